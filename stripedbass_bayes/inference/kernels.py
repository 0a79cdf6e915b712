"""The projection and its adjoint, compiled with Numba for the sampler.

They work in spawners, so the spawning fractions are folded into `rates`: first the share of each
age's spawners that spawn again a year later, then the two parameters of the recruitment curve.
The result is year by age, with the total as a last column.
"""

import numpy as np
from numba import njit

from stripedbass_bayes.population.age_structure import Array

CURVE_CODES = {"beverton_holt": 0, "ricker": 1, "power": 2}


@njit(cache=True, error_model="numpy")
def _recruitment(
    curve: int, eggs: float, first: float, second: float
) -> tuple[float, float, float, float]:
    """Recruits, and the derivatives of their logarithm in eggs and in the two parameters."""
    if curve == 2:
        return first * eggs**second, second / eggs, 1 / first, np.log(eggs)
    crowding = first * eggs / second
    if curve == 0:
        survival = 1 / (1 + crowding)
        elasticity = survival
    else:
        survival = np.exp(-crowding / np.e)
        elasticity = 1 - crowding / np.e
    return first * eggs * survival, elasticity / eggs, elasticity / first, (1 - elasticity) / second


@njit(cache=True, error_model="numpy")
def _eggs(spawners: Array, year: int, eggs_per_spawner: Array) -> float:
    eggs = 0.0
    for age in range(eggs_per_spawner.size):
        eggs += spawners[year, age] * eggs_per_spawner[age]
    return eggs


@njit(cache=True, error_model="numpy")
def forward(
    rates: Array, start: Array, coming: Array, eggs_per_spawner: Array, years: int, curve: int
) -> Array:
    ages, lag = start.size, coming.size + 1
    spawners = np.zeros((years, ages + 1))
    for age in range(ages):
        spawners[0, age] = start[age]
    for year in range(1, years):
        if year < lag:
            spawners[year, 0] = coming[year - 1]
        else:
            eggs = _eggs(spawners, year - lag, eggs_per_spawner)
            spawners[year, 0] = _recruitment(curve, eggs, rates[ages], rates[ages + 1])[0]
        for age in range(ages):
            spawners[year, min(age + 1, ages - 1)] += spawners[year - 1, age] * rates[age]
    for year in range(years):
        for age in range(ages):
            spawners[year, ages] += spawners[year, age]
    return spawners


@njit(cache=True, error_model="numpy")
def adjoint(
    rates: Array, spawners: Array, upstream: Array, eggs_per_spawner: Array, lag: int, curve: int
) -> Array:
    """The gradient in `rates`, given the gradient in the result of `forward`."""
    years, ages = spawners.shape[0], eggs_per_spawner.size
    gradient = np.zeros(ages + 2)
    effect = np.empty((years, ages))
    for year in range(years):
        for age in range(ages):
            effect[year, age] = upstream[year, age] + upstream[year, ages]
    for year in range(years - 1, 0, -1):
        for age in range(ages):
            older = effect[year, min(age + 1, ages - 1)]
            gradient[age] += older * spawners[year - 1, age]
            effect[year - 1, age] += older * rates[age]
        if year >= lag:
            eggs = _eggs(spawners, year - lag, eggs_per_spawner)
            recruits, by_eggs, by_first, by_second = _recruitment(
                curve, eggs, rates[ages], rates[ages + 1]
            )
            weight = effect[year, 0] * recruits
            gradient[ages] += weight * by_first
            gradient[ages + 1] += weight * by_second
            for age in range(ages):
                effect[year - lag, age] += weight * by_eggs * eggs_per_spawner[age]
    return gradient
