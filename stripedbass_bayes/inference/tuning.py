"""Coordinates and starting points that suit a posterior, found from its mode.

The data identify combinations, such as alpha x survival x spawning fraction, far better than their
factors. Those combinations are linear in the logs of the parameters, so the curvature at the mode
gives them for any variant. They only shear the space: a poor choice costs speed, never accuracy.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from stripedbass_bayes.inference.density import Density
from stripedbass_bayes.inference.prior_table import COLUMNS, LOWER, SHEARS_BY_VALUE
from stripedbass_bayes.population.age_structure import Array

_STEP = 1e-5
_WIDEST_SD = 2.0  # along a flat direction, where curvature says nothing
_FALLBACK_SD = 0.25


@dataclass(frozen=True)
class Tuned:
    density: Density
    spread: Array  # times a standard normal vector, about the posterior's scatter around the start

    @property
    def start(self) -> Array:
        return self.density.blueprint.data["start"]


def tuned(density: Density) -> Tuned:
    """`density` as it is if no mode is found; the sampler then adapts on its own."""
    found = _mode_and_covariance(density)
    if found is None:
        return Tuned(density, _FALLBACK_SD * np.eye(density.blueprint.data["start"].size))
    mode, covariance = found
    blueprint, linear = density.blueprint, np.zeros_like(covariance)
    changes = {"start": mode}
    if blueprint.sheared:
        for i in blueprint.sheared:  # its regression on the coordinates before it
            linear[i, :i] = np.linalg.solve(covariance[:i, :i], covariance[:i, i])
        features = _features(density, mode)
        slopes = (_features(density, mode + _STEP) - _features(density, mode - _STEP)) / (2 * _STEP)
        shear = np.divide(linear, slopes, out=np.zeros_like(linear), where=np.abs(slopes) > 1e-6)
        linear = shear * slopes
        changes = {"start": mode - shear @ features, "shear": shear.ravel()}
    sheared = replace(density, blueprint=replace(blueprint, data=blueprint.data | changes))
    return Tuned(sheared, (np.eye(mode.size) - linear) @ np.linalg.cholesky(covariance))


def _features(density: Density, free: Array) -> Array:
    """What the shear multiplies: the log of a positive parameter, otherwise its value."""
    values, table = density.parameters(free), density.blueprint.data["priors"].reshape(-1, COLUMNS)
    is_logged = (table[:, LOWER] >= 0) & (table[:, SHEARS_BY_VALUE] == 0)
    return np.log(values, out=values, where=is_logged)


def _mode_and_covariance(density: Density) -> tuple[Array, Array] | None:
    def cost(free: Array) -> tuple[float, Array]:
        logp, gradient = density.logp_and_gradient(free)
        return -logp, -gradient

    start = density.blueprint.data["start"]
    with np.errstate(all="ignore"):
        mode = minimize(cost, start, jac=True, method="BFGS", options={"gtol": 1e-3}).x
        steps = _STEP * np.eye(start.size)
        hessian = np.array([cost(mode + s)[1] - cost(mode - s)[1] for s in steps]) / (2 * _STEP)
    if not (np.isfinite(cost(mode)[0]) and np.isfinite(hessian).all()):
        return None
    curvature, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    least = _WIDEST_SD**-2
    if not -least < curvature[0] <= curvature[-1] < 1e12:
        return None
    return mode, directions / np.maximum(curvature, least) @ directions.T
