"""The yearly step that the life-cycle model and every projection take.

Its arrays are PyTensor's in the model, and otherwise NumPy's, with a first axis for many draws.
"""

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
    sexes: int = 1

    def take(self, rows: Any) -> "Population":
        coming = tuple(each[rows] for each in self.coming_recruits)
        return Population(np.asfortranarray(self.numbers[rows]), coming, self.sexes)


@dataclass(frozen=True)
class Deviation:
    """How one yearly step departs from the usual, as factors with a value for each draw."""

    year_class: Array | float = 1.0  # on the recruits that arrive at its end
    mortality: Array | float = 1.0  # on the Z of every age, from its drift
    covariates: Array | float = 1.0  # the same, from covariates

    def of_mortality(self, usual: Array, *, with_drift: bool = True) -> Array:
        factor = self.mortality * self.covariates if with_drift else self.covariates
        return usual * np.expand_dims(factor, -1)


def step(
    state: Population,
    survival: Array,
    eggs_per_fish: Array,
    curve: Curve,
    year_class: Array | float = 1.0,
) -> Population:
    """The stock a year later. It spawns first, and then survives."""
    eggs = (state.numbers * eggs_per_fish).sum(axis=-1)
    arriving, *later = (*state.coming_recruits, curve.recruits(eggs))
    numbers = advance(state.numbers, survival, arriving * year_class, state.sexes)
    return Population(numbers, tuple(later), state.sexes)
