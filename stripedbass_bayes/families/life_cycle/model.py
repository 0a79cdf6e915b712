"""The life cycle as a PyMC model. This is what runs: change a line, and the next fit changes.

docs/models.md, docs/state-space.md and docs/fishing-model.md have the same equations. Models 1 to 7
take none of the branches that ask for `parts`, fleets, indices or covariates.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from stripedbass_bayes.families.life_cycle.fishery import Fishery
from stripedbass_bayes.families.life_cycle.fishing_parts import MORTALITY, RECRUITMENT
from stripedbass_bayes.families.life_cycle.likelihood import (
    ages_term,
    beyond_bounds,
    counts_term,
    fish_met,
    indexed_fish,
    indices_term,
    removals_term,
    tagged_survival,
)
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.pymc_priors import Normal, Priors
from stripedbass_bayes.population.age_structure import joined
from stripedbass_bayes.population.process_error import drifted
from stripedbass_bayes.population.projection import Population, step
from stripedbass_bayes.population.recruitment import CURVES, Curve, Power

EARLY_SD = 1.0  # of the log of recruits that were spawned before the first year, about their count


def build_model(setup: Structure, priors: Priors) -> pm.Model:
    counts, parts, lag = setup.observations, setup.spec.parts, setup.first_age
    years, ages, cohorts = len(counts.years), len(counts.ages), len(setup.cohorts)
    with pm.Model(coords=setup.coords) as model:
        # The priors are in the model file. One by age holds until the next age that has a prior.
        curve = recruitment_curve(setup, priors)  # from eggs to age 0
        young_survival = survival_to_first_age(setup, priors)
        survival = priors.variable("survival", may_be_yearly=True)
        if "age" not in model.named_vars_to_dims["survival"]:
            survival = survival[..., setup.holding("survival")]
        spawning_fraction = priors.variable("spawning_fraction")[setup.holding("spawning_fraction")]

        # Process error: a factor on each cohort, and one on each year's mortality.
        year_class = year_classes(setup, priors)
        survival = pt.broadcast_to(survival, (years, ages))
        if (deviation := mortality_deviation(setup, priors)) is not None:
            survival = pt.exp(pt.log(survival) * pt.exp(deviation)[:, None])

        # A covariate is a further factor on the recruits of a year's spawning, or on its mortality.
        strength, covariates = year_class, setup.covariates
        effect = priors.variable("effect") if covariates.members else None
        if covariates.acting_on(RECRUITMENT).any():
            strength = strength + covariates.log_factor(RECRUITMENT, effect)[:cohorts]
        if covariates.acting_on(MORTALITY).any():
            factor = pt.exp(covariates.log_factor(MORTALITY, effect))
            survival = pt.exp(pt.log(survival) * factor[:, None])

        # With fleets, the mortality so far is natural. Their F is added to it.
        if setup.fishery is not None:
            fishing = fishing_rates(setup.fishery, priors)
            mortality = setup.selectivity.mortality(fishing) - pt.log(survival)
            survival = pt.exp(-mortality)

        # The first year's counts, and the recruits spawned before it: exact, or with an error.
        first_year, early_recruits = setup.starting_spawners
        if parts.survey_error:
            first_year = first_year * pt.exp(pm.Normal("starting_level", 0, counts.survey_sd[0]))
        early_year_class = pt.zeros(lag - 1)
        if "early_year_class" in setup.random_effects:
            early_year_class = pm.Normal("early_year_class", 0, EARLY_SD, dims="early_cohort")
        start = Population(
            numbers=first_year / spawning_fraction,
            coming_recruits=tuple(each / spawning_fraction[0] for each in early_recruits),
        )

        numbers = through_the_years(
            start,
            survival=survival[:-1],
            year_class=pt.exp(pt.concatenate([early_year_class, strength]))[: years - 1],
            eggs_per_fish=spawning_fraction * setup.eggs_per_spawner,
            curve=curve if young_survival is None else curve.scaled(young_survival),
        )
        numbers = pm.Deterministic("numbers", numbers, dims=("year", "age"))
        spawners = pm.Deterministic("spawners", numbers * spawning_fraction, dims=("year", "age"))
        total = pm.Deterministic("total_spawners", spawners.sum(axis=1), dims="year")
        eggs = pm.Deterministic("eggs", spawners @ setup.eggs_per_spawner, dims="year")
        young = curve.recruits(eggs[:cohorts]) * pt.exp(strength)
        if young_survival is not None:  # otherwise the curve goes straight to the first age
            pm.Deterministic("age0_fish", young, dims="cohort")

        # Each fitted count, of one age or of the total, is lognormal with its series' sigma.
        by_series = [priors.variable(name) for name in ("sigma", "sigma_total") if name in priors]
        count = counts_term(counts, spawners, total, joined([pt.atleast_1d(x) for x in by_series]))
        pm.LogNormal(
            "observed_spawners",
            count.log_median,
            count.sigma,
            observed=count.observed,
            dims="observation",
        )

        # A year's proportions at age are logistic-normal.
        if counts.proportions is not None:
            ratios = ages_term(
                counts, spawners, priors.variable("sigma_ages"), priors.variable("rho_ages")
            )
            pm.MvNormal(
                "observed_ages",
                mu=ratios.mean,
                cov=ratios.covariance,
                observed=ratios.observed,
                dims=("aged_year", "age_group"),
            )

        # A tag is detected again if its fish survives, as the fish of the tagged ages do.
        if (tags := counts.tags) is not None:
            surviving = tagged_survival(setup, numbers, survival)[tags.rows]
            pm.Binomial(
                "observed_tags",
                n=tags.available,
                p=surviving,
                observed=tags.detected,
                dims="tag_year",
            )

        if setup.fishery is not None:
            observe_removals(setup, fish_met(fishing, numbers, mortality))

        # An index is lognormal about q times the fish that it counts.
        if setup.spec.fishing.indices:
            q, sigma = priors.variable("q"), priors.variable("sigma_index")
        if counts.indices is not None:
            fish = indexed_fish(setup, numbers, spawners, young)
            index = indices_term(setup, counts.indices, fish, q, sigma)
            pm.LogNormal(
                "observed_indices",
                index.log_median,
                index.sigma,
                observed=index.observed,
                dims="index_year",
            )
    return model


def recruitment_curve(setup: Structure, priors: Priors) -> Curve:
    if setup.spec.recruitment == "power":
        return Power(gamma=priors.variable("gamma"), beta=priors.variable("beta"))
    if "delta" in priors:
        alpha = pm.Deterministic("alpha", pt.exp(-priors.variable("delta")))
    else:
        alpha = priors.variable("alpha")
    return CURVES[setup.spec.recruitment](alpha, priors.variable("capacity"))  # type: ignore[call-arg]


def survival_to_first_age(setup: Structure, priors: Priors) -> Any:
    name = setup.spec.survival_to_recruitment  # such as survival_0_to_3
    if "juvenile_survival" in priors:
        return pm.Deterministic(name, priors.variable("juvenile_survival").prod())
    return priors.variable(name) if name in priors else None


def year_classes(setup: Structure, priors: Priors) -> Any:
    """The log of each cohort's factor. With this mean, the curve is the average recruitment."""
    sigma = priors.variable("sigma_recruitment") if setup.spec.parts.year_classes else None
    if priors.replaces("year_class"):
        return priors.replacement("year_class", "cohort")
    if sigma is None:
        return pt.zeros(len(setup.coords["cohort"]))
    return pm.Normal("year_class", -(sigma**2) / 2, sigma, dims="cohort")


def mortality_deviation(setup: Structure, priors: Priors) -> Any:
    """The log of each year's factor on Z, a stationary AR(1). None if Z does not vary."""
    drifts = setup.spec.parts.yearly_mortality
    if drifts:
        sigma, rho = priors.variable("sigma_mortality"), priors.variable("rho_mortality")
    if priors.replaces("mortality_deviation"):
        return priors.replacement("mortality_deviation", "year")
    if not drifts:
        return None
    shock = pm.Normal("mortality_shock", dims="year")
    first = sigma * shock[0]
    later = pytensor.scan(
        lambda shock, last_year, sigma, rho: drifted(last_year, shock, sigma, rho),
        sequences=shock[1:],
        outputs_info=first,
        non_sequences=[sigma, rho],
        return_updates=False,
    )
    return pm.Deterministic("mortality_deviation", pt.concatenate([[first], later]), dims="year")


def fishing_rates(fishery: Fishery, priors: Priors) -> Any:
    """F by fleet and year. Over a fleet's open years, the log of F over effort is a random walk."""
    fishing, steps = pt.zeros(fishery.is_open.shape), pt.zeros(0)
    if fishery.ever_open:
        first_f = priors.variable("first_F")
    if fishery.steps:
        steps = pm.Normal("F_step", 0, list(fishery.steps.values()), dims="fleet_year")
    for place, fleet in enumerate(fishery.ever_open):
        rows = np.flatnonzero(fishery.is_open[fleet])
        own_steps, steps = steps[: len(rows) - 1], steps[len(rows) - 1 :]
        walk = pt.concatenate([[0.0], own_steps]).cumsum()
        effort = fishery.effort[fleet, rows] / fishery.effort[fleet, rows[0]]
        fishing = fishing[fleet, rows].set(first_f[place] * effort * pt.exp(walk))
    return pm.Deterministic("F", fishing, dims=("fleet", "year"))


def observe_removals(setup: Structure, met: Any) -> None:
    """`met` are the fish that are caught, by fleet, year and age."""
    counts, kept = setup.observations, setup.selectivity.kept
    pm.Deterministic("kept", (met * kept).sum(axis=-1), dims=("fleet", "year"))
    pm.Deterministic("released", (met * (1 - kept)).sum(axis=-1), dims=("fleet", "year"))
    if counts.removals is not None:
        catch = removals_term(setup, counts.removals, met)
        pm.LogNormal(
            "observed_removals",
            catch.log_median,
            catch.sigma,
            observed=catch.observed,
            dims="removal",
        )
    # A bound is a censored observation: all that is known is that it was not broken.
    if (bounds := counts.bounds) is not None:
        excess = Normal.dist(beyond_bounds(setup, bounds, met), bounds.sd)
        none = np.zeros(len(bounds.values))
        pm.Censored("observed_bounds", excess, lower=0, upper=None, observed=none, dims="bound")


def through_the_years(
    start: Population, survival: Any, year_class: Any, eggs_per_fish: Any, curve: Curve
) -> Any:
    """Numbers by year and age. `survival` and `year_class` have a row for each step between years.

    A step is `population.projection.step`, which projections and the closed loop take too.
    """
    ages, waiting = pt.as_tensor(start.numbers).type.shape, len(start.coming_recruits)

    # `scan` passes a row of each sequence, then last year's states, and then the constants.
    def one_year(survival: Any, year_class: Any, numbers: Any, *others: Any) -> list[Any]:
        coming_recruits, (eggs_per_fish, *of_curve) = others[:waiting], others[waiting:]
        now = Population(numbers, coming_recruits)
        later = step(now, survival, eggs_per_fish, type(curve)(*of_curve), year_class)
        return [pt.specify_shape(later.numbers, ages), *later.coming_recruits]

    later_numbers, *_ = pytensor.scan(
        one_year,
        sequences=[survival, year_class],
        outputs_info=[start.numbers, *start.coming_recruits],
        non_sequences=[eggs_per_fish, *curve.parameters],
        return_list=True,
        return_updates=False,
    )
    return pt.concatenate([start.numbers[None], later_numbers])
