"""A posterior's series up to any year, within or beyond the data that it was fitted to."""

from typing import Any

import numpy as np

from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.inference.streams import random_stream

_SHARES = (0.5, 0.05, 0.95)


def series_until(draws: Draws, year: int) -> dict[str, Any]:
    """Median, 5th and 95th percentile by year: of the stock, and of each series' counts.

    A count's range includes its error; without sigma there is none.
    """
    observations, states = draws.setup.observations, draws.states_until(year)
    spawners, total = states["spawners"], states["spawners"].sum(axis=-1)
    stock = {"spawners": total, "eggs": states["eggs"], "recruits": states["numbers"][..., 0]}
    counted, stream = np.dstack([spawners, total]), random_stream(draws.seed, "forecast")
    counts = {}
    for index, (name, column) in enumerate(observations.series.items()):
        expected = counted[..., column]
        sigma = draws.pooled["sigma"][:, index, None] if "sigma" in draws.pooled else np.nan
        errors = np.exp(sigma * stream.standard_normal(expected.shape))
        counts[name] = [
            np.median(expected, axis=0),
            *np.quantile(expected * errors, _SHARES[1:], 0),
        ]
    return {
        "years": list(range(observations.years[0], year + 1)),
        "stock": {name: np.quantile(values, _SHARES, axis=0) for name, values in stock.items()},
        "counts": counts,
    }
