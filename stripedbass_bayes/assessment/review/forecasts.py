"""A posterior's series up to any year, within or beyond the data that it was fitted to."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from stripedbass_bayes.assessment.likelihood import as_counted, series_sigma
from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.population.age_structure import Array

_SHARES = (0.5, 0.05, 0.95)


def series_over(draws: Draws, actual: Observations) -> dict[str, Any]:
    """Median, 5th and 95th percentile in each year of `actual`, which starts with the fit's: of the
    stock, and of each series' counts. Then the log score of each of its counts.

    A count's range includes its error; without sigma there is none.
    """
    observations, states = draws.setup.observations, draws.states_until(int(actual.years[-1]))
    counted = as_counted(observations, states["spawners"])
    stock = {
        "spawners": counted[..., -1],
        "eggs": states["eggs"],
        "recruits": states["numbers"][..., 0],
    }
    sigmas, stream = series_sigma(observations, draws.pooled), random_stream(draws.seed, "forecast")
    counts, scores = {}, {}
    for index, (name, column) in enumerate(observations.series.items()):
        expected = counted[..., column]
        sigma = np.hypot(sigmas[:, index, None], actual.survey_sd if name == TOTAL else 0)
        errors = np.exp(sigma * stream.standard_normal(expected.shape))
        counts[name] = [
            np.median(expected, axis=0),
            *np.quantile(expected * errors, _SHARES[1:], 0),
        ]
        scores[name] = _log_scores(actual.counts[:, column], expected, sigma)
    return {
        "years": actual.years.tolist(),
        "stock": {name: np.quantile(values, _SHARES, axis=0) for name, values in stock.items()},
        "counts": counts,
        "log_scores": scores,
    }


def _log_scores(observed: Array, expected: Array, sigma: Array) -> Array:
    """The log of the predictive density of each log count, so the unit of counts is immaterial."""
    with np.errstate(divide="ignore", invalid="ignore"):
        by_draw = -((np.log(observed / expected) / sigma) ** 2) / 2 - np.log(sigma)
        return logsumexp(by_draw, axis=0) - np.log(len(expected) * np.sqrt(2 * np.pi))
