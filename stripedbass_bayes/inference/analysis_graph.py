"""How the tag-recovery, CPUE and two-sex PyMC models all begin."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.blueprint import FREE, PARAMETERS
from stripedbass_bayes.inference.operations import constrain, with_fixed


def data_and_values(vectors: Mapping[str, np.ndarray]) -> tuple[dict[str, Any], Any]:
    """Inside a model. The values are the estimated parameters, then the fixed ones.

    With a `prior_weight` of 0 the model's log-probability is its log-likelihood.
    """
    data = {name: pm.Data(name, vector) for name, vector in vectors.items()}
    free = pm.Flat(FREE, shape=data["start"].shape, initval=vectors["start"])
    parameters, log_prior, _ = constrain(free, data["priors"], data["shear"])
    pm.Deterministic(PARAMETERS, parameters)
    pm.Potential("prior", data["prior_weight"][0] * log_prior.sum())
    return data, with_fixed(parameters, data["fixed"])[0]


def sum_into(like: Any, places: Any, terms: Any) -> Any:
    """A vector as long as `like`, with each term added at its place."""
    return pt.inc_subtensor(pt.zeros(like.shape)[places], terms)
