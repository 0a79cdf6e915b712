"""From parameter draws to the labelled groups of a life-cycle fit, in one vectorised pass."""

from typing import Any

import numpy as np
import xarray as xr

from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.life_cycle_fit import OBSERVED, PARAMETER_DIMS
from stripedbass_bayes.inference.likelihood import predict_counts
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.stock import Observations
from stripedbass_bayes.population.age_structure import holding_index
from stripedbass_bayes.population.life_cycle import LifeCycle, Parameters


def fit_groups(life_cycle: LifeCycle, parameters: Parameters, seed: int) -> dict[str, xr.Dataset]:
    observations = life_cycle.observations
    numbers = life_cycle.numbers(parameters)
    spawners = life_cycle.spawners(parameters, numbers)
    by_year = (*DRAWS, "year")
    posterior = labelled_parameters(life_cycle, parameters).assign(
        numbers=((*by_year, "age"), numbers, {"units": "fish"}),
        spawners=((*by_year, "age"), spawners, {"units": "fish"}),
        total_spawners=(by_year, spawners.sum(axis=-1), {"units": "fish"}),
        eggs=(by_year, spawners @ life_cycle.eggs_per_spawner, {"units": "eggs"}),
    )
    groups = {
        "posterior": posterior.assign_coords(year=observations.years, age=observations.ages),
        "observed_data": _by_observation(observations, observations.values),
    }
    if "sigma" in parameters:  # an imported run may not have monitored it
        predictions = predict_counts(observations, spawners, parameters["sigma"])
        log_likelihood = predictions.log_likelihood(observations.values)
        replicated = predictions.draw(random_stream(seed, "posterior predictive"))
        groups["posterior"]["deviance"] = DRAWS, -2 * log_likelihood.sum(axis=-1)
        groups["log_likelihood"] = _by_observation(observations, log_likelihood)
        groups["posterior_predictive"] = _by_observation(observations, replicated)
    return groups


def labelled_parameters(life_cycle: LifeCycle, parameters: Parameters) -> xr.Dataset:
    spec = life_cycle.spec
    values = {**parameters, **life_cycle.derived(parameters)}
    labels: dict[str, list[Any]] = {name: spec.ages_of(name) for name in spec.vector_priors}
    labels["sigma"] = list(spec.vector_priors["sigma"])
    # Survival is shown at every fitted age, so that models with one survival line up with the rest.
    labels["survival"] = sorted({*spec.ages_of("survival"), *spec.ages_of("sigma")})
    shown = holding_index(spec.ages_of("survival"), labels["survival"])
    values["survival"] = values["survival"][..., shown]

    variables = {
        name: ((*DRAWS, PARAMETER_DIMS[name]) if name in labels else DRAWS, draws)
        for name, draws in sorted(values.items(), key=lambda item: item[0] in labels)
    }
    return xr.Dataset(variables, {PARAMETER_DIMS[name]: labels[name] for name in labels})


def _by_observation(observations: Observations, values: np.ndarray) -> xr.Dataset:
    """Fitted counts on one axis, without gaps, as leave-one-out and predictive checks expect."""
    years, series = map(np.array, zip(*observations.labels, strict=True))
    return xr.Dataset(
        {OBSERVED: ((*DRAWS, "observation")[-values.ndim :], values)},
        {
            "observation": [f"{year}:{name}" for year, name in zip(years, series, strict=True)],
            "observation_year": ("observation", years),
            "observation_series": ("observation", series),
        },
    )
