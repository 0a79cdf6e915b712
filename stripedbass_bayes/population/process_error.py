"""Strong and weak year classes, and mortality that drifts from year to year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Deviation


def drifted(deviation: Array, shock: Array, sd: Array | float, correlation: Array | float) -> Array:
    """The next value of a stationary AR(1), from a standard normal shock."""
    return correlation * deviation + sd * np.sqrt(1 - correlation**2) * shock


@dataclass(frozen=True)
class Drift:
    """The AR(1) of the log of each year's factor on mortality, with a value for each draw."""

    sd: Array
    correlation: Array
    latest: Array  # in the last fitted year, so for the first step beyond it


@dataclass(frozen=True)
class ProcessError:
    recruitment_sd: Array | float | None = None  # of log recruits
    mortality: Drift | None = None
    recruitment_correlation: float = 0.0  # from one year class to the next
    curve_as: str = "mean"  # or "median", of the recruits

    @property
    def is_absent(self) -> bool:
        return self.recruitment_sd is None and self.mortality is None

    def about(self, curve_as: str | None) -> "ProcessError":
        """With the user's reading of the curve, if there is one."""
        return replace(self, curve_as=curve_as or self.curve_as)

    def take(self, rows: Any) -> "ProcessError":
        """That of some of the draws."""
        sd, drift = self.recruitment_sd, self.mortality
        return replace(
            self,
            recruitment_sd=sd[rows] if isinstance(sd, np.ndarray) else sd,
            mortality=drift and Drift(drift.sd[rows], drift.correlation[rows], drift.latest[rows]),
        )

    def future(self, draws: int, generator: np.random.Generator) -> Iterator[Deviation]:
        """A deviation for each step from the last fitted year, without end."""
        sd, drift = self.recruitment_sd, self.mortality
        log_factor = np.zeros(()) if drift is None else drift.latest
        strength, of_mortality = generator.standard_normal((2, draws))
        shift = 0.0 if sd is None or self.curve_as == "median" else -(sd**2) / 2
        while True:
            year_class = 1.0 if sd is None else np.exp(sd * strength + shift)
            yield Deviation(year_class, np.exp(log_factor))
            if drift is not None:
                log_factor = drifted(log_factor, of_mortality, drift.sd, drift.correlation)
            of_recruits, of_mortality = generator.standard_normal((2, draws))
            strength = drifted(strength, of_recruits, 1.0, self.recruitment_correlation)
