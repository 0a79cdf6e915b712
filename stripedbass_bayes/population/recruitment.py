"""Stock-recruit curves and their equilibria. Parameters are arrays, one value for each draw.

Steepness h is the share of R0 that a fifth of the unfished biomass gives.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class Curve(ABC):
    @classmethod
    def parameter_names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @property
    def parameters(self) -> list[Array]:
        return [getattr(self, name) for name in self.parameter_names()]

    def take(self, index: Any) -> Self:
        """The curve of some of the draws."""
        return type(self)(*(values[index] for values in self.parameters))

    @abstractmethod
    def recruits(self, eggs: Array) -> Array: ...

    @abstractmethod
    def scaled(self, survival: Array) -> Self:
        """The curve for the same recruits, counted after a density-independent survival."""

    @abstractmethod
    def equilibrium_recruits(self, eggs_per_recruit: Array) -> Array:
        """The stable equilibrium: zero if the stock collapses, NaN if there is none."""

    @abstractmethod
    def elasticity(self, eggs_per_recruit: Array) -> Array:
        """d log recruits / d log eggs, at the equilibrium."""

    @abstractmethod
    def eggs_for(self, recruits: Array) -> Array:
        """The fewest eggs that give these recruits."""


@dataclass(frozen=True)
class CurveWithCapacity(Curve):
    alpha: Array  # recruits per egg at the origin
    capacity: Array  # the most recruits that any number of eggs gives

    def scaled(self, survival: Array) -> Self:
        return type(self)(self.alpha * survival, self.capacity * survival)


@dataclass(frozen=True)
class BevertonHolt(CurveWithCapacity):
    def recruits(self, eggs: Array) -> Array:
        uncrowded = self.alpha * eggs
        return uncrowded * self.capacity / (self.capacity + uncrowded)

    def equilibrium_recruits(self, eggs_per_recruit: Array) -> Array:
        return self.capacity * (1 - 1 / np.maximum(self.alpha * eggs_per_recruit, 1))

    def elasticity(self, eggs_per_recruit: Array) -> Array:
        return 1 / (self.alpha * eggs_per_recruit)

    def eggs_for(self, recruits: Array) -> Array:
        return recruits / (self.alpha * (1 - recruits / self.capacity))


@dataclass(frozen=True)
class Ricker(CurveWithCapacity):
    """Written with its peak as `capacity`, so that Beverton-Holt's priors carry over."""

    @property
    def _eggs_at_peak(self) -> Array:
        return np.e * self.capacity / self.alpha

    def recruits(self, eggs: Array) -> Array:
        return self.alpha * eggs * np.exp(-eggs / self._eggs_at_peak)

    def equilibrium_recruits(self, eggs_per_recruit: Array) -> Array:
        reproductive_rate = np.maximum(self.alpha * eggs_per_recruit, 1)
        return self._eggs_at_peak * np.log(reproductive_rate) * self.alpha / reproductive_rate

    def elasticity(self, eggs_per_recruit: Array) -> Array:
        return 1 - np.log(self.alpha * eggs_per_recruit)

    def eggs_for(self, recruits: Array) -> Array:
        from scipy.special import lambertw

        return -self._eggs_at_peak * lambertw(-recruits / (np.e * self.capacity)).real


@dataclass(frozen=True)
class Power(Curve):
    gamma: Array
    beta: Array

    def recruits(self, eggs: Array) -> Array:
        return self.gamma * eggs**self.beta

    def scaled(self, survival: Array) -> Self:
        return type(self)(self.gamma * survival, self.beta)

    def equilibrium_recruits(self, eggs_per_recruit: Array) -> Array:
        # From beta = 1 the stock runs away from the crossing point; just below, it can overflow.
        with np.errstate(over="ignore", divide="ignore"):
            recruits = self.recruits(eggs_per_recruit) ** (1 / (1 - self.beta))
        return np.where((self.beta < 1) & (recruits < 1e250), recruits, np.nan)

    def elasticity(self, eggs_per_recruit: Array) -> Array:
        return self.beta * np.ones_like(eggs_per_recruit)

    def eggs_for(self, recruits: Array) -> Array:
        return (recruits / self.gamma) ** (1 / self.beta)


@dataclass(frozen=True)
class Constant(Curve):
    """Recruitment that does not depend on the eggs, as in a per-recruit analysis."""

    level: Array

    def recruits(self, eggs: Array) -> Array:
        return np.where(eggs > 0, self.level, 0.0)

    def scaled(self, survival: Array) -> Self:
        return type(self)(self.level * survival)

    def equilibrium_recruits(self, eggs_per_recruit: Array) -> Array:
        return self.level + 0 * eggs_per_recruit  # NaN where there is no F

    def elasticity(self, eggs_per_recruit: Array) -> Array:
        return np.zeros_like(eggs_per_recruit)

    def eggs_for(self, recruits: Array) -> Array:
        return np.full_like(recruits, np.nan)


CURVES: dict[str, type[Curve]] = {"beverton_holt": BevertonHolt, "ricker": Ricker, "power": Power}


def from_steepness(
    curve: str, steepness: Array, r0: Array, unfished_ssb_per_recruit: Array
) -> Curve:
    h, r0, phi0 = np.broadcast_arrays(steepness, r0, unfished_ssb_per_recruit)
    if curve == "ricker":
        log_rate = 1.25 * np.log(5 * h)
        return Ricker(np.exp(log_rate) / phi0, r0 * np.exp(log_rate - 1) / log_rate)
    if (h == 1).all():
        return Constant(r0)
    return BevertonHolt(4 * h / ((1 - h) * phi0), 4 * h * r0 / (5 * h - 1))


def from_slopes(curve: str, alpha: Array, beta: Array) -> Curve:
    """R = alpha S / (1 + beta S), or R = alpha S exp(-beta S)."""
    return (
        Ricker(alpha, alpha / (beta * np.e))
        if curve == "ricker"
        else BevertonHolt(alpha, alpha / beta)
    )


def steepness_of(curve: Curve, unfished_ssb_per_recruit: Array) -> Array:
    if not isinstance(curve, CurveWithCapacity):
        return np.ones(1)
    slope = curve.alpha * unfished_ssb_per_recruit
    return slope**0.8 / 5 if isinstance(curve, Ricker) else slope / (4 + slope)
