"""Life-cycle fits: sampled here, or read from a BUGS or JAGS run."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import xarray as xr

from stripedbass_bayes.diagnostics.convergence import convergence_problems
from stripedbass_bayes.diagnostics.deviance import deviance_mismatch
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.bugs_names import from_bugs, parameter_nodes
from stripedbass_bayes.inference.fit_file import FitLike, assemble, open_fit
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_blueprint import life_cycle_blueprint
from stripedbass_bayes.inference.life_cycle_fit import constant_data
from stripedbass_bayes.inference.life_cycle_groups import fit_groups
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.coda import Coda
from stripedbass_bayes.inputs.length_weight import read_weighed_fish
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.specification import parse_specification
from stripedbass_bayes.inputs.stock import load_stock
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.growth import with_lengths
from stripedbass_bayes.population.life_cycle import LifeCycle
from stripedbass_bayes.population.regressions import length_weight_lines

_MOST_SAVED_VALUES = 250_000_000  # of numbers at age: 2 GB, and as much again for spawners


def prepare_life_cycle(
    file: ModelFile,
    at_age: PathLike | None = None,
    totals: PathLike | None = None,
    biology: PathLike | None = None,
    growth: FitLike | None = None,
    length_weight: PathLike | None = None,
) -> LifeCycle:
    spec = parse_specification(file)
    life_cycle = LifeCycle(spec, load_stock(spec, at_age, totals, biology))
    if growth is not None:
        life_cycle = _with_growth(life_cycle, open_fit(growth, GrowthFit))
    if length_weight is not None:
        life_cycle = _with_length_weight(life_cycle, length_weight)
    return life_cycle


def _with_growth(life_cycle: LifeCycle, growth: GrowthFit) -> LifeCycle:
    stock = life_cycle.stock
    draws = growth.lengths(stock.biology.ages)
    cautions = (*stock.cautions, *growth.warnings_for(stock.biology))
    stock = stock.with_biology(
        with_lengths(stock.biology, draws.pooled()), {"growth": growth.describe_data()}, []
    )
    return replace(life_cycle, stock=replace(stock, cautions=cautions), growth=draws)


def _with_length_weight(life_cycle: LifeCycle, path: PathLike) -> LifeCycle:
    fish, notes = read_weighed_fish(path)
    line = length_weight_lines(fish, str(path)).iloc[0]
    stock = life_cycle.stock
    weight = np.exp(line["intercept"]) * stock.biology.fork_length_cm ** line["slope"]
    source = tr(
        "{n:,} fish, ln W = {intercept:.4f} + {slope:.4f} ln L", **line[["n", "intercept", "slope"]]
    )
    biology = replace(stock.biology, weight_kg=weight)
    return replace(life_cycle, stock=stock.with_biology(biology, {"length_weight": source}, notes))


def fit_life_cycle(life_cycle: LifeCycle, settings: Settings, *, progress: bool) -> xr.DataTree:
    check_size(life_cycle, settings.chains * settings.draws)
    # The sampler takes seconds to import, so bad input is refused without it.
    from stripedbass_bayes.inference.sampling import sample

    parameters, sample_stats = sample(life_cycle_blueprint(life_cycle), settings, progress=progress)
    groups = fit_groups(life_cycle, parameters, settings.seed) | {"sample_stats": sample_stats}
    return _assembled(life_cycle, groups, asdict(settings))


def import_life_cycle(life_cycle: LifeCycle, coda: Coda, seed: int) -> xr.DataTree:
    source = str(coda.index)
    wanted = parameter_nodes(coda.lines)
    nodes, notes = coda.draws(wanted) if wanted else ({}, [])
    parameters = from_bugs(life_cycle.spec, nodes, int(life_cycle.observations.ages[-1]), source)
    check_size(life_cycle, parameters["survival"][..., 0].size)
    groups = fit_groups(life_cycle, parameters, seed)
    cautions = []
    if "deviance" in nodes and "sigma" in parameters:
        ours = groups["posterior"]["deviance"].to_numpy()
        cautions = deviance_mismatch(life_cycle.spec, nodes["deviance"], ours)
    else:
        notes.append(
            tr("Without deviance and logsigmaS, the run cannot be checked against the data.")
        )
    details = {"seed": seed, "imported_from": coda.index.name}
    return _assembled(life_cycle, groups, details, notes, cautions)


def check_size(life_cycle: LifeCycle, draws: int) -> None:
    years, ages = len(life_cycle.observations.years), len(life_cycle.observations.ages)
    if draws * years * ages > _MOST_SAVED_VALUES:
        raise InputError(
            f"draws: {draws:,} draws of {years} years and {ages} ages would need over 4 GB. "
            f"Keep {_MOST_SAVED_VALUES // (years * ages):,} at most, over all chains."
        )


def _assembled(
    life_cycle: LifeCycle,
    groups: Mapping[str, xr.Dataset],
    details: Mapping[str, object],
    notes: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> xr.DataTree:
    return assemble(
        life_cycle.spec.file,
        {**groups, "constant_data": constant_data(life_cycle)},
        convergence_problems(groups["posterior"], groups.get("sample_stats")),
        {
            **details,
            "data_sources": life_cycle.stock.sources,
            "data_notes": [*life_cycle.stock.notes, *notes],
            "cautions": [*life_cycle.stock.cautions, *cautions],
        },
    )
