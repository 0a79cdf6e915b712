"""The rows and columns of Tables 6.2-6.5 of Chaput and Douglas (2022)."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError

# A heading, then the reference point and the quantity of each row under it.
Section = tuple[str, list[tuple[str, str]]]


@dataclass(frozen=True)
class Layout:
    subject: str
    columns: dict[str, Scenario]
    sections: list[Section]


def _at(reference: str, *quantities: str) -> list[tuple[str, str]]:
    return [(reference, quantity) for quantity in quantities]


def _across(quantity: str, *references: str) -> list[tuple[str, str]]:
    return [(reference, quantity) for reference in references]


_STOCK = ("total_biomass", "total_number", "spawner_biomass", "spawner_number", "eggs")
_SPAWNERS = ("eggs", "spawner_biomass", "spawner_number")
_IN_FULL = (*_SPAWNERS, "eggs_per_spawner", "eggs_per_kg", "mean_age", "mean_weight")
_UPPER, _LIMIT = "Upper stock reference", "Limit reference point"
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
_REMOVAL: Section = ("Removal rate", _across("F", "msy", "spr50", "spr30"))
_BY_MORTALITY = {"M = Z from the model": Scenario("model"), "M from tagging": Scenario("tagging")}
_SIZE_LIMITS = {"Slot 47 to 61 cm": (47.0, 61.0), "Maximum 65 cm": (30.0, 65.0)}

_LEVELS = Layout(
    "reference levels, with no size limits (30 to 150 cm) and no release mortality",
    _BY_MORTALITY,
    [
        ("Equilibrium abundance at F = 0", _at("unfished", *_STOCK)),
        ("MSY references", _at("msy", *_STOCK)),
        (
            "Fishing rate and yield",
            _across("F", "msy", "crash") + _at("msy", "catch_biomass", "catch_number"),
        ),
        ("Equilibrium recruitment", _at("unfished", "age{age}_number", "age{age}_spawners")),
        ("Lifetime reproductive rate", _at("unfished", "lifetime_reproductive_rate")),
        ("Spawner potential per recruit", _across("F", "spr50", "spr30")),
    ],
)
_POINTS = Layout(
    "reference points, with no size limits (30 to 150 cm) and no release mortality",
    _BY_MORTALITY,
    [*_STOCK_REFERENCES, _REMOVAL],
)
_STRATEGIES = Layout(
    "reference points by size limit, with M from tagging and no release mortality",
    {"No size limits": Scenario()}
    | {name: Scenario(slot=slot) for name, slot in _SIZE_LIMITS.items()},
    [
        ("MSY references", _at("msy", *_STOCK, "catch_biomass", "catch_number")),
        *_STOCK_REFERENCES,
        _REMOVAL,
        ("Exploitation rate", _across("exploitation_rate", "msy", "spr50", "spr30")),
    ],
)
_RELEASE = Layout(
    "reference points by size limit and release mortality, with M from tagging",
    {
        f"{name}, release mortality {share:.0%}": Scenario(slot=slot, release_mortality=share)
        for name, slot in _SIZE_LIMITS.items()
        for share in (0, 0.09)
    },
    [
        (
            "MSY references",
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

PUBLISHED_MODELS = tuple("1234567")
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
