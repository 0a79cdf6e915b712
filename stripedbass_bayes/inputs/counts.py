"""Spawners at age and total spawners, from wide or long tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.inputs.headers import (
    AGE,
    MEDIAN,
    SPAWNERS,
    TOTAL_SPAWNERS,
    YEAR,
    as_text,
    parse_age,
    year_columns,
)
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import MAX_AGE, MAX_YEARS, Table, has, read_table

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

    @property
    def notes(self) -> list[str]:
        return self.notes_without(())

    def notes_without(self, columns: Iterable[int]) -> list[str]:
        """For when these columns are read too."""
        return self.table.unread_note([*self.columns_read, *columns])

    def get(self, year: int, age: int | None = None) -> float:
        return self.values.get((year, age), math.nan)

    def place(self, year: int, age: int | None = None) -> str:
        if (year, age) in self.cells:
            return self.table.place(*self.cells[year, age])
        return f"{self.table.source}, year {year}" + ("" if age is None else f", age {age}")

    @property
    def warnings(self) -> list[str]:
        """Those that a table written by `age-key` carries, which must not end with it."""
        columns = zip(self.table.header, self.table.columns, strict=True)
        cells = dict.fromkeys(c for name, column in columns if name in _WARNINGS for c in column)
        texts = [text for cell in cells if (text := as_text(cell).strip("\0"))]
        return texts[:_MOST_WARNINGS]

    @property
    def ages(self) -> list[int]:
        return sorted({age for _, age in self.values if age is not None})

    @property
    def observed_years(self) -> list[int]:
        return sorted({year for (year, _), value in self.values.items() if not math.isnan(value)})


def read_totals(path: TableLike) -> Counts:
    table = read_table(
        path, lambda header: has(header, YEAR) and has(header, *_TOTAL_FIELDS), "year, median"
    )
    year, total = table.require(YEAR), table.require(*_TOTAL_FIELDS)
    years = table.years(year).tolist()
    table.refuse_repeats(year, [f"year {value}" for value in years])
    return _counts(table, [year], [total], [[(value, None)] for value in years])


def read_at_age(path: TableLike) -> Counts:
    table = read_table(
        path, _is_at_age_header, "year, 3, 4, ... 15+ (wide) or year, age, spawners (long)"
    )
    if _is_long(table.header):
        return _read_long(table)
    if _year_columns(table.header):
        return _read_years_across(table)
    return _read_ages_across(table)


def _is_long(header: Sequence[str]) -> bool:
    return has(header, YEAR) and has(header, AGE) and has(header, SPAWNERS, MEDIAN)


def _year_columns(header: Sequence[str]) -> dict[int, int]:
    return year_columns(header) if has(header, AGE) else {}


def age_columns(header: Sequence[str]) -> dict[int, int]:
    ages = {column: parse_age(name) for column, name in enumerate(header)}
    return {column: age for column, age in ages.items() if age is not None}


def _is_at_age_header(header: list[str]) -> bool:
    ages = sorted(age_columns(header).values())
    # R and pandas leave the years unnamed when they are row names.
    unnamed_years = header[:1] == [""] and len(ages) > 1 and ages[1] == ages[0] + 1
    ages_across = len(ages) > 1 and (has(header, YEAR) or unnamed_years)
    return ages_across or _is_long(header) or len(_year_columns(header)) > 1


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
    year = table.find(YEAR) or 0
    years = table.years(year).tolist()
    table.refuse_repeats(year, [f"year {value}" for value in years])
    ages = age_columns(table.header)
    table.refuse_repeated_columns(ages, "age")
    for column, age in ages.items():
        if age > MAX_AGE:
            raise table.error(None, column, f"above the limit of age {MAX_AGE}. Use a plus group.")
        if "+" in table.header[column] and age != max(ages.values()):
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
    is_plus = np.array(["+" in as_text(cell) for cell in table.columns[column]])
    table.check(column, ~is_plus | (ages == ages.max()), "a + to the oldest age only")
    return ages


def _counts(
    table: Table, label_columns: list[int], columns: list[int], keys: Sequence[Sequence[Key]]
) -> Counts:
    numbers = table.numbers(columns, is_count=True)
    for position, column in enumerate(columns):
        if SPAWNERS.unit_in(table.header[column]):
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
