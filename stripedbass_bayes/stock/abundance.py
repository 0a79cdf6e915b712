"""One year's spawners or eggs with their uncertainty: as assessed, or as the model has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class Assessed:
    """Lognormal from each given percentile to the next. A side with none mirrors the other."""

    median: float
    percentiles: Mapping[float, float]

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Normal scores, and logs of the ratio to the median."""
        usable = sorted(
            (ndtri(percent / 100), np.log(value / self.median))
            for percent, value in self.percentiles.items()
            if self.median > 0 and value > 0 and value != self.median
        )
        if len({score > 0 for score, _ in usable}) == 1:
            usable += [(-score, -log) for score, log in usable]
        scores, logs = np.array(sorted([(0.0, 0.0), *usable])).T
        return scores, logs

    @property
    def has_range(self) -> bool:
        return len(self._knots[0]) > 1

    def infers(self, percent: float) -> bool:
        """Whether this percentile is worked out from the others."""
        return self.has_range and percent not in self.percentiles

    def quantile(self, share: float) -> float:
        if not self.has_range:
            return self.median if share == 0.5 else np.nan
        if share * 100 in self.percentiles:  # as given, to the last digit
            return self.percentiles[share * 100]
        return float(self.median * np.exp(_along(ndtri(share), *self._knots)))

    def below(self, level: Array) -> Array:
        if not self.has_range:
            return np.where(self.median < level, 1.0, 0.0)
        scores, logs = self._knots
        with np.errstate(divide="ignore"):
            return ndtr(_along(np.log(level / self.median), logs, scores))

    def scaled(self, factor: float) -> "Assessed":
        return Assessed(self.median * factor, {p: v * factor for p, v in self.percentiles.items()})


def _along(x: Array, xs: Array, ys: Array) -> Array:
    """Linear between the knots; beyond them, on the line from the median to the last."""
    beyond = x * np.where(x < 0, ys[0] / xs[0], ys[-1] / xs[-1])
    return np.where((x < xs[0]) | (x > xs[-1]), beyond, np.interp(x, xs, ys))


@dataclass(frozen=True)
class Modelled:
    draws: Array
    has_range = True

    @property
    def median(self) -> float:
        return self.quantile(0.5)

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.draws, share))

    def below(self, level: Array) -> Array:
        """A level with a value for each draw is compared draw by draw."""
        return np.where(self.draws < level, 1.0, 0.0)


Abundance = Assessed | Modelled
Series = dict[str, dict[int, Abundance]]  # by quantity, such as "spawners", and then by year
