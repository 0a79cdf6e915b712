"""The parts that make a life cycle a state-space model. Each has its own switch."""

from dataclasses import dataclass

from stripedbass_bayes.inputs.toml_section import Section

_WIDE = '{ distribution = "normal", mean = 0, sd = 1, lower = 0 }'
_NARROW = '{ distribution = "normal", mean = 0, sd = 0.5, lower = 0 }'
_CORRELATION = '{ distribution = "beta", a = 2, b = 2 }'
# Each switch, with the priors that it needs and what model 9 has for each.
PRIORS: dict[str, dict[str, str]] = {
    "year_classes": {"sigma_recruitment": _WIDE},
    "survey_error": {},
    "age_proportions": {"sigma_ages": _WIDE, "rho_ages": _CORRELATION},
    "key_blur": {},
    "yearly_mortality": {"sigma_mortality": _NARROW, "rho_mortality": _CORRELATION},
    "tags": {},
}


@dataclass(frozen=True)
class Parts:
    year_classes: bool = False
    survey_error: bool = False
    age_proportions: bool = False
    key_blur: bool = False
    yearly_mortality: bool = False
    tags: bool = False
    age_groups: tuple[int, ...] = ()  # the first age of each; none for a group at every age
    tags_from_age: int | None = None

    @property
    def switched_on(self) -> list[str]:
        return [name for name in PRIORS if getattr(self, name)]


def parse_parts(root: Section) -> Parts:
    if "state_space" not in root:
        return Parts()
    section = root.section("state_space")
    section.allow_only((*PRIORS, "age_groups", "tags_from_age"))
    has_tag_age = "tags_from_age" in section
    if section.switch("tags") and not has_tag_age:
        remedy = "Give the youngest age whose survival the tags measure, such as 5."
        raise section.error("tags_from_age", f"missing, but state_space.tags needs it. {remedy}")
    return Parts(
        **{name: section.switch(name) for name in PRIORS},
        age_groups=_parse_groups(section) if "age_groups" in section else (),
        tags_from_age=section.whole_number("tags_from_age") if has_tag_age else None,
    )


def _parse_groups(section: Section) -> tuple[int, ...]:
    wanted = "the first age of each of three or more groups, rising, such as [3, 4, 5, 8]"
    ages = section.get("age_groups", list, wanted)
    are_whole = all(type(age) is int for age in ages)
    if not are_whole or len(ages) < 3 or ages != sorted(set(ages)):
        raise section.error("age_groups", f"{ages!r} is not valid. Give {wanted}.")
    return tuple(ages)


def needed_priors(parts: Parts, priors: Section) -> list[str]:
    needed = []
    for part in parts.switched_on:
        for key, example in PRIORS[part].items():
            if key not in priors:
                raise priors.error(
                    key, f"missing, but state_space.{part} needs it. Add {key} = {example}."
                )
            needed.append(key)
    return needed
