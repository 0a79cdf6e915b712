"""Lengths of spawners by year: one fish a row, counted by length, or as a grid."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.inputs.headers import AGE, COUNT, LENGTH, SUMS, YEAR, has, year_columns
from stripedbass_bayes.inputs.length_classes import LengthClass, length_classes
from stripedbass_bayes.inputs.measurements import LONGEST_FISH_CM, Measurements
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks, far_years
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.inputs.units import LENGTH_CHOICES

_YEAR_IN_TEXT = re.compile(r"(?<![0-9.])(?:19|20)[0-9]{2}")


@dataclass(frozen=True)
class LengthFrequencies:
    counts: pd.Series  # by year and length in cm
    step: float  # the finest between the lengths listed, with or without fish
    classes: list[LengthClass]  # in cm, if the file labels any
    remarks: Remarks
    has_years: bool = True  # if not, all the fish are of year 0

    @property
    def lengths(self) -> np.ndarray:
        return self.counts.index.get_level_values("length").to_numpy()


def read_length_frequencies(
    path: TableLike, unit: str | None, *, is_also_key: bool = False
) -> LengthFrequencies:
    """`is_also_key` if the same table gives the aged fish, so that its ages are used."""
    fish = Measurements(_read_table(path))
    header = fish.table.header
    if is_also_key and (age := fish.table.find(AGE)) is not None:
        fish.mark_used([age])
    is_long = has(header, LENGTH) and (has(header, YEAR) or not year_columns(header))
    if is_long:
        rows = _read_long(fish, unit)
    elif has(header, LENGTH):
        rows = _read_years_across(fish, unit)
    else:
        rows = _read_lengths_across(fish, unit)
    fish.expect_fork_lengths()
    # Finer than any ruler, but it bounds the number of distinct lengths.
    counts = rows.groupby(["year", rows["length"].round(2)])["count"].sum()
    steps = np.diff(np.unique(counts.index.get_level_values("length")))
    step, has_years = float(steps.min()) if steps.size else 0, has(header, YEAR) or not is_long
    remarks = fish.remarks(harmless=None if is_long else SUMS)
    return LengthFrequencies(counts[counts > 0], step, fish.classes_cm, remarks, has_years)


def _read_table(path: TableLike) -> Table:
    """A table without years is looked for last, since a title could pass for its header."""
    described = "year, length and, unless a row is one fish, count"
    dated = Layout([YEAR, LENGTH], described, [COUNT], _is_grid, row_names=(YEAR, LENGTH))
    try:
        return read_table(path, dated)
    except InputError as error:
        with suppress(InputError):
            table = read_table(path, Layout([LENGTH], described, [YEAR, COUNT], row_names=()))
            if not has(table.header, YEAR) and not _spans_years(table):
                return table
        raise error from None


def _spans_years(table: Table) -> bool:
    """Whether a column of another name, such as a season or a date, holds several years."""
    for column in table.unread([table.find(LENGTH), table.find(COUNT)]):
        found = [_YEAR_IN_TEXT.search(text) for text in set(table.texts(column)) - {""}]
        if all(found) and len({match[0] for match in found if match}) > 1:
            return True
    return False


def _length_columns(header: Sequence[str]) -> dict[int, float]:
    classes, lengths = length_classes(header), {}
    for column, name in enumerate(header):
        if name in classes:
            lengths[column] = classes[name].middle
        elif match := re.fullmatch(r"[xXlL]?([0-9]+(?:[.,][0-9]+)?)", name):
            lengths[column] = float(match[1].replace(",", "."))
    return lengths


def _is_grid(header: Sequence[str]) -> bool:
    if has(header, LENGTH):
        return bool(year_columns(header))
    return has(header, YEAR) and len(_length_columns(header)) > 1


def _read_long(fish: Measurements, unit: str | None) -> pd.DataFrame:
    year = fish.years() if has(fish.table.header, YEAR) else 0
    length, _ = fish.lengths_cm(LENGTH, unit)
    column = fish.count_column()
    count = 1.0 if column is None else _counts(fish, [column])[:, 0]
    rows = pd.DataFrame({"year": year, "length": length, "count": count})
    return rows[fish.complete_rows(length=length, count=rows["count"].to_numpy())]


def _read_years_across(fish: Measurements, unit: str | None) -> pd.DataFrame:
    table, years = fish.table, year_columns(fish.table.header)
    length, _ = fish.lengths_cm(LENGTH, unit)
    table.check(table.require(LENGTH), ~np.isnan(length), "a length")
    table.refuse_repeats(table.require(LENGTH), [f"length {value:g} cm" for value in length])
    _check_grid_columns(table, years, "year")
    fish.said.cautions += far_years(years.values(), table.source)
    return _stacked(_counts(fish, list(years)).T, list(years.values()), length)


def _read_lengths_across(fish: Measurements, unit: str | None) -> pd.DataFrame:
    table, lengths = fish.table, _length_columns(fish.table.header)
    years = fish.years().tolist()
    table.refuse_repeats(table.require(YEAR), [f"year {year}" for year in years])
    _check_grid_columns(table, lengths, "length")
    length = np.array(list(lengths.values()))
    if unit is None:
        to_cm = fish.assume_cm(length, max(lengths, key=lambda column: lengths[column]))
    else:
        to_cm = LENGTH_CHOICES[require_choice("length unit", unit, LENGTH_CHOICES)]
    if classes := length_classes(table.header):
        fish.take_classes(classes, to_cm)
    length *= to_cm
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
