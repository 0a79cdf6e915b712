"""Estimates that the data have pushed to where their prior says that they cannot be."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.inputs.priors import Interval, Prior
from stripedbass_bayes.language import number, tr
from stripedbass_bayes.population.age_structure import Array

_TAIL = 0.001
_FEWEST_DRAWS = 100  # the median of fewer could lie out there by chance
_THIN = -2.0  # a log density, less that at the prior's centre


@dataclass(frozen=True)
class Estimated:
    """A number of any model, with its prior and its pooled draws."""

    name: str
    prior: Prior
    domain: Interval
    values: Array


def is_in_conflict(estimate: Estimated) -> bool:
    """Whether its median is beyond the prior's 0.1% tail, and the prior resists it there.

    A vague prior has little mass near 0 too, but does not push an estimate away from it.
    """
    if estimate.values.size < _FEWEST_DRAWS:
        return False
    low, median, high = np.quantile(estimate.values, [0.05, 0.5, 0.95])
    if not math.isfinite(median) or _TAIL < estimate.prior.share_below(median) < 1 - _TAIL:
        return False
    chosen_bounds = [bound for bound in estimate.prior.support if bound not in estimate.domain]
    is_on_a_bound = any(abs(median - bound) < high - low for bound in chosen_bounds)
    return is_on_a_bound or _is_thin_at(estimate.prior, median)


def _is_thin_at(prior: Prior, value: float) -> bool:
    first, second = prior.arguments
    match prior.distribution:
        case "beta":
            centre = first / (first + second)
        case "gamma":
            centre = first / second
        case "lognormal":
            centre = math.exp(first)
        case "normal":
            centre = min(max(first, prior.support[0]), prior.support[1])
        case _:
            return False
    at_value, at_centre = prior.log_kernel(np.array([value, centre]))
    fall = at_value - at_centre
    if prior.distribution == "gamma" and value > centre:  # a vague one is flat on the log scale
        fall += math.log(value / centre)
    return bool(fall < _THIN)


def conflict_warnings(conflicts: Iterable[Estimated]) -> list[str]:
    listed = "; ".join(
        f"{conflict.name} = {number(float(np.median(conflict.values)), '.3g')}"
        for conflict in conflicts
    )
    warning = tr(
        "median_beyond_prior_tail",
        "The data pull these medians beyond the 0.1% tail of their priors: {estimates}. Such a "
        "prior holds the estimate back, so the results may be far off. Refit with a prior that "
        "allows these values.",
        estimates=listed,
    )
    return [warning] if listed else []
