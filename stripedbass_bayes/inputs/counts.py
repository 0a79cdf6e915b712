"""Spawners at age and total spawners, from wide or long tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.inputs.headers import (
    AGE,
    MEDIAN,
    SPAWNERS,
    SUMS,
    TOTAL_SPAWNERS,
    YEAR,
    Field,
    has,
    is_plus_group,
    parse_age,
    year_columns,
)
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks, long_gaps
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import MAX_AGE, MAX_YEARS, Table
from stripedbass_bayes.language import tr

_TOTAL_FIELDS = (MEDIAN, TOTAL_SPAWNERS, SPAWNERS)
_MAX_COUNT = 1e15
_WARNINGS = ("warning", "avertissement")
_MOST_WARNINGS = 5

Key = tuple[int, int | None]  # year and age; a total has no age


@dataclass(frozen=True)
class Counts:
    table: Table
    values: dict[Key, float]  # NaN where the file marks the cell as missing
    cells: dict[Key, tuple[int, int]]
    columns_read: list[int]
    harmless: Field | None = None  # as in `Table.remarks`

    def remarks(self, also_read: Iterable[int] = ()) -> Remarks:
        """A table written by `age-key` carries warnings, which must not end with it."""
        table = self.table
        warned = [column for column, name in enumerate(table.header) if name in _WARNINGS]
        carried = dict.fromkeys(text for column in warned for text in table.texts(column) if text)
        cautions = list(carried)[:_MOST_WARNINGS]
        used = [*self.columns_read, *also_read, *warned]
        return Remarks(cautions=cautions) + table.remarks(used, harmless=self.harmless)

    def get(self, year: int, age: int | None = None) -> float:
        return self.values.get((year, age), math.nan)

    def place(self, year: int, age: int | None = None) -> str:
        if (year, age) in self.cells:
            return self.table.place(*self.cells[year, age])
        return f"{self.table.source}, year {year}" + ("" if age is None else f", age {age}")

    @property
    def ages(self) -> list[int]:
        return sorted({age for _, age in self.values if age is not None})

    @property
    def yearly_sums(self) -> dict[int, float]:
        sums = dict.fromkeys((year for year, _ in self.values), 0.0)
        for (year, _), value in self.values.items():
            sums[year] += value
        return sums

    @property
    def observed_years(self) -> list[int]:
        return sorted({year for (year, _), value in self.values.items() if not math.isnan(value)})


def read_totals(path: TableLike) -> Counts:
    table = read_table(path, Layout([YEAR, _TOTAL_FIELDS], "year, median"))
    year, total = table.require(YEAR), table.require(*_TOTAL_FIELDS)
    years = table.years(year).tolist()
    table.refuse_repeats(year, [f"year {value}" for value in years])
    return _counts(table, [year], [total], [[(value, None)] for value in years])


def read_at_age(path: TableLike) -> Counts:
    layout = Layout(
        [YEAR, AGE, (SPAWNERS, MEDIAN)],
        "year, 3, 4, ... 15+ (wide) or year, age, spawners (long)",
        other_form=lambda header: has_ages_across(header) or len(_year_columns(header)) > 1,
        row_names=(YEAR, AGE),
    )
    table = read_table(path, layout)
    if not layout.missing_from(table.header):
        return _read_long(table)
    read = _read_years_across if _year_columns(table.header) else _read_ages_across
    return replace(read(table), harmless=SUMS)


def _year_columns(header: Sequence[str]) -> dict[int, int]:
    return year_columns(header) if has(header, AGE) else {}


def age_columns(header: Sequence[str]) -> dict[int, int]:
    ages = {column: parse_age(name) for column, name in enumerate(header)}
    return {column: age for column, age in ages.items() if age is not None}


def has_ages_across(header: Sequence[str]) -> bool:
    return has(header, YEAR) and len(age_columns(header)) > 1


def _read_long(table: Table) -> Counts:
    year, age, count = table.require(YEAR), table.require(AGE), table.require(SPAWNERS, MEDIAN)
    table.check(
        year,
        np.arange(len(table.row_numbers)) < MAX_YEARS * MAX_AGE,
        f"{MAX_YEARS} years of {MAX_AGE} ages at most",
    )
    keys = list(zip(table.years(year).tolist(), read_age_column(table, age).tolist(), strict=True))
    table.refuse_repeats(year, [f"year {key[0]}, age {key[1]}" for key in keys])
    return _counts(table, [year, age], [count], [[key] for key in keys])


def _read_ages_across(table: Table) -> Counts:
    year = table.require(YEAR)
    years = table.years(year).tolist()
    table.refuse_repeats(year, [f"year {value}" for value in years])
    ages = age_columns(table.header)
    table.refuse_repeated_columns(ages, "age")
    for column, age in ages.items():
        if age > MAX_AGE:
            raise table.error(None, column, f"above the limit of age {MAX_AGE}. Use a plus group.")
        if is_plus_group(table.header[column]) and age != max(ages.values()):
            raise table.error(None, column, "only the oldest age is a plus group. Remove the +.")
    keys: list[list[Key]] = [[(value, age) for age in ages.values()] for value in years]
    return _counts(table, [year], list(ages), keys)


def _read_years_across(table: Table) -> Counts:
    age = table.require(AGE)
    ages = read_age_column(table, age).tolist()
    table.refuse_repeats(age, [f"age {value}" for value in ages])
    years = _year_columns(table.header)
    table.refuse_repeated_columns(years, "year")
    table.refuse_stray_numbered_columns(years, "year")
    keys: list[list[Key]] = [[(year, value) for year in years.values()] for value in ages]
    return _counts(table, [age], list(years), keys)


def read_age_column(table: Table, column: int) -> NDArray[np.int64]:
    ages = table.ages(column)
    is_plus = np.array(list(map(is_plus_group, table.texts(column))))
    table.check(column, ~is_plus | (ages == ages.max()), "a + to the oldest age only")
    return ages


def _counts(
    table: Table, label_columns: list[int], columns: list[int], keys: Sequence[Sequence[Key]]
) -> Counts:
    numbers = table.numbers(columns, is_count=True)
    for position, column in enumerate(columns):
        if table.unit(column, SPAWNERS):
            raise table.error(None, column, "in thousands. Give numbers of fish.")
        count = numbers[:, position]
        table.check(
            column,
            np.isnan(count) | ((count >= 0) & (count < _MAX_COUNT)),
            "a number of fish that is not negative, or NA if it is missing",
        )
    values, cells = {}, {}
    for row, row_keys in enumerate(keys):
        for key, column, value in zip(row_keys, columns, numbers[row].tolist(), strict=True):
            values[key], cells[key] = value, (row, column)
    return Counts(table, values, cells, [*label_columns, *columns])


def gaps_in_counts(years: Iterable[int]) -> list[str]:
    return [
        tr(
            "there_no_counts_between",
            "There are no counts between {earlier:d} and {later:d}. "
            "Is one of these years mistyped?",
            earlier=earlier,
            later=later,
        )
        for earlier, later in long_gaps(years)
    ]
