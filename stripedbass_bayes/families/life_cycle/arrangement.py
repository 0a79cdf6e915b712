"""The order, units and ages of a life-cycle fit's variables."""

import xarray as xr

from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.population.age_structure import holding_index

_UNITS = {
    "numbers": "fish",
    "spawners": "fish",
    "total_spawners": "fish",
    "eggs": "eggs",
    "age0_fish": "fish",
}


def arranged(life_cycle: Structure, draws: xr.Dataset) -> xr.Dataset:
    """The curve's parameters come first, and what a user has added last."""
    spec, scalars = life_cycle.spec, []
    if "survival_age" in draws.dims:  # every fitted age, so that models with one survival line up
        ages = sorted({*spec.ages_of("survival"), *spec.ages_of("sigma")})
        draws = draws.isel(survival_age=holding_index(spec.ages_of("survival"), ages))
        draws = draws.assign_coords(survival_age=ages)
    if spec.survival_to_recruitment in life_cycle.parameters:
        scalars.append(spec.survival_to_recruitment)
    scalars += ["capacity", "beta", "delta", "alpha", "gamma", spec.survival_to_recruitment]
    vectors = ["sigma", "juvenile_survival", "spawning_fraction", "survival"]
    scalars += [name for name in life_cycle.parameters.sampled if name not in vectors]
    effects = life_cycle.random_effects
    order = dict.fromkeys([*scalars, *vectors, *_UNITS, "deviance", *effects, *draws.data_vars])
    units = {name: draws[name].assign_attrs(units=u) for name, u in _UNITS.items() if name in draws}
    return draws.assign(units)[[name for name in order if name in draws]]
