"""Running a population forward, for many draws at once."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.population.age_structure import Array, advance
from stripedbass_bayes.population.recruitment import Curve


@dataclass(frozen=True)
class Population:
    """A stock at the start of a year."""

    numbers: Array  # by age
    coming_recruits: Array  # already spawned, by year of arrival: one fewer than the lag


def project(
    start: Population, survival: Array, eggs_per_fish: Array, curve: Curve
) -> Iterator[Array]:
    """Numbers at age in the starting year and each year after it, without end.

    `survival` is read anew for each step, so a caller may set it from the numbers just given.
    """
    numbers = start.numbers
    coming = deque(np.moveaxis(start.coming_recruits, -1, 0))
    while True:
        yield numbers
        coming.append(curve.recruits(np.einsum("...a,...a->...", numbers, eggs_per_fish)))
        numbers = advance(numbers, survival, coming.popleft())
