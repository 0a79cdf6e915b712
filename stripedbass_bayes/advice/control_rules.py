"""DFO's ramp and NAFO's leaf: the share of the full F that each allows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from stripedbass_bayes.population.age_structure import Array

Level = float | Array  # one for all, or one for each draw

# Where, between B_lim and B_trigger, each part of the leaf reaches half of F_target.
LEAF = {"lower": 0.75, "midrib": 0.5, "upper": 0.25}


def leaf(biomass: Array, b_lim: Level, b_trigger: Level, x50: float) -> Array:
    """F as a share of F_target."""
    x = np.clip((biomass - b_lim) / (b_trigger - b_lim), 0, 1)
    return (1 - x50) * x / (x50 + (1 - 2 * x50) * x)


def ramp(abundance: Array, limit: Level, upper: Level) -> Array:
    """DFO's rule, as a share of the full F: none up to the limit, all from the upper reference."""
    return np.clip((abundance - limit) / (upper - limit), 0, 1)


LEAF_RULES = {"leaf": "midrib", "leaf-upper": "upper", "leaf-lower": "lower"}

RULES: dict[str, Callable[[Array, Level, Level], Array]] = {"ramp": ramp} | {
    name: partial(leaf, x50=LEAF[part]) for name, part in LEAF_RULES.items()
}
