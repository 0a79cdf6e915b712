"""The three kinds of observation, for `state_space_kernel.py`.

Each returns its log-likelihood and adds its slopes to the arrays that come last. `grouping` takes
true ages to the ages, or groups of ages, that the data have.
"""

import math

import numpy as np

from stripedbass_bayes.families.life_cycle.kernel import LOG_ROOT_2_PI, Index
from stripedbass_bayes.inference.jit import helper, vectorised
from stripedbass_bayes.population.age_structure import Array


@vectorised
def _in_group(spawners: Array, year: int, grouping: Array, group: int) -> float:
    total = 0.0
    for age in range(spawners.shape[1]):
        total += spawners[year, age] * grouping[group, age]
    return total


@vectorised
def _in_group_back(into: Array, year: int, grouping: Array, group: int, effect: float) -> None:
    for age in range(into.shape[1]):
        into[year, age] += effect * grouping[group, age]


@helper
def counts(
    values: Array,
    spawners: Array,
    grouping: Array,
    rows: Index,
    columns: Index,
    sigma: Index,
    log_counts: Array,
    survey_sd: Array,
    by_spawners: Array,
    gradient: Array,
) -> float:
    ages, total = spawners.shape[1], 0.0
    kept = np.zeros((1, ages))  # the share of each true age that is given an age in the data
    for group in range(grouping.shape[0]):
        _in_group_back(kept, 0, grouping, group, 1.0)
    for cell in range(rows.size):
        year, column, everyone = rows[cell], columns[cell], 0.0
        for age in range(ages):
            everyone += spawners[year, age]
        variance, assigned, aged = values[sigma[cell]] ** 2, 1.0, 1.0
        if column == ages:
            variance += survey_sd[year] ** 2
        else:
            assigned = _in_group(spawners, year, grouping, column)
            aged = _in_group(spawners, year, kept, 0)
        residual = log_counts[cell] - math.log(everyone * assigned / aged)
        effect = residual / variance
        total -= (residual * effect + math.log(variance)) / 2 + log_counts[cell] + LOG_ROOT_2_PI
        gradient[sigma[cell]] += (residual * effect - 1) * values[sigma[cell]] / variance
        for age in range(ages):
            by_spawners[year, age] += effect / everyone
        if column < ages:
            _in_group_back(by_spawners, year, grouping, column, effect / assigned)
            _in_group_back(by_spawners, year, kept, 0, -effect / aged)
    return total


@helper
def proportions(
    values: Array,
    sigma_at: int,
    rho_at: int,
    spawners: Array,
    grouping: Array,
    rows: Index,
    log_shares: Array,
    by_spawners: Array,
    gradient: Array,
) -> float:
    """Ratios are blind to a level that all groups share, so the AR(1) errors are measured from the
    level that fits them best. That needs no matrix."""
    groups, sigma, rho = grouping.shape[0], values[sigma_at], values[rho_at]
    expected, errors = np.empty(groups), np.empty(groups)
    fresh, weights = 1 - rho * rho, groups - rho * (groups - 2)
    squares = by_rho = 0.0
    for place in range(rows.size):
        year, level = rows[place], 0.0
        for group in range(groups):
            expected[group] = _in_group(spawners, year, grouping, group)
            errors[group] = log_shares[place, group] - math.log(expected[group])
            level += errors[group] * (1 - rho if 0 < group < groups - 1 else 1.0) / weights
        following = 0.0  # the next group's innovation, over its variance
        for group in range(groups - 1, -1, -1):
            before = errors[group - 1] - level if group else 0.0
            innovation = errors[group] - level - rho * before
            scaled = innovation / fresh if group else innovation
            squares += innovation * scaled
            by_rho += scaled * (before - rho * scaled) if group else 0.0
            effect = (scaled - rho * following) / (sigma * sigma * expected[group])
            _in_group_back(by_spawners, year, grouping, group, effect)
            following = scaled
    ratios = rows.size * (groups - 1)
    gradient[sigma_at] += squares / sigma**3 - ratios / sigma
    gradient[rho_at] += by_rho / sigma**2 + ratios * rho / fresh
    gradient[rho_at] += rows.size * ((groups - 2) / weights + 1 / (1 + rho)) / 2
    return (
        -squares / (2 * sigma * sigma)
        - ratios * (math.log(sigma * math.sqrt(fresh)) + LOG_ROOT_2_PI)
        - rows.size * math.log(weights / (1 + rho)) / 2
    )


@helper
def tags(
    numbers: Array,
    rates: Array,
    rows: Index,
    fates: Array,
    is_tagged: Array,
    by_numbers: Array,
    by_rates: Array,
) -> float:
    """`fates` has the tags detected, those lost, and the log of the binomial coefficient."""
    total = 0.0
    for place in range(rows.size):
        year, detected, lost = rows[place], fates[place, 0], fates[place, 1]
        fish = alive = 0.0
        for age in range(is_tagged.size):
            fish += is_tagged[age] * numbers[year, age]
            alive += is_tagged[age] * numbers[year, age] * rates[year, age]
        share = alive / fish
        total += fates[place, 2] + detected * math.log(share) + lost * math.log1p(-share)
        effect = (detected / share - lost / (1 - share)) / fish
        for age in range(is_tagged.size):
            by_numbers[year, age] += effect * is_tagged[age] * (rates[year, age] - share)
            by_rates[year, age] += effect * is_tagged[age] * numbers[year, age]
    return total
