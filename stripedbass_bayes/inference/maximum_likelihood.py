"""The maximum-likelihood point of a compiled model, within its priors' bounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.code_cache import compiled_functions
from stripedbass_bayes.inference.density import Density
from stripedbass_bayes.inference.optimum import Optimum
from stripedbass_bayes.population.age_structure import Array

Cost = Callable[[Array], tuple[float, Array]]

_STEP = 1e-5
_FLAT = 1e-2  # curvature on a log or logit scale: a standard error above 10
_NEGLIGIBLE = 1e-3  # in the log-likelihood
_MOST_RESTARTS = 8


def maximise_likelihood(
    blueprint: Blueprint, starts: Sequence[Array], *, progress: bool = False
) -> tuple[Optimum, Array]:
    """With the posterior's mode in free coordinates, which keeps the search off flat ground."""
    logp, _ = compiled_functions(blueprint, progress=progress)
    likelihood = replace(blueprint, data=blueprint.data | {"prior_weight": np.zeros(1)})
    density = Density(likelihood, logp)
    with_prior, cost = _cost(Density(blueprint, logp)), _cost(density)
    with np.errstate(all="ignore"):
        mode = min((_descend(with_prior, each) for each in starts), key=lambda x: with_prior(x)[0])
        best = _descend(cost, mode)
        lowest, steps = cost(best)[0], _STEP * np.eye(best.size)
        hessian = np.array([cost(best + s)[1] - cost(best - s)[1] for s in steps]) / (2 * _STEP)
    if not np.isfinite(lowest):
        raise InputError(
            "The model cannot be evaluated at its starting point. "
            "Check that the priors and fixed values suit the data's units."
        )
    curvature, directions = np.linalg.eigh(np.reshape(hessian + hessian.T, steps.shape) / 2)
    is_flat = curvature < _FLAT
    spread = directions[:, ~is_flat] / np.sqrt(curvature[~is_flat])
    probes = (best + size * each for each in spread.T for size in (-0.5, -0.1, 0.1, 0.5))
    converged = all(cost(probe)[0] > lowest - _NEGLIGIBLE for probe in probes)
    values, above, below = (
        density.parameters(best + shift) if best.size else best for shift in (0, _STEP, -_STEP)
    )
    spread *= ((above - below) / (2 * _STEP))[:, None]
    is_undetermined = (directions[:, is_flat] ** 2).sum(axis=1) > 1e-3
    return Optimum(values, spread @ spread.T, is_undetermined, lowest, converged), mode


def _cost(density: Density) -> Cost:
    def cost(free: Array) -> tuple[float, Array]:
        logp, gradient = density.logp_and_gradient(free)
        return -logp, -gradient

    return cost


def _descend(cost: Cost, point: Array) -> Array:
    """BFGS can stall at a kink, so it starts afresh until it gains nothing."""
    lowest = cost(point)[0]
    for _ in range(_MOST_RESTARTS if point.size else 0):
        found = minimize(cost, point, jac=True, method="BFGS", options={"gtol": 1e-5})
        if not found.fun < lowest:
            break
        point, gain, lowest = found.x, lowest - found.fun, found.fun
        if found.success or gain < 1e-7:
            break
    return point
