"""Arithmetic on short vectors, in place, for kernels whose time goes on nothing else."""

import math

from numba import njit

from stripedbass_bayes.population.age_structure import Array

_HALVINGS, _LARGEST_RATE = 6, 16.0
_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))

# These allocate nothing: views are not reference-counted, and sums may be regrouped so that the
# processor takes several terms at a time.
vectorised = njit(
    error_model="numpy",
    no_cfunc_wrapper=True,
    no_cpython_wrapper=True,
    fastmath={"reassoc", "contract"},
    _nrt=False,
)


@vectorised
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@vectorised
def add(total: Array, factor: float, each: Array) -> None:
    for i in range(total.size):
        total[i] += factor * each[i]


@vectorised
def multiply(out: Array, a: Array, b: Array) -> None:
    for i in range(out.size):
        out[i] = a[i] * b[i]


@vectorised
def decay(out: Array, rates: Array, time: float) -> None:
    """exp(-time * rates), to 1e-13. A series takes several at once; the C library cannot."""
    too_large = 0
    for i in range(out.size):
        too_large += time * rates[i] > _LARGEST_RATE
        small, value = -time * rates[i] / 2**_HALVINGS, 0.0
        for power in range(len(_SERIES)):
            value = value * small + _SERIES[power]
        for _ in range(_HALVINGS):
            value *= value
        out[i] = value
    for i in range(out.size if too_large else 0):
        out[i] = math.exp(-time * rates[i])


@vectorised
def solve(matrix: Array, vector: Array) -> None:
    """Without pivoting, so the diagonal must dominate."""
    size = vector.size
    for i in range(size):
        for j in range(size):
            if j != i and matrix[j, i] != 0:
                factor = matrix[j, i] / matrix[i, i]
                add(matrix[j], -factor, matrix[i])
                vector[j] -= factor * vector[i]
    for i in range(size):
        vector[i] /= matrix[i, i]
