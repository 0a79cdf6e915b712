"""A life-cycle model's structure and priors, read from TOML."""

import re
from dataclasses import dataclass

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.priors import POSITIVE, PROPORTION, Interval, Prior, parse_prior
from stripedbass_bayes.inputs.toml_section import Section

TOTAL = "total"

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
_AGE_TABLES = ("juvenile_survival", "survival", "spawning_fraction", "sigma")
_AGE = re.compile(r"0|[1-9][0-9]{0,2}")


@dataclass(frozen=True)
class Specification:
    file: ModelFile
    recruitment: str
    starting_recruits: str
    earliest_year: int | None
    total_after_years: int
    eggs_per_kg: float
    scalar_priors: dict[str, Prior]
    vector_priors: dict[str, dict[str, Prior]]  # parameter -> age or "total" -> prior
    tagging_survival: Prior
    tagging_from_age: int
    recovery_years: tuple[int, int]

    def ages_of(self, parameter: str) -> list[int]:
        return [int(label) for label in self.vector_priors.get(parameter, {}) if label != TOTAL]

    @property
    def first_age(self) -> int:
        return self.ages_of("survival")[0]

    @property
    def survival_to_recruitment(self) -> str:
        """The name of survival from age 0 to the first counted age."""
        return f"survival_0_to_{self.first_age}"

    @property
    def priors(self) -> list[Prior]:
        """One for each estimated number."""
        by_age = (prior for table in self.vector_priors.values() for prior in table.values())
        return [*self.scalar_priors.values(), *by_age]

    def error(self, key: str, problem: str) -> InputError:
        return self.file.root.error(key, problem)


def parse_specification(file: ModelFile) -> Specification:
    root = file.contents("life_cycle", "structure", "priors", "reference_points")
    structure = root.section("structure")
    structure.allow_only(_STRUCTURE_KEYS)
    recruitment = structure.choice("recruitment", _CURVE_PRIORS)
    scalar_priors, vector_priors = _parse_priors(root.section("priors"), recruitment)
    points = root.section("reference_points")
    points.allow_only(("tagging_survival", "tagging_from_age", "recovery_years"))
    return Specification(
        file=file,
        recruitment=recruitment,
        starting_recruits=structure.choice("starting_recruits", ("first_year", "observed")),
        earliest_year=(
            structure.whole_number("earliest_year") if "earliest_year" in structure else None
        ),
        total_after_years=structure.whole_number("total_after_years", minimum=1),
        eggs_per_kg=structure.number("eggs_per_kg", positive=True),
        scalar_priors=scalar_priors,
        vector_priors=vector_priors,
        tagging_survival=parse_prior(points, "tagging_survival", PROPORTION),
        tagging_from_age=points.whole_number("tagging_from_age"),
        recovery_years=_parse_year_range(points, "recovery_years"),
    )


def _parse_priors(
    section: Section, recruitment: str
) -> tuple[dict[str, Prior], dict[str, dict[str, Prior]]]:
    curve_keys = _CURVE_PRIORS[recruitment]
    # The pooled survival is named after the first age, which is not known until survival is read.
    pooled = [key for key in section.values if re.fullmatch(r"survival_0_to_[0-9]+", key)]
    section.allow_only(
        (*curve_keys, *(pooled or ["survival_0_to_3"]), *_AGE_TABLES),
        f" with recruitment = '{recruitment}'",
    )
    vectors = {
        name: _parse_by_age(section, name, POSITIVE if name == "sigma" else PROPORTION)
        for name in _AGE_TABLES
        if name in section or name != "juvenile_survival"
    }
    _check_juvenile_stage(section, pooled, vectors)

    if "delta" in section and "alpha" in section:
        raise section.error("alpha", "alpha is exp(-delta). Keep the prior on one of them.")
    unused = "delta" if "alpha" in section else "alpha"
    scalars = {key: parse_prior(section, key, POSITIVE) for key in curve_keys if key != unused}
    return scalars | {key: parse_prior(section, key, PROPORTION) for key in pooled}, vectors


def _parse_by_age(priors: Section, name: str, domain: Interval) -> dict[str, Prior]:
    section = priors.section(name, f"a [priors.{name}] table with a prior for each age")
    words = [TOTAL] if name == "sigma" else []
    valid = "ages, as whole numbers (3, 4, ...)" + "".join(f", and {word}" for word in words)
    for key in section.values:
        if key not in words and not _AGE.fullmatch(key):
            raise section.error(key, f"not a valid key. Valid keys: {valid}.")
    if not section.values:
        raise section.error("", f"empty. Give a prior for one or more {valid}.")
    labels = sorted(section.values, key=lambda key: float("inf") if key in words else int(key))
    return {label: parse_prior(section, label, domain) for label in labels}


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
