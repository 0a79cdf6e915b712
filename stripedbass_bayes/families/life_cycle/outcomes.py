"""A life-cycle fit's groups: computed in NumPy for the kernel's draws, and put in order for all."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.likelihood import (
    COUNTS,
    PROPORTIONS,
    TAG_RETURNS,
    has_errors,
    predictions_from,
)
from stripedbass_bayes.inference.family import Groups
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import holding_index

if TYPE_CHECKING:
    from stripedbass_bayes.families.life_cycle.setup import LifeCycle

_UNITS = {"numbers": "fish", "spawners": "fish", "total_spawners": "fish", "eggs": "eggs"}
_DIMS = {
    COUNTS: ("observation",),
    PROPORTIONS: ("aged_year", "age_group"),
    TAG_RETURNS: ("tag_year",),
}


def groups(life_cycle: "LifeCycle", drawn: Variables, seed: int) -> Groups:
    variables, by_year = life_cycle.variables_from(drawn), (*DRAWS, "year")
    states = {
        "numbers": ((*by_year, "age"), variables["numbers"]),
        "spawners": ((*by_year, "age"), variables["spawners"]),
        "total_spawners": (by_year, variables["spawners"].sum(axis=-1)),
        "eggs": (by_year, variables["eggs"]),
    }
    if "mortality_deviation" in variables:
        states["mortality_deviation"] = by_year, variables["mortality_deviation"]

    def labelled(arrays: Mapping[str, tuple[tuple[str, ...], np.ndarray]]) -> xr.Dataset:
        used = {dim for dims, _ in arrays.values() for dim in dims}
        return xr.Dataset(arrays, {dim: x for dim, x in life_cycle.coords.items() if dim in used})

    terms = predictions_from(life_cycle, variables)
    found = {
        "posterior": labelled(states),
        "observed_data": labelled({n: (_DIMS[n], each.observed) for n, each in terms.items()}),
    }
    if has_errors(variables):
        stream = random_stream(seed, "posterior predictive")
        found["log_likelihood"] = labelled(
            {n: ((*DRAWS, _DIMS[n][0]), each.log_likelihood()) for n, each in terms.items()}
        )
        found["posterior_predictive"] = labelled(
            {n: ((*DRAWS, *_DIMS[n]), each.draw(stream)) for n, each in terms.items()}
        )
    return found


def arranged(life_cycle: "LifeCycle", draws: xr.Dataset) -> xr.Dataset:
    """The curve's parameters come first, and what a user has added last."""
    spec, scalars = life_cycle.spec, []
    if "survival" in draws:  # at every fitted age, so that models with one survival line up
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
