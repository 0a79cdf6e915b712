"""The standard error of each year's log total, from the percentiles of its estimate."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from stripedbass_bayes.inputs.stock_data import StockData

USUAL_PERCENTILES = [5.0, 95.0]
_NEIGHBOURS = 5  # the years that stand in for one without an error of its own


def stated_errors(stock: StockData) -> pd.Series:
    """By year, where there is one. Without both p5 and p95, the widest range given serves."""
    errors = {}
    percentiles = pd.DataFrame() if stock.percentiles is None else stock.percentiles
    for year, total in zip(stock.years.tolist(), stock.totals, strict=True):
        given = percentiles.loc[year].dropna().to_dict() if year in percentiles.index else {}
        if total > 0 and given:
            given[50.0] = total
            has_usual = set(USUAL_PERCENTILES) <= set(given)
            low, high = USUAL_PERCENTILES if has_usual else (min(given), max(given))
            errors[year] = np.log(given[high] / given[low]) / (ndtri(high / 100) - ndtri(low / 100))
    stated = pd.Series(errors, dtype=float)
    return stated[stated > 0]


def errors_in(years: NDArray[np.int64], stated: pd.Series) -> NDArray[np.float64]:
    """A year that states none, such as a future one, takes the median of the nearest that do."""

    def of(year: int) -> float:
        if year in stated.index:
            return stated[year]
        nearest = np.argsort(np.abs(stated.index.to_numpy() - year), kind="stable")[:_NEIGHBOURS]
        return stated.iloc[nearest].median()

    return np.array([of(year) for year in years.tolist()])
