"""Each year's percentiles, from columns such as `p5`, and the SE of its log total from them."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.inputs.table import Table

_NUMBER = r"([0-9]{1,2}(?:[.,][0-9]+)?)"
_WORD = r"(?:%|pc|pct|percentile|centile)"
_NAME = re.compile(
    rf"(?:p|q|val|{_WORD})[ _]?{_NUMBER} ?{_WORD}?"  # p5, val5.0pc
    rf"|{_NUMBER} ?(?:(?:th|e|ème|eme)?[ _]?{_WORD}|th|e)"  # 2.5%, 5th percentile, 95e
    rf"|x{_NUMBER}\."  # 2.5% after R's read.csv
    r"|(0[.,][0-9]+)"  # a share, as 0.05
)
USUAL_PERCENTILES = [5.0, 95.0]
_NEIGHBOURS = 5  # the years that stand in for one without an error of its own


def percentile_columns(table: Table) -> dict[int, float]:
    """Column to percent, without the median."""
    found = {}
    for column, name in enumerate(table.header):
        first_language = re.split(r"/|\||__", name)[0].strip().casefold()
        if match := _NAME.fullmatch(first_language):
            number = next(filter(None, match.groups())).replace(",", ".")
            is_share = first_language.startswith(("q0", "0")) and "." in number  # q0.05
            is_share &= not first_language.endswith("%")
            found[column] = round(float(number) * (100 if is_share else 1), 9)
    return {column: percent for column, percent in found.items() if percent not in (0, 50)}


def read_percentiles(totals: Counts) -> pd.DataFrame:
    """Year by percent; NaN where not given. Each row rises through its median."""
    table, years = totals.table, [year for year, _ in totals.values]
    percents = percentile_columns(table)
    table.refuse_repeated_columns(percents, "percentile")
    columns = sorted(percents, key=percents.__getitem__)
    median_column = next(iter(totals.cells.values()))[1]
    # Read with the median, whose cells may show which mark is the decimal.
    median, *given = table.numbers([median_column, *columns], is_count=True).T
    values = dict(zip(columns, given, strict=True))
    for side, sign in (("below", -1), ("above", 1)):
        nearer = median
        for column in [c for c in columns if (percents[c] - 50) * sign > 0][::sign]:
            cell = values[column]
            table.check(
                column,
                np.isnan(cell) | ((cell > 0) & (cell < np.inf) & ~((cell - nearer) * sign < 0)),
                f"a positive number of fish, {side} the median and the percentiles nearer to it",
            )
            nearer = np.where(np.isnan(cell), nearer, cell)
    return pd.DataFrame(
        {percents[column]: values[column] for column in columns}, years, dtype=float
    )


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
