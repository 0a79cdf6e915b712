"""The rows and columns of Tables 6.2-6.5 of Chaput and Douglas (2022)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation.labels import MORTALITIES

# A heading, then the reference point and the quantity of each row under it.
Section = tuple[Phrase, list[tuple[str, str]]]


@dataclass(frozen=True)
class Layout:
    subject: Phrase
    columns: list[Scenario]
    heading: Callable[[Scenario], str]
    sections: list[Section]


def _at(reference: str, *quantities: str) -> list[tuple[str, str]]:
    return [(reference, quantity) for quantity in quantities]


def _across(quantity: str, *references: str) -> list[tuple[str, str]]:
    return [(reference, quantity) for reference in references]


_STOCK = ("total_biomass", "total_number", "spawner_biomass", "spawner_number", "eggs")
_SPAWNERS = ("eggs", "spawner_biomass", "spawner_number")
_IN_FULL = (*_SPAWNERS, "eggs_per_spawner", "eggs_per_kg", "mean_age", "mean_weight")
_UPPER, _LIMIT = (
    Phrase("upper_stock_reference", "Upper stock reference"),
    Phrase("limit_reference_point", "Limit reference point"),
)
_STOCK_REFERENCES: list[Section] = [
    (_UPPER, _at("bmsy80", *_IN_FULL) + _at("spr50", *_SPAWNERS)),
    (
        _LIMIT,
        _at("brecover", *_SPAWNERS)
        + _at("bmsy40", *_IN_FULL)
        + _at("spr30", *_SPAWNERS)
        + _at("half_capacity", *_IN_FULL)
        + _at("half_equilibrium", *_IN_FULL),
    ),
]
_REMOVAL: Section = (Phrase("removal_rate", "Removal rate"), _across("F", "msy", "spr50", "spr30"))
_BY_MORTALITY = [Scenario("model"), Scenario("tagging")]
_SIZE_LIMITS = ((47.0, 61.0), (30.0, 65.0))


def _mortality(scenario: Scenario) -> str:
    return tr(MORTALITIES[scenario.source_of_m])


def _slot(scenario: Scenario) -> str:
    low, high = scenario.size_limits
    if low > NO_SIZE_LIMITS[0]:
        return tr("slot_low_high_cm", "Slot {low:g} to {high:g} cm fork length", low=low, high=high)
    return (
        tr("maximum_high_cm", "Maximum {high:g} cm fork length", high=high)
        if high < NO_SIZE_LIMITS[1]
        else tr("no_size_limits", "No size limits")
    )


def _slot_and_release(scenario: Scenario) -> str:
    share = scenario.release_mortality
    return tr(
        "slot_release_mortality_share",
        "{slot}, release mortality {share:.0%}",
        slot=_slot(scenario),
        share=share,
    )


_LEVELS = Layout(
    Phrase(
        "reference_levels_no_size",
        "reference levels, with no size limits (30 to 150 cm) and no release mortality",
    ),
    _BY_MORTALITY,
    _mortality,
    [
        (
            Phrase("equilibrium_abundance_f_0", "Equilibrium abundance at F = 0"),
            _at("unfished", *_STOCK),
        ),
        (Phrase("msy_references", "MSY references"), _at("msy", *_STOCK)),
        (
            Phrase("fishing_rate_and_yield", "Fishing rate and yield"),
            _across("F", "msy", "crash") + _at("msy", "catch_biomass", "catch_number"),
        ),
        (
            Phrase("equilibrium_recruitment", "Equilibrium recruitment"),
            _at("unfished", "recruit_number", "recruit_spawners"),
        ),
        (
            Phrase("lifetime_reproductive_rate", "Lifetime reproductive rate"),
            _at("unfished", "lifetime_reproductive_rate"),
        ),
        (
            Phrase("spawner_potential_per_recruit", "Spawner potential per recruit"),
            _across("F", "spr50", "spr30"),
        ),
    ],
)
_POINTS = Layout(
    Phrase(
        "reference_points_no_size",
        "reference points, with no size limits (30 to 150 cm) and no release mortality",
    ),
    _BY_MORTALITY,
    _mortality,
    [*_STOCK_REFERENCES, _REMOVAL],
)
_STRATEGIES = Layout(
    Phrase(
        "reference_points_size_limit_m",
        "reference points by size limit, with M from tagging and no release mortality",
    ),
    [Scenario(slot=slot) for slot in (NO_SIZE_LIMITS, *_SIZE_LIMITS)],
    _slot,
    [
        (
            Phrase("msy_references", "MSY references"),
            _at("msy", *_STOCK, "catch_biomass", "catch_number"),
        ),
        *_STOCK_REFERENCES,
        _REMOVAL,
        (
            Phrase("exploitation_rate", "Exploitation rate"),
            _across("exploitation_rate", "msy", "spr50", "spr30"),
        ),
    ],
)
_RELEASE = Layout(
    Phrase(
        "reference_points_size_limit",
        "reference points by size limit and release mortality, with M from tagging",
    ),
    [Scenario(slot=slot, release_mortality=share) for slot in _SIZE_LIMITS for share in (0, 0.09)],
    _slot_and_release,
    [
        (
            Phrase("msy_references", "MSY references"),
            _at("msy", "total_number", "spawner_number", "catch_number", "loss_number"),
        ),
        (_UPPER, _across("spawner_number", "bmsy80", "spr50")),
        (
            _LIMIT,
            _across(
                "spawner_number", "brecover", "bmsy40", "spr30", "half_capacity", "half_equilibrium"
            ),
        ),
        _REMOVAL,
    ],
)

RECRUITMENT_MODELS = ("4", "5", "6")  # the columns of Table 4.3


def reference_tables(own_models: Sequence[str]) -> dict[str, dict[str, Layout]]:
    """Model -> table number -> layout. Users' own models take the letters from c on."""

    def lettered(letter: str) -> dict[str, Layout]:
        return {f"6.2{letter}": _LEVELS, f"6.3{letter}": _POINTS, f"6.4{letter}": _STRATEGIES}

    tables = {"5": lettered("a") | {"6.5": _RELEASE}, "4": lettered("b")}
    letters = ascii_lowercase[2:]
    if len(own_models) > len(letters):
        raise InputError(
            f"fits: more than {len(letters)} models of your own. Give fewer at a time."
        )
    for model, letter in zip(own_models, letters, strict=False):
        tables[model] = lettered(letter) | {f"6.5{letter}": _RELEASE}
    return tables
