"""Where sampling starts, and its coordinates. Neither changes the posterior."""

import math
from typing import Literal

import numpy as np

from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.coordinates import well_inside
from stripedbass_bayes.inference.family import Geometry
from stripedbass_bayes.population.age_structure import survivorship

_TYPICAL_SIGMA = 0.5
_TO_THE_PLATEAU = 4.0  # in delta: from a stock that can grow, to one whose eggs hardly matter
_BY_AGE = ("sigma", "juvenile_survival", "spawning_fraction", "survival")
CURVE_PARAMETERS = ("capacity", "beta", "delta", "alpha", "gamma")


def start(life_cycle: Structure) -> dict[str, float]:
    """The priors' medians, and a recruitment curve of the data's order of magnitude."""
    parameters, counts = life_cycle.parameters, life_cycle.observations.counts
    # A vague prior's median can be next to nothing.
    medians = np.clip([each.prior.quantile(0.5) for each in parameters.estimated], 0.01, 0.99)
    typical = parameters.by_parameter(medians)
    young = np.prod(typical.get("juvenile_survival", life_cycle.young_survival(typical) or 1))
    fraction = life_cycle.at_age(typical, "spawning_fraction")
    alive = survivorship(-np.log(life_cycle.at_age(typical, "survival")))
    alpha = 3 / (young * (alive * fraction) @ life_cycle.eggs_per_spawner)  # a stock that can grow
    guesses = {
        "sigma": _TYPICAL_SIGMA,
        "delta": -math.log(alpha),
        "alpha": alpha,
        "capacity": np.nanmax(counts) / (fraction[0] * young),
    }
    for element in parameters.of("beta"):
        beta = well_inside(element, 1, tail=0.01)
        eggs = np.nanmedian(counts[:, :-1] @ life_cycle.eggs_per_spawner)
        guesses |= {"beta": beta, "gamma": alpha * max(eggs, 1) ** (1 - beta)}
    guesses |= _catchabilities(life_cycle, float(young * fraction[0]))
    return {
        each.name: well_inside(
            each, guesses.get(each.name, guesses.get(each.parameter, median)), tail=1e-9
        )
        for each, median in zip(parameters.estimated, medians, strict=True)
    }


def _catchabilities(life_cycle: Structure, first_spawners_per_young: float) -> dict[str, float]:
    """Each q, as if the counts at age were the stock."""
    counts, guesses = life_cycle.observations, {}
    if (given := counts.indices) is None:
        return {}
    for place, index in enumerate(life_cycle.spec.fishing.indices):
        is_counted = (counts.ages >= index.ages[0]) & (counts.ages <= index.ages[1])
        fish = counts.counts[:, :-1][:, is_counted].sum(axis=1)
        if life_cycle.spec.is_juvenile(index):
            fish = counts.counts[:, 0] / first_spawners_per_young
        if (values := given.values[given.owners == place]).size:
            guesses[f"q[{index.name}]"] = np.median(values) / max(np.nanmedian(fish), 1)
    return guesses


def geometry(life_cycle: Structure) -> Geometry:
    """Survival is measured net of the spawning fractions, and the curve net of everything."""
    spec, parameters = life_cycle.spec, life_cycle.parameters
    order = [
        element
        for name in (*_BY_AGE, spec.survival_to_recruitment, *CURVE_PARAMETERS)
        for element in parameters.of(name)
    ]
    *younger, plus_group = parameters.of("survival")
    fully_mature = spec.ages_of("spawning_fraction")[-1]
    sheared = [each for each in younger if int(str(each.label)) < fully_mature]
    sheared += [each for each in order if each.parameter in CURVE_PARAMETERS]
    # Log recruitment is linear in delta and beta, and closer to linear in the plus group's survival
    # than in its logarithm.
    scales: dict[str, Literal["log", "value"]] = {each.name: "log" for each in order}
    scales |= {plus_group.name: "value", "delta": "value", "beta": "value"}
    if spec.is_state_space:
        return _with_random_effects(life_cycle, [each.name for each in order], scales)
    alone = [each.name for each in order if each not in sheared]
    return Geometry([each.name for each in order], alone, scales)


def _with_random_effects(
    life_cycle: Structure, rates: list[str], scales: dict[str, Literal["log", "value"]]
) -> Geometry:
    effects = life_cycle.random_effects
    latent = [element for name, effect in effects.items() for element in effect.element_names(name)]
    spreads = [each.name for each in life_cycle.parameters.estimated if each.name not in rates]
    # With year classes, the data allow recruitment that does not depend on the eggs at all.
    has_plateau = "year_class" in effects and "delta" in rates
    plateaus = {"delta": start(life_cycle)["delta"] - _TO_THE_PLATEAU} if has_plateau else {}
    # Free year classes can follow an index exactly, and fleets or covariates can explain all of a
    # drift. The parameters of that error then have no mode.
    held = [each.name for each in life_cycle.parameters.of("sigma_index")]
    if life_cycle.spec.fishing.has_any:
        held += ["sigma_mortality", "rho_mortality"]
    return Geometry([*spreads, *rates, *latent], (), scales, plateaus, held)
