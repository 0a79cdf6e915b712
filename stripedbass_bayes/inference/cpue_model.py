"""The PyMC model of catches in a logbook: a Poisson or negative binomial regression."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.analysis_graph import data_and_values


def build_model(family: str, vectors: Mapping[str, np.ndarray]) -> pm.Model:
    with pm.Model(check_bounds=False) as model:
        data, values = data_and_values(vectors)
        slope, catch = values[data["scalars"][0]], data["catch"]
        log_mean = data["log_effort"] + values[data["level"]] + values[data["month"]]
        log_mean += slope * data["flow"]
        terms = (catch * log_mean).sum() - data["log_factorials"][0]
        if family == "poisson":
            terms -= pt.exp(log_mean).sum()
        else:
            theta = values[data["scalars"][1]]
            terms -= ((theta + catch) * pt.log1p(pt.exp(log_mean) / theta)).sum()
            # The ratio of gamma functions, as a product: exact, and stable as theta grows.
            terms += (data["rows_above"] * pt.log1p(data["each_catch"] / theta)).sum()
        pm.Potential("catches", terms)
    return model
