"""The PyMC model of the life cycle: the one definition of its posterior.

It is the same graph for every variant. Structure, priors and counts all come as data.
"""

from collections.abc import Mapping

import numpy as np
import pymc as pm

from stripedbass_bayes.inference.blueprint import FREE, PARAMETERS
from stripedbass_bayes.inference.life_cycle_fit import OBSERVED
from stripedbass_bayes.inference.operations import constrain, project


def build_model(_: str, values: Mapping[str, np.ndarray]) -> pm.Model:
    # Sigma is positive by construction, so the graph need not check it.
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(name, vector) for name, vector in values.items()}
        free = pm.Flat(FREE, shape=data["start"].shape, initval=values["start"])
        parameters, log_prior, _ = constrain(free, data["priors"], data["shear"])
        pm.Deterministic(PARAMETERS, parameters)
        pm.Potential("prior", log_prior)
        log_spawners, _ = project(
            parameters,
            data["survival"],
            data["spawning_fraction"],
            data["curve"],
            data["starting_spawners"],
            data["coming_spawners"],
            data["eggs_per_spawner"],
            data["rows"],
            data["columns"],
        )
        sigma = parameters[data["sigma"]]
        pm.LogNormal(OBSERVED, mu=log_spawners, sigma=sigma, observed=data["counts"])
    return model
