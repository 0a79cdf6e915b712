"""What a fishery with size limits takes from each age."""

import numpy as np
from scipy.special import ndtr

from stripedbass_bayes.population.age_structure import Array, mid_year


def share_in_slot(length: Array, length_sd: Array, slot: tuple[float, float]) -> Array:
    """The share of each age whose mid-year length is within the limits."""
    lower, upper = ((limit - mid_year(length)) / mid_year(length_sd) for limit in slot)
    return ndtr(upper) - ndtr(lower)


def mid_year_weight(length: Array, weight: Array) -> Array:
    """Weight at mid-year length, along the length-weight curve that the table itself follows."""
    log_length, log_weight = (
        logs - logs.mean(axis=-1, keepdims=True) for logs in (np.log(length), np.log(weight))
    )
    spread = (log_length**2).sum(axis=-1, keepdims=True)
    exponent = (log_length * log_weight).sum(axis=-1, keepdims=True) / np.maximum(spread, 1e-12)
    return weight * (mid_year(length) / length) ** exponent
