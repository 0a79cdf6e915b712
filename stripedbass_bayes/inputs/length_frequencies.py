"""Lengths of spawners by year: one fish a row, counted by length, or as a grid."""

import re

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import require_choice
from stripedbass_bayes.inputs.headers import COUNT, LENGTH, YEAR, year_columns
from stripedbass_bayes.inputs.measurements import LONGEST_FISH_CM, Measurements
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import Table, has, read_table
from stripedbass_bayes.inputs.units import LENGTH_CHOICES


def read_length_frequencies(path: TableLike, unit: str | None) -> tuple[pd.Series, list[str]]:
    """Fish by year and length in cm, and notes on the reading."""
    fish = Measurements(
        read_table(path, _is_header, "year, length and, unless a row is one fish, count")
    )
    header = fish.table.header
    if not has(header, LENGTH):
        rows = _read_lengths_across(fish, unit)
    elif has(header, YEAR):
        rows = _read_long(fish, unit)
    else:
        rows = _read_years_across(fish, unit)
    # Finer than any ruler, but it bounds the number of distinct lengths.
    counts = rows.groupby(["year", rows["length"].round(2)])["count"].sum()
    return counts[counts > 0], fish.notes


def _length_columns(header: list[str]) -> dict[int, float]:
    matches = (re.fullmatch(r"[xXlL]?([0-9]+(?:[.,][0-9]+)?)", name) for name in header)
    return {i: float(match[1].replace(",", ".")) for i, match in enumerate(matches) if match}


def _is_header(header: list[str]) -> bool:
    if has(header, LENGTH):
        return has(header, YEAR) or bool(year_columns(header))
    return has(header, YEAR) and len(_length_columns(header)) > 1


def _read_long(fish: Measurements, unit: str | None) -> pd.DataFrame:
    table = fish.table
    year = table.years(fish.column(YEAR))
    length, _ = fish.lengths_cm(LENGTH, unit)
    count = _counts(fish, [table.require(COUNT)])[:, 0] if fish.has_counts() else 1.0
    rows = pd.DataFrame({"year": year, "length": length, "count": count})
    return rows[fish.complete_rows(length=length, count=rows["count"].to_numpy())]


def _read_years_across(fish: Measurements, unit: str | None) -> pd.DataFrame:
    table, years = fish.table, year_columns(fish.table.header)
    length, _ = fish.lengths_cm(LENGTH, unit)
    table.check(table.require(LENGTH), ~np.isnan(length), "a length")
    table.refuse_repeats(table.require(LENGTH), [f"length {value:g} cm" for value in length])
    _check_grid_columns(table, years, "year")
    return _stacked(_counts(fish, list(years)).T, list(years.values()), length)


def _read_lengths_across(fish: Measurements, unit: str | None) -> pd.DataFrame:
    table, lengths = fish.table, _length_columns(fish.table.header)
    years = table.years(fish.column(YEAR)).tolist()
    table.refuse_repeats(table.require(YEAR), [f"year {year}" for year in years])
    _check_grid_columns(table, lengths, "length")
    length = np.array(list(lengths.values()))
    if unit is None:
        fish.assume_cm(length, max(lengths, key=lambda column: lengths[column]))
    else:
        length *= LENGTH_CHOICES[require_choice("length unit", unit, LENGTH_CHOICES)]
    for column, value in zip(lengths, length, strict=True):
        if value > LONGEST_FISH_CM:
            raise table.error(None, column, f"over {LONGEST_FISH_CM} cm. Check the unit.")
    return _stacked(_counts(fish, list(lengths)), years, length)


def _check_grid_columns(table: Table, labels: dict[int, int] | dict[int, float], kind: str) -> None:
    table.refuse_repeated_columns(labels, kind)
    table.refuse_stray_numbered_columns(labels, kind)


def _counts(fish: Measurements, columns: list[int]) -> np.ndarray:
    """Not necessarily whole: a frequency may have been raised to a catch."""
    fish.mark_used(columns)
    counts = fish.table.numbers(columns, is_count=True)
    for column, values in zip(columns, counts.T, strict=True):
        fish.table.check(column, ~((values < 0) | (values > 1e15)), "a count that is not negative")
    return counts


def _stacked(counts: np.ndarray, years: list[int], lengths: np.ndarray) -> pd.DataFrame:
    """In a grid, an empty cell means no fish."""
    index = pd.MultiIndex.from_product([years, lengths], names=["year", "length"])
    return index.to_frame(index=False).assign(count=np.nan_to_num(counts).ravel())
