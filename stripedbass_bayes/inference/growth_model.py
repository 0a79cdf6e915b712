"""The PyMC model of von Bertalanffy growth, on sufficient statistics."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.blueprint import FREE, PARAMETERS
from stripedbass_bayes.inference.growth_fit import OBSERVED
from stripedbass_bayes.inference.operations import constrain
from stripedbass_bayes.population.growth import von_bertalanffy


def build_model(error: str, values: Mapping[str, np.ndarray]) -> pm.Model:
    """Each group has its own four parameters. `k`, `a0`, `sigma` and `l_inf` are positions."""
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(name, vector) for name, vector in values.items()}
        free = pm.Flat(FREE, shape=data["start"].shape, initval=values["start"])
        others, log_prior, _ = constrain(free[data["others"]], data["priors"], data["shear"])
        k, a0, sigma = (others[data[name]] for name in ("k", "a0", "sigma"))
        # L_inf and K lie on a curved ridge, so the free coordinate is log length at a typical age.
        # That is a shear, which leaves the posterior as it is.
        share_grown = von_bertalanffy(data["typical_age"], 1.0, k, a0, pt.expm1)
        l_inf, l_inf_log_prior, _ = constrain(
            free[data["l_inf"]] - pt.log(share_grown), data["l_inf_priors"], data["shear"]
        )
        pm.Deterministic(PARAMETERS, pt.concatenate([others, l_inf]))
        pm.Potential("prior", log_prior.sum() + l_inf_log_prior.sum())

        group, n = data["group"], data["n"]
        curve = von_bertalanffy(data["age"], l_inf[group], k[group], a0[group], pt.expm1)
        expected, sigma = pt.log(curve) if error == "lognormal" else curve, sigma[group]
        pm.Normal(OBSERVED, expected, sigma / pt.sqrt(n), observed=data["mean"])
        pm.Potential("within_ages", -(n - 1) * pt.log(sigma) - data["squares"] / (2 * sigma**2))
    return model
