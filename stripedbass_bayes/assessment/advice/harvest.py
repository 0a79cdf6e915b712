"""Ways to set each year's F, and what that F does to the stock."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stripedbass_bayes.assessment.advice.nafo import LEAF, Level, leaf
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.equilibrium.per_recruit import Schedules, take_rows
from stripedbass_bayes.equilibrium.roots import Rows, falling_roots
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.baranov import mean_alive
from stripedbass_bayes.population.projection import Deviation, Population, step
from stripedbass_bayes.population.recruitment import Curve

_MOST_FISH = 1e100  # a curve without a capacity would otherwise overflow
_TINY_F = 1e-9  # below it the catch is proportional to F, and no search is needed


def with_drift(deviation: Deviation, usual: Schedules) -> Schedules:
    return replace(usual, natural_mortality=deviation.of_mortality(usual.natural_mortality))


def rates_in(deviation: Deviation, usual: Schedules, scenario: Scenario) -> Schedules:
    """Under a harvest. It replaces past fishing, so M drifts only if the drift is natural."""
    return with_drift(deviation, usual) if scenario.drift_reading == "natural" else usual


def after_fishing(
    state: Population, rates: Schedules, fishing: Array, curve: Curve, deviation: Deviation
) -> Population:
    eggs_per_fish = rates.spawning_under(fishing) * rates.eggs_per_spawner
    state = step(state, rates.survival_under(fishing), eggs_per_fish, curve, deviation.year_class)
    return replace(state, numbers=np.minimum(state.numbers, _MOST_FISH))


def catch_of(numbers: Array, schedules: Schedules, fishing: Array, unit: str) -> Array:
    """Retained, in "t" or "fish", by the Baranov equation."""
    landed = schedules.retained
    if unit == "t":
        landed = landed * schedules.catch_weight / KG_PER_TONNE
    exposed = numbers * mean_alive(schedules.mortality_under(fishing))
    return fishing * np.einsum("...a,...a->...", exposed, landed)


@dataclass(frozen=True)
class ConstantF:
    rate: float | Array

    def fishing(self, numbers: Array, schedules: Schedules) -> Array:
        return np.full(len(numbers), self.rate)


@dataclass(frozen=True)
class ConstantCatch:
    """Where the catch cannot be had, F stops at `highest_f` and takes what it can."""

    amount: float | Array
    unit: str
    highest_f: float = HIGHEST_F

    def fishing(self, numbers: Array, schedules: Schedules) -> Array:
        zeros = np.zeros(len(numbers))
        if not np.any(self.amount):
            return zeros
        at_tiny_f = catch_of(numbers, schedules, zeros + _TINY_F, self.unit)
        needs_search = self.amount > at_tiny_f
        amount = np.where(needs_search, self.amount, np.nan)  # NaN ends a row's search

        def still_wanted(rows: Rows) -> Callable[[Array], Array]:
            fish, rates, wanted = take_rows(numbers, rows), schedules.take(rows), amount[rows]
            return lambda fishing: 1 - catch_of(fish, rates, fishing, self.unit) / wanted

        highest, all_of_it = zeros + self.highest_f, zeros + 1
        roots, _ = falling_roots(still_wanted, zeros, highest, zeros, zeros + 0.2, all_of_it)
        in_proportion = _TINY_F * self.amount / np.where(at_tiny_f > 0, at_tiny_f, 1)
        return np.where(needs_search, np.nan_to_num(roots, nan=self.highest_f), in_proportion)


@dataclass(frozen=True)
class AddedCatch(ConstantCatch):
    """Taken on top of the past mortality, which goes on."""


def ramp(abundance: Array, limit: Level, upper: Level) -> Array:
    """DFO's rule, as a share of the full F: none up to the limit, all from the upper reference."""
    return np.clip((abundance - limit) / (upper - limit), 0, 1)


LEAF_RULES = {"leaf": "midrib", "leaf-upper": "upper", "leaf-lower": "lower"}
RULES: dict[str, Callable[[Array, Level, Level], Array]] = {"ramp": ramp} | {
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


def abundance_of(
    numbers: Array, schedules: Schedules, quantity: str, fishing: Array | None = None
) -> Array:
    """At spawning. Without `fishing`, as if none came before that."""
    spawning = schedules.spawning_fraction if fishing is None else schedules.spawning_under(fishing)
    tonnes = schedules.stock_weight / KG_PER_TONNE
    each = {"spawners": np.ones(1), "eggs": schedules.eggs_per_spawner, "ssb": tonnes}[quantity]
    return (numbers * spawning * each).sum(axis=-1)


Harvest = ConstantF | ConstantCatch | ControlRule
