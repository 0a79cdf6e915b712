"""The fleets, indices and covariates of a model file, and their priors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields

from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, checked_slot
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.headers import YEAR, words
from stripedbass_bayes.inputs.parameters import Element
from stripedbass_bayes.inputs.priors import ANY, POSITIVE, Prior, parse_prior
from stripedbass_bayes.inputs.series import cv_column
from stripedbass_bayes.inputs.toml_section import Section

SECTIONS = ("fleets", "indices", "covariates")
RECRUITMENT, MORTALITY = "recruitment", "mortality"  # what a covariate may act on
# Each parameter has an element for each member of a section, with this prior by default.
PARAMETERS = {
    "first_F": ("fleets", Prior("lognormal", (math.log(0.1), 1.5), POSITIVE)),
    "q": ("indices", Prior("lognormal", (0.0, 20.0), POSITIVE)),
    "sigma_index": ("indices", Prior("normal", (0.0, 0.5), POSITIVE)),
    "effect": ("covariates", Prior("normal", (0.0, 0.5), ANY)),
}
DIMENSIONS = {
    "first_F": "opened_fleet",
    "q": "index",
    "sigma_index": "index",
    "effect": "covariate",
}
_MOST_MEMBERS, _LONGEST_NAME = 20, 60


@dataclass(frozen=True)
class FleetRules:
    name: str
    first_year: int = 0
    last_year: int = 9999
    slot: tuple[float, float] = NO_SIZE_LIMITS
    kept_share: float = 1.0  # of the legal fish that it catches
    release_mortality: float = 0.0
    yearly_sd: float = 0.5  # of the change in log F


@dataclass(frozen=True)
class Index:
    name: str
    ages: tuple[int, int]
    of: str  # "fish" or "spawners"


@dataclass(frozen=True)
class Covariate:
    name: str
    on: str
    from_year: int | None  # for a step; otherwise it is a series


@dataclass(frozen=True)
class FishingParts:
    fleets: tuple[FleetRules, ...] = ()
    indices: tuple[Index, ...] = ()
    covariates: tuple[Covariate, ...] = ()

    def names(self, section: str) -> list[str]:
        return [member.name for member in getattr(self, section)]

    @property
    def has_any(self) -> bool:
        return bool(self.fleets or self.indices or self.covariates)

    @property
    def measured_covariates(self) -> list[str]:
        return [covariate.name for covariate in self.covariates if covariate.from_year is None]

    @property
    def needs_series(self) -> bool:
        return bool(self.indices or self.measured_covariates)


def parse_fishing_parts(root: Section) -> FishingParts:
    parts = FishingParts(
        tuple(_fleet(*member) for member in _members(root, "fleets")),
        tuple(_index(*member) for member in _members(root, "indices")),
        tuple(_covariate(*member) for member in _members(root, "covariates")),
    )
    indices = parts.names("indices")
    columns = [*indices, *map(cv_column, indices), *parts.names("covariates")]
    for names in (parts.names("fleets"), columns):
        spelled: dict[str, str] = {}
        for name in names:
            if (letters := "".join(words(name))) in spelled:
                raise InputError(
                    f"{root.source}: a table could not tell {spelled[letters]} from {name}. "
                    "Rename one."
                )
            spelled[letters] = name
    return parts


def _members(root: Section, key: str) -> Iterator[tuple[str, Section]]:
    if key not in root:
        return
    wanted = f"a table for each, headed as [{key}.NAME]"
    section = root.section(key, wanted)
    if len(section.values) > _MOST_MEMBERS:
        raise section.error("", f"more than the limit of {_MOST_MEMBERS}. Merge some.")
    for name in section.values:
        is_plain = name.replace("_", "").replace("-", "").replace(" ", "").isalnum()
        if not (is_plain and words(name)) or len(name) > _LONGEST_NAME or YEAR.matches(name):
            remedy = f"Use up to {_LONGEST_NAME} letters, digits and underscores, but not 'year'."
            raise section.error(name, f"not a valid name. {remedy}")
        yield name, section.section(name, wanted)


def _fleet(name: str, keys: Section) -> FleetRules:
    keys.allow_only([field.name for field in fields(FleetRules)][1:])
    first_year = keys.whole_number("first_year") if "first_year" in keys else FleetRules.first_year

    def share(key: str) -> float:
        return keys.within(key, 0, 1, from_lowest=True) if key in keys else getattr(FleetRules, key)

    return FleetRules(
        name,
        first_year,
        keys.whole_number("last_year", first_year) if "last_year" in keys else FleetRules.last_year,
        checked_slot(keys.place("slot"), keys.values.get("slot", FleetRules.slot)),
        share("kept_share"),
        share("release_mortality"),
        keys.within("yearly_sd", 0, 3) if "yearly_sd" in keys else FleetRules.yearly_sd,
    )


def _index(name: str, keys: Section) -> Index:
    keys.allow_only(("ages", "of"))
    wanted = "the first and the last age, such as [3, 15], or [0, 0] for the young of the year"
    ages = keys.get("ages", list, wanted)
    if [type(age) for age in ages] != [int, int] or not 0 <= ages[0] <= ages[1]:
        raise keys.error("ages", f"{ages!r} is not valid. Give {wanted}.")
    of = keys.choice("of", ("fish", "spawners")) if "of" in keys else "fish"
    return Index(name, (ages[0], ages[1]), of)


def _covariate(name: str, keys: Section) -> Covariate:
    keys.allow_only(("on", "from_year"))
    from_year = keys.whole_number("from_year") if "from_year" in keys else None
    return Covariate(name, keys.choice("on", (RECRUITMENT, MORTALITY)), from_year)


def fishing_elements(parts: FishingParts, priors: Section) -> Iterator[Element]:
    """With the default priors, or those of a table such as [priors.effect]."""
    for parameter, (section, default) in PARAMETERS.items():
        names, own = parts.names(section), Section(priors.source, parameter, {})
        if parameter in priors:
            if not names:
                raise priors.error(parameter, f"the model has no {section}. Remove this prior.")
            own = priors.section(parameter, f"a [priors.{parameter}] table, with a prior by name")
            own.allow_only(names)
        for name in names:
            prior = parse_prior(own, name, default.support) if name in own else default
            yield Element(parameter, name, prior, default.support)
