"""The yearly deviations of `model.py`, for NumPy arrays. A test ties the two."""

from typing import TYPE_CHECKING

import numpy as np

from stripedbass_bayes.inference.family import RandomEffect
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import Drift, ProcessError, drifted
from stripedbass_bayes.population.projection import Deviation

if TYPE_CHECKING:
    from stripedbass_bayes.families.life_cycle.setup import LifeCycle

EARLY_SD = 1.0  # of the log of recruits that were spawned before the first year, about their count


def declared(life_cycle: "LifeCycle") -> dict[str, RandomEffect]:
    """A cohort is named after the year in which it was spawned."""
    spec, counts, lag = life_cycle.spec, life_cycle.observations, life_cycle.first_age
    years, effects = counts.years.tolist(), {}
    if spec.parts.survey_error:
        effects["starting_level"] = RandomEffect(None, (), lambda _: (0, counts.survey_sd[0]))
    if spec.starting_recruits == "estimated" and lag > 1:
        cohorts = range(years[0] - lag + 1, years[0])
        effects["early_year_class"] = RandomEffect("early_cohort", cohorts, lambda _: (0, EARLY_SD))
    if spec.parts.year_classes:
        effects["year_class"] = RandomEffect("cohort", years[:-lag], _about_the_curve)
    if spec.parts.yearly_mortality:
        effects["mortality_shock"] = RandomEffect("year", years, lambda _: (0, 1))
    return effects


def _about_the_curve(parameters: Variables) -> tuple[Array, Array]:
    sigma = parameters["sigma_recruitment"]
    return -(sigma**2) / 2, sigma


def mortality_deviation(drawn: Variables) -> Array:
    """The log of each year's factor on Z."""
    sd, correlation = drawn["sigma_mortality"], drawn["rho_mortality"]
    first, *later = np.moveaxis(drawn["mortality_shock"], -1, 0)
    deviations = [sd * first]
    for shock in later:
        deviations.append(drifted(deviations[-1], shock, sd, correlation))
    return np.stack(deviations, axis=-1)


def fitted_deviations(variables: Variables, years: int, lag: int) -> list[Deviation]:
    """One for each step between the years."""

    def factors(name: str, count: int) -> list[Array | float]:
        if name not in variables:
            return [1.0] * count
        return list(np.exp(np.moveaxis(variables[name], -1, 0)[:count]))

    year_classes = factors("early_year_class", lag - 1) + factors("year_class", years - lag)
    return list(map(Deviation, year_classes, factors("mortality_deviation", years - 1)))


def process_error(variables: Variables) -> ProcessError:
    drift = None
    if "mortality_deviation" in variables:
        latest = variables["mortality_deviation"][..., -1]
        drift = Drift(variables["sigma_mortality"], variables["rho_mortality"], latest)
    return ProcessError(variables.get("sigma_recruitment"), drift)
