"""The PyMC model of a stock-recruit curve. A test ties its curves to those of `population`."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.blueprint import FREE, PARAMETERS
from stripedbass_bayes.inference.operations import constrain


def build_model(form: str, values: Mapping[str, np.ndarray]) -> pm.Model:
    """Recruits are over their mean; `spawners` are the recruits that would replace each biomass."""
    curve, error = form.split()
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(name, vector) for name, vector in values.items()}
        free = pm.Flat(FREE, shape=data["start"].shape, initval=values["start"])
        parameters, log_prior, _ = constrain(free, data["priors"], data["shear"])
        pm.Deterministic(PARAMETERS, parameters)
        pm.Potential("prior", log_prior.sum())

        sigma, r0, spawners = parameters[0], parameters[1], data["spawners"]
        h = parameters[2:].sum() + data["fixed_steepness"].sum()  # one of the two is empty
        if curve == "ricker":
            expected = spawners * (5 * h) ** (1.25 * (1 - spawners / r0))
        else:
            expected = 4 * h * r0 * spawners / ((1 - h) * r0 + (5 * h - 1) * spawners)
        if error == "lognormal":
            pm.LogNormal("observed_recruits", pt.log(expected), sigma, observed=data["recruits"])
        else:
            pm.Normal("observed_recruits", expected, sigma, observed=data["recruits"])
    return model
