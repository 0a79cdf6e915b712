"""A life-cycle fit's groups: computed in NumPy for the kernel's draws, and put in order for all."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.likelihood import predict_counts
from stripedbass_bayes.inference.family import Groups
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import holding_index

if TYPE_CHECKING:
    from stripedbass_bayes.families.life_cycle.setup import LifeCycle

_UNITS = {"numbers": "fish", "spawners": "fish", "total_spawners": "fish", "eggs": "eggs"}


def groups(life_cycle: "LifeCycle", drawn: Variables, seed: int) -> Groups:
    counts, coords = life_cycle.observations, life_cycle.coords
    variables, by_year = life_cycle.variables_from(drawn), (*DRAWS, "year")
    states = {
        "numbers": ((*by_year, "age"), variables["numbers"]),
        "spawners": ((*by_year, "age"), variables["spawners"]),
        "total_spawners": (by_year, variables["spawners"].sum(axis=-1)),
        "eggs": (by_year, variables["eggs"]),
    }

    def by_observation(values: np.ndarray) -> xr.Dataset:
        dims = (*DRAWS, "observation")[-values.ndim :]
        return xr.Dataset(
            {"observed_spawners": (dims, values)}, {"observation": coords["observation"]}
        )

    found = {
        "posterior": xr.Dataset(states, {"year": counts.years, "age": counts.ages}),
        "observed_data": by_observation(counts.values),
    }
    if "sigma" in drawn:  # an imported run may not have monitored it
        predictions = predict_counts(counts, variables["spawners"], drawn["sigma"])
        replicates = predictions.draw(random_stream(seed, "posterior predictive"))
        found["log_likelihood"] = by_observation(predictions.log_likelihood(counts.values))
        found["posterior_predictive"] = by_observation(replicates)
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
    order = dict.fromkeys([*scalars, *vectors, *_UNITS, "deviance", *draws.data_vars])
    units = {name: draws[name].assign_attrs(units=u) for name, u in _UNITS.items() if name in draws}
    return draws.assign(units)[[name for name in order if name in draws]]
