"""A kernel's priors and transforms, in Numba. A test ties each to PyMC's."""

import math
from typing import Any

import numpy as np

from stripedbass_bayes.inference.accelerator.prior_table import (
    CENTRE,
    CONSTANT,
    LOG,
    LOG_COMPLEMENT,
    LOWER,
    SQUARED_DEVIATION,
    SQUARED_LOG_DEVIATION,
    UPPER,
    VALUE,
)
from stripedbass_bayes.inference.jit import helper
from stripedbass_bayes.population.age_structure import Array


@helper
def constrain(free: float, lower: float, upper: float) -> tuple[float, float, float]:
    """The value, its slope in `free`, and the share of its range that lies above it."""
    if lower > -np.inf and upper < np.inf:
        odds = math.exp(-abs(free))
        near, far = odds / (1 + odds), 1 / (1 + odds)
        below, above = (far, near) if free > 0 else (near, far)
        return lower + (upper - lower) * below, (upper - lower) * near * far, above
    if lower > -np.inf:
        gap = math.exp(free)
        return lower + gap, gap, 1.0
    if upper < np.inf:
        gap = math.exp(free)
        return upper - gap, -gap, 1.0
    return free, 1.0, 1.0


@helper
def log_prior(free: float, row: Array) -> tuple[float, float, float, float]:
    """The value and its slope, then the log density with the Jacobian, and its slope."""
    value, slope, above = constrain(free, row[LOWER], row[UPPER])
    density = density_slope = 0.0
    if row[LOWER] > -np.inf and row[UPPER] < np.inf:
        density, density_slope = math.log(slope), 2 * above - 1
    elif row[LOWER] > -np.inf or row[UPPER] < np.inf:
        density, density_slope = free, 1.0

    deviation = value - row[CENTRE]
    density += row[CONSTANT] + row[VALUE] * value + row[SQUARED_DEVIATION] * deviation * deviation
    by_value = row[VALUE] + 2 * row[SQUARED_DEVIATION] * deviation
    if row[LOG_COMPLEMENT]:
        density += row[LOG_COMPLEMENT] * math.log(above)
        by_value -= row[LOG_COMPLEMENT] / above
    if row[LOG] or row[SQUARED_LOG_DEVIATION]:
        log_value = math.log(value)
        deviation = log_value - row[CENTRE]
        density += row[LOG] * log_value + row[SQUARED_LOG_DEVIATION] * deviation * deviation
        by_value += (row[LOG] + 2 * row[SQUARED_LOG_DEVIATION] * deviation) / value
    return value, slope, density, density_slope + by_value * slope


def with_priors(log_likelihood: Any) -> Any:
    """The function of a `Program`."""

    def log_density(
        weight: Array, point: Array, table: Array, fixed: Array, *data: Any
    ) -> tuple[Array, Array]:
        size, total = point.size, 0.0
        values, slopes, gradient = np.empty(size + fixed.size), np.empty(size), np.empty(size)
        for i in range(size):
            values[i], slopes[i], density, gradient[i] = log_prior(point[i], table[i])
            total += density
        for i in range(fixed.size):
            values[size + i] = fixed[i]
        likelihood, by_values = log_likelihood(values, *data)
        for i in range(size):
            gradient[i] = weight[()] * gradient[i] + by_values[i] * slopes[i]
        return np.array(weight[()] * total + likelihood), gradient

    return helper(log_density)
