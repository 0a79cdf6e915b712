"""Females and males by age, with lengths spread around each age's mean. Weights are in kg."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from stripedbass_bayes.population.age_structure import Array, survivorship
from stripedbass_bayes.population.growth import von_bertalanffy

SEXES = ("female", "male")
_CATCH_TIME = 0.5


@dataclass(frozen=True)
class SexBiology:
    l_inf: float
    k: float
    a0: float
    length_cv: float
    weight_a: float
    weight_b: float
    maturity_5: float
    maturity_50: float
    natural_mortality: float


@dataclass(frozen=True)
class Life:
    """Its arrays are by sex, then by age or length or both. Age 0 is neither mature nor fished."""

    ages: np.ndarray
    lower_edges: Array  # of the length bins; the first and the last are open-ended
    spawning_time: float
    recruitment_delay: int  # 1 if a year's young are age 0 at the start of the next, else 0
    sexes: tuple[SexBiology, SexBiology]

    def _each(self, name: str) -> Array:
        return np.array([[getattr(sex, name)] for sex in self.sexes])

    @cached_property
    def lengths(self) -> Array:
        return self.lower_edges + (self.lower_edges[1] - self.lower_edges[0]) / 2

    def _lengths_by_age(self, time: float) -> Array:
        mean = von_bertalanffy(self.ages[1:] + time, *map(self._each, ("l_inf", "k", "a0")))
        sd = mean * self._each("length_cv")
        below = ndtr((self.lower_edges[1:] - mean[..., None]) / sd[..., None])
        return np.pad(np.diff(below, prepend=0, append=1), [(0, 0), (1, 0), (0, 0)])

    @cached_property
    def lengths_when_fished(self) -> Array:
        return self._lengths_by_age(_CATCH_TIME)

    @cached_property
    def weight_at_length(self) -> Array:
        return self._each("weight_a") * self.lengths ** self._each("weight_b")

    @cached_property
    def maturity_at_length(self) -> Array:
        half, first = self._each("maturity_50"), self._each("maturity_5")
        return expit(np.log(19) * (self.lengths - half) / (half - first))

    def _at_spawning(self, at_length: Array) -> Array:
        return np.einsum("sal,sl->sa", self._lengths_by_age(self.spawning_time), at_length)

    @cached_property
    def mature(self) -> Array:
        return self._at_spawning(self.maturity_at_length)

    @cached_property
    def ssb_per_fish(self) -> Array:
        """Only females count."""
        return self._at_spawning(self.maturity_at_length * self.weight_at_length) * [[1], [0]]

    @cached_property
    def natural_mortality(self) -> Array:
        return self._each("natural_mortality") * np.ones(self.ages.size)

    @cached_property
    def unfished_per_recruit(self) -> Array:
        return survivorship(self.natural_mortality) / len(SEXES)

    @cached_property
    def unfished_at_spawning(self) -> Array:
        return self.unfished_per_recruit * np.exp(-self.spawning_time * self.natural_mortality)

    @cached_property
    def unfished_ssb_per_recruit(self) -> float:
        return float((self.unfished_at_spawning * self.ssb_per_fish).sum())

    def by_age(self, at_length: Array) -> Array:
        """The mean over each age's lengths when it is fished, for any leading axes."""
        return np.einsum("sal,...sl->...sa", self.lengths_when_fished, at_length, optimize=True)


def normal_limbs(
    length: Array, peak: Any, sd_below: Any, sd_above: Any, where: Any = np.where
) -> Any:
    """Selectivity, from two half normal curves. With an infinite `sd_above` it is asymptotic.

    Pass PyTensor's `where` for its variables.
    """
    sd = where(peak > length, sd_below, sd_above)
    return np.exp(-0.5 * ((length - peak) / sd) ** 2)
