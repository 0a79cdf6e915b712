"""Removals by fleet and year: estimates, ranges and bounds, with any effort and size limits."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.headers import FLEET, YEAR, Field, has, words
from stripedbass_bayes.inputs.measurements import LONGEST_FISH_CM, Measurements
from stripedbass_bayes.inputs.numbers import parse_percentage
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.inputs.units import KG_PER_TONNE, WEIGHT_UNITS

ESTIMATES, BOUNDS = ("kept", "released"), ("low", "high")
CONDITIONS = ("effort", "min_cm", "max_cm")
COLUMNS = ("year", "fleet", "item", "value", "cv", "unit")
HIGHEST_CV = 3.0  # a higher one is more likely a percentage
_SDS_IN_90_PERCENT = 3.2897

_TO_TONNES = {word: to_kg / KG_PER_TONNE for word, to_kg in WEIGHT_UNITS.items()} | dict.fromkeys(
    ("t", "mt", "tonne", "tonnes"), 1.0
)
_IN_FISH = ("fish", "poissons", "n", "number", "numbers", "nombre")
_SYNONYMS = {
    "kept": "kept retained landed landings conserves gardes retenus debarquements",
    "released": "released releases discards discarded remisaleau remisesaleau relaches rejets",
    "low": "low lower bas inferieure",
    "high": "high upper haut superieure",
}
_AMOUNTS = {
    name: Field(name, synonyms, " ".join([*_IN_FISH, "bound borne"]), _TO_TONNES)
    for name, synonyms in _SYNONYMS.items()
}
_OTHERS = {
    "cv": Field("cv", "cv coefficientofvariation coefficientdevariation"),
    "effort": Field("effort", "effort"),
    "min_cm": Field("min_cm", "mincm minimumcm"),
    "max_cm": Field("max_cm", "maxcm maximumcm"),
}
_UNIT = Field("unit", "units unit unites unite")
_HARMLESS = Field("unused", "id source reference")
_LAYOUT = Layout(
    [YEAR, FLEET],
    "year, fleet, and any of kept, released, cv, low, high and effort",
    optional=[*_AMOUNTS.values(), *_OTHERS.values(), _UNIT],
    also_needs=lambda header: has(header, *_AMOUNTS.values(), _OTHERS["effort"]),
)


def log_sd(cv: Any) -> Any:
    """Of a lognormal with this coefficient of variation."""
    return np.sqrt(np.log1p(cv**2))


def log_sd_of_range(low: float, high: float) -> float:
    """Of a lognormal with these 5th and 95th percentiles."""
    return float(np.log(high / low) / _SDS_IN_90_PERCENT)


def cv_of(sd: Any) -> Any:
    return np.sqrt(np.expm1(sd**2))


def read_removals(path: TableLike, fleets: Sequence[str]) -> tuple[pd.DataFrame, Remarks]:
    """A row for each number in the file, with `COLUMNS`. Its `item` is the column that it is from.

    A range becomes the estimate of the fish kept that it stands for. `unit` is "fish" or "t".
    """
    table = read_table(path, _LAYOUT)
    fields = _AMOUNTS | _OTHERS
    reader = Measurements(table, *fields.values())
    columns = {name: at for name, field in fields.items() if (at := table.find(field)) is not None}
    reader.mark_used(list(columns.values()))
    rows = pd.DataFrame({"year": reader.years(), "fleet": _fleet_names(reader, fleets)})
    for name in fields:
        rows[name] = _numbers(table, name, columns) if name in columns else np.nan
    _check_rows(table, rows, columns)
    to_tonnes = _multipliers_to_tonnes(reader, rows, columns)
    items = pd.DataFrame(_items(rows, to_tonnes), columns=["row", *COLUMNS])
    _refuse_contradictions(table, items)
    items = items.drop_duplicates(["year", "fleet", "item"])
    return items[list(COLUMNS)].reset_index(drop=True), reader.remarks(harmless=_HARMLESS)


def _fleet_names(reader: Measurements, fleets: Sequence[str]) -> list[str]:
    """As the model file spells them."""
    table, column = reader.table, reader.column(FLEET)
    by_words = {tuple(words(name)): name for name in fleets}
    names = [by_words.get(tuple(words(text)), "") for text in table.texts(column)]
    wanted = f"one of the model file's fleets ({', '.join(fleets)}), or add this one there"
    table.check(column, np.array(names) != "", wanted)
    for name in fleets:
        if name not in names:
            raise InputError(
                f"{table.source}: no row for the fleet {name}. Add its removals, or remove "
                f"[fleets.{name}] from the model file."
            )
    return names


def refuse_percent_heading(table: Table, cv: int) -> None:
    """Under it, a 2 could be 2% or 200%, and a spreadsheet's 0.02 could be either too."""
    if "%" in table.labels[cv]:
        problem = "remove the % from this heading, and write each cv as 0.3 or as 30%."
        raise table.error(None, cv, problem)


def _numbers(table: Table, name: str, columns: dict[str, int]) -> np.ndarray:
    if name == "cv":
        refuse_percent_heading(table, columns[name])
    values = table.numbers(
        [columns[name]],
        is_count=name in _AMOUNTS,
        written_like=list(columns.values()),
        parse_label=parse_percentage if name == "cv" else None,
    )[:, 0]
    table.check(columns[name], ~((values < 0) | (values > 1e15)), "a number of 0 or more, or NA")
    return values


def _multipliers_to_tonnes(
    reader: Measurements, rows: pd.DataFrame, columns: dict[str, int]
) -> dict[str, np.ndarray]:
    """For each column of amounts, by row. It is NaN where the amount is in fish."""
    table = reader.table
    in_header = {
        name: table.unit(columns[name], field)
        for name, field in _AMOUNTS.items()
        if name in columns
    }
    if (column := table.find(_UNIT)) is None:
        of_kept = [name for name in ("kept", *BOUNDS) if name in columns]
        if len({in_header[name] for name in of_kept}) > 1:
            problem = "kept, low and high are not named in one unit. Name it in each of them."
            raise table.error(None, columns[of_kept[-1]], problem)
        return {name: np.full(len(rows), unit or np.nan) for name, unit in in_header.items()}
    for name in (name for name, unit in in_header.items() if unit):
        raise table.error(None, columns[name], "a column gives the units too. Keep one of them.")
    reader.mark_used([column])
    units = ["".join(words(text)) for text in table.texts(column)]
    has_amount = (rows[list(_AMOUNTS)] > 0).any(axis=1).to_numpy()
    is_valid = np.isin(units, [*_IN_FISH, *_TO_TONNES]) | ~has_amount
    table.check(column, is_valid, "fish, t, kg or lb")
    return dict.fromkeys(in_header, np.array([_TO_TONNES.get(unit, np.nan) for unit in units]))


def _check_rows(table: Table, rows: pd.DataFrame, columns: dict[str, int]) -> None:
    def refuse(is_bad: pd.Series, name: str, problem: str) -> None:
        if is_bad.any():
            raise table.error(int(is_bad.argmax()), columns[name], problem)

    for name in ESTIMATES:
        refuse(
            (rows[name] > 0) & rows["cv"].isna(),
            name,
            "this catch has no cv. Give one in a column cv, such as 0.05 for landings that are "
            "well known, or 0.5 for a guess. If kept and released differ in it, give each a row.",
        )
    is_estimate = (rows[list(ESTIMATES)] > 0).any(axis=1)
    refuse(
        is_estimate & ((rows["cv"] == 0) | (rows["cv"] > HIGHEST_CV)),
        "cv",
        f"not valid. Give a number above 0 and up to {HIGHEST_CV:g}, such as 0.3 for 30%.",
    )
    refuse(
        (rows["released"] == 0) & (rows["kept"] != 0),
        "released",
        "0 fish released cannot be fitted, unless none were kept either. Leave the cell empty.",
    )
    refuse(rows["low"] == 0, "low", "a lower bound of 0 says nothing. Leave the cell empty.")
    refuse(rows["high"] == 0, "high", "0 cannot be fitted. For a closed year, give kept as 0.")
    refuse(rows["low"] >= rows["high"], "high", "not above low. Swap them, or give kept and cv.")
    refuse(
        rows["kept"].notna() & rows["low"].notna() & rows["high"].notna(),
        "kept",
        "low and high are an estimate of the same fish. Keep either them, or kept and cv.",
    )
    for name in ("min_cm", "max_cm"):
        refuse(rows[name] > LONGEST_FISH_CM, name, "too long. Give a fork length in cm.")


def _items(rows: pd.DataFrame, to_tonnes: dict[str, np.ndarray]) -> Iterator[tuple[Any, ...]]:
    for place, row in enumerate(rows.to_dict("records")):
        values = {name: row[name] for name in (*ESTIMATES, *BOUNDS, *CONDITIONS)}
        cvs = dict.fromkeys(ESTIMATES, row["cv"])
        multipliers = {name: by_row[place] for name, by_row in to_tonnes.items()}
        if row["low"] < row["high"]:
            low, high = values.pop("low"), values.pop("high")
            values["kept"], multipliers["kept"] = np.sqrt(low * high), multipliers["low"]
            cvs["kept"] = cv_of(log_sd_of_range(low, high))
        for name, value in values.items():
            if np.isnan(value):
                continue
            unit = "fish" if name in _AMOUNTS else ""
            if multipliers.get(name, np.nan) > 0:
                value, unit = value * multipliers[name], "t"
            yield place, row["year"], row["fleet"], name, value, cvs.get(name, np.nan), unit


def _refuse_contradictions(table: Table, items: pd.DataFrame) -> None:
    for (year, fleet), of_year in items.groupby(["year", "fleet"], sort=False):
        if problem := _contradiction(of_year):
            rows = ", ".join(str(table.row_numbers[row]) for row in of_year["row"].unique())
            raise InputError(f"{table.source}, {fleet} in {year} (rows: {rows}): {problem}")


def _contradiction(of_year: pd.DataFrame) -> str:
    """Among the rows of one fleet in one year."""
    for name, given in of_year.groupby("item")["value"]:
        if name in CONDITIONS and given.nunique() > 1:
            return f"{name} has two values. Keep one."
        if name not in CONDITIONS and len(given) > 1:
            return f"{name} is given twice. Add the parts up, or make each a fleet of its own."
    values, units = (dict(zip(of_year["item"], of_year[c], strict=True)) for c in ("value", "unit"))
    if units.get("low") == units.get("high") and values.get("low", 0) > values.get("high", np.inf):
        return "low is above high. Swap them."
    if values.get("kept") == 0 and "low" in values:
        return "kept is 0, but low says that fish were kept. Remove one."
    if values.get("effort") == 0 and any(values.get(name) for name in (*ESTIMATES, "low")):
        return "fish were caught with an effort of 0. Give the effort."
    return ""


def as_removals_table(items: pd.DataFrame) -> pd.DataFrame:
    """What `read_removals` would read back."""
    amounts = {
        name: items["value"].where(items["item"] == name) for name in (*_AMOUNTS, *CONDITIONS)
    }
    return items[["year", "fleet", "cv", "unit"]].assign(**amounts)
