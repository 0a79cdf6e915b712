"""The model's yearly deviations: their names, and what later steps take from their draws."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from stripedbass_bayes.inference.family import RandomEffect
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.process_error import Drift, ProcessError

if TYPE_CHECKING:
    from stripedbass_bayes.families.life_cycle.setup import LifeCycle


def declared(life_cycle: "LifeCycle") -> dict[str, RandomEffect]:
    """A cohort is named after the year in which it was spawned."""
    spec, lag = life_cycle.spec, life_cycle.first_age
    years, effects = life_cycle.observations.years.tolist(), {}
    if spec.parts.survey_error:
        effects["starting_level"] = RandomEffect(None, ())
    if spec.starting_recruits == "estimated" and lag > 1:
        cohorts = range(years[0] - lag + 1, years[0])
        effects["early_year_class"] = RandomEffect("early_cohort", cohorts)
    if spec.parts.year_classes:
        effects["year_class"] = RandomEffect("cohort", years[:-lag])
    if spec.parts.yearly_mortality:
        effects["mortality_shock"] = RandomEffect("year", years)
    return effects


def process_error(variables: Variables, changed_in_python: Collection[str]) -> ProcessError:
    """A user's own year classes need not follow `sigma_recruitment`, so their own SD is taken."""
    sd, drift = variables.get("sigma_recruitment"), None
    if sd is not None and "year_class" in changed_in_python:
        sd = np.std(variables["year_class"], axis=-1, ddof=1)
    if "mortality_deviation" in variables:
        latest = variables["mortality_deviation"][..., -1]
        drift = Drift(variables["sigma_mortality"], variables["rho_mortality"], latest)
    return ProcessError(sd, drift)
