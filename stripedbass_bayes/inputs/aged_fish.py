"""Aged fish: the checks that every such sample gets, and the subsample of an empirical key."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stripedbass_bayes.inputs.headers import AGE, COUNT, LENGTH, YEAR, has, parse_age
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import MAX_AGE, Table
from stripedbass_bayes.language import Phrase, tr

_LAYOUT = Layout(
    [AGE, LENGTH], "age, length and, if there are any, year and count", optional=[YEAR, COUNT]
)
_MOST_TIMES_THE_MEDIAN = 2.5
_LOWEST_CODE = 77  # 77, 88 and 99 often stand for an age that could not be read
_YOUNGER_PLUS_GROUP = Phrase(
    "aged_plus_group_younger", "{file}: fish of age {age} are counted as if none were older."
)


def read_ages(fish: Measurements) -> NDArray[np.float64]:
    """NaN for a fish that was not aged."""
    table, column = fish.table, fish.column(AGE)
    ages = table.numbers([column], parse_label=parse_age)[:, 0]
    table.check(column, ~((ages < 0) | (ages > MAX_AGE)), f"an age from 0 to {MAX_AGE}, or NA")
    return ages


def odd_ages(table: Table, ages: pd.Series) -> list[str]:
    """Ages beyond a wide gap. They are used all the same. `ages` is indexed by the table's rows."""
    distinct = np.unique(ages.dropna())
    younger, older = distinct[:-1], distinct[1:]
    is_gap = older > np.minimum(2 * younger + 5, younger + 30)
    is_gap[:2] &= older[:2] >= _LOWEST_CODE  # the first few ages say little of the usual range
    if not is_gap.any():
        return []
    is_odd = ages >= older[is_gap][0]
    caution = tr(
        "fish_age_far_older",
        "Fish of age {age:g}, far older than the rest, which may be a code for no age, are used: "
        "{count:,} rows, from row {row:d}.",
        age=older[is_gap][0],
        count=is_odd.sum(),
        row=table.row_numbers[is_odd.idxmax()],
    )
    return [caution]


def odd_lengths_at_age(table: Table, lengths: pd.Series, by: list[pd.Series]) -> list[str]:
    """Likewise for lengths that are far from the others of their age."""
    ratio = lengths / lengths.groupby(by).transform("median")
    is_odd = np.maximum(ratio, 1 / ratio) > _MOST_TIMES_THE_MEDIAN
    caution = tr(
        "fish_over_times_off",
        "Fish over {times:g} times off the median at their age, perhaps mistyped, are used: "
        "{count:,} rows, from row {row:d}.",
        times=_MOST_TIMES_THE_MEDIAN,
        count=is_odd.sum(),
        row=table.row_numbers[is_odd.idxmax()],
    )
    return [caution] if is_odd.any() else []


def read_aged_fish(path: TableLike, unit: str | None, oldest: int) -> tuple[pd.DataFrame, Remarks]:
    """`age`, `length`, `count`, `is_class` and any `year`. `oldest` is the plus group."""
    fish = Measurements(read_table(path, _LAYOUT))
    table, ages = fish.table, read_ages(fish)
    table.check(table.require(AGE), ~(ages % 1 > 0), "an age in whole years")
    length, _ = fish.lengths_cm(LENGTH, unit)
    fish.expect_fork_lengths()
    rows = pd.DataFrame({"age": ages, "length": length, "count": 1.0})
    if has(table.header, YEAR):
        rows["year"] = fish.years()
    if (column := fish.count_column()) is not None:
        rows["count"] = fish.counts(column)
    for label in sorted(set(table.texts(table.require(AGE)))):
        if label.endswith("+") and (parse_age(label) or 0) < oldest:
            fish.caution(_YOUNGER_PLUS_GROUP, age=label)
    # The file may hold every fish measured, so a row without an age is no loss.
    is_aged = ~np.isnan(ages) & (rows["count"] > 0)
    table.check(table.require(AGE), np.full(ages.size, is_aged.any()), "ages for some fish")
    is_measured = fish.complete_rows(length=np.where(is_aged, length, 1))
    table.check(table.require(LENGTH), np.full(ages.size, (is_aged & is_measured).any()), "lengths")
    rows = rows[is_aged & is_measured]
    fish.said.cautions += odd_ages(table, rows["age"])
    fish.said.cautions += odd_lengths_at_age(table, rows["length"], [rows["age"]])
    rows = rows.assign(age=rows["age"].clip(upper=oldest).astype(int))
    rows["is_class"] = bool(fish.classes_cm)
    return rows, fish.remarks()
