"""What a fishery with size limits takes from each age."""

import math

import numpy as np

from stripedbass_bayes.population.age_structure import Array, mid_year

# Importing SciPy's would add a third to the time that a command takes to start.
_erfc = np.vectorize(math.erfc, otypes=[float])


def share_in_slot(length: Array, length_sd: Array, slot: tuple[float, float]) -> Array:
    """The share of each age whose mid-year length is within the limits."""
    lower, upper = ((limit - mid_year(length)) / mid_year(length_sd) for limit in slot)
    return (_erfc(-upper / math.sqrt(2)) - _erfc(-lower / math.sqrt(2))) / 2
