"""The state-space parts of `model.py` and their gradient, by hand. A test ties the two.

The first arguments are those of `kernel.py`, and `kernel_data.py` lays out the rest. Each `by_x` is
the slope of the log density in x. Functions add their share to those that they are given.
"""

import math

import numpy as np

from stripedbass_bayes.families.life_cycle import observation_kernels as observed
from stripedbass_bayes.families.life_cycle.kernel import LOG_ROOT_2_PI, POWER, Index, recruitment
from stripedbass_bayes.families.life_cycle.kernel_data import DRIFT_POWER, OPTIONAL
from stripedbass_bayes.families.life_cycle.random_effects import EARLY_SD
from stripedbass_bayes.inference.jit import helper
from stripedbass_bayes.population.age_structure import Array

(
    _SIGMA_RECRUITMENT,
    _SIGMA_AGES,
    _RHO_AGES,
    _SIGMA_MORTALITY,
    _RHO_MORTALITY,
    _LEVEL,
    _EARLY,
    _CLASSES,
    _SHOCKS,
) = range(len(OPTIONAL))
# What is kept of each year beside its numbers.
_EGGS, _BY_EGGS, _ELASTICITY, _SECOND_SLOPE, _GAP, _DRIFT, _BY_DRIFT = range(7)


@helper
def _year_class(
    score: float, gap: float, sigma: float, precision: float
) -> tuple[float, float, float]:
    """Its deviation from its mean, the weight of the count in it, and its SD given that count.

    `gap` is the deviation that the youngest count suggests. The score is standardised as if that
    count were all the data, so it is centred where ages tell more than sigma, and otherwise not.
    """
    left = 1 / (1 + sigma * sigma * precision)
    sd = sigma * math.sqrt(left)
    return (1 - left) * gap + sd * score, 1 - left, sd


@helper
def _centred_normals(values: Array, first: int, count: int, sd: float, gradient: Array) -> float:
    total = 0.0
    for place in range(first, first + count if first >= 0 else first):
        total -= (values[place] / sd) ** 2 / 2 + LOG_ROOT_2_PI
        gradient[place] -= values[place] / sd**2
    return total - count * math.log(sd) if first >= 0 else 0.0


@helper
def _yearly_survival(values: Array, survival: Index, at: Index, yearly: Array) -> Array:
    years, ages = yearly.shape[0], survival.size
    rates = np.empty((years, ages))
    if at[_SHOCKS] >= 0:
        unit = values[at[_SIGMA_MORTALITY]] ** DRIFT_POWER
        for year in range(years):
            yearly[year, _DRIFT] = unit * values[at[_SHOCKS] + year]
    logs = np.empty(ages)
    for age in range(ages):
        logs[age] = math.log(values[survival[age]])
    for year in range(years):
        factor = math.exp(yearly[year, _DRIFT])
        for age in range(ages):
            if at[_SHOCKS] < 0:
                rates[year, age] = values[survival[age]]
            elif age and survival[age] == survival[age - 1]:
                rates[year, age] = rates[year, age - 1]
            else:
                rates[year, age] = math.exp(factor * logs[age])
    return rates


@helper
def _yearly_survival_back(
    values: Array,
    survival: Index,
    yearly: Array,
    rates: Array,
    by_rates: Array,
    gradient: Array,
) -> None:
    years, ages = rates.shape
    factors = np.empty(years)
    for year in range(years):
        factors[year] = math.exp(yearly[year, _DRIFT])
    for age in range(ages):
        usual, by_log_usual = values[survival[age]], 0.0
        log_usual = math.log(usual)
        for year in range(years):
            effect = by_rates[year, age] * rates[year, age] * factors[year]
            by_log_usual += effect
            yearly[year, _BY_DRIFT] += effect * log_usual
        gradient[survival[age]] += by_log_usual / usual


@helper
def _drift_density(values: Array, at: Index, yearly: Array, gradient: Array) -> float:
    """That of the AR(1) in the kernel's coordinates, which also get the slopes in the drift."""
    sd, rho, years = values[at[_SIGMA_MORTALITY]], values[at[_RHO_MORTALITY]], yearly.shape[0]
    fresh, unit, squares, following = 1 - rho * rho, sd**DRIFT_POWER, 0.0, 0.0
    for year in range(years - 1, -1, -1):
        before = yearly[year - 1, _DRIFT] if year else 0.0
        innovation = yearly[year, _DRIFT] - rho * before
        scaled = innovation / (fresh if year else 1.0)
        squares += innovation * scaled
        by_drift = yearly[year, _BY_DRIFT] - (scaled - rho * following) / (sd * sd)
        gradient[at[_SHOCKS] + year] += by_drift * unit
        gradient[at[_SIGMA_MORTALITY]] += by_drift * yearly[year, _DRIFT] * DRIFT_POWER / sd
        if year:
            gradient[at[_RHO_MORTALITY]] += scaled * (before - rho * scaled) / sd**2 + rho / fresh
        following = scaled
    gradient[at[_SIGMA_MORTALITY]] += squares / sd**3 - years * (1 - DRIFT_POWER) / sd
    return (
        -squares / (2 * sd * sd)
        - years * (math.log(sd / unit) + LOG_ROOT_2_PI)
        - (years - 1) * math.log(fresh) / 2
    )


@helper
def _forward(
    values: Array,
    spawning: Array,
    curve: Index,
    start: Array,
    coming: Array,
    eggs_per_spawner: Array,
    at: Index,
    guides: Array,
    rates: Array,
    yearly: Array,
) -> tuple[Array, float]:
    """Numbers by year and age, and the log density of the year classes' scores."""
    (years, ages), lag = rates.shape, coming.size + 1
    numbers, total = np.empty((years, ages)), 0.0
    first = math.exp(-values[curve[2]]) if curve[1] else values[curve[2]]
    young = 1.0
    for position in range(4, curve.size):
        young *= values[curve[position]]
    level = math.exp(values[at[_LEVEL]]) if at[_LEVEL] >= 0 else 1.0
    for age in range(ages):
        numbers[0, age] = level * start[age] / spawning[age]

    for year in range(years):
        if year >= lag:
            mean, yearly[year, _ELASTICITY], yearly[year, _SECOND_SLOPE] = recruitment(
                curve[0], yearly[year - lag, _EGGS], first, values[curve[3]]
            )
            numbers[year, 0] = mean * young
            if at[_CLASSES] >= 0:
                sigma, score = values[at[_SIGMA_RECRUITMENT]], values[at[_CLASSES] + year - lag]
                gap = guides[year, 0] - math.log(mean * young * spawning[0]) + sigma * sigma / 2
                deviation, _, sd = _year_class(score, gap, sigma, guides[year, 1])
                numbers[year, 0] *= math.exp(deviation - sigma * sigma / 2)
                total += math.log(sd / sigma) - (deviation / sigma) ** 2 / 2 - LOG_ROOT_2_PI
                yearly[year, _GAP] = gap
        elif year:
            early = math.exp(values[at[_EARLY] + year - 1]) if at[_EARLY] >= 0 else 1.0
            numbers[year, 0] = early * coming[year - 1] / spawning[0]
        if year:
            for age in range(ages - 1):
                numbers[year, age + 1] = numbers[year - 1, age] * rates[year - 1, age]
            numbers[year, ages - 1] += numbers[year - 1, ages - 1] * rates[year - 1, ages - 1]
        eggs = 0.0
        for age in range(ages):
            eggs += numbers[year, age] * spawning[age] * eggs_per_spawner[age]
        yearly[year, _EGGS] = eggs
    return numbers, total


@helper
def _year_class_back(
    values: Array, score: int, sigma: int, gap: float, precision: float, by_log: float, into: Array
) -> float:
    """Adds the slopes in the score and in sigma, at those places, and returns that in the gap."""
    spread = values[sigma]
    deviation, weight, sd = _year_class(values[score], gap, spread, precision)
    by_deviation = by_log - deviation / spread**2
    into[score] += by_deviation * sd
    into[sigma] += (
        (by_deviation * weight - by_log) * spread
        + by_deviation * (1 - weight) * (2 * weight * gap + sd * values[score]) / spread
        + (deviation**2 / spread**2 - weight) / spread
    )
    return by_deviation * weight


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
    at: Index,
    guides: Array,
    survey_sd: Array,
    grouping: Array,
    aged_rows: Index,
    log_shares: Array,
    tag_rows: Index,
    tags: Array,
    is_tagged: Array,
) -> tuple[float, Array]:
    """With the log density of the random effects."""
    years, ages, lag = survey_sd.size, start.size, coming.size + 1
    gradient, yearly, spawning = np.zeros(values.size), np.zeros((years, 7)), np.empty(ages)
    for age in range(ages):
        spawning[age] = values[fraction[age]]
    rates = _yearly_survival(values, survival, at, yearly)
    numbers, total = _forward(
        values, spawning, curve, start, coming, eggs_per_spawner, at, guides, rates, yearly
    )
    total += _centred_normals(values, at[_LEVEL], 1, survey_sd[0], gradient)
    total += _centred_normals(values, at[_EARLY], lag - 1, EARLY_SD, gradient)

    spawners, by_spawners = np.empty((years, ages)), np.zeros((years, ages))
    by_numbers, by_rates = np.zeros((years, ages)), np.zeros((years, ages))
    for year in range(years):
        for age in range(ages):
            spawners[year, age] = numbers[year, age] * spawning[age]
    total += observed.counts(
        values, spawners, grouping, rows, columns, sigma, log_counts, survey_sd,
        by_spawners, gradient,
    )  # fmt: skip
    if aged_rows.size:
        total += observed.proportions(
            values, at[_SIGMA_AGES], at[_RHO_AGES], spawners, grouping, aged_rows, log_shares,
            by_spawners, gradient,
        )  # fmt: skip
    total += observed.tags(numbers, rates, tag_rows, tags, is_tagged, by_numbers, by_rates)

    by_spawning, by_log_young, by_log_first = np.zeros(ages), 0.0, 0.0
    for year in range(years - 1, -1, -1):
        for age in range(ages):
            effect = by_spawners[year, age] + yearly[year, _BY_EGGS] * eggs_per_spawner[age]
            by_numbers[year, age] += effect * spawning[age]
            by_spawning[age] += effect * numbers[year, age]
        for age in range(ages if year else 0):
            older = by_numbers[year, min(age + 1, ages - 1)]
            by_numbers[year - 1, age] += older * rates[year - 1, age]
            by_rates[year - 1, age] += older * numbers[year - 1, age]
        by_log = by_numbers[year, 0] * numbers[year, 0]
        if year >= lag:
            if at[_CLASSES] >= 0:
                by_gap = _year_class_back(
                    values, at[_CLASSES] + year - lag, at[_SIGMA_RECRUITMENT],
                    yearly[year, _GAP], guides[year, 1], by_log, gradient,
                )  # fmt: skip
                by_spawning[0] -= by_gap / spawning[0]
                by_log -= by_gap
            by_log_eggs = by_log * yearly[year, _ELASTICITY]
            yearly[year - lag, _BY_EGGS] = by_log_eggs / yearly[year - lag, _EGGS]
            by_log_young += by_log
            by_log_first += by_log if curve[0] == POWER else by_log_eggs
            gradient[curve[3]] += by_log * yearly[year, _SECOND_SLOPE]
        elif year:
            by_spawning[0] -= by_log / spawning[0]
            if at[_EARLY] >= 0:
                gradient[at[_EARLY] + year - 1] += by_log

    for age in range(ages):
        by_log = by_numbers[0, age] * numbers[0, age]
        gradient[fraction[age]] += by_spawning[age] - by_log / spawning[age]
        if at[_LEVEL] >= 0:
            gradient[at[_LEVEL]] += by_log
    gradient[curve[2]] += -by_log_first if curve[1] else by_log_first / values[curve[2]]
    for position in range(4, curve.size):
        gradient[curve[position]] += by_log_young / values[curve[position]]
    _yearly_survival_back(values, survival, yearly, rates, by_rates, gradient)
    if at[_SHOCKS] >= 0:
        total += _drift_density(values, at, yearly, gradient)
    return total, gradient
