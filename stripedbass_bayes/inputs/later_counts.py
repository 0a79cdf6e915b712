"""Counts that arrive after a fit, laid over those that it holds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.counts import Counts, gaps_in_counts, read_at_age, read_totals
from stripedbass_bayes.inputs.percentiles import percentile_columns, read_percentiles
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.stock_data import (
    MAX_CHANGE_IN_TOTAL,
    MAX_TOTAL_TO_AGES_RATIO,
    StockData,
    check_ages_agree,
    default_paths,
)
from stripedbass_bayes.inputs.table import MAX_YEARS
from stripedbass_bayes.language import tr

_LEAST_REVISION = 0.02


def with_later_counts(
    stock: StockData,
    totals: TableLike | None,
    at_age: TableLike | None,
    columns: ColumnNames | None = None,
) -> StockData:
    """Each year that a file lists replaces the stock's. The remarks are those of these files."""
    with named_columns(columns):
        return _with_files(stock, totals, at_age)


def _with_files(stock: StockData, totals: TableLike | None, at_age: TableLike | None) -> StockData:
    ages = stock.biology.ages.tolist()
    total = pd.Series(stock.totals, stock.years)
    aged = pd.DataFrame(stock.at_age, stock.years, ages)
    percentiles, known = _percentiles_of(stock), total.fillna(aged.sum(axis=1, skipna=False))
    sources, remarks = dict(stock.sources), Remarks()
    if totals is not None:
        counts = read_totals(totals)
        given = pd.Series({year: value for (year, _), value in counts.values.items()})
        _check_follows(given, known, counts, None)
        remarks.cautions += _revised(total, given, name_of(totals))
        total = _overlaid(total, given)
        percentiles = _overlaid(percentiles, read_percentiles(counts))
        sources["totals"] = name_of(totals)
        remarks += counts.remarks(percentile_columns(counts.table))
    if at_age is not None:
        counts = read_at_age(at_age)
        check_ages_agree(counts, ages, "the fit")
        listed = sorted({year for year, _ in counts.values})
        table = pd.DataFrame([[counts.get(y, age) for age in ages] for y in listed], listed, ages)
        _check_follows(table.sum(axis=1, skipna=False), total.combine_first(known), counts, ages[0])
        remarks.cautions += _revised(aged, table, name_of(at_age))
        aged = _overlaid(aged, table)
        sources["at_age"] = name_of(at_age)
        remarks += counts.remarks()
    if totals is not None or at_age is not None:
        counted = [*total.dropna().index, *aged.dropna(how="all").index]
        remarks += Remarks(cautions=gaps_in_counts(counted))
    listed_years = total.index.union(aged.index)
    years = np.arange(listed_years.min(), listed_years.max() + 1)
    return replace(
        stock,
        years=years,
        at_age=aged.reindex(years).to_numpy(),
        totals=total.reindex(years).to_numpy(),
        percentiles=percentiles.reindex(years).sort_index(axis=1),
        sources=sources,
        notes=tuple(remarks.notes),
        cautions=tuple(remarks.cautions),
    )


def _percentiles_of(stock: StockData) -> pd.DataFrame:
    """Not every fit holds them; the bundled ones can be read again."""
    if stock.percentiles is not None:
        return stock.percentiles
    if stock.sources["totals"] == "bundled":
        bundled = read_totals(default_paths()["totals"])
        if np.array_equal([bundled.get(y) for y in stock.years], stock.totals, equal_nan=True):
            return read_percentiles(bundled)
    return pd.DataFrame(index=stock.years)


def _revised(fitted: pd.DataFrame, given: pd.DataFrame, file: str) -> list[str]:
    """A count that was rounded or worked out again differs a little, and changes no result."""
    old, new = pd.DataFrame(fitted).align(pd.DataFrame(given), join="inner", axis=0)
    is_same = np.isclose(new, old, rtol=_LEAST_REVISION, equal_nan=True).all(axis=1)
    if is_same.all():
        return []
    warning = tr(
        "fitted_counts_revised",
        "{file} changes the counts of {years}. The fit, its reference points and its projections "
        "still rest on the old ones. Refit with this file.",
        file=file,
        years=year_ranges(old.index[~is_same]),
    )
    return [warning]


def _overlaid(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    kept = old.drop(index=new.index, errors="ignore")
    return pd.concat([kept, new]).sort_index() if len(kept) else new.sort_index()


def _check_follows(given: pd.Series, known: pd.Series, counts: Counts, age: int | None) -> None:
    """Each count against that of the same year or, failing that, the nearest."""
    for year in given.index:
        if abs(year - known.index[0]) >= MAX_YEARS:
            raise InputError(
                f"{counts.place(year, age)}: {year} is far from the fit's years. Check the year."
            )
    known = known[known > 0].copy()
    for year, value in given[given > 0].sort_index().items() if len(known) else ():
        nearest = known.index[np.abs(known.index - year).argmin()]
        limit = MAX_TOTAL_TO_AGES_RATIO if nearest == year else MAX_CHANGE_IN_TOTAL
        if not 1 / limit < value / known[nearest] < limit:
            raise InputError(
                f"{counts.place(year, age)}: {value:,.6g} spawners in {year}, against "
                f"{known[nearest]:,.0f} in {nearest} so far. One seems to be in thousands. "
                "Give numbers of fish."
            )
        known[year] = value
