"""Numbers at age in PyTensor, a cohort at a time, which runs faster than a loop over years."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from stripedbass_bayes.population.recruitment import Curve


def numbers_at_age(
    starting: Any,
    survival: Any,
    eggs_per_fish: Any,
    curve: Curve,
    strength: Any | None,
    years: int,
    ages: range,
) -> Any:
    """Fish by year and age: each cohort's size, times the share of it that is still alive.

    `survival` is by age, or by year and age. The result equals that of this loop over the years:

        numbers[y + 1, a + 1] = numbers[y, a] * survival[y, a]     # the last age adds its own too
        numbers[y + lag, 0] = curve.recruits(numbers[y] @ eggs_per_fish) * strength[y]
    """
    # The cohorts are the first year's ages, and then each later year's recruits.
    entry_year = np.concatenate([np.zeros(len(ages), int), np.arange(1, years)])
    entry_age = np.concatenate([np.arange(len(ages)), np.zeros(years - 1, int)])
    year = np.broadcast_to(np.arange(years)[:, None], (years, len(entry_year)))
    has_entered = year >= entry_year
    age = entry_age + np.maximum(year - entry_year, 0)  # by year and cohort, from the first age
    age_group = np.minimum(age, len(ages) - 1)  # the last is a plus group

    if survival.ndim == 1:
        log_survival = pt.log(survival)[np.minimum(np.arange(age.max() + 1), len(ages) - 1)]
        survivorship = pt.exp(log_survival.cumsum() - log_survival)
        since_entry = survivorship[age] / survivorship[entry_age]
    else:
        log_survival = pt.log(survival)[year, age_group] * has_entered
        since_entry = pt.exp(log_survival.cumsum(axis=0) - log_survival)
    alive = pt.where(has_entered, since_entry, 0)
    eggs_per_entrant = alive * eggs_per_fish[age_group]

    # Eggs take `lag` years to become recruits, so that many year classes can be found at a time.
    sizes, lag = starting, ages[0]
    for first in range(0, years - lag, lag):
        spawning_years = slice(first, min(first + lag, years - lag))
        known_cohorts = slice(len(ages) + first + lag - 1)
        eggs = (eggs_per_entrant[spawning_years, known_cohorts] * sizes).sum(axis=1)
        recruits = curve.recruits(eggs)
        if strength is not None:
            recruits = recruits * strength[spawning_years]
        sizes = pt.concatenate([sizes, recruits])
    return pt.zeros((years, len(ages)))[year, age_group].inc(alive * sizes)
