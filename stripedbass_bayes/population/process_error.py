"""Strong and weak year classes, mortality that drifts from year to year, and covariates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, count, repeat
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
class Effects:
    """The log of the covariates' factor on a rate, less that at which reference points hold it."""

    known: Array  # by draw, and by step from the last fitted year
    resampled: Array  # by draw and fitted year: what any later step may take

    def take(self, rows: Any) -> "Effects":
        return Effects(self.known[rows], self.resampled[rows])


def _future_of(effects: Effects | None, generator: np.random.Generator) -> Iterator[Array | float]:
    """From a stream of its own, so that the other random numbers stay as they are."""
    if effects is None:
        return repeat(0.0)
    (draws, years), own = effects.resampled.shape, generator.spawn(1)[0]
    later = (effects.resampled[np.arange(draws), own.integers(years, size=draws)] for _ in count())
    return chain(effects.known.T, later)


@dataclass(frozen=True)
class ProcessError:
    recruitment_sd: Array | float | None = None  # of log recruits
    mortality: Drift | None = None
    recruitment_correlation: float = 0.0  # from one year class to the next
    curve_as: str = "mean"  # or "median", of the recruits
    seen_year_classes: Array | None = None  # by draw and step: the logs of those not yet recruited
    on_recruitment: Effects | None = None
    on_mortality: Effects | None = None

    @property
    def is_absent(self) -> bool:
        return self.recruitment_sd is None and self.mortality is None

    def about(self, curve_as: str | None) -> "ProcessError":
        """With the user's reading of the curve, if there is one."""
        return replace(self, curve_as=curve_as or self.curve_as)

    def take(self, rows: Any) -> "ProcessError":
        """That of some of the draws."""
        sd, drift, seen = self.recruitment_sd, self.mortality, self.seen_year_classes
        return replace(
            self,
            recruitment_sd=sd[rows] if isinstance(sd, np.ndarray) else sd,
            mortality=drift and Drift(drift.sd[rows], drift.correlation[rows], drift.latest[rows]),
            seen_year_classes=None if seen is None else seen[rows],
            on_recruitment=self.on_recruitment and self.on_recruitment.take(rows),
            on_mortality=self.on_mortality and self.on_mortality.take(rows),
        )

    def future(self, draws: int, generator: np.random.Generator) -> Iterator[Deviation]:
        """A deviation for each step from the last fitted year, without end."""
        sd, drift = self.recruitment_sd, self.mortality
        log_factor = np.zeros(()) if drift is None else drift.latest
        strength, of_mortality = generator.standard_normal((2, draws))
        shift = 0.0 if sd is None or self.curve_as == "median" else -(sd**2) / 2
        seen = iter(() if self.seen_year_classes is None else self.seen_year_classes.T)
        on_recruitment = _future_of(self.on_recruitment, generator)
        on_mortality = _future_of(self.on_mortality, generator)
        while True:
            year_class = next(seen, 0.0 if sd is None else sd * strength + shift)
            yield Deviation(
                year_class=np.exp(year_class + next(on_recruitment)),
                mortality=np.exp(log_factor),
                covariates=np.exp(next(on_mortality)),
            )
            if drift is not None:
                log_factor = drifted(log_factor, of_mortality, drift.sd, drift.correlation)
            of_recruits, of_mortality = generator.standard_normal((2, draws))
            strength = drifted(strength, of_recruits, 1.0, self.recruitment_correlation)
