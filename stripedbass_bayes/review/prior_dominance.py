"""Whether one prior sets a result, from the draws alone: quick enough for every table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.population.age_structure import Array

DOMINANT_CHANGE = 0.1  # in a result, when a prior's width doubles
# A slightly narrower prior lies inside the fitted one, so its importance weights are safe.
_NARROWER = 0.9
_LEAST_STANDARD_ERRORS, _FEWEST_DRAWS = 4, 400  # so that a short or noisy run accuses no prior


@dataclass(frozen=True)
class Influence:
    prior: str
    result: str
    change: float  # relative, in the result's geometric mean, if the prior's width doubled
    is_dominant: bool


def prior_influences(priors: Sequence[Estimated], results: Mapping[str, Array]) -> list[Influence]:
    """For each prior and each result, extrapolated from the slope at the present width."""
    influences = []
    for element in priors:
        values, narrower = element.values, element.prior.widened(_NARROWER, element.domain)
        with np.errstate(invalid="ignore"):  # a draw on a bound, as rounded by BUGS
            log_weights = narrower.log_kernel(values) - element.prior.log_kernel(values)
        log_weights = np.where(np.isnan(log_weights), -np.inf, log_weights)
        for name, result in results.items():
            slope, error = _slope(result.ravel(), log_weights)
            change = float(np.expm1(slope * np.log(2)))
            is_clear = abs(slope) > _LEAST_STANDARD_ERRORS * error and values.size >= _FEWEST_DRAWS
            is_large = abs(slope) * np.log(2) > np.log1p(DOMINANT_CHANGE)
            influences.append(Influence(element.name, name, change, bool(is_clear and is_large)))
    return influences


def strongest_dominant(influences: Sequence[Influence]) -> Influence | None:
    """The strongest dominant prior of the first result that has one."""
    order = [influence.result for influence in influences]
    return min(
        (influence for influence in influences if influence.is_dominant),
        key=lambda each: (order.index(each.result), -abs(np.log1p(each.change))),
        default=None,
    )


def _slope(result: Array, log_weights: Array) -> tuple[float, float]:
    """d mean log result / d log width, and its Monte Carlo error."""
    exists = result > 0
    if 1 - exists.mean() >= WITHHELD_FROM_SHARE or np.isneginf(log_weights[exists]).all():
        return np.nan, np.nan
    logs = np.log(result[exists])
    weights = np.exp(log_weights[exists] - log_weights[exists].max())
    terms = (weights / weights.mean() - 1) * (logs - logs.mean()) / np.log(_NARROWER)
    return float(terms.mean()), float(terms.std() / np.sqrt(terms.size))
