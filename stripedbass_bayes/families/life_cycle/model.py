"""The life cycle as a PyMC model. docs/models.md has the same equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inference.pymc_priors import Priors
from stripedbass_bayes.population.recruitment import Curve


def build_model(stock: LifeCycle, priors: Priors) -> pm.Model:
    counts = stock.observations
    with pm.Model(coords=stock.coords) as model:
        # One variable for each prior in the model file, then alpha = exp(-delta) and, where
        # juveniles survive by age, the product of their survivals.
        drawn = {name: priors.variable(name) for name in stock.parameters.sampled}
        for name, value in stock.implied(drawn).items():
            drawn[name] = pm.Deterministic(name, value)

        # Each holds from its age until the next that has a prior.
        survival = stock.at_age(drawn, "survival")
        spawning_fraction = stock.at_age(drawn, "spawning_fraction")

        # The first year's counts, and the recruits spawned before it, are taken as exact.
        first_year, early_recruits = stock.starting_spawners
        starting = [first_year / spawning_fraction, early_recruits / spawning_fraction[0]]
        numbers = numbers_at_age(
            pt.concatenate(starting),
            survival,
            eggs_per_fish=spawning_fraction * stock.eggs_per_spawner,
            curve=stock.curve(drawn),  # from eggs to the first counted age
            years=len(counts.years),
            ages=range(counts.ages[0], counts.ages[-1] + 1),
        )
        numbers = pm.Deterministic("numbers", numbers, dims=("year", "age"))
        spawners = pm.Deterministic("spawners", numbers * spawning_fraction, dims=("year", "age"))
        total = pm.Deterministic("total_spawners", spawners.sum(axis=1), dims="year")
        pm.Deterministic("eggs", (spawners * stock.eggs_per_spawner).sum(axis=1), dims="year")

        # Each fitted count, of one age or of the total, is lognormal with its series' sigma.
        expected = pt.concatenate([spawners, total[:, None]], axis=1)[np.nonzero(counts.is_fitted)]
        pm.LogNormal(
            "observed_spawners",
            mu=pt.log(expected),
            sigma=drawn["sigma"][counts.series_index],
            observed=counts.values,
            dims="observation",
        )
    return model


def numbers_at_age(
    starting: Any, survival: Any, eggs_per_fish: Any, curve: Curve, years: int, ages: range
) -> Any:
    """Fish by year and age: each cohort's size, times the share of it that is still alive.

    With constant survival this equals the following loop over the years, and gives faster code:

        numbers[y + 1, a + 1] = numbers[y, a] * survival[a]     # the last age adds its own too
        numbers[y + lag, 0] = curve.recruits(numbers[y] @ eggs_per_fish)
    """
    # The cohorts are the first year's ages, and then each later year's recruits.
    entry_year = np.concatenate([np.zeros(len(ages), int), np.arange(1, years)])
    entry_age = np.concatenate([np.arange(len(ages)), np.zeros(years - 1, int)])
    year = np.arange(years)[:, None]
    has_entered = year >= entry_year
    age = entry_age + np.maximum(year - entry_year, 0)  # by year and cohort, from the first age
    age_group = np.minimum(age, len(ages) - 1)  # the last is a plus group

    log_survival = pt.log(survival)[np.minimum(np.arange(age.max() + 1), len(ages) - 1)]
    survivorship = pt.exp(log_survival.cumsum() - log_survival)
    alive = pt.where(has_entered, survivorship[age] / survivorship[entry_age], 0)
    eggs_per_entrant = alive * eggs_per_fish[age_group]

    # Eggs take `lag` years to become recruits, so that many year classes can be found at a time.
    sizes, lag = starting, ages[0]
    for first in range(0, years - lag, lag):
        spawning_years = slice(first, min(first + lag, years - lag))
        known_cohorts = slice(len(ages) + first + lag - 1)
        eggs = (eggs_per_entrant[spawning_years, known_cohorts] * sizes).sum(axis=1)
        sizes = pt.concatenate([sizes, curve.recruits(eggs)])
    return pt.zeros((years, len(ages)))[np.broadcast_to(year, age.shape), age_group].inc(
        alive * sizes
    )
