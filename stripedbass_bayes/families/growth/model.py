"""Von Bertalanffy growth as a PyMC model. docs/growth.md has the same equations."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.growth.setup import Growth
from stripedbass_bayes.families.growth.specification import PARAMETERS, SHORTEST_CM
from stripedbass_bayes.inference.pymc_priors import Priors
from stripedbass_bayes.population.growth import von_bertalanffy


def build_model(growth: Growth, priors: Priors) -> pm.Model:
    """A cell is the fish of one group and age. Its count, mean and sum of squares, of length or of
    log length, hold all that its fish say."""
    cells, is_lognormal = growth.sample.cells, growth.spec.error == "lognormal"
    age, n, mean, squares = (cells[key].to_numpy(float) for key in ("age", "n", "mean", "squares"))
    group, whole_ages = pd.factorize(cells["group"])[0], np.arange(1, int(np.ceil(age.max())) + 1)

    def of_every_fish(observed: Any, curve: Any, sigma: Any) -> Any:
        """The log-likelihood of each cell's lengths."""
        gap = pt.log(observed / curve) if is_lognormal else observed - curve
        normal = -n * pt.log(sigma * np.sqrt(2 * np.pi)) - (squares + n * gap**2) / (2 * sigma**2)
        return normal - n * pt.log(observed) if is_lognormal else normal

    def of_the_mean(curve: Any, sigma: Any, size: Any) -> Any:
        """What is simulated: each cell's mean length, geometric if the error is lognormal."""
        if is_lognormal:
            return pm.LogNormal.dist(pt.log(curve), sigma / np.sqrt(n), size=size)
        return pm.Normal.dist(curve, sigma / np.sqrt(n), size=size)

    with pm.Model(coords={"age": whole_ages, "observation": growth.cell_labels}) as model:
        l_inf, k, a0, sigma = map(priors.variable, PARAMETERS)

        by_age = von_bertalanffy(whole_ages, l_inf[..., None], k[..., None], a0[..., None])
        length = pt.maximum(by_age, SHORTEST_CM)
        if is_lognormal:  # the curve is the median
            length *= pt.exp(sigma[..., None] ** 2 / 2)
        pm.Deterministic("length", length, dims=("group", "age") if l_inf.ndim else "age")

        l_inf, k, a0, sigma = (each[group] if each.ndim else each for each in (l_inf, k, a0, sigma))
        pm.CustomDist(
            "mean_length",
            von_bertalanffy(age, l_inf, k, a0),
            sigma,
            logp=of_every_fish,
            dist=of_the_mean,
            observed=np.exp(mean) if is_lognormal else mean,
            dims="observation",
        )
    return model
