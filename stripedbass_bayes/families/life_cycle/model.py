"""The life cycle as a PyMC model. docs/models.md and docs/state-space.md have the same equations.

Models 1 to 7 take none of the branches that ask for `parts`. Models 8 and 9 do.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.life_cycle.cohorts import numbers_at_age
from stripedbass_bayes.families.life_cycle.random_effects import EARLY_SD
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inference.pymc_priors import Priors
from stripedbass_bayes.inputs.observations import AgeProportions, Observations, YearlyTags
from stripedbass_bayes.inputs.parameters import Variables


def build_model(stock: LifeCycle, priors: Priors) -> pm.Model:
    counts, parts = stock.observations, stock.spec.parts
    with pm.Model(coords=stock.coords) as model:
        # One variable for each prior in the model file, then alpha = exp(-delta) and, where
        # juveniles survive by age, the product of their survivals.
        drawn = {name: priors.variable(name) for name in stock.parameters.sampled}
        for name, value in stock.implied(drawn).items():
            drawn[name] = pm.Deterministic(name, value)

        # Each holds from its age until the next that has a prior.
        survival = stock.at_age(drawn, "survival")
        spawning_fraction = stock.at_age(drawn, "spawning_fraction")

        # The first year's counts, and the recruits spawned before it: exact, or with an error.
        first_year, early_recruits = stock.starting_spawners
        if parts.survey_error:
            first_year = first_year * pt.exp(pm.Normal("starting_level", 0, counts.survey_sd[0]))
        if "early_year_class" in stock.random_effects:
            early = pm.Normal("early_year_class", 0, EARLY_SD, dims="early_cohort")
            early_recruits = early_recruits * pt.exp(early)

        # Process error. With this mean, the curve is the average of the year classes.
        strength = None
        if parts.year_classes:
            sigma = drawn["sigma_recruitment"]
            strength = pt.exp(pm.Normal("year_class", -(sigma**2) / 2, sigma, dims="cohort"))
        if parts.yearly_mortality:
            survival = survival ** pt.exp(mortality_deviation(drawn, len(counts.years)))[:, None]

        starting = [first_year / spawning_fraction, early_recruits / spawning_fraction[0]]
        numbers = numbers_at_age(
            pt.concatenate(starting),
            survival,
            eggs_per_fish=spawning_fraction * stock.eggs_per_spawner,
            curve=stock.curve(drawn),  # from eggs to the first counted age
            strength=strength,
            years=len(counts.years),
            ages=range(counts.ages[0], counts.ages[-1] + 1),
        )
        numbers = pm.Deterministic("numbers", numbers, dims=("year", "age"))
        spawners = pm.Deterministic("spawners", numbers * spawning_fraction, dims=("year", "age"))
        total = pm.Deterministic("total_spawners", spawners.sum(axis=1), dims="year")
        pm.Deterministic("eggs", (spawners * stock.eggs_per_spawner).sum(axis=1), dims="year")

        # Ages in the data were assigned from lengths, and then raised to the total.
        if counts.blur is not None:
            assigned = (spawners[:, :, None] * counts.blur).sum(axis=1)
            spawners = assigned * (total / assigned.sum(axis=1))[:, None]

        observe_counts(counts, pt.concatenate([spawners, total[:, None]], axis=1), drawn)
        if counts.proportions is not None:
            observe_proportions(counts.proportions, spawners, drawn)
        if counts.tags is not None:
            observe_tags(counts.tags, numbers * stock.tagged_ages, survival)
    return model


def mortality_deviation(drawn: Variables, years: int) -> Any:
    """The log of each year's factor on Z, a stationary AR(1). All years are found at once from

    u[0] = sigma * shock[0]
    u[y] = rho * u[y - 1] + sigma * sqrt(1 - rho**2) * shock[y]
    """
    sigma, rho = drawn["sigma_mortality"], drawn["rho_mortality"]
    shock = pm.Normal("mortality_shock", dims="year")
    innovation = sigma * pt.concatenate([shock[:1], pt.sqrt(1 - rho**2) * shock[1:]])
    years_since = np.subtract.outer(np.arange(years), np.arange(years))
    remaining = (years_since >= 0) * rho ** np.abs(years_since)
    deviation = (remaining * innovation).sum(axis=1)
    return pm.Deterministic("mortality_deviation", deviation, dims="year")


def observe_counts(counts: Observations, expected: Any, drawn: Variables) -> None:
    """Each fitted count, of one age or of the total, is lognormal with its series' sigma."""
    by_series = [pt.atleast_1d(drawn[name]) for name in ("sigma", "sigma_total") if name in drawn]
    sigma = pt.concatenate(by_series)[counts.series_index]
    if counts.known_sd.any():  # the survey's own error, in the totals
        sigma = pt.sqrt(sigma**2 + counts.known_sd**2)
    pm.LogNormal(
        "observed_spawners",
        mu=pt.log(expected[np.nonzero(counts.is_fitted)]),
        sigma=sigma,
        observed=counts.values,
        dims="observation",
    )


def observe_proportions(aged: AgeProportions, spawners: Any, drawn: Variables) -> None:
    """Logistic-normal: each group's log has an error, more like its neighbours' than the others',
    and only the ratios to the oldest group are seen."""
    logs = pt.log((spawners[aged.rows][:, :, None] * aged.members).sum(axis=1))
    apart = np.abs(np.subtract.outer(*[np.arange(len(aged.groups))] * 2))
    errors = drawn["sigma_ages"] ** 2 * drawn["rho_ages"] ** apart  # their covariance
    of_ratios = errors[:-1, :-1] - errors[:-1, -1:] - errors[-1:, :-1] + errors[-1, -1]
    pm.MvNormal(
        "observed_ages",
        mu=logs[:, :-1] - logs[:, -1:],
        cov=of_ratios,
        observed=aged.log_ratios,
        dims=("aged_year", "age_group"),
    )


def observe_tags(tags: YearlyTags, old_enough: Any, survival: Any) -> None:
    """A tag is detected again if its fish survives, as the fish old enough to be tagged do."""
    surviving = (old_enough * survival).sum(axis=1) / old_enough.sum(axis=1)
    pm.Binomial(
        "observed_tags",
        n=tags.available,
        p=surviving[tags.rows],
        observed=tags.detected,
        dims="tag_year",
    )
