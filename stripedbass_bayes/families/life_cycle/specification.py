"""A life-cycle model's structure and priors, read from TOML."""

import re
from dataclasses import dataclass

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.fishing_parts import (
    DIMENSIONS,
    PARAMETERS,
    SECTIONS,
    FishingParts,
    Index,
    fishing_elements,
    parse_fishing_parts,
)
from stripedbass_bayes.families.life_cycle.parts import PRIORS, Parts, needed_priors, parse_parts
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Parameters
from stripedbass_bayes.inputs.priors import POSITIVE, PROPORTION, Interval, Prior, parse_prior
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.inputs.toml_section import Section

_CURVE_PRIORS = {
    "beverton_holt": ("delta", "alpha", "capacity"),
    "ricker": ("delta", "alpha", "capacity"),
    "power": ("gamma", "beta"),
}
_STRUCTURE_KEYS = (
    "recruitment",
    "starting_recruits",
    "earliest_year",
    "total_after_years",
    "eggs_per_kg",
)
_POINT_KEYS = ("tagging_survival", "tagging_from_age", "tagging_years", "recovery_years")
_AGE_TABLES = {  # with their dimensions
    "juvenile_survival": "juvenile_age",
    "survival": "survival_age",
    "spawning_fraction": "spawning_age",
    "sigma": "series",
}
_STARTS = ("first_year", "observed", "estimated")
_PART_PRIORS = [key for keys in PRIORS.values() for key in keys]
_BASS_TAGGING_YEARS = (2014, 2018)  # Chaput and Douglas (2022), section 3.6.2
_AGE = re.compile(r"0|[1-9][0-9]{0,2}")


@dataclass(frozen=True)
class PointSettings:
    """What a model file says of its reference points."""

    tagging_survival: Prior
    tagging_from_age: int
    recovery_years: tuple[int, int]
    tagging_years: tuple[int, int]  # those in which `tagging_survival` was measured


@dataclass(frozen=True)
class Specification:
    file: ModelFile
    recruitment: str
    starting_recruits: str
    earliest_year: int | None
    total_after_years: int
    eggs_per_kg: float
    parameters: Parameters
    point_settings: PointSettings
    parts: Parts
    fishing: FishingParts

    def ages_of(self, parameter: str) -> list[int]:
        labels = [element.label for element in self.parameters.of(parameter)]
        return [int(str(label)) for label in labels if label != TOTAL]

    @property
    def series(self) -> list[str]:
        """The ages that are fitted, and the total if it is."""
        labels = [str(element.label) for element in self.parameters.of("sigma")]
        return [*labels, TOTAL] if "sigma_total" in self.parameters else labels

    @property
    def is_state_space(self) -> bool:
        """Whether it has anything that the published models lack."""
        has_parts = bool(self.parts.switched_on) or self.fishing.has_any
        return has_parts or self.starting_recruits == "estimated"

    def is_juvenile(self, index: Index) -> bool:
        return index.ages[0] < self.first_age

    @property
    def has_juvenile_index(self) -> bool:
        return any(map(self.is_juvenile, self.fishing.indices))

    @property
    def has_bugs_form(self) -> bool:
        """Whether the published BUGS models have a node for each of its parameters."""
        return not self.is_state_space and "sigma_total" not in self.parameters

    @property
    def unused_priors(self) -> list[str]:
        """Those of parts that are switched off."""
        listed = self.file.root.section("priors")
        return [key for key in _PART_PRIORS if key in listed and key not in self.parameters]

    @property
    def first_age(self) -> int:
        return self.ages_of("survival")[0]

    @property
    def survival_to_recruitment(self) -> str:
        """The name of survival from age 0 to the first counted age."""
        return f"survival_0_to_{self.first_age}"

    def error(self, key: str, problem: str) -> InputError:
        return self.file.root.error(key, problem)


def _domain(parameter: str) -> Interval:
    is_proportion = "survival" in parameter or parameter.startswith(("spawning_fraction", "rho"))
    return PROPORTION if is_proportion else POSITIVE


def parse_specification(file: ModelFile) -> Specification:
    root = file.contents("structure", "priors", "reference_points", "state_space", *SECTIONS)
    structure = root.section("structure")
    structure.allow_only(_STRUCTURE_KEYS)
    has_alpha = "priors" in root and "alpha" in root.section("priors")
    of_the_curve = ["alpha" if has_alpha else "delta", "capacity"]
    if structure.values.get("recruitment") == "power":
        of_the_curve = list(_CURVE_PRIORS["power"])
    root.require_all(
        [
            *(f"structure.{key}" for key in _STRUCTURE_KEYS if key != "earliest_year"),
            *(f"priors.{key}" for key in (*of_the_curve, "survival", "spawning_fraction")),
            *(f"reference_points.{key}" for key in _POINT_KEYS if key != "tagging_years"),
        ]
    )
    recruitment = structure.choice("recruitment", _CURVE_PRIORS)
    parts, fishing = parse_parts(root), parse_fishing_parts(root)
    parameters = _parse_priors(root.section("priors"), recruitment, parts, fishing)
    points = root.section("reference_points")
    points.allow_only(_POINT_KEYS)
    spec = Specification(
        file=file,
        recruitment=recruitment,
        starting_recruits=structure.choice("starting_recruits", _STARTS),
        earliest_year=(
            structure.whole_number("earliest_year") if "earliest_year" in structure else None
        ),
        total_after_years=structure.whole_number("total_after_years", minimum=1),
        eggs_per_kg=structure.number("eggs_per_kg", positive=True),
        parameters=parameters,
        point_settings=PointSettings(
            parse_prior(points, "tagging_survival", PROPORTION),
            points.whole_number("tagging_from_age"),
            _parse_year_range(points, "recovery_years"),
            _parse_year_range(points, "tagging_years")
            if "tagging_years" in points
            else _BASS_TAGGING_YEARS,
        ),
        parts=parts,
        fishing=fishing,
    )
    _check_parts_agree(spec)
    return spec


def _check_parts_agree(spec: Specification) -> None:
    parts, counted_ages = spec.parts, spec.ages_of("sigma")
    if spec.series.count(TOTAL) > 1:
        raise spec.error("priors.sigma_total", "sigma.total is the same number. Keep one of them.")
    if parts.age_proportions and counted_ages:
        raise spec.error(
            f"priors.sigma.{counted_ages[0]}",
            "state_space.age_proportions fits the same fish, so they would count twice. Remove "
            "the ages from priors.sigma, or switch that part off.",
        )
    if TOTAL not in spec.series and not counted_ages:
        raise spec.error(
            "priors.sigma_total",
            "missing, so no count would give the stock its size. Give it a prior, or give a "
            "[priors.sigma] table with a prior for each series to fit.",
        )
    if parts.key_blur and not (parts.age_proportions or counted_ages):
        raise spec.error(
            "state_space.key_blur",
            "no ages are fitted, so there is nothing to blur. Switch it off, or switch "
            "age_proportions on.",
        )


def _parse_priors(
    section: Section, recruitment: str, parts: Parts, fishing: FishingParts
) -> Parameters:
    curve_keys = _CURVE_PRIORS[recruitment]
    # The pooled survival is named after the first age, which is not known until survival is read.
    pooled = [key for key in section.values if re.fullmatch(r"survival_0_to_[0-9]+", key)]
    others = (*_AGE_TABLES, "sigma_total", *_PART_PRIORS, *PARAMETERS)
    section.allow_only(
        (*curve_keys, *(pooled or ["survival_0_to_3"]), *others),
        f" with recruitment = '{recruitment}'",
    )
    vectors = {
        name: _parse_by_age(section, name)
        for name in _AGE_TABLES
        if name in section or name in ("survival", "spawning_fraction")
    }
    _check_juvenile_stage(section, pooled, vectors)

    if "delta" in section and "alpha" in section:
        raise section.error("alpha", "alpha is exp(-delta). Keep the prior on one of them.")
    unused = "delta" if "alpha" in section else "alpha"
    keys = [key for key in (*curve_keys, *pooled) if key != unused]
    keys += ["sigma_total"] if "sigma_total" in section else []
    keys += needed_priors(parts, section)
    elements = [
        Element(key, None, parse_prior(section, key, _domain(key)), _domain(key)) for key in keys
    ]
    for name, table in vectors.items():
        for key, prior in table.items():
            label = key if name == "sigma" else int(key)  # a series may be the total
            elements.append(Element(name, label, prior, _domain(name)))
    return Parameters((*elements, *fishing_elements(fishing, section)), _AGE_TABLES | DIMENSIONS)


def _parse_by_age(priors: Section, name: str) -> dict[str, Prior]:
    section = priors.section(name, f"a [priors.{name}] table with a prior for each age")
    words = [TOTAL] if name == "sigma" else []
    valid = "ages, as whole numbers (3, 4, ...)" + "".join(f", and {word}" for word in words)
    for key in section.values:
        if key not in words and not _AGE.fullmatch(key):
            raise section.error(key, f"not a valid key. Valid keys: {valid}.")
    if not section.values:
        raise section.error("", f"empty. Give a prior for one or more {valid}.")
    labels = sorted(section.values, key=lambda key: float("inf") if key in words else int(key))
    return {label: parse_prior(section, label, _domain(name)) for label in labels}


def _check_juvenile_stage(
    section: Section, pooled: list[str], vectors: dict[str, dict[str, Prior]]
) -> None:
    first_age = int(next(iter(vectors["survival"])))
    if first_age == 0:
        raise section.error("survival.0", "counted ages start at 1 or more. Remove this age.")
    for key in pooled:
        if key != f"survival_0_to_{first_age}":
            raise section.error(
                key, f"priors.survival starts at age {first_age}. Use survival_0_to_{first_age}."
            )
        if "juvenile_survival" in vectors:
            raise section.error(key, "juvenile_survival covers the same ages. Keep one of them.")
    juvenile_ages = [str(age) for age in range(first_age)]
    if list(vectors.get("juvenile_survival", juvenile_ages)) != juvenile_ages:
        raise section.error(
            "juvenile_survival",
            f"give a prior for each of the ages {', '.join(juvenile_ages)} and no other, "
            f"since priors.survival starts at age {first_age}.",
        )


def _parse_year_range(section: Section, key: str) -> tuple[int, int]:
    wanted = "the first and the last year, such as [1996, 2000]"
    match section.get(key, list, wanted):
        case [int(first), int(last)] if 0 <= first <= last <= 9999:
            return first, last
        case other:
            raise section.error(key, f"{other!r} is not valid. Give {wanted}.")
