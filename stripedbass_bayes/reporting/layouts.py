"""The rows and columns of Tables 6.2-6.5 of Chaput and Douglas (2022)."""

from dataclasses import dataclass

from stripedbass_bayes.equilibrium.scenario import Scenario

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
        ("Equilibrium abundance at age 3", _at("unfished", "age3_number", "age3_spawners")),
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

RECRUITMENT_MODELS = ("4", "5", "6")  # the columns of Table 4.3
REFERENCE_TABLES = {  # model -> table number -> layout
    "5": {"6.2a": _LEVELS, "6.3a": _POINTS, "6.4a": _STRATEGIES, "6.5": _RELEASE},
    "4": {"6.2b": _LEVELS, "6.3b": _POINTS, "6.4b": _STRATEGIES},
}
