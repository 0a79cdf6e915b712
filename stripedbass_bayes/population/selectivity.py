"""What a fishery with size limits takes from each age."""

from scipy.special import ndtr

from stripedbass_bayes.population.age_structure import Array, mid_year


def share_in_slot(length: Array, length_sd: Array, slot: tuple[float, float]) -> Array:
    """The share of each age whose mid-year length is within the limits."""
    lower, upper = ((limit - mid_year(length)) / mid_year(length_sd) for limit in slot)
    return ndtr(upper) - ndtr(lower)
