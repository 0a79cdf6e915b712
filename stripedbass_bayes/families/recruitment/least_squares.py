"""Maximum-likelihood stock-recruit curves in steepness form, for many data sets at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from stripedbass_bayes.equilibrium.life_table_points import unfished_ssb_per_recruit
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.recruitment.data import Pairs
from stripedbass_bayes.families.recruitment.setup import STEEPNESS
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import Curve, from_steepness

# The search for R0, in logs about the mean recruitment, and for steepness on its free scale.
_LOG_R0 = np.linspace(-8, 8, 65)
_FREE_STEEPNESS = {"beverton_holt": np.linspace(-7, 9, 33), "ricker": np.linspace(-7, 4, 23)}
_STEP = 1e-6


@dataclass(frozen=True)
class LeastSquares:
    """Either error makes the likelihood a sum of squares: of recruits, or of their logs."""

    curve: str
    error: str
    ssb: Array  # by data set and year
    recruits: Array
    unfished_ssb_per_recruit: Array  # by data set

    def solve(self, steepness: float | None) -> Optimum:
        """Log R0 and steepness, for each data set. A fixed steepness has no variance."""
        rows = np.arange(len(self.ssb))
        if steepness is None:
            grid = _FREE_STEEPNESS[self.curve]
            free, at_bound = _minimum(
                lambda x, i: self._profile(self._steepness(x), i)[1], grid, rows
            )
            h = self._steepness(free)
        else:
            h, at_bound = np.full(rows.size, steepness), np.zeros(rows.size, dtype=bool)
        log_r0, squares, r0_at_bound = self._profile(h, rows)
        years, estimated = self.ssb.shape[1], 2 if steepness is None else 1
        cost = normal_negative_log_likelihood(np.sqrt(squares / years), years)
        if self.error == "lognormal":  # so that both errors give the density of recruits
            cost += np.log(self.recruits).sum(axis=1)
        covariance = self._unscaled_covariance(log_r0, h, estimated)
        covariance *= np.where(at_bound | r0_at_bound, np.nan, squares / (years - estimated))[
            :, None, None
        ]
        on_bound = np.column_stack([r0_at_bound, at_bound])
        return Optimum(np.column_stack([log_r0, h]), covariance, on_bound, cost, np.isfinite(cost))

    def rmse(self, optimum: Optimum) -> Array:
        log_r0, steepness = optimum.values.T
        residuals = self._residuals(log_r0, steepness, np.arange(log_r0.size))
        return np.sqrt((residuals**2).mean(axis=1))

    def _steepness(self, free: Array) -> Array:
        return 0.2 + (0.8 * expit(free) if self.curve == "beverton_holt" else np.exp(free))

    def _residuals(self, log_r0: Array, steepness: Array, rows: np.ndarray) -> Array:
        parameters = (steepness, np.exp(log_r0), self.unfished_ssb_per_recruit[rows])
        expected = from_steepness(
            self.curve, *(parameter[:, None] for parameter in parameters)
        ).recruits(self.ssb[rows])
        if self.error == "additive":
            return self.recruits[rows] - expected
        return np.log(self.recruits[rows]) - np.log(np.maximum(expected, 1e-300))

    def _profile(self, steepness: Array, rows: np.ndarray) -> tuple[Array, Array, np.ndarray]:
        """For each of these data sets at its steepness: the best log R0, and its sum of squares."""
        centre = np.log(self.recruits[rows].mean(axis=1))

        def squares(offset: Array, at: np.ndarray) -> Array:
            return (self._residuals(centre[at] + offset, steepness[at], rows[at]) ** 2).sum(axis=1)

        everyone = np.arange(rows.size)
        offset, at_bound = _minimum(squares, _LOG_R0, everyone)
        return centre + offset, squares(offset, everyone), at_bound

    def _unscaled_covariance(self, log_r0: Array, steepness: Array, estimated: int) -> Array:
        rows = np.arange(log_r0.size)
        slopes = [
            self._residuals(log_r0 + by_r0, steepness + by_h, rows)
            - self._residuals(log_r0 - by_r0, steepness - by_h, rows)
            for by_r0, by_h in _STEP * np.eye(2)[:estimated]
        ]
        jacobian = np.stack(slopes, axis=-1) / (2 * _STEP)
        covariance = np.zeros((rows.size, 2, 2))
        covariance[:, :estimated, :estimated] = np.linalg.pinv(jacobian.mT @ jacobian)
        return covariance


def normal_negative_log_likelihood(rmse: Array, years: int) -> Array:
    return years * (np.log(2 * np.pi * rmse**2) + 1) / 2


def aic_of(negative_log_likelihood: Array, estimated: int) -> Array:
    """The variance counts as a parameter, as in R's AIC."""
    return 2 * negative_log_likelihood + 2 * (estimated + 1)


def _minimum(
    cost: Callable[[Array, np.ndarray], Array], grid: Array, rows: np.ndarray
) -> tuple[Array, np.ndarray]:
    """The grid finds the lowest valley, and SciPy its floor. Also, whether that is at an end."""
    from scipy.optimize import elementwise  # slow to import, and most commands never need it

    costs = np.array([cost(np.full(rows.size, x), rows) for x in grid])
    best = costs.argmin(axis=0)
    found, at_bound = grid[best], (best == 0) | (best == grid.size - 1)
    if (inside := np.flatnonzero(~at_bound)).size:
        bracket = tuple(grid[best[inside] + shift] for shift in (-1, 0, 1))
        tolerances = {"xatol": 1e-7, "xrtol": 0}
        result = elementwise.find_minimum(
            lambda x, at: cost(x, at.astype(int)),
            bracket,
            args=(rows[inside],),
            tolerances=tolerances,
        )
        found[inside] = np.where(np.isfinite(result.x), result.x, found[inside])
    return found, at_bound


@dataclass(frozen=True)
class Candidate:
    """One curve at one steepness, fitted to each data set."""

    problem: LeastSquares
    is_estimated: bool
    optimum: Optimum

    @property
    def name(self) -> str:
        return self.problem.curve

    @property
    def unfished_ssb_per_recruit(self) -> Array:
        return self.problem.unfished_ssb_per_recruit

    @property
    def log_r0(self) -> Array:
        return self.optimum.values[:, 0]

    @property
    def steepness(self) -> Array:
        return self.optimum.values[:, 1]

    @property
    def rmse(self) -> Array:
        return self.problem.rmse(self.optimum)

    @property
    def aic(self) -> Array:
        return aic_of(self.optimum.negative_log_likelihood, 2 if self.is_estimated else 1)

    @property
    def curve(self) -> Curve:
        r0 = np.exp(self.log_r0)
        return from_steepness(self.name, self.steepness, r0, self.unfished_ssb_per_recruit)


def candidates(
    pairs: Pairs, table: LifeTable, error: str, steepness: Sequence[float]
) -> Iterator[Candidate]:
    """Both curves at each steepness that they allow, then with steepness estimated."""
    if pairs.draw_labels and table.draw_labels and pairs.draw_labels != table.draw_labels:
        raise InputError(f"{pairs.source} and {table.source}: their draws differ. Give the same.")
    ssb, recruits, phi0 = np.broadcast_arrays(
        pairs.ssb, pairs.recruits, unfished_ssb_per_recruit(table)[:, None]
    )
    for values in (steepness, [None]):
        for name, (_, highest) in STEEPNESS.items():
            problem = LeastSquares(name, error, ssb, recruits, phi0[:, 0])
            for value in (value for value in values if value is None or value <= highest):
                yield Candidate(problem, value is None, problem.solve(value))
