"""From free coordinates to parameters and their log prior, and the adjoint of that.

A parameter's logit or log is its free coordinate plus `shear` times the logs of the parameters
before it. That map is triangular with a unit diagonal, so it adds nothing to the Jacobian and the
posterior is the same for any `shear`.
"""

import math

import numpy as np

from stripedbass_bayes.inference.jit import kernel
from stripedbass_bayes.inference.prior_table import (
    CENTRE,
    COLUMNS,
    CONSTANT,
    LOG,
    LOG_COMPLEMENT,
    LOWER,
    SHEARS_BY_VALUE,
    SQUARED_DEVIATION,
    SQUARED_LOG_DEVIATION,
    UPPER,
    VALUE,
)
from stripedbass_bayes.population.age_structure import Array

# Rows of the workings. Slopes are in the logit or log.
_FEATURE, _FEATURE_SLOPE, _VALUE_SLOPE, _DENSITY_SLOPE = range(4)


@kernel
def forward(free: Array, table: Array, shear: Array) -> tuple[Array, Array, Array]:
    """The parameters, their log densities with the Jacobian, and workings for `adjoint`."""
    size = free.size
    values, densities, workings = np.empty(size), np.empty(size), np.empty(4 * size)
    for i in range(size):
        row, z = i * COLUMNS, free[i]
        for j in range(i if shear.size else 0):
            z += shear[i * size + j] * workings[_FEATURE * size + j]

        lower, upper, complement = table[row + LOWER], table[row + UPPER], 1.0
        if lower > -np.inf and upper < np.inf:
            odds = math.exp(-abs(z))
            near, far = odds / (1 + odds), 1 / (1 + odds)
            share, complement = (far, near) if z > 0 else (near, far)
            value, slope = lower + (upper - lower) * share, (upper - lower) * near * far
            density, density_slope = math.log(slope), complement - share
        elif lower > -np.inf or upper < np.inf:
            slope = math.exp(z) if lower > -np.inf else -math.exp(z)
            value = (lower if lower > -np.inf else upper) + slope
            density, density_slope = z, 1.0
        else:
            value, slope, density, density_slope = z, 1.0, 0.0, 0.0

        deviation = value - table[row + CENTRE]
        density += table[row + CONSTANT] + table[row + VALUE] * value
        density += table[row + SQUARED_DEVIATION] * deviation * deviation
        by_value = table[row + VALUE] + 2 * table[row + SQUARED_DEVIATION] * deviation
        if table[row + LOG_COMPLEMENT]:
            density += table[row + LOG_COMPLEMENT] * math.log(complement)
            by_value -= table[row + LOG_COMPLEMENT] / complement
        feature, feature_slope = value, slope
        if lower >= 0:
            log_value = math.log(value)
            deviation = log_value - table[row + CENTRE]
            squared = table[row + SQUARED_LOG_DEVIATION]
            density += table[row + LOG] * log_value + squared * deviation * deviation
            by_value += (table[row + LOG] + 2 * squared * deviation) / value
            if not table[row + SHEARS_BY_VALUE]:
                feature, feature_slope = log_value, slope / value

        values[i], densities[i] = value, density
        workings[_FEATURE * size + i], workings[_FEATURE_SLOPE * size + i] = feature, feature_slope
        workings[_VALUE_SLOPE * size + i] = slope
        workings[_DENSITY_SLOPE * size + i] = density_slope + by_value * slope
    return values, densities, workings


@kernel
def adjoint(
    free: Array, table: Array, shear: Array, workings: Array, by_values: Array, by_densities: Array
) -> Array:
    size = free.size
    gradient = np.empty(size)
    for i in range(size - 1, -1, -1):
        by_feature = 0.0
        for later in range(i + 1, size if shear.size else 0):
            by_feature += gradient[later] * shear[later * size + i]
        gradient[i] = (
            by_values[i] * workings[_VALUE_SLOPE * size + i]
            + by_densities[i] * workings[_DENSITY_SLOPE * size + i]
            + by_feature * workings[_FEATURE_SLOPE * size + i]
        )
    return gradient


@kernel
def with_fixed(parameters: Array, fixed: Array) -> tuple[Array, Array]:
    """The two end to end. PyTensor's own concatenation takes many seconds to compile."""
    values = np.empty(parameters.size + fixed.size)
    for i in range(values.size):
        values[i] = parameters[i] if i < parameters.size else fixed[i - parameters.size]
    return values, np.empty(0)


@kernel
def with_fixed_adjoint(parameters: Array, fixed: Array, workings: Array, upstream: Array) -> Array:
    return upstream[: parameters.size].copy()
