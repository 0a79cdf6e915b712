"""Between parameters and the unbounded coordinates in which they are sampled and searched.

These are PyMC's default transforms: a logit between two bounds, and a log beyond one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from stripedbass_bayes.inputs.parameters import Element
from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class Coordinates:
    names: list[str]
    lower: Array
    upper: Array

    @classmethod
    def of(cls, elements: Sequence[Element]) -> "Coordinates":
        lower, upper = np.reshape([element.prior.support for element in elements], (-1, 2)).T
        return cls([element.name for element in elements], lower, upper)

    def places(self, names: Sequence[str]) -> np.ndarray:
        place = {name: index for index, name in enumerate(self.names)}
        return np.array([place[name] for name in names], dtype=np.int64)

    def _by_bounds(self, between: Array, above: Array, below: Array, unbounded: Array) -> Array:
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        return np.select(
            [has_lower & has_upper, has_lower, has_upper], [between, above, below], unbounded
        )

    def values(self, free: Array) -> Array:
        """For points on the last axis."""
        with np.errstate(all="ignore"):
            between = self.lower + (self.upper - self.lower) * expit(free)
            gap = np.exp(free)
            return self._by_bounds(between, self.lower + gap, self.upper - gap, free)

    def free(self, values: Mapping[str, float], otherwise: Array | float = 0.0) -> Array:
        """`otherwise` stands in for a value that is absent, or is not inside its bounds."""
        given = np.array([values.get(name, np.nan) for name in self.names])
        with np.errstate(all="ignore"):
            above, below = np.log(given - self.lower), np.log(self.upper - given)
            free = self._by_bounds(above - below, above, below, given)
        return np.where(np.isfinite(free), free, otherwise)


def well_inside(element: Element, value: float, tail: float) -> float:
    """A starting value, kept out of the far tails of its prior."""
    return min(max(value, element.prior.quantile(tail)), element.prior.quantile(1 - tail))
