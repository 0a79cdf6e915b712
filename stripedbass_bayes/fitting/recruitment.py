"""Stock-recruit fits: the posterior of one curve, or the maximum likelihood of several."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import xarray as xr

from stripedbass_bayes.diagnostics.convergence import convergence_problems
from stripedbass_bayes.equilibrium.life_table_points import unfished_ssb_per_recruit
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.fit_file import assemble
from stripedbass_bayes.inference.prior_table import positions, prior_table, unconstrained
from stripedbass_bayes.inference.recruitment_fit import recruitment_groups
from stripedbass_bayes.inference.recruitment_optimum import LeastSquares, Optimum
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.inputs.pairs import Pairs
from stripedbass_bayes.inputs.recruitment_specification import STEEPNESS, RecruitmentSpecification
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.steepness import from_steepness

# Recruits over those that would replace their parents, unfished. A wrong unit is 1,000 times off.
_PLAUSIBLE_REPLACEMENT = (0.1, 100)


@dataclass(frozen=True)
class Candidate:
    """One curve at one steepness, fitted to each data set."""

    name: str
    is_estimated: bool
    optimum: Optimum
    unfished_ssb_per_recruit: Array

    @property
    def curve(self) -> Curve:
        r0 = np.exp(self.optimum.log_r0)
        return from_steepness(self.name, self.optimum.steepness, r0, self.unfished_ssb_per_recruit)


def unit_cautions(pairs: Pairs, table: LifeTable) -> list[str]:
    ratio = float(
        np.median(pairs.recruits / pairs.ssb) * np.median(unfished_ssb_per_recruit(table))
    )
    caution = tr(
        "A typical year's recruits would replace their parents {ratio:.3g} times. Check that "
        "recruits times weights are in the unit of the spawning biomass, as thousands, kg and t.",
        ratio=ratio,
    )
    return [] if _PLAUSIBLE_REPLACEMENT[0] < ratio < _PLAUSIBLE_REPLACEMENT[1] else [caution]


def candidates(
    pairs: Pairs, table: LifeTable, error: str, steepness: Sequence[float]
) -> Iterator[Candidate]:
    """Both curves at each steepness that they allow, then with steepness estimated."""
    if pairs.draw_labels and table.draw_labels and pairs.draw_labels != table.draw_labels:
        raise InputError(f"{pairs.source} and {table.source}: their draws differ. Give the same.")
    ssb, recruits, phi0 = np.broadcast_arrays(
        pairs.ssb, pairs.recruits, unfished_ssb_per_recruit(table)[:, None]
    )
    for values in (steepness, [None]):
        for name, (_, highest) in STEEPNESS.items():
            problem = LeastSquares(name, error, ssb, recruits, phi0[:, 0])
            for value in (value for value in values if value is None or value <= highest):
                yield Candidate(name, value is None, problem.solve(value), phi0[:, 0])


def recruitment_blueprint(spec: RecruitmentSpecification, pairs: Pairs, phi0: float) -> Blueprint:
    priors = {name: [prior] for name, prior in spec.priors.items()}
    mean, guesses = pairs.recruits.mean(), {"sigma": 0.7, "relative_r0": 1.0, "steepness": 0.7}
    data = {
        "start": np.array(
            [unconstrained(each, guesses[name]) for name, each in spec.priors.items()]
        ),
        "priors": prior_table(priors),
        "shear": np.zeros(0),
        "fixed_steepness": np.array([spec.steepness] if spec.steepness else [], dtype=float),
        "spawners": pairs.ssb[0] / phi0 / mean,
        "recruits": pairs.recruits[0] / mean,
    }
    where = {name: at.reshape(()) for name, at in positions(priors).items()}
    return Blueprint("recruitment_model", f"{spec.curve} {spec.error}", data, where, sheared=[])


def fit_recruitment_curve(
    spec: RecruitmentSpecification,
    pairs: Pairs,
    table: LifeTable,
    settings: Settings,
    *,
    progress: bool,
) -> xr.DataTree:
    from stripedbass_bayes.inference.sampling import sample

    notes = [*table.notes, *pairs.notes]
    if len(pairs.ssb) > 1:
        notes.append(
            tr("The curve is fitted to the medians of {count:,} draws.", count=len(pairs.ssb))
        )
    pairs, phi0 = pairs.median(), float(unfished_ssb_per_recruit(table.median())[0])
    drawn, statistics = sample(
        recruitment_blueprint(spec, pairs, phi0), settings, progress=progress
    )
    groups, details = recruitment_groups(spec, pairs, table, phi0, drawn, settings.seed)
    return assemble(
        spec.file,
        groups | {"sample_stats": statistics},
        convergence_problems(groups["posterior"], statistics),
        asdict(settings)
        | {"recruitment": details, "data_notes": notes, "cautions": unit_cautions(pairs, table)},
    )
