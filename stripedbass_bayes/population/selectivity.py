"""What a fishery with size limits takes from each age."""

import math

import numpy as np

from stripedbass_bayes.population.age_structure import Array, mid_year
from stripedbass_bayes.population.growth import LengthsAtAge

# Importing SciPy's would add a third to the time that a command takes to start.
_erfc = np.vectorize(math.erfc, otypes=[float])


def slot_selectivity(
    lengths: LengthsAtAge, slot: tuple[float, float], release_mortality: float = 0.0
) -> tuple[Array, Array]:
    """By age, per unit of F: the mortality that is landed, and that with the dead releases.

    A fish is kept if its mid-year length is within the limits.
    """
    lower, upper = ((limit - mid_year(lengths.mean)) / mid_year(lengths.sd) for limit in slot)
    in_slot = (_erfc(-upper / math.sqrt(2)) - _erfc(-lower / math.sqrt(2))) / 2
    return in_slot, in_slot + (1 - in_slot) * release_mortality
