"""What a catch-driven model is fitted to: catches, compositions and an index."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from stripedbass_bayes.inputs.aged_fish import odd_ages
from stripedbass_bayes.inputs.column_names import SET_ASIDE
from stripedbass_bayes.inputs.headers import (
    AGE,
    COUNT,
    FLEET,
    LENGTH,
    SEX,
    SEXES,
    YEAR,
    Field,
    words,
)
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.named_data import Columns, rows_where
from stripedbass_bayes.inputs.numbers import MISSING
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks, far_years, year_ranges
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.language import Phrase, tr

UNSEXED = "unsexed"
_CATCH = Field("catch", "catch landings prises captures debarquements", also="data")
_INDEX = Field("index", "index indice cpue value valeur val", also="data")
_INDEX_YEAR = Field("year", f"{YEAR.synonyms} yy")
_SE = Field("log_se", "se erreurtype", "log du")
_NO_SEX = dict.fromkeys(("", "u", UNSEXED, "unknown", "both", "inconnu", "nonsexe"), UNSEXED)
_OF_A_CATCH = Field("unused", "season se cv sd effort iter id")
_MOST_ROWS = 200_000
_YEARS_WITHOUT_A_ROW = Phrase(
    "years_without_catch_row",
    "{file}: no row for {years}, so nothing is caught then. If that is so, give a catch of 0.",
)
_UNIT = Field("unit", "units unit unites unite", "catch prises")
_UNITS_UNREAD = Phrase(
    "catch_units_unread", "{file}: '{name}' is not read. The units are those of the model file."
)
_SE_OF_THE_LOG = Phrase(
    "se_taken_as_of_log",
    "{file}: '{name}' is taken as the standard error of the log of the index, which is near its "
    "CV. If it is, name it log_se.",
)
_SEX_UNREAD = Phrase(
    "sex_column_unread",
    "{file}: all fish are taken as unsexed, but '{name}' seems to hold their sex. Give "
    "--column sex=NAME.",
)
_BLANK_SEXES = Phrase(
    "blank_sexes_unsexed",
    "{file}: blank cells under a sex are taken as unsexed, not as that sex again (places: "
    "{count:,}). Write the sex, or NA, in every row.",
)


def _labels(table: Table, column: int) -> np.ndarray:
    labels = np.array([text[:100].casefold() for text in table.texts(column)])
    labels = np.array([re.sub(r"^([0-9]+)[.,]0+$", r"\1", label) for label in labels])
    table.check(column, ~np.isin(labels, list(MISSING)), "the fleet's name or number")
    return labels


def read_catch(path: Path) -> tuple[Columns, Remarks]:
    table = read_table(path, Layout([YEAR, FLEET, _CATCH], "year, fleet, catch"))
    rows = Measurements(table)
    year, fleet, catch = (rows.column(field) for field in (YEAR, FLEET, _CATCH))
    years, fleets, caught = rows.years(), _labels(table, fleet), table.numbers([catch])[:, 0]
    table.check(catch, (caught >= 0) & (caught < 1e15), "a catch of 0 or more")
    table.refuse_repeats(year, [f"fleet {f} in {y}" for f, y in zip(fleets, years, strict=True)])
    for column in table.unread([year, fleet, catch]):
        if _UNIT.matches(table.header[column]) and set(table.texts(column)) != {"unique"}:
            rows.caution(_UNITS_UNREAD, name=table.labels[column])
    if absent := year_ranges(np.setdiff1d(np.arange(years.min(), years.max()), years)):
        rows.caution(_YEARS_WITHOUT_A_ROW, years=absent)
    return {"year": years, "fleet": fleets, "catch": caught}, rows.remarks(harmless=_OF_A_CATCH)


def read_composition(path: Path, kind: str) -> tuple[Columns, Remarks]:
    """`kind` is "length" or "age". Without a column of counts, a row is one fish."""
    field = LENGTH if kind == "length" else AGE
    described = (
        f"fleet, year, {'length_cm' if kind == 'length' else kind}, count and, if known, sex"
    )
    table = read_table(path, Layout([FLEET, YEAR, field], described, optional=[COUNT, SEX]))
    fish = Measurements(table)
    if len(table.row_numbers) > _MOST_ROWS:
        problem = f"over the limit of {_MOST_ROWS:,} rows. Add a column of counts."
        raise table.error(_MOST_ROWS, fish.column(field), problem)
    sizes = fish.lengths_cm(LENGTH, None)[0] if kind == "length" else table.ages(fish.column(AGE))
    rows = {
        "fleet": _labels(table, fish.column(FLEET)),
        "year": table.years(fish.column(YEAR)),
        "sex": _sexes(fish),
        "size": sizes.astype(float),
    }
    for fleet in np.unique(rows["fleet"]):  # each was sampled in years of its own
        years = np.unique(rows["year"][rows["fleet"] == fleet])
        fish.said.cautions += far_years(years.tolist(), table.source)
    column = fish.count_column()
    rows["count"] = np.ones(sizes.size) if column is None else fish.counts(column)
    kept = fish.complete_rows(**{kind: rows["size"]}) & (rows["count"] > 0)
    if kind == "age":
        fish.said.cautions += odd_ages(table, pd.Series(rows["size"])[kept])
    return rows_where(rows, kept), fish.remarks()


def _sexes(fish: Measurements) -> np.ndarray:
    table = fish.table
    if table.find(SEX) is None:
        for column, name in enumerate(table.header):
            cells = {str(cell).casefold() for cell in table.columns[column]}
            is_free = name != SET_ASIDE and not FLEET.matches(name)
            if is_free and {SEXES.get(cell) for cell in cells} >= {"female", "male"}:
                fish.caution(_SEX_UNREAD, name=table.labels[column])
        return np.full(len(table.row_numbers), UNSEXED)
    column, known = fish.column(SEX), SEXES | _NO_SEX
    texts = table.texts(column)
    spelled = ("" if text.casefold() in MISSING else "".join(words(text)) or "?" for text in texts)
    sexes = np.array([known.get(each, "") for each in spelled])
    table.check(column, sexes != "", "female, male or unsexed")
    # Merged cells leave such blanks when a workbook is saved as text.
    if blanks := sum(not text and above.casefold() in SEXES for above, text in pairwise(texts)):
        fish.caution(_BLANK_SEXES, count=blanks)
    return sexes


def read_index(path: Path) -> tuple[Columns, Remarks]:
    table = read_table(path, Layout([_INDEX_YEAR, _INDEX, _SE], "year, index, log_se"))
    rows = Measurements(table)
    year, index, error = (rows.column(field) for field in (_INDEX_YEAR, _INDEX, _SE))
    years, (values, errors) = rows.years(_INDEX_YEAR), table.numbers([index, error]).T
    table.refuse_repeats(year, [f"year {each}" for each in years])
    table.check(index, ~(values <= 0), "an index above 0, or NA")
    if "log" not in "".join(words(table.header[error])):
        rows.caution(_SE_OF_THE_LOG, name=table.labels[error])
    is_missing = np.isnan(values)
    wanted = "the standard error of the log of the index, from 0.001 to 5"
    table.check(error, ((errors >= 0.001) & (errors <= 5)) | is_missing, wanted)
    note = tr(
        "rows_no_index_left",
        "{file}: {count:,} of {rows:,} rows have no index and are left out.",
        file=table.source,
        count=is_missing.sum(),
        rows=years.size,
    )
    columns = rows_where({"year": years, "index": values, "log_se": errors}, ~is_missing)
    return columns, rows.remarks() + Remarks([note] if is_missing.any() else [])
