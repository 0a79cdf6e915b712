"""Any stock's values by age, and perhaps by draw, year and sex, from a table of any layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.counts import age_columns, has_ages_across, read_age_column
from stripedbass_bayes.inputs.headers import (
    AGE,
    SEX,
    SEXES,
    SUMS,
    YEAR,
    Field,
    has,
    words,
    year_columns,
)
from stripedbass_bayes.inputs.numbers import parse_percentage
from stripedbass_bayes.inputs.quantities import (
    FIELDS,
    OF_NO_USE,
    PROPORTIONS,
    TIMING,
    quantity_named,
)
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks, far_years
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.language import tr

MOST_VALUES = 50_000_000
DRAW = Field("draw", "draws draw iterations iteration iter sample simulation sim tirage")
# The columns of FLR's as.data.frame.
_VALUE = Field("value", "value valeur data")
_SLOT = Field("slot", "slot qname")
_UNIT = Field("unit", "unit")
_UNITS = Field("units", "units")
_SUBDIVISIONS = (Field("season", "season"), Field("area", "area"))
# An F by year alone would be a mean over ages.
_MAY_LACK_AGES = ("natural_mortality", "prop_female", *TIMING)
_LABELS = (DRAW, YEAR, SEX)

Labels = dict[str, np.ndarray]  # for each row, by dimension


@dataclass(frozen=True)
class Quantity:
    name: str  # of its file or column
    values: xr.DataArray  # NaN where missing or not valid
    faults: dict[int | None, str]  # the first value that is not valid, by year if it has years


@dataclass
class ValuesAtAge:
    source: str
    quantities: dict[str, Quantity] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=Remarks)
    seen: list[str] = field(default_factory=list)  # its columns or files, for messages
    unreadable: dict[str, str] = field(default_factory=dict)  # the reason, by quantity


def read_one_table(path: TableLike) -> ValuesAtAge:
    """A column for each quantity; or a whole FLR stock, with a `slot` and `data` in each row."""
    layout = Layout(
        [AGE],
        "age, M, maturity, stock_weight, catch_weight, selectivity; or give a folder, with a "
        "file for each",
        optional=[*FIELDS.values(), *_LABELS, _SLOT, _VALUE],
        also_needs=lambda header: any(quantity_named(n) or _SLOT.matches(n) for n in header),
        row_names=(AGE,),
    )
    table = read_table(path, layout)
    if (slot := table.find(_SLOT)) is not None:
        return _read_slots(table, slot, name_of(path))
    columns: dict[str, int] = {}
    for column, name in enumerate(table.header):
        if (key := quantity_named(name)) and (first := columns.setdefault(key, column)) != column:
            raise table.error(
                None,
                column,
                f"this and '{table.labels[first]}' could both be {key}. "
                f'Choose one, as with --column "{FIELDS[key].name}={table.labels[first]}".',
            )
    labels, used = _labels(table)
    read = ValuesAtAge(name_of(path), remarks=_remarks(table, labels, [*used, *columns.values()]))
    read.seen = [label for label in table.labels if label]
    rows, alike = _index(table, labels), list(columns.values())
    for key, column in columns.items():
        try:
            read.quantities[key] = _quantity(table, key, table.labels[column], rows, column, alike)
        except InputError as error:
            read.unreadable[key] = str(error)
    return read


def _read_slots(table: Table, slot: int, source: str) -> ValuesAtAge:
    read, slots = ValuesAtAge(source), np.array(table.texts(slot))
    is_by_age = np.array(table.texts(table.require(AGE))) != "all"
    value, read.seen = table.require(_VALUE), list(dict.fromkeys(slots.tolist()))
    for name in dict.fromkeys(slots[is_by_age].tolist()):
        key = quantity_named(name)
        if key is None:
            unknown = tr(
                "slot_not_understood",
                "{file}: the rows of '{name}' were not understood, and are left out.",
                file=table.source,
                name=name,
            )
            read.remarks.cautions += [] if OF_NO_USE.matches(name) else [unknown]
        elif key in read.quantities:
            raise table.error(None, slot, f"two slots could both be {key}. Keep one.")
        else:
            rows = table.where((is_by_age & (slots == name)).tolist())
            labels, used = _labels(rows)
            read.quantities[key] = _quantity(rows, key, name, _index(rows, labels), value)
            read.remarks += _remarks(rows, labels, [*used, slot, value])
    return read


def read_matrix(path: Path, key: str) -> tuple[Quantity, Remarks]:
    """Years down and ages across, ages down and years across, or one value in each row."""

    def is_header(header: Sequence[str]) -> bool:
        is_value = has(header, _VALUE, FIELDS[key]) and len(header) == 1 + has(header, YEAR)
        return has_ages_across(header) or (key in _MAY_LACK_AGES and is_value)

    layout = Layout(
        [AGE],
        "year, 1, 2, ... or age, value",
        optional=[*_LABELS, _VALUE],
        other_form=is_header,
        row_names=(YEAR, AGE),
    )
    table = read_table(path, layout)
    labels, used = _labels(table)
    across, columns = "age", age_columns(table.header)
    if "age" in labels:
        across, columns = "year", {} if "year" in labels else year_columns(table.header)
    if "age" not in labels and not columns:
        return _for_all_ages(table, key, path.name, labels, used)
    rows = _index(table, labels)
    if not columns:
        value = _value_column(table, key, used)
        return _quantity(table, key, path.name, rows, value), _remarks(
            table, labels, [*used, value]
        )
    table.refuse_repeated_columns(columns, across)
    quantity = _quantity(table, key, path.name, rows, (across, columns))
    every = labels | {across: np.array(list(columns.values()))}
    return quantity, _remarks(table, every, [*used, *columns], SUMS)


def _for_all_ages(
    table: Table, key: str, name: str, labels: Labels, used: Sequence[int]
) -> tuple[Quantity, Remarks]:
    """One value, or one for each year."""
    value = _value_column(table, key, used)
    if not labels and len(table.row_numbers) > 1:
        raise table.lacks(AGE)
    one_age = {"age": np.zeros(len(table.row_numbers), int)}
    rows = distinct_index(table, value, labels | one_age, complete=False)
    quantity = _quantity(table, key, name, rows, value)
    ageless = replace(quantity, values=quantity.values.squeeze("age", drop=True))
    return ageless, _remarks(table, labels, [*used, value])


def _value_column(table: Table, key: str, used: Sequence[int]) -> int:
    others = table.unread(used)
    named = [at for at in others if quantity_named(table.header[at]) == key]
    numeric = [at for at in others if table.is_numeric(at)]
    found = table.find(_VALUE)
    for candidates in ([] if found is None else [found], named, numeric, others):
        if len(candidates) == 1:
            return candidates[0]
    raise table.lacks(_VALUE)


def _remarks(
    table: Table, labels: Labels, used: Sequence[int], harmless: Field = OF_NO_USE
) -> Remarks:
    years = np.unique(labels.get("year", [])).tolist()
    return table.remarks(used, harmless=harmless) + Remarks([], far_years(years, table.source))


def read_draws(table: Table, column: int) -> np.ndarray:
    draws = table.numbers([column], is_count=True)[:, 0]
    table.check(column, (draws == draws.round()) & (abs(draws) < 1e15), "the draw's number")
    return draws.astype(np.int64)


def _read_sexes(table: Table, column: int) -> np.ndarray:
    texts = table.texts(column)
    known = {text: SEXES.get("".join(words(text)), "") for text in set(texts)}
    found = np.array([known[text] for text in texts])
    table.check(column, found != "", "F or M")
    return found


def _labels(table: Table) -> tuple[Labels, list[int]]:
    """And their columns. FLR writes every dimension, though most hold one value throughout."""
    labels, used = {}, []
    readers = (
        ("draw", DRAW, read_draws),
        ("year", YEAR, Table.years),
        ("sex", SEX, _read_sexes),
        ("age", AGE, read_age_column),
    )
    is_flr = table.find(_UNIT) is not None and table.find(_VALUE) is not None
    for key, each, read in (*readers, ("sex", _UNIT, _read_sexes)) if is_flr else readers:
        if (column := table.find(each)) is not None:
            used.append(column)
            if not (is_flr and each in (DRAW, _UNIT) and len(set(table.columns[column])) == 1):
                labels[key] = read(table, column)
    for each in _SUBDIVISIONS if is_flr else ():
        if (column := table.find(each)) is not None:
            used.append(column)
            if len(set(table.columns[column])) > 1:
                raise table.error(None, column, f"more than one {each.name}. Combine them first.")
    return labels, used


def _index(table: Table, labels: Labels) -> pd.MultiIndex:
    """In a table by year, a row that is absent is a missing value like any other."""
    column = table.require(AGE, YEAR)
    has_gaps = "year" in labels and "draw" not in labels
    return distinct_index(table, column, labels, complete=not has_gaps)


def distinct_index(table: Table, column: int, labels: Labels, *, complete: bool) -> pd.MultiIndex:
    """No combination of the labels is repeated and, if `complete`, none is missing."""
    index = pd.MultiIndex.from_arrays(list(labels.values()), names=list(labels))

    def named(values: tuple[object, ...]) -> str:
        return ", ".join(f"{key} {value}" for key, value in zip(labels, values, strict=True))

    if index.has_duplicates:
        row = int(index.duplicated().argmax())
        raise table.error(row, column, f"{named(index[row])} is in an earlier row too. Keep one.")
    if complete and np.prod(index.levshape, dtype=float) > len(index):
        present = set(index)
        absent = next(each for each in product(*index.levels) if each not in present)
        raise InputError(f"{table.source}: no row for {named(absent)}. Add it.")
    return index


def _quantity(
    table: Table,
    key: str,
    name: str,
    rows: pd.MultiIndex,
    where: int | tuple[str, Mapping[int, int]],
    alike: Sequence[int] = (),
) -> Quantity:
    """`where` is its one column, or the dimension that runs across, with each column's label."""
    across, labels = ("", {where: 0}) if isinstance(where, int) else where
    columns = list(labels)
    if key == "F" and (units := table.find(_UNITS)) is not None:
        is_rate = np.array(table.texts(units)) != "hr"
        table.check(units, is_rate, "an instantaneous F, not a harvest rate")
    values = table.numbers(
        columns,
        is_count=key.endswith("numbers"),
        written_like=alike,
        parse_label=parse_percentage if key in PROPORTIONS else None,
    )
    years = np.full(values.shape, None)
    if "year" in rows.names:
        years[:] = rows.get_level_values("year").to_numpy()[:, None]
    elif across == "year":
        years[:] = list(labels.values())
    is_valid, wanted = _validity(key, values)
    is_faulty = ~is_valid if years.flat[0] is None else ~is_valid & ~np.isnan(values)
    faults: dict[int | None, str] = {}
    for row, at in np.argwhere(is_faulty).tolist():
        if years[row, at] not in faults:
            faults[years[row, at]] = str(table.not_valid(row, columns[at], wanted))
    frame = pd.DataFrame(np.where(is_valid, values, np.nan), rows, list(labels.values()))
    series = frame.rename_axis(columns=across).stack(future_stack=True) if across else frame[0]
    return Quantity(name, series.to_xarray().sortby(list(series.index.names)), faults)


def _validity(key: str, values: np.ndarray) -> tuple[np.ndarray, str]:
    if key in PROPORTIONS:
        return (values >= 0) & (values <= 1), "a proportion from 0 to 1"
    if key == "natural_mortality":
        return (values > 0) & (values <= 20), "a yearly rate above 0, such as 0.2"
    return (values >= 0) & (values < 1e18), "a number of 0 or more"
