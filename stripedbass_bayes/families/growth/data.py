"""Aged fish, one by one or as count, mean and SD, reduced to what a growth fit needs."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.aged_fish import odd_ages, odd_lengths_at_age, read_ages
from stripedbass_bayes.inputs.headers import (
    AGE,
    COUNT,
    GROUP_FIELDS,
    LENGTH,
    MEAN_LENGTH,
    SAMPLE_SD,
    has,
)
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.language import tr

_MAX_CELLS = 10_000
_FEWEST_AGES = 4  # the curve has three parameters
_LAYOUT = Layout(
    [AGE, (LENGTH, MEAN_LENGTH)],
    "age, length (one fish a row) or age, n, mean, sd",
    optional=[COUNT, SAMPLE_SD, *GROUP_FIELDS],
    row_names=(AGE,),
)


@dataclass(frozen=True)
class LengthSample:
    """`cells` has a row for each group and age: `n`, then `mean` and `squares`, the sum of squared
    deviations, of length in cm or of its logarithm. These are sufficient statistics."""

    cells: pd.DataFrame
    source: str
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(self.cells["group"]))

    def describe(self) -> pd.DataFrame:
        by_group = self.cells.groupby("group", sort=False)
        return by_group.agg(fish=("n", "sum"), youngest=("age", "min"), oldest=("age", "max"))


def read_length_sample(
    path: TableLike | None,
    *,
    on_log_scale: bool,
    unit: str | None = None,
    group: str | None = None,
    max_per_age: int | None = None,
    generator: np.random.Generator,
) -> LengthSample:
    cap: object = max_per_age
    if cap is not None and (not isinstance(cap, Integral) or int(cap) < 2):
        raise InputError(f"max per age: {cap!r} is not valid. Give a whole number, 2 or more.")
    own_or_bundled = bundled("data") / "length_at_age.csv" if path is None else path
    fish = Measurements(read_table(own_or_bundled, _LAYOUT))
    labels, rows = _read_rows(fish, unit, group)
    cautions = [
        *odd_lengths_at_age(fish.table, rows["mean"], [rows["group"], rows["age"]]),
        *odd_ages(fish.table, rows["age"]),
        *_plus_groups(fish.table),
    ]
    available = int(rows["n"].sum())
    if max_per_age and (rows["n"] == 1).all():
        shuffled = rows.iloc[generator.permutation(len(rows))]
        rows = shuffled[shuffled.groupby(["group", "age"]).cumcount() < max_per_age]
    cells = _pooled(_on_log_scale(rows) if on_log_scale else rows)
    if max_per_age:  # summaries cannot be subsampled, so they keep their mean and SD
        kept = cells["n"].clip(upper=max_per_age)
        cells = cells.assign(
            n=kept, squares=cells["squares"] * (kept - 1) / (cells["n"] - 1).clip(lower=1)
        )
    cells["group"] = [labels[int(code)] for code in cells["group"]]
    _check_coverage(cells, fish.table.source)

    remarks = Remarks() if path is None else fish.remarks()
    notes, cautions = remarks.notes, remarks.cautions + cautions
    if (used := int(cells["n"].sum())) < available:
        notes.append(
            tr(
                "cap_fish_age_keeps",
                "The cap of {cap:d} fish an age keeps {used:,} of {available:,}.",
                cap=max_per_age,
                used=used,
                available=available,
            )
        )
    source = "bundled" if path is None else name_of(path)
    return LengthSample(cells.astype({"n": np.int64}), source, tuple(notes), tuple(cautions))


def _read_rows(
    fish: Measurements, unit: str | None, group: str | None
) -> tuple[list[str], pd.DataFrame]:
    table = fish.table
    is_summary = has(table.header, MEAN_LENGTH, SAMPLE_SD)
    if table.row_names is not None and not is_summary:  # those of single fish only number them
        raise table.lacks(AGE)
    age = read_ages(fish)
    length_field = MEAN_LENGTH if has(table.header, MEAN_LENGTH) else LENGTH
    length, to_cm = fish.lengths_cm(length_field, unit)
    n, sd = np.ones(len(age)), np.zeros(len(age))
    labels, codes = fish.groups(group)
    if (counts := fish.column(COUNT) if is_summary else fish.count_column()) is not None:
        n = fish.counts(counts)
    if is_summary:
        column = fish.column(SAMPLE_SD)
        given = table.numbers([column])[:, 0] * (table.unit(column, SAMPLE_SD) or to_cm)
        sd = np.where(n > 1, given, 0)
        table.check(column, (sd >= 0) & ~(sd >= length), "an SD, 0 or more and below the mean")
    else:
        fish.expect_exact_lengths(length, n)
    # A row of no fish needs no length.
    complete = fish.complete_rows(age=age, length=np.where(n > 0, length, 0), group=codes) & (n > 0)
    if not complete.any():
        raise InputError(f"{table.source}: every count is zero. Fill in the table.")
    rows = pd.DataFrame({"group": codes, "age": age, "n": n, "mean": length, "variance": sd**2})
    return labels, rows[complete]


def _plus_groups(table: Table) -> list[str]:
    labels = {label for label in table.texts(table.require(AGE)) if label.endswith("+")}
    return [
        tr(
            "fish_age_fitted_if",
            "Fish of age {age} are fitted as if none were older, which raises L_inf.",
            age=label,
        )
        for label in sorted(labels)
    ]


def _on_log_scale(rows: pd.DataFrame) -> pd.DataFrame:
    """The moments of a lognormal with each row's mean and SD. Exact for a single fish."""
    variance = np.log1p(rows["variance"] / rows["mean"] ** 2)
    return rows.assign(mean=np.log(rows["mean"]) - variance / 2, variance=variance)


def _pooled(rows: pd.DataFrame) -> pd.DataFrame:
    by_cell = rows.groupby(["group", "age"])
    cell, weight = by_cell.ngroup().to_numpy(), rows["n"].to_numpy()
    n = np.bincount(cell, weight)
    mean = np.bincount(cell, weight * rows["mean"]) / n
    squares = (weight - 1) * rows["variance"] + weight * (rows["mean"] - mean[cell]) ** 2
    keys = by_cell.size().index.to_frame(index=False)
    return keys.assign(n=n, mean=mean, squares=np.bincount(cell, squares))


def _check_coverage(cells: pd.DataFrame, source: str) -> None:
    if len(cells) > _MAX_CELLS:
        raise InputError(
            f"{source}: more than the limit of {_MAX_CELLS:,} distinct ages in all groups. "
            "Round the ages."
        )
    for label, ages in cells.groupby("group").size().items():
        if ages < _FEWEST_AGES:
            raise InputError(
                f"{source}: group '{label}' has fish of {ages} ages, and a growth curve needs "
                f"{_FEWEST_AGES}. Add ages, or write NA as the group of those fish."
            )
