"""The percentiles of each year's assessed total, from columns such as `p5` or `val95.0pc`."""

import re

import numpy as np
import pandas as pd

from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.table import Table

_NUMBER = r"([0-9]{1,2}(?:[.,][0-9]+)?)"
_WORD = r"(?:%|pc|pct|percentile|centile)"
_NAME = re.compile(
    rf"(?:p|q|val|{_WORD})[ _]?{_NUMBER} ?{_WORD}?"  # p5, val5.0pc
    rf"|{_NUMBER} ?(?:(?:th|e|ème|eme)?[ _]?{_WORD}|th|e)"  # 2.5%, 5th percentile, 95e
    rf"|x{_NUMBER}\."  # 2.5% after R's read.csv
    r"|(0[.,][0-9]+)"  # a share, as 0.05
)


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
