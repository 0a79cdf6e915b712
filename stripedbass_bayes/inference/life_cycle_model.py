"""The PyMC model of the life cycle: the one definition of its posterior."""

import math

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.distributions import (
    nearest_plausible,
    scalar_variable,
    sheared_variable,
    unconstrained,
    vector_variable,
)
from stripedbass_bayes.inference.kernels import CURVE_CODES
from stripedbass_bayes.inference.life_cycle_fit import OBSERVED
from stripedbass_bayes.inference.projection_op import Projection
from stripedbass_bayes.population.age_structure import survivorship
from stripedbass_bayes.population.life_cycle import LifeCycle, Parameters


def build_model(life_cycle: LifeCycle) -> pm.Model:
    observations = life_cycle.observations
    with pm.Model() as model:
        parameters = _priors(life_cycle)
        spawners = _projected_spawners(life_cycle, parameters)
        pm.LogNormal(
            OBSERVED,
            mu=pt.log(spawners.ravel()[np.flatnonzero(observations.is_fitted)]),
            sigma=parameters["sigma"][observations.series_index],
            observed=observations.values,
        )
    return model


def _priors(life_cycle: LifeCycle) -> Parameters:
    spec = life_cycle.spec
    parameters = {name: vector_variable(name, table) for name, table in spec.vector_priors.items()}
    for name, prior in spec.scalar_priors.items():
        if name != "gamma":
            parameters[name] = scalar_variable(name, prior)
    if "gamma" in spec.scalar_priors:
        # gamma and beta lie on a thin ridge; recruits at a typical number of eggs do not.
        shift = parameters["beta"] * _typical_log_eggs(life_cycle)
        parameters["gamma"] = sheared_variable("gamma", spec.scalar_priors["gamma"], shift)
    return parameters


def _projected_spawners(life_cycle: LifeCycle, parameters: Parameters) -> pt.TensorVariable:
    fraction = life_cycle.at_age(parameters, "spawning_fraction")
    ages = len(life_cycle.observations.ages)
    next_age = np.minimum(np.arange(ages) + 1, ages - 1)
    returning = life_cycle.at_age(parameters, "survival") * fraction[next_age] / fraction
    curve = life_cycle.curve(parameters).scaled(fraction[0])
    start = life_cycle.starting_spawners
    projection = Projection(
        len(life_cycle.observations.years), CURVE_CODES[life_cycle.spec.recruitment]
    )
    return projection(
        pt.concatenate([returning, pt.stack(curve.parameters)]),
        start.numbers,
        start.coming_recruits,
        life_cycle.eggs_per_spawner,
    )


def _typical_log_eggs(life_cycle: LifeCycle) -> float:
    eggs = life_cycle.observations.counts[:, :-1] @ life_cycle.eggs_per_spawner
    return float(np.log(eggs[eggs > 0]).mean())


def starting_values(life_cycle: LifeCycle) -> dict[str, float]:
    """A recruitment curve of the data's order of magnitude. Vague priors suggest absurd ones."""
    spec, priors = life_cycle.spec, life_cycle.spec.scalar_priors
    typical = {name: prior.to_scipy().median() for name, prior in priors.items()} | {
        name: np.array([prior.to_scipy().median() for prior in table.values()])
        for name, table in spec.vector_priors.items()
    }
    young_surviving = (typical | life_cycle.derived(typical)).get(spec.survival_to_recruitment, 1)
    fraction = life_cycle.at_age(typical, "spawning_fraction")
    alive = survivorship(-np.log(life_cycle.at_age(typical, "survival")))
    replacement = 1 / (young_surviving * (alive * fraction) @ life_cycle.eggs_per_spawner)
    alpha = 3 * replacement  # a stock that can grow
    most_spawners = np.nanmax(life_cycle.observations.counts)
    guesses = {
        "delta": -math.log(alpha),
        "alpha": alpha,
        "capacity": most_spawners / (fraction[0] * young_surviving),
        "beta": 1.0,
    }
    values = {key: nearest_plausible(priors[key], guesses[key]) for key in guesses if key in priors}
    if "gamma" in priors:
        log_eggs = _typical_log_eggs(life_cycle)
        gamma = alpha * math.exp((1 - values["beta"]) * log_eggs)
        free = unconstrained(priors["gamma"], nearest_plausible(priors["gamma"], gamma))
        values["gamma_sheared"] = free + values["beta"] * log_eggs
    return values
