"""NAFO's precautionary framework: its three points and the leaf rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.assessment.advice.traffic_light import zone_of
from stripedbass_bayes.equilibrium.life_table_points import Points
from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.equilibrium.summaries import estimate
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.language import Phrase
from stripedbass_bayes.population.age_structure import Array

Level = float | Array  # one for all, or one for each draw

# Where, between B_lim and B_trigger, each part of the leaf reaches half of F_target.
LEAF = {"lower": 0.75, "midrib": 0.5, "upper": 0.25}
LEAF_PARTS = {
    "lower": Phrase("lower_edge", "lower edge"),
    "midrib": Phrase("midrib", "midrib"),
    "upper": Phrase("upper_edge", "upper edge"),
}


@dataclass(frozen=True)
class Ratios:
    b_lim: float  # of B_MSY
    b_trigger: float
    f_target: float  # of F_MSY


def checked_ratios(given: Sequence[object]) -> Ratios:
    wanted = "B_lim and a higher B_trigger as shares of B_MSY, then F_target as a share of F_MSY"
    ratios = [require_number("nafo ratios", each, wanted, 1e-6, 5) for each in given]
    if len(ratios) != 3 or ratios[0] >= ratios[1]:
        raise InputError(f"nafo ratios: {list(given)!r} is not valid. Give {wanted}.")
    return Ratios(*ratios)


def leaf(biomass: Array, b_lim: Level, b_trigger: Level, x50: float) -> Array:
    """F as a share of F_target."""
    x = np.clip((biomass - b_lim) / (b_trigger - b_lim), 0, 1)
    return (1 - x50) * x / (x50 + (1 - 2 * x50) * x)


def framework(points: Points, ratios: Ratios, ssb: float) -> dict[str, object]:
    """The MSY points, NAFO's, and where a stock of `ssb` stands; that may be NaN."""
    (rate, outcome), (biomass, _) = points["msy", "F"], points["msy", "ssb"]
    draws = {
        "F_msy": rate,
        "b_msy": biomass,
        "msy": points["msy", "yield"][0],
        "b_lim": ratios.b_lim * biomass,
        "b_trigger": ratios.b_trigger * biomass,
        "f_target": ratios.f_target * rate,
    }
    found = {name: estimate(values, outcome) for name, values in draws.items()}
    b_lim, b_trigger, f_target = (found[name].median for name in ("b_lim", "b_trigger", "f_target"))
    row: dict[str, object] = {}
    for name, each in found.items():
        ends = (each.p5, each.p95) if rate.size > 1 else (np.nan, np.nan)
        row |= {name: each.median, f"{name}_p5": ends[0], f"{name}_p95": ends[1]}
    limits, triggers = (draws[name][~np.isnan(biomass)] for name in ("b_lim", "b_trigger"))
    has_chance = rate.size > 1 and not np.isnan(ssb + b_lim)
    return row | {
        "ssb": ssb,
        "zone": zone_of(ssb, b_lim, b_trigger),
        "p_below_limit": float((ssb < limits).mean()) if has_chance else np.nan,
        **{
            f"leaf_{part}": f_target * leaf(np.array(ssb), b_lim, b_trigger, x50)
            for part, x50 in LEAF.items()
        },
        "note": found["b_msy"].note if rate.size > 1 else Outcome(outcome.item()).sentence,
        "p_above_upper": float((ssb >= triggers).mean()) if has_chance else np.nan,
    }
