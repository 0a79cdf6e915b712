"""A stock-recruit model's form and priors, with its pairs and its life table."""

import math
from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from stripedbass_bayes.equilibrium.life_table_points import unfished_ssb_per_recruit
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families.recruitment.data import Pairs, load_pairs
from stripedbass_bayes.inference.coordinates import well_inside
from stripedbass_bayes.inference.family import Geometry, Search, Setup
from stripedbass_bayes.inputs.life_table import LifeTable, TableOptions, load_life_table
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Parameters
from stripedbass_bayes.inputs.priors import ERRORS, POSITIVE, Interval, Prior, parse_prior
from stripedbass_bayes.language import tr

TABLE_DRAW = "table_draw"  # of the life table, which has nothing to do with the sampler's
# Recruits over those that would replace their parents, unfished. A wrong unit is 1,000 times off.
_PLAUSIBLE_REPLACEMENT = (0.1, 100)
_TABLE_OPTIONS = tuple(field.name for field in fields(TableOptions))
_GUESSES = {"sigma": 0.7, "relative_sigma": 0.7, "relative_r0": 1.0, "steepness": 0.7}
STEEPNESS: dict[str, Interval] = {"beverton_holt": (0.2, 1.0), "ricker": (0.2, math.inf)}


@dataclass(frozen=True)
class RecruitmentSpecification:
    file: ModelFile
    curve: str
    error: str
    steepness: float | None  # if it is fixed
    priors: dict[str, Prior]  # relative_r0, sigma and, if it is estimated, steepness

    def domain(self, name: str) -> Interval:
        return STEEPNESS[self.curve] if name == "steepness" else POSITIVE


def checked_steepness(curve: str, steepness: object) -> float:
    lowest, highest = STEEPNESS[require_choice("curve", curve, STEEPNESS)]
    wanted = "a number above 0.2" + (
        " and at most 1 for Beverton-Holt" if highest == 1 else ", as 0.75"
    )
    return require_number("steepness", steepness, wanted, lowest + 1e-6, min(highest, 20))


def parse_recruitment_specification(
    file: ModelFile, curve: str, error: str, steepness: float | None
) -> RecruitmentSpecification:
    require_choice("curve", curve, STEEPNESS)
    require_choice("error", error, ERRORS)
    section = file.contents("priors").section("priors")
    section.allow_only(("relative_r0", "steepness", "sigma"))
    section.require_all(("relative_r0", "steepness", f"sigma.{error}"))
    by_curve, by_error = section.section("steepness"), section.section("sigma")
    by_curve.allow_only(STEEPNESS)
    by_error.allow_only(ERRORS)
    priors = {
        "sigma": parse_prior(by_error, error, POSITIVE),
        "relative_r0": parse_prior(section, "relative_r0", POSITIVE),
    }
    if steepness is not None:
        fixed = checked_steepness(curve, steepness)
        return RecruitmentSpecification(file, curve, error, fixed, priors)
    prior, (lowest, highest) = parse_prior(by_curve, curve, POSITIVE), STEEPNESS[curve]
    if prior.support[0] < lowest or prior.support[1] > highest:
        raise by_curve.error(
            curve,
            f"steepness lies between {lowest:g} and {highest:g}. Use a uniform prior, or a normal "
            "with bounds, inside that range.",
        )
    return RecruitmentSpecification(file, curve, error, None, priors | {"steepness": prior})


@dataclass(frozen=True)
class Recruitment(Setup, ABC):
    spec: RecruitmentSpecification
    given_pairs: Pairs  # perhaps with an assessment's draws
    table: LifeTable

    options = ("source", "pairs", "lag", "curve", "steepness", "error", *_TABLE_OPTIONS)
    hidden = ("relative_r0", "relative_sigma")  # shown in recruits

    @classmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        if "source" not in options:
            raise InputError(
                f"{file.source}: a stock-recruit model. Give it to 'fit-recruitment --priors', or "
                "to sb.model with a life table as source."
            )
        curve, error = options.get("curve", "beverton_holt"), options.get("error", "lognormal")
        spec = parse_recruitment_specification(file, curve, error, options.get("steepness"))
        of_table = {name: options[name] for name in _TABLE_OPTIONS if name in options}
        table = load_life_table(options["source"], TableOptions(**of_table))
        return cls(spec, load_pairs(options.get("pairs"), table, options.get("lag")), table)

    @property
    def file(self) -> ModelFile:
        return self.spec.file

    @cached_property
    def parameters(self) -> Parameters:
        """An additive error's prior is on its ratio to the mean recruits, as R0's is."""
        names = {"sigma": "relative_sigma"} if self.spec.error == "additive" else {}
        return Parameters(
            tuple(
                Element(names.get(key, key), None, prior, self.spec.domain(key))
                for key, prior in self.spec.priors.items()
            )
        )

    @cached_property
    def pairs(self) -> Pairs:
        return self.given_pairs.median()

    @cached_property
    def unfished_ssb_per_recruit(self) -> float:
        return float(unfished_ssb_per_recruit(self.table.median())[0])

    def describe_data(self) -> str:
        return self.pairs.describe()

    @property
    def notes(self) -> Sequence[str]:
        notes = [*self.table.notes, *self.given_pairs.notes]
        if (count := len(self.given_pairs.ssb)) > 1:
            notes.append(
                tr(
                    "curve_fitted_medians_draws",
                    "The curve is fitted to the medians of {count:,} draws.",
                    count=count,
                )
            )
        return notes

    @property
    def cautions(self) -> Sequence[str]:
        return data_cautions(self.pairs, self.table)

    def constant_data(self) -> xr.Dataset:
        pairs = self.pairs
        series = {"ssb": ("year", pairs.ssb[0]), "recruits": ("year", pairs.recruits[0])}
        at_age = self.table.rates
        if (numbers := self.table.latest_numbers) is not None:
            at_age = at_age.assign(latest_numbers=numbers.drop_vars("year"))
        return at_age.rename(draw=TABLE_DRAW).assign({**series, "year": pairs.years})

    def details(self) -> dict[str, object]:
        def taken(source: object, *names: str) -> dict[str, object]:
            return {name: getattr(source, name) for name in names}

        numbers = self.table.latest_numbers
        return {
            "recruitment": {
                **taken(self.spec, "curve", "error", "steepness"),
                "unfished_ssb_per_recruit": self.unfished_ssb_per_recruit,
                "latest_f": self.table.f_in(self.pairs.latest_year),
                "pairs": taken(self.pairs, "lag", "latest_year", "latest_ssb", "source"),
                "life_table": taken(
                    self.table, "plus_group", "f_ages", "source", "last_known_f", "ssb_by_year"
                ),
                "numbers_year": None if numbers is None else int(numbers["year"]),
            }
        }

    def search(self, sampler: str, *, progress: bool) -> Search:
        estimated = self.parameters.estimated
        return Search(
            {
                element.name: well_inside(element, _GUESSES[element.name], 1e-6)
                for element in estimated
            }
        )

    @property
    def geometry(self) -> Geometry:
        """A shear would not help: the data often leave R0 a long tail."""
        return Geometry(alone=list(_GUESSES))


def data_cautions(pairs: Pairs, table: LifeTable) -> list[str]:
    ratio = float(
        np.median(pairs.recruits / pairs.ssb) * np.median(unfished_ssb_per_recruit(table))
    )
    caution = tr(
        "typical_year_recruits_would",
        "A typical year's recruits would replace their parents {ratio:.3g} times. Check that "
        "recruits times weights are in the unit of the spawning biomass, as thousands, kg and t.",
        ratio=ratio,
    )
    cautions = [*table.cautions, *pairs.cautions]
    is_plausible = _PLAUSIBLE_REPLACEMENT[0] < ratio < _PLAUSIBLE_REPLACEMENT[1]
    return cautions if is_plausible else [*cautions, caution]
