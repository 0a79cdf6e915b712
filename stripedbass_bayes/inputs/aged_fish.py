"""The aged subsample behind an empirical age-length key."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stripedbass_bayes.inputs.headers import AGE, COUNT, LENGTH, YEAR, has, parse_age
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import MAX_AGE
from stripedbass_bayes.language import Phrase

_LAYOUT = Layout(
    [AGE, LENGTH], "age, length and, if there are any, year and count", optional=[YEAR, COUNT]
)
_YOUNGER_PLUS_GROUP = Phrase(
    "aged_plus_group_younger", "{file}: fish of age {age} are counted as if none were older."
)


def read_ages(fish: Measurements) -> NDArray[np.float64]:
    """NaN for a fish that was not aged."""
    table, column = fish.table, fish.column(AGE)
    ages = table.numbers([column], parse_label=parse_age)[:, 0]
    table.check(column, ~((ages < 0) | (ages > MAX_AGE)), f"an age from 0 to {MAX_AGE}, or NA")
    return ages


def read_aged_fish(path: TableLike, unit: str | None, oldest: int) -> tuple[pd.DataFrame, Remarks]:
    """`age`, `length`, `count` and, if the file has it, `year`. `oldest` is the plus group."""
    fish = Measurements(read_table(path, _LAYOUT))
    table, ages = fish.table, read_ages(fish)
    table.check(table.require(AGE), ~(ages % 1 > 0), "an age in whole years")
    length, _ = fish.lengths_cm(LENGTH, unit)
    fish.expect_fork_lengths()
    rows = pd.DataFrame({"age": ages.clip(max=oldest), "length": length, "count": 1.0})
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
    return rows[is_aged & is_measured].astype({"age": int}), fish.remarks()
