"""The yearly step that every projection takes, for many draws at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stripedbass_bayes.population.age_structure import Array, advance
from stripedbass_bayes.population.recruitment import Curve


@dataclass(frozen=True)
class Population:
    """A stock at the start of a year."""

    numbers: Array  # by age
    coming_recruits: tuple[Array, ...]  # already spawned, the next first: one fewer than the lag

    def take(self, rows: Any) -> "Population":
        return Population(self.numbers[rows], tuple(each[rows] for each in self.coming_recruits))


def step(state: Population, survival: Array, eggs_per_fish: Array, curve: Curve) -> Population:
    """The stock a year later. It spawns first, and then survives."""
    eggs = np.einsum("...a,...a->...", state.numbers, eggs_per_fish)
    arriving, *later = (*state.coming_recruits, curve.recruits(eggs))
    return Population(advance(state.numbers, survival, arriving), tuple(later))


def at_constant_rates(
    start: Population, survival: Array, eggs_per_fish: Array, curve: Curve, years: int
) -> Array:
    """Numbers by year and age: at the start, and after each of so many years."""
    states = [start]
    for _ in range(years):
        states.append(step(states[-1], survival, eggs_per_fish, curve))
    return np.ascontiguousarray(np.stack([each.numbers for each in states], axis=-2))
