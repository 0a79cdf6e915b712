"""A life cycle as its kernels take it, and their coordinates read back."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaln

from stripedbass_bayes.families.life_cycle import random_effects
from stripedbass_bayes.families.life_cycle.sampler_advice import CURVE_PARAMETERS
from stripedbass_bayes.inference.family import Kernel
from stripedbass_bayes.inputs.observations import YearlyTags
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import step
from stripedbass_bayes.population.recruitment import CURVES

if TYPE_CHECKING:
    from stripedbass_bayes.families.life_cycle.setup import LifeCycle

# The state-space kernel is told where each of these starts among its values, or -1.
OPTIONAL = (
    "sigma_recruitment",
    "sigma_ages",
    "rho_ages",
    "sigma_mortality",
    "rho_mortality",
    "starting_level",
    "early_year_class",
    "year_class",
    "mortality_shock",
)
# Its coordinate for a year's mortality is the deviation over sigma to this power. At 0 it would be
# centred, which suits years with tags, and at 1 it would suit those without.
DRIFT_POWER = 0.5
_GUIDE_SD = 0.3  # about how well the ages tell the log of a year class's first spawners


def kernel(life_cycle: "LifeCycle") -> Kernel:
    spec, counts, at = life_cycle.spec, life_cycle.observations, life_cycle.parameters.at
    places = {name: at(name) for name in ("survival", "spawning_fraction")}
    curve = [
        list(CURVES).index(spec.recruitment),
        "delta" in life_cycle.parameters,
        *(place for name in reversed(CURVE_PARAMETERS) for place in at(name)),
        *at("juvenile_survival"),
        *at(spec.survival_to_recruitment),
    ]
    data = [
        life_cycle.at_age(places, "survival"),
        life_cycle.at_age(places, "spawning_fraction"),
        np.array(curve, np.int64),
        *life_cycle.starting_spawners,
        life_cycle.eggs_per_spawner,
        *np.nonzero(counts.is_fitted),
        np.concatenate([at("sigma"), at("sigma_total")])[counts.series_index],
        np.log(counts.values),
    ]
    if not spec.is_state_space:
        return Kernel("stripedbass_bayes.families.life_cycle.kernel", data)
    effects = life_cycle.random_effects
    latent = [element for name, each in effects.items() for element in each.element_names(name)]
    names = [*(each.name for each in life_cycle.parameters.estimated), *latent]
    wholes = [name.partition("[")[0] for name in names]
    starts = np.array([wholes.index(name) if name in wholes else -1 for name in OPTIONAL])
    return Kernel(
        "stripedbass_bayes.families.life_cycle.state_space_kernel",
        [*data, starts, _guides(life_cycle), *_further_data(life_cycle)],
        latent,
    )


def _further_data(life_cycle: "LifeCycle") -> list[np.ndarray]:
    counts, none = life_cycle.observations, np.zeros(0, np.int64)
    aged, tags = counts.proportions, counts.tags or YearlyTags(none, none, none)
    assigned = np.eye(len(counts.ages)) if counts.blur is None else counts.blur
    lost = tags.available - tags.detected
    orderings = gammaln(tags.available + 1) - gammaln(tags.detected + 1) - gammaln(lost + 1)
    return [
        counts.survey_sd,
        (assigned if aged is None else assigned @ aged.members).T,
        none if aged is None else aged.rows,
        np.zeros((0, 0)) if aged is None else np.log(aged.shares),
        tags.rows,
        np.column_stack([tags.detected, lost, orderings]),
        life_cycle.tagged_ages.astype(float),
    ]


def _guides(life_cycle: "LifeCycle") -> Array:
    """By year: the log of the youngest count, and its precision, which is 0 if it is not fitted."""
    counts = life_cycle.observations
    is_told = counts.is_fitted[:, 0].copy()
    if counts.proportions is not None:
        is_told[counts.proportions.rows] = counts.counts[counts.proportions.rows, 0] > 0
    return np.column_stack(
        [np.log(np.where(is_told, counts.counts[:, 0], 1)), is_told / _GUIDE_SD**2]
    )


def random_effects_from(
    life_cycle: "LifeCycle", drawn: Variables, latent: Array
) -> dict[str, Array]:
    effects, first = {}, 0
    for name, effect in life_cycle.random_effects.items():
        end = first + len(effect.element_names(name))
        effects[name] = latent[..., first:end] if effect.dim else latent[..., first]
        first = end
    if "mortality_shock" in effects:
        effects["mortality_shock"] = _shocks(drawn, effects["mortality_shock"])
    if "year_class" in effects:
        scores = effects.pop("year_class")
        effects["year_class"] = _year_classes(life_cycle, {**drawn, **effects}, scores)
    return {name: effects[name] for name in life_cycle.random_effects}


def _shocks(drawn: Variables, coordinates: Array) -> Array:
    sigma, rho = (np.expand_dims(drawn[name], -1) for name in ("sigma_mortality", "rho_mortality"))
    in_sds = coordinates * sigma ** (DRIFT_POWER - 1)
    later = (in_sds[..., 1:] - rho * in_sds[..., :-1]) / np.sqrt(1 - rho**2)
    return np.concatenate([in_sds[..., :1], later], axis=-1)


def _year_classes(life_cycle: "LifeCycle", drawn: Variables, scores: Array) -> Array:
    """The kernel's `_year_class`. Each rests on the curve's value, and so on those before it."""
    variables = {**drawn, **life_cycle.implied(drawn)}
    if "mortality_shock" in drawn:
        variables["mortality_deviation"] = random_effects.mortality_deviation(drawn)
    survival, curve = life_cycle.at_age(variables, "survival"), life_cycle.curve(variables)
    fraction, sigma = life_cycle.at_age(variables, "spawning_fraction"), drawn["sigma_recruitment"]
    eggs_per_fish, lag = fraction * life_cycle.eggs_per_spawner, life_cycle.first_age
    state, guides = life_cycle.starting_population(variables), _guides(life_cycle)
    year_classes = np.empty_like(scores)
    for row, each in enumerate(life_cycle.deviations(variables), start=1):
        state = step(state, each.of_survival(survival), eggs_per_fish, curve, each.year_class)
        if row >= lag:
            guide, precision = guides[row]
            weight = sigma**2 * precision / (1 + sigma**2 * precision)
            gap = guide - np.log(state.numbers[..., 0] * fraction[..., 0]) + sigma**2 / 2
            deviation = weight * gap + sigma * np.sqrt(1 - weight) * scores[..., row - lag]
            year_classes[..., row - lag] = deviation - sigma**2 / 2
            state.numbers[..., 0] *= np.exp(year_classes[..., row - lag])
    return year_classes
