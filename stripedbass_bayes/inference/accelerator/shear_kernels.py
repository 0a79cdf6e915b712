"""From the sampler's coordinates to the model's, and a gradient back again.

Each of the model's coordinates is the sampler's plus `shear` times the features of those before it.
That map is triangular with a unit diagonal, so it adds nothing to the Jacobian and the posterior is
the same for any `shear`. A test ties these to `Shear`, which has the same map in NumPy.
"""

import math

import numpy as np

from stripedbass_bayes.inference.accelerator.plateau import POWER
from stripedbass_bayes.inference.accelerator.prior_kernels import constrain
from stripedbass_bayes.inference.accelerator.shear import FREE, LOG
from stripedbass_bayes.inference.jit import helper, vectorised
from stripedbass_bayes.population.age_structure import Array

# The rows of the slopes. The last two are those of a plateau's map.
_OF_FEATURE, _OF_POINT, _OF_LOG_JACOBIAN = range(3)


@helper
def _off_the_plateau(t: float, reach: float) -> tuple[float, float, float]:
    """The model's coordinate, its slope in `t`, and the slope of that slope's logarithm."""
    softplus, rising = max(t, 0.0) + math.log1p(math.exp(-abs(t))), 1 / (1 + math.exp(-t))
    scaled_gap, growth = math.log1p(reach * softplus), reach * rising / (1 + reach * softplus)
    slope = growth / scaled_gap
    return math.log(scaled_gap / POWER), slope, 1 - rising - growth - slope


@vectorised
def _regression(shear: Array, row: int, features: Array) -> float:
    total = 0.0
    for j in range(row):
        total += shear[row, j] * features[j]
    return total


@vectorised
def _spread(shear: Array, row: int, effect: float, by_features: Array) -> None:
    for j in range(row):
        by_features[j] += shear[row, j] * effect


@helper
def unshear(sheared: Array, places: np.ndarray, shear: Array, scales: Array) -> tuple[Array, Array]:
    """The model's point, and the slopes that `pull_back` needs."""
    size = sheared.size
    point, features, slopes = np.empty(size), np.empty(size), np.empty((3, size))
    for i in range(size):
        free = sheared[i] + (_regression(shear, i, features) if shear.size else 0.0)
        point[places[i]], features[i] = free, free
        slopes[_OF_FEATURE, i], slopes[_OF_POINT, i], slopes[_OF_LOG_JACOBIAN, i] = 1.0, 1.0, 0.0
        scale, lower, upper, reach = scales[i, 0], scales[i, 1], scales[i, 2], scales[i, 3]
        if reach:
            point[places[i]], slopes[_OF_POINT, i], slopes[_OF_LOG_JACOBIAN, i] = _off_the_plateau(
                free, reach
            )
        elif shear.size and scale != FREE:
            value, slope, _ = constrain(free, lower, upper)
            features[i], slopes[_OF_FEATURE, i] = (
                (math.log(value), slope / value) if scale == LOG else (value, slope)
            )
    return point, slopes


@helper
def pull_back(
    gradient: Array, by_point: Array, places: np.ndarray, shear: Array, slopes: Array
) -> float:
    """Fills the gradient, and returns the logarithm of the Jacobian."""
    by_features, jacobian = np.zeros(gradient.size), 1.0
    for i in range(gradient.size - 1, -1, -1):
        gradient[i] = (
            by_point[places[i]] * slopes[_OF_POINT, i]
            + by_features[i] * slopes[_OF_FEATURE, i]
            + slopes[_OF_LOG_JACOBIAN, i]
        )
        jacobian *= slopes[_OF_POINT, i]
        if shear.size:
            _spread(shear, i, gradient[i], by_features)
    return math.log(jacobian)


@helper
def append(vector: Array, filled: int, piece: Array) -> int:
    for value in piece.flat:
        vector[filled] = value
        filled += 1
    return filled
