"""The life cycle as a PyMC model. This is what runs: change a line, and the next fit changes.

docs/models.md and docs/state-space.md have the same equations. Models 1 to 7 take none of the
branches that ask for `parts`. Models 8 and 9 do.
"""

from typing import Any

import pymc as pm
import pytensor
import pytensor.tensor as pt

from stripedbass_bayes.families.life_cycle.likelihood import ages_term, counts_term, tagged_survival
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.pymc_priors import Priors
from stripedbass_bayes.population.age_structure import joined
from stripedbass_bayes.population.process_error import drifted
from stripedbass_bayes.population.projection import Population, step
from stripedbass_bayes.population.recruitment import CURVES, Curve, Power

EARLY_SD = 1.0  # of the log of recruits that were spawned before the first year, about their count


def build_model(setup: Structure, priors: Priors) -> pm.Model:
    counts, parts, lag = setup.observations, setup.spec.parts, setup.first_age
    years, ages = len(counts.years), len(counts.ages)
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
            year_class=pt.exp(pt.concatenate([early_year_class, year_class])),
            eggs_per_fish=spawning_fraction * setup.eggs_per_spawner,
            curve=curve if young_survival is None else curve.scaled(young_survival),
        )
        numbers = pm.Deterministic("numbers", numbers, dims=("year", "age"))
        spawners = pm.Deterministic("spawners", numbers * spawning_fraction, dims=("year", "age"))
        total = pm.Deterministic("total_spawners", spawners.sum(axis=1), dims="year")
        eggs = pm.Deterministic("eggs", spawners @ setup.eggs_per_spawner, dims="year")
        if young_survival is not None:  # otherwise the curve goes straight to the first age
            young = curve.recruits(eggs[:-lag]) * pt.exp(year_class)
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
