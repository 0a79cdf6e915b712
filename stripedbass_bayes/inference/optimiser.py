"""The mode of a posterior, the curvature there, and the maximum likelihood."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.population.age_structure import Array

# A log density and its gradient, at a point in free coordinates; -inf where there is none.
Density = Callable[[Array], tuple[float, Array]]

STEP = 1e-5  # of finite differences
START_SPREAD = 2.0  # posterior SDs, so that chains start further apart than they should end
_FLAT = 1e-2  # curvature on a log or logit scale: a standard error above 10
_NEGLIGIBLE = 1e-3  # in the log-likelihood
_MOST_RESTARTS = 8
_WIDEST_SD = 2.0  # along a flat direction, where curvature says nothing


@dataclass(frozen=True)
class Optimum:
    """A maximum-likelihood point. With many data sets, every field has a first axis for them."""

    values: Array
    covariance: Array  # from the curvature, leaving out the directions that have none
    is_undetermined: np.ndarray  # on a bound, or confounded with another
    negative_log_likelihood: Any
    converged: Any

    @property
    def standard_errors(self) -> Array:
        variances = self.covariance.diagonal(axis1=-2, axis2=-1)
        return np.where(self.is_undetermined, np.nan, np.sqrt(variances))

    def as_lists(self) -> dict[str, Any]:
        """For JSON."""
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    @classmethod
    def from_lists(cls, saved: Mapping[str, Any]) -> "Optimum":
        values = np.array(saved["values"], float)
        return cls(
            values,
            np.array(saved["covariance"], float).reshape(values.size, values.size),
            np.array(saved["is_undetermined"], bool),
            saved["negative_log_likelihood"],
            saved["converged"],
        )


def climb(density: Density, point: Array, tolerance: float = 1e-5) -> Array:
    """To the nearest peak. BFGS can stall at a kink, so it starts afresh until it gains nothing."""
    from scipy.optimize import minimize

    def cost(free: Array) -> tuple[float, Array]:
        value, gradient = density(free)
        return -value, -gradient

    if not point.size:
        return point
    with np.errstate(all="ignore"):
        lowest = cost(point)[0]
        for _ in range(_MOST_RESTARTS):
            found = minimize(cost, point, jac=True, method="BFGS", options={"gtol": tolerance})
            if not found.fun < lowest:
                break
            point, gain, lowest = found.x, lowest - found.fun, found.fun
            if found.success or gain < 1e-7:
                break
    return point


def curvature_at(density: Density, point: Array) -> Array:
    """Minus the Hessian, from differences of the gradient."""
    steps = STEP * np.eye(point.size)
    with np.errstate(all="ignore"):
        rows = [density(point - step)[1] - density(point + step)[1] for step in steps]
        matrix = np.reshape(rows, steps.shape) / (2 * STEP)
        return (matrix + matrix.T) / 2


def mode_and_covariance(density: Density, start: Array) -> tuple[Array, Array] | None:
    """The normal approximation, or None if no peak is found."""
    mode = climb(density, start, tolerance=1e-3)
    matrix = curvature_at(density, mode)
    if not (np.isfinite(density(mode)[0]) and np.isfinite(matrix).all()):
        return None
    curvature, directions = np.linalg.eigh(matrix)
    least = _WIDEST_SD**-2
    if not -least < curvature[0] <= curvature[-1] < 1e12:
        return None
    return mode, directions / np.maximum(curvature, least) @ directions.T


def maximise_likelihood(
    posterior: Density, likelihood: Density, coordinates: Coordinates, starts: Sequence[Array]
) -> tuple[Optimum, Array]:
    """Within the priors' bounds. It also returns the posterior's mode, from which it sets out,
    since that keeps the search off flat ground."""
    mode = max((climb(posterior, start) for start in starts), key=lambda at: posterior(at)[0])
    best = climb(likelihood, mode)
    highest = likelihood(best)[0]
    if not np.isfinite(highest):
        raise InputError(
            "The model cannot be evaluated at its starting point. "
            "Check that the priors and fixed values suit the data's units."
        )
    curvature, directions = np.linalg.eigh(curvature_at(likelihood, best))
    is_flat = curvature < _FLAT
    spread = directions[:, ~is_flat] / np.sqrt(curvature[~is_flat])
    probes = (best + size * each for each in spread.T for size in (-0.5, -0.1, 0.1, 0.5))
    converged = all(likelihood(probe)[0] < highest + _NEGLIGIBLE for probe in probes)
    slopes = (coordinates.values(best + STEP) - coordinates.values(best - STEP)) / (2 * STEP)
    spread *= slopes[:, None]
    is_undetermined = (directions[:, is_flat] ** 2).sum(axis=1) > 1e-3
    optimum = Optimum(
        coordinates.values(best), spread @ spread.T, is_undetermined, -highest, converged
    )
    return optimum, coordinates.values(mode)
