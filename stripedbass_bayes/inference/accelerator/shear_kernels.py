"""From the sampler's coordinates to the model's, and a gradient back again.

Each of the model's coordinates is the sampler's plus `shear` times the features of those before it.
That map is triangular with a unit diagonal, so it adds nothing to the Jacobian and the posterior is
the same for any `shear`. A test ties these to `Shear`, which has the same map in NumPy.
"""

import math

import numpy as np

from stripedbass_bayes.inference.accelerator.prior_kernels import constrain
from stripedbass_bayes.inference.accelerator.shear import FREE, LOG
from stripedbass_bayes.inference.jit import helper
from stripedbass_bayes.population.age_structure import Array


@helper
def unshear(sheared: Array, places: np.ndarray, shear: Array, scales: Array) -> tuple[Array, Array]:
    """The model's point, and the slope of each feature."""
    size = sheared.size
    point, features, slopes = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        free = sheared[i]
        for j in range(i if shear.size else 0):
            free += shear[i, j] * features[j]
        point[places[i]], features[i], slopes[i] = free, free, 1.0
        scale, lower, upper = scales[i, 0], scales[i, 1], scales[i, 2]
        if shear.size and scale != FREE:
            value, slope, _ = constrain(free, lower, upper)
            features[i], slopes[i] = (
                (math.log(value), slope / value) if scale == LOG else (value, slope)
            )
    return point, slopes


@helper
def pull_back(
    gradient: Array, by_point: Array, places: np.ndarray, shear: Array, slopes: Array
) -> None:
    size = gradient.size
    for i in range(size - 1, -1, -1):
        by_feature = 0.0
        for later in range(i + 1, size if shear.size else 0):
            by_feature += gradient[later] * shear[later, i]
        gradient[i] = by_point[places[i]] + by_feature * slopes[i]


@helper
def append(vector: Array, filled: int, piece: Array) -> int:
    for value in piece.flat:
        vector[filled] = value
        filled += 1
    return filled
