"""Ways to set each year's F."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from stripedbass_bayes.assessment.advice.nafo import LEAF, leaf
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.roots import Rows, falling_roots
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.baranov import mean_alive


def catch_of(numbers: Array, schedules: Schedules, fishing: Array, unit: str) -> Array:
    """Retained, in "t" or "fish", by the Baranov equation."""
    mortality = schedules.natural_mortality + fishing[:, None] * schedules.killed
    caught = numbers * fishing[:, None] * schedules.retained * mean_alive(mortality)
    return (caught * schedules.catch_weight / KG_PER_TONNE if unit == "t" else caught).sum(axis=-1)


@dataclass(frozen=True)
class ConstantF:
    rate: float

    def fishing(self, numbers: Array, schedules: Schedules) -> Array:
        return np.full(len(numbers), self.rate)


@dataclass(frozen=True)
class ConstantCatch:
    """Where the catch cannot be had, F stops at its limit and takes what it can."""

    amount: float
    unit: str

    def fishing(self, numbers: Array, schedules: Schedules) -> Array:
        zeros = np.zeros(len(numbers))
        if self.amount == 0:
            return zeros

        def still_wanted(rows: Rows) -> Callable[[Array], Array]:
            fish, rates = numbers[rows], schedules.take(rows)
            return lambda fishing: 1 - catch_of(fish, rates, fishing, self.unit) / self.amount

        roots, _ = falling_roots(still_wanted, zeros, zeros + HIGHEST_F, zeros, zeros + 0.2)
        return np.nan_to_num(roots, nan=HIGHEST_F)


def ramp(abundance: Array, limit: float, upper: float) -> Array:
    """DFO's rule, as a share of the full F: none up to the limit, all from the upper reference."""
    return np.clip((abundance - limit) / (upper - limit), 0, 1)


LEAF_RULES = {"leaf": "midrib", "leaf-upper": "upper", "leaf-lower": "lower"}
RULES: dict[str, Callable[[Array, float, float], Array]] = {"ramp": ramp} | {
    name: partial(leaf, x50=LEAF[part]) for name, part in LEAF_RULES.items()
}


@dataclass(frozen=True)
class ControlRule:
    """F follows the abundance at the start of the year, which is known without error."""

    name: str
    rate: float
    quantity: str
    limit: float
    upper: float

    def fishing(self, numbers: Array, schedules: Schedules) -> Array:
        abundance = abundance_of(numbers, schedules, self.quantity)
        return self.rate * RULES[self.name](abundance, self.limit, self.upper)


def abundance_of(numbers: Array, schedules: Schedules, quantity: str) -> Array:
    tonnes = schedules.stock_weight / KG_PER_TONNE
    each = {"spawners": np.ones(1), "eggs": schedules.eggs_per_spawner, "ssb": tonnes}[quantity]
    return (numbers * schedules.spawning_fraction * each).sum(axis=-1)


Harvest = ConstantF | ConstantCatch | ControlRule
