"""The settings of a two-sex model: its biology, its fleets and its projection."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from stripedbass_bayes.families.two_sex.biology import SEXES, Life, SexBiology
from stripedbass_bayes.inputs.parameters import Element, Parameters, parse_elements
from stripedbass_bayes.inputs.priors import POSITIVE, Prior
from stripedbass_bayes.inputs.table import MAX_AGE
from stripedbass_bayes.inputs.toml_section import Section

BOTH = "both"
# Whether each is a weight, and what takes it to kg or to fish.
UNITS = {"t": (True, 1e3), "kg": (True, 1.0), "fish": (False, 1.0), "thousands": (False, 1e3)}
_SEX_RATIOS = ("fitted", "ignored")
CURVE_PARTS = ("peak", "sd_below", "sd_above", "height")
_SECTIONS = ("data", "stock", *SEXES, "recruitment", "fleets", "fitting", "reporting", "projection")
_INDEXED = ("female_spawners", "ssb")
_FOR_DATA = {"stray_share": ("lengths", "ages"), "index_of": ("index",)}  # needed only with these
_MOST_BINS, _MOST_FLEETS, _MOST_YEARS_AHEAD = 300, 10, 200
_MOST_IN_LAST_BIN = 0.15


@dataclass(frozen=True)
class Fleet:
    name: str
    units: dict[str, str]  # by its labels in the catch file
    share: float  # of the reported catch that comes from this stock
    samples: str  # its label in the files of lengths and ages
    sample_weight: float
    fits_sex_ratio: bool
    curves: dict[str, str]  # by the sexes that it fishes: the label of their selectivity


@dataclass(frozen=True)
class PlannedCatch:
    fleet: int
    sex: str
    label: str
    amount: float  # in kg or fish


@dataclass(frozen=True)
class TwoSexSpecification:
    life: Life
    fleets: list[Fleet]
    parameters: Parameters
    highest_f: float
    catch_sd: float
    stray_share: float
    index_of: str
    f_age: int
    recent_years: int
    decline_since: int | None
    years_ahead: int
    planned: list[PlannedCatch]
    planned_in_weight: bool


def parse_two_sex(root: Section) -> TwoSexSpecification:
    root.allow_only(_SECTIONS)
    root.require_all(_needed_keys(root))
    life = _life(root)
    fleets, selectivity = _fleets(root.section("fleets"))
    recruitment, fitting, reporting = map(root.section, ("recruitment", "fitting", "reporting"))
    recruitment.allow_only(("r0", "steepness"))
    fitting.allow_only(("highest_f", "catch_sd", "stray_share", "index_of"))
    reporting.allow_only(("f_age", "recent_years", "decline_since"))
    steepness = parse_elements(recruitment, "steepness", POSITIVE)[0]
    given = steepness.given
    low, high = given.support if isinstance(given, Prior) else (given - 1e-6, given)
    if low < 0.2 or high > 1:
        raise recruitment.error("steepness", "lies above 0.2 and up to 1. Keep it in that range.")
    # R0 comes last, so that the sampler can measure it from what the selectivity requires.
    r0 = parse_elements(recruitment, "r0", POSITIVE)
    elements = (*selectivity, replace(steepness, domain=(0.2, 1.0)), *r0)
    return TwoSexSpecification(
        life,
        fleets,
        Parameters(elements),
        fitting.within("highest_f", 0, 10),
        fitting.within("catch_sd", 0, 1),
        fitting.within("stray_share", 0, 0.5) if _is_read(root, "stray_share") else 0.0,
        fitting.choice("index_of", _INDEXED) if _is_read(root, "index_of") else _INDEXED[0],
        reporting.whole_number("f_age", 1, int(life.ages[-1])),
        reporting.whole_number("recent_years", 1),
        reporting.whole_number("decline_since") if "decline_since" in reporting else None,
        *_projection(root, fleets),
    )


def _is_read(root: Section, key: str) -> bool:
    """A key of [fitting] that is given, or that the data call for."""
    has_data = any(name in root.section("data") for name in _FOR_DATA[key])
    return has_data or ("fitting" in root and key in root.section("fitting"))


def _needed_keys(root: Section) -> list[tuple[str, ...]]:
    needed: dict[tuple[str, ...], Sequence[str]] = {
        ("stock",): ("oldest_age", "spawning_time", "recruitment_delay"),
        ("stock", "length_bins"): ("first", "last", "width"),
        **{(sex,): [field.name for field in fields(SexBiology)] for sex in SEXES},
        ("recruitment",): ("r0", "steepness"),
        ("fitting",): ("highest_f", "catch_sd", *(key for key in _FOR_DATA if _is_read(root, key))),
        ("reporting",): ("f_age", "recent_years"),
        ("projection",): ("years", "unit", "catch") if "projection" in root else (),
        (): ("fleets",),
    }
    for name in root.section("fleets").values if "fleets" in root else ():
        needed["fleets", name] = ("catch",)
        fleet = root.section("fleets").section(name)
        for sex in (*SEXES, BOTH):
            needed["fleets", name, sex] = ("peak", "sd_below") if sex in fleet else ()
    return [(*table, key) for table, keys in needed.items() for key in keys]


def _life(root: Section) -> Life:
    stock = root.section("stock")
    stock.allow_only(("oldest_age", "spawning_time", "recruitment_delay", "length_bins"))
    bins = stock.section("length_bins", "a table with first, last and width, in cm")
    bins.allow_only(("first", "last", "width"))
    first, width = bins.within("first", 0, 600, from_lowest=True), bins.within("width", 0, 100)
    count = math.floor((bins.within("last", first, 1000) - first) / width + 1e-9) + 1
    if not 3 <= count <= _MOST_BINS:
        raise bins.error("width", f"gives {count} bins. Have 3 to {_MOST_BINS}.")
    life = Life(
        np.arange(stock.whole_number("oldest_age", 2, MAX_AGE) + 1),
        first + width * np.arange(count),
        stock.within("spawning_time", 0, 1, from_lowest=True),
        stock.whole_number("recruitment_delay", 0, 1),
        (_sex(root.section("female")), _sex(root.section("male"))),
    )
    if life.mature[0].max() < 0.01:
        raise root.error("female", "under 1% ever mature. Check that all lengths are in cm.")
    mature = life.unfished_per_recruit * life.mature
    in_last_bin = (mature * life.lengths_when_fished[..., -1]).sum(axis=1)
    if (in_last_bin > _MOST_IN_LAST_BIN * mature.sum(axis=1)).any():
        raise bins.error(
            "last", "many mature fish are longer, and would be given too little weight. Raise it."
        )
    return life


def _sex(section: Section) -> SexBiology:
    highest = {"l_inf": 1000, "k": 5, "length_cv": 1, "weight_a": 1, "weight_b": 5}
    highest |= {"maturity_5": 1000, "natural_mortality": 5}
    section.allow_only((*highest, "a0", "maturity_50"))
    values = {name: section.within(name, 0, most) for name, most in highest.items()}
    return SexBiology(
        **values,
        a0=section.within("a0", -50, 0.999),
        maturity_50=section.within("maturity_50", values["maturity_5"], 1000),
    )


def _fleets(sections: Section) -> tuple[list[Fleet], list[Element]]:
    if not 1 <= len(sections.values) <= _MOST_FLEETS:
        raise sections.error("", f"give 1 to {_MOST_FLEETS} fleets.")
    fleets, elements = [], []
    for name in sections.values:
        section = sections.section(name)
        section.allow_only(
            ("catch", "share", "samples", "sample_weight", "sex_ratio", *SEXES, BOTH)
        )
        catch = section.section("catch", 'its labels in the catch file, as { river = "t" }')
        sexes = [sex for sex in (*SEXES, BOTH) if sex in section]
        if not sexes or (BOTH in sexes and len(sexes) > 1):
            raise section.error("", "give a selectivity for female, for male, or one for both.")
        for sex in sexes:
            elements += _curve(section.section(sex), f"{name} {sex}")
        samples = section.get("samples", str, "a label") if "samples" in section else name
        fleets.append(
            Fleet(
                name,
                {label.casefold(): catch.choice(label, UNITS) for label in catch.values},
                section.within("share", 0, 1) if "share" in section else 1.0,
                samples.casefold(),
                section.within("sample_weight", 0, 100) if "sample_weight" in section else 1.0,
                "sex_ratio" not in section or section.choice("sex_ratio", _SEX_RATIOS) == "fitted",
                {one: f"{name} {sex}" for sex in sexes for one in SEXES if sex in (one, BOTH)},
            )
        )
    return fleets, elements


def _curve(section: Section, label: str) -> list[Element]:
    section.allow_only(CURVE_PARTS)
    elements = []
    for part, absent in zip(CURVE_PARTS, (None, None, math.inf, 1.0), strict=True):
        if part in section or absent is None:
            elements += parse_elements(section, part, POSITIVE, [label])
        else:
            elements.append(Element(part, label, absent, POSITIVE, is_implied=True))
    return elements


def _projection(root: Section, fleets: list[Fleet]) -> tuple[int, list[PlannedCatch], bool]:
    if "projection" not in root:
        return 0, [], False
    section, names = root.section("projection"), [fleet.name for fleet in fleets]
    section.allow_only(("years", "unit", "catch"))
    catch = section.section("catch", "a yearly catch by fleet, as { river = 300 }")
    catch.allow_only(names)
    is_weight, scale = UNITS[section.choice("unit", UNITS)]
    planned = []
    for name, value in catch.values.items():
        keys, table = {name: BOTH}, catch
        if isinstance(value, dict):
            keys, table = {sex: sex for sex in value}, catch.section(name)
            table.allow_only(fleets[names.index(name)].curves)
        for key, sex in keys.items():
            amount = scale * table.within(key, 0, 1e15, from_lowest=True)
            label = name if sex == BOTH else f"{name} {sex}"
            planned.append(PlannedCatch(names.index(name), sex, label, amount))
    return section.whole_number("years", 1, _MOST_YEARS_AHEAD), planned, is_weight
