"""A life-cycle model and its data, laid out for the PyMC model."""

import math

import numpy as np

from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.prior_table import Priors, positions, prior_table, unconstrained
from stripedbass_bayes.population.age_structure import Array, survivorship
from stripedbass_bayes.population.life_cycle import LifeCycle
from stripedbass_bayes.population.recruitment import CURVES

# A parameter is sheared along those before it: survival along the fractions, the curve along all.
_BY_AGE = ("sigma", "juvenile_survival", "spawning_fraction", "survival")
_TYPICAL_SIGMA = 0.5
_CURVE = ("capacity", "beta", "delta", "alpha", "gamma")


def life_cycle_blueprint(life_cycle: LifeCycle) -> Blueprint:
    spec, observations = life_cycle.spec, life_cycle.observations
    scalars = spec.scalar_priors
    second, first = curve = [name for name in _CURVE if name in scalars]
    priors = {
        name: list(spec.vector_priors[name].values())
        for name in _BY_AGE
        if name in spec.vector_priors
    }
    priors |= {name: [scalars[name]] for name in (*scalars.keys() - curve, *curve)}
    where = positions(priors)
    young = [*where.get("juvenile_survival", []), *where.get(spec.survival_to_recruitment, [])]
    rows, columns = np.nonzero(observations.is_fitted)
    # Log recruitment is linear in delta and beta, and closer to linear in the plus group's survival
    # than in its logarithm.
    by_value = [where["survival"][-1], *where.get("delta", []), *where.get("beta", [])]
    while_maturing = np.less(spec.ages_of("survival")[:-1], spec.ages_of("spawning_fraction")[-1])
    data = {
        "start": _start(life_cycle, priors),
        "priors": prior_table(priors, by_value),
        "shear": np.zeros(0),
        "survival": life_cycle.at_age(where, "survival"),
        "spawning_fraction": life_cycle.at_age(where, "spawning_fraction"),
        "sigma": where["sigma"][observations.series_index],
        "curve": np.array(
            [
                list(CURVES).index(spec.recruitment),
                first == "delta",
                *where[first],
                *where[second],
                *young,
            ]
        ),
        "starting_spawners": life_cycle.starting_spawners.numbers,
        "coming_spawners": life_cycle.starting_spawners.coming_recruits,
        "eggs_per_spawner": life_cycle.eggs_per_spawner,
        "rows": rows,
        "columns": columns,
        "counts": observations.values,
    }
    return Blueprint(
        "life_cycle_model",
        "",
        {name: np.ascontiguousarray(vector) for name, vector in data.items()},
        where | {name: where[name].reshape(()) for name in scalars},
        sheared=[*where["survival"][:-1][while_maturing], *where[second], *where[first]],
    )


def _start(life_cycle: LifeCycle, priors: Priors) -> Array:
    """The priors' medians, and a recruitment curve of the data's order of magnitude."""
    values = {name: np.array([prior.quantile(0.5) for prior in priors[name]]) for name in priors}
    for name in priors.keys() - set(_CURVE):  # a vague prior's median can be next to nothing
        values[name] = values[name].clip(0.01, 0.99)
    values["sigma"][:] = _TYPICAL_SIGMA
    young = (values | life_cycle.derived(values)).get(life_cycle.spec.survival_to_recruitment, 1)
    fraction = life_cycle.at_age(values, "spawning_fraction")
    alive = survivorship(-np.log(life_cycle.at_age(values, "survival")))
    lifetime_eggs = np.prod(young) * (alive * fraction) @ life_cycle.eggs_per_spawner
    alpha = 3 / lifetime_eggs  # a stock that can grow
    counts = life_cycle.observations.counts
    guesses = {
        "delta": -math.log(alpha),
        "alpha": alpha,
        "capacity": np.nanmax(counts) / (fraction[0] * np.prod(young)),
    }
    if "beta" in priors:
        (prior,) = priors["beta"]
        beta = min(max(1, prior.quantile(0.01)), prior.quantile(0.99))
        eggs = np.nanmedian(counts[:, :-1] @ life_cycle.eggs_per_spawner)
        guesses |= {"beta": beta, "gamma": alpha * max(eggs, 1) ** (1 - beta)}
    return np.array(
        [
            unconstrained(prior, guesses.get(name, median))
            for name in priors
            for prior, median in zip(priors[name], values[name], strict=True)
        ]
    )
