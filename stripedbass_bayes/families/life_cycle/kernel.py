"""The log-likelihood of `model.py` and its gradient, by hand. A test ties the two.

It works in spawners, which is what the data identify: survival and the spawning fractions enter
only as the share of each age's spawners that spawn again, and as a factor on recruitment.

`values` holds all parameters. `survival` and `fraction` give each age's position in it. `curve` is
its place in `CURVES`, 1 if the curve's first parameter is minus a logarithm, the positions of
its two parameters, and then those of the survivals from age 0 to recruitment.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.inference.jit import helper
from stripedbass_bayes.population.age_structure import Array

Index = NDArray[np.int64]

_BEVERTON_HOLT, _RICKER, POWER = range(3)
LOG_ROOT_2_PI = math.log(2 * math.pi) / 2


@helper
def recruitment(code: int, eggs: float, first: float, second: float) -> tuple[float, float, float]:
    """Recruits, and the slopes of their logarithm in log eggs and in the second parameter."""
    if code == POWER:
        return first * eggs**second, second, math.log(eggs)
    crowding = first * eggs / second
    if code == _BEVERTON_HOLT:
        survival = elasticity = 1 / (1 + crowding)
    else:
        survival, elasticity = math.exp(-crowding / math.e), 1 - crowding / math.e
    return first * eggs * survival, elasticity, (1 - elasticity) / second


@helper
def _forward(
    values: Array,
    survival: Index,
    fraction: Index,
    curve: Index,
    start: Array,
    coming: Array,
    eggs_per_spawner: Array,
    rows: Index,
    columns: Index,
) -> tuple[Array, Array]:
    """Log spawners in the fitted cells, and the workings that `_adjoint` needs.

    The workings have a row for each year: spawners by age, their total, their eggs, and the two
    slopes of that year's recruitment. A last row is the share of each age's spawners that return.
    """
    ages, lag, years = start.size, coming.size + 1, rows[-1] + 1
    width = ages + 4
    table, returning = np.empty((years + 1) * width), years * width
    for age in range(ages):
        later = values[fraction[min(age + 1, ages - 1)]]
        table[returning + age] = values[survival[age]] * later / values[fraction[age]]
        table[age] = start[age]
    first = math.exp(-values[curve[2]]) if curve[1] else values[curve[2]]
    to_spawners = values[fraction[0]]
    for position in range(4, curve.size):
        to_spawners *= values[curve[position]]

    for year in range(years):
        now, before = year * width, (year - 1) * width
        if year >= lag:
            eggs = table[(year - lag) * width + ages + 1]
            recruits = recruitment(curve[0], eggs, first, values[curve[3]])
            table[now] = recruits[0] * to_spawners
            table[now + ages + 2], table[now + ages + 3] = recruits[1], recruits[2]
        elif year:
            table[now] = coming[year - 1]
        if year:
            for age in range(ages - 1):
                table[now + age + 1] = table[before + age] * table[returning + age]
            table[now + ages - 1] += table[before + ages - 1] * table[returning + ages - 1]
        total = eggs = 0.0
        for age in range(ages):
            total += table[now + age]
            eggs += table[now + age] * eggs_per_spawner[age]
        table[now + ages], table[now + ages + 1] = total, eggs

    log_spawners = np.empty(rows.size)
    for cell in range(rows.size):
        log_spawners[cell] = math.log(table[rows[cell] * width + columns[cell]])
    return log_spawners, table


@helper
def _adjoint(
    values: Array,
    survival: Index,
    fraction: Index,
    curve: Index,
    start: Array,
    coming: Array,
    eggs_per_spawner: Array,
    rows: Index,
    columns: Index,
    table: Array,
    by_log_spawners: Array,
) -> Array:
    ages, lag, years = start.size, coming.size + 1, rows[-1] + 1
    width = ages + 4
    effect, returning = np.zeros(table.size), years * width  # of each entry of the workings
    for cell in range(rows.size):
        entry = rows[cell] * width + columns[cell]
        effect[entry] = by_log_spawners[cell] / table[entry]

    by_log_scale = by_log_first = by_second = 0.0
    for year in range(years - 1, 0, -1):
        now, before = year * width, (year - 1) * width
        for age in range(ages):
            effect[now + age] += effect[now + ages] + effect[now + ages + 1] * eggs_per_spawner[age]
        for age in range(ages):
            older = effect[now + min(age + 1, ages - 1)]
            effect[returning + age] += older * table[before + age]
            effect[before + age] += older * table[returning + age]
        if year >= lag:
            weight, elasticity = effect[now] * table[now], table[now + ages + 2]
            eggs = (year - lag) * width + ages + 1
            effect[eggs] += weight * elasticity / table[eggs]
            by_log_scale += weight
            by_log_first += weight if curve[0] == POWER else weight * elasticity
            by_second += weight * table[now + ages + 3]

    gradient = np.zeros(values.size)
    gradient[curve[2]] = -by_log_first if curve[1] else by_log_first / values[curve[2]]
    gradient[curve[3]] = by_second
    gradient[fraction[0]] = by_log_scale / values[fraction[0]]
    for position in range(4, curve.size):
        gradient[curve[position]] = by_log_scale / values[curve[position]]
    for age in range(ages):
        weight = effect[returning + age] * table[returning + age]
        later = fraction[min(age + 1, ages - 1)]
        gradient[survival[age]] += weight / values[survival[age]]
        gradient[later] += weight / values[later]
        gradient[fraction[age]] -= weight / values[fraction[age]]
    return gradient


@helper
def log_likelihood(
    values: Array,
    survival: Index,
    fraction: Index,
    curve: Index,
    start: Array,
    coming: Array,
    eggs_per_spawner: Array,
    rows: Index,
    columns: Index,
    sigma: Index,
    log_counts: Array,
) -> tuple[float, Array]:
    log_spawners, table = _forward(
        values, survival, fraction, curve, start, coming, eggs_per_spawner, rows, columns
    )
    total, by_log_spawners, by_sigma = 0.0, np.empty(rows.size), np.empty(rows.size)
    for cell in range(rows.size):
        sd = values[sigma[cell]]
        residual = (log_counts[cell] - log_spawners[cell]) / sd
        total -= residual * residual / 2 + math.log(sd) + log_counts[cell] + LOG_ROOT_2_PI
        by_log_spawners[cell], by_sigma[cell] = residual / sd, (residual * residual - 1) / sd
    gradient = _adjoint(
        values, survival, fraction, curve, start, coming, eggs_per_spawner, rows, columns,
        table, by_log_spawners,
    )  # fmt: skip
    for cell in range(rows.size):
        gradient[sigma[cell]] += by_sigma[cell]
    return total, gradient
