"""A coordinate for a parameter whose likelihood levels off towards its lower bound.

A logarithm stretches that plateau into a long tail, which a sampler enters and leaves only now and
then. Here the distance from the bound is log(1 + reach * softplus(t)) / POWER, so that steps in t
are longest on the plateau. `shear_kernels.py` has the same map, with its Jacobian.
"""

import numpy as np

from stripedbass_bayes.population.age_structure import Array

POWER = 0.5


def reach_for(width: Array) -> Array:
    """It puts the plateau's edge near t = 0."""
    return np.expm1(POWER * width)


def log_gap(t: Array, reach: Array) -> Array:
    return np.log(np.log1p(reach * np.logaddexp(0, t)) / POWER)


def coordinate_of(log_gap: Array, reach: Array) -> Array:
    softplus = np.expm1(POWER * np.exp(log_gap)) / reach
    return softplus + np.log(-np.expm1(-softplus))
