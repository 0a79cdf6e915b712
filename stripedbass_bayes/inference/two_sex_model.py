"""The PyMC model of the two-sex stock. Fleets, years and samples all come as data."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.analysis_graph import data_and_values
from stripedbass_bayes.inference.operations import run_catches, select, share

_HISTORY = ("key", "weights", "by_class", "constants", "catch", "in_weight", "samples")


def build_model(_: str, vectors: Mapping[str, np.ndarray]) -> pm.Model:
    """Each likelihood is without its constant. A year without data has a precision of 0."""
    with pm.Model(check_bounds=False) as model:
        data, values = data_and_values(vectors)
        selected, _ = select(values, data["places"], data["lengths"])
        caught, index, sampled, _ = run_catches(selected, *(data[name] for name in _HISTORY))

        is_idle = pt.eq(data["catch"], 0)
        shortfall = pt.log((caught + is_idle) / (data["catch"] + is_idle))
        pm.Potential("catches", -0.5 * data["catch_precision"] * shortfall**2)

        # Catchability at its best value, which is the same as integrating over a flat log prior.
        residuals = data["log_index"] - pt.log(index)
        residuals -= (residuals * data["index_shares"]).sum()
        pm.Potential("abundance", -0.5 * data["index_precision"] * residuals**2)

        shares, _ = share(sampled, data["cells"], data["sample_of_cell"])
        pm.Potential(
            "compositions", data["counts"] * pt.log(data["kept"] * shares + data["strays"])
        )
    return model
