"""The PyMC form of the Brownie model. A cell is the tags of one release year in one later year."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.analysis_graph import data_and_values, sum_into


def build_model(_: str, vectors: Mapping[str, np.ndarray]) -> pm.Model:
    """The multinomial likelihood is without its constant."""
    with pm.Model(check_bounds=False) as model:
        data, values = data_and_values(vectors)
        natural, retention, reporting = (values[data["scalars"][i]] for i in range(3))
        fishing = values[data["mixing"]] * values[data["F"]]
        earlier = values[data["earlier_mixing"]] * values[data["earlier_F"]]
        log_alive = data["years_survived"] * (pt.log(retention) - natural)
        log_alive -= sum_into(data["recaptures"], data["cell_of_earlier"], earlier)
        dying = -pt.expm1(-fishing - natural) / (fishing + natural)
        log_seen = log_alive + pt.log(reporting * fishing * dying)
        seen = sum_into(data["never_seen"], data["cohort"], pt.exp(log_seen))
        pm.Potential("recaptured", (data["recaptures"] * log_seen).sum())
        pm.Potential("not_recaptured", (data["never_seen"] * pt.log1p(-seen)).sum())
    return model
