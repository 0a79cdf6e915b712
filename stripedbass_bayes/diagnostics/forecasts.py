"""A posterior's series up to any year, within or beyond the data that it was fitted to."""

from dataclasses import replace
from typing import Any

import numpy as np

from stripedbass_bayes.inference.life_cycle_fit import Draws
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.life_cycle import LifeCycle

_SHARES = (0.5, 0.05, 0.95)


def ending_in(life_cycle: LifeCycle, year: int) -> LifeCycle:
    """Later counts are dropped; later years are added without counts."""
    stock = life_cycle.stock
    years = np.arange(stock.years[0], year + 1)

    def resized(values: Array) -> Array:
        absent = np.full((max(len(years) - len(values), 0), *values.shape[1:]), np.nan)
        return np.concatenate([values[: len(years)], absent])

    counts: dict[str, Any] = {"at_age": resized(stock.at_age), "totals": resized(stock.totals)}
    return replace(life_cycle, stock=replace(stock, years=years, percentiles=None, **counts))


def series_until(draws: Draws, year: int) -> dict[str, Any]:
    """Median, 5th and 95th percentile by year: of the stock, and of each series' counts.

    A count's range includes its error; without sigma there is none.
    """
    life_cycle, parameters = ending_in(draws.life_cycle, year), draws.pooled()
    numbers = life_cycle.numbers(parameters)
    spawners = life_cycle.spawners(parameters, numbers)
    total = spawners.sum(axis=-1)
    stock = {
        "spawners": total,
        "eggs": spawners @ life_cycle.eggs_per_spawner,
        "recruits": numbers[..., 0],
    }
    counted, stream = np.dstack([spawners, total]), random_stream(draws.seed, "forecast")
    counts = {}
    for index, (name, column) in enumerate(life_cycle.observations.series.items()):
        expected = counted[..., column]
        sigma = parameters["sigma"][:, index, None] if "sigma" in parameters else np.nan
        errors = np.exp(sigma * stream.standard_normal(expected.shape))
        counts[name] = [
            np.median(expected, axis=0),
            *np.quantile(expected * errors, _SHARES[1:], 0),
        ]
    return {
        "years": life_cycle.observations.years.tolist(),
        "stock": {name: np.quantile(values, _SHARES, axis=0) for name, values in stock.items()},
        "counts": counts,
    }
