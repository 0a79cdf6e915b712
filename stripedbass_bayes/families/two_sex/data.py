"""What a catch-driven model is fitted to: catches, compositions and an index."""

import re
from pathlib import Path

import numpy as np

from stripedbass_bayes.inputs.headers import AGE, COUNT, LENGTH, YEAR, Field, as_text, words
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.named_data import Columns, rows_where
from stripedbass_bayes.inputs.numbers import MISSING
from stripedbass_bayes.inputs.table import Table, has, read_table
from stripedbass_bayes.inputs.values_at_age import SEX, SEXES
from stripedbass_bayes.language import tr

UNSEXED = "unsexed"
_FLEET = Field("fleet", "fleet fishery flottille flotte pecherie peche")
_CATCH = Field("catch", "catch landings prises captures debarquements")
_INDEX = Field("index", "index indice cpue value valeur val")
_INDEX_YEAR = Field("year", f"{YEAR.synonyms} yy")
_SE = Field("log_se", "se erreurtype", "log du")
_NO_SEX = dict.fromkeys(("", "u", UNSEXED, "unknown", "both", "inconnu", "nonsexe"), UNSEXED)
_MOST_ROWS = 200_000


def _labels(table: Table, column: int) -> np.ndarray:
    labels = np.array(
        [as_text(cell).strip("\0")[:100].casefold() for cell in table.columns[column]]
    )
    labels = np.array([re.sub(r"^([0-9]+)[.,]0+$", r"\1", label) for label in labels])
    table.check(column, ~np.isin(labels, list(MISSING)), "the fleet's name or number")
    return labels


def read_catch(path: Path) -> tuple[Columns, list[str]]:
    table = read_table(
        path, lambda header: has(header, YEAR) and has(header, _CATCH), "year, fleet, catch"
    )
    rows = Measurements(table)
    year, fleet, catch = (rows.column(field) for field in (YEAR, _FLEET, _CATCH))
    years, fleets, caught = table.years(year), _labels(table, fleet), table.numbers([catch])[:, 0]
    table.check(catch, (caught >= 0) & (caught < 1e15), "a catch of 0 or more")
    table.refuse_repeats(year, [f"fleet {f} in {y}" for f, y in zip(fleets, years, strict=True)])
    return {"year": years, "fleet": fleets, "catch": caught}, rows.notes


def read_composition(path: Path, kind: str) -> tuple[Columns, list[str]]:
    """`kind` is "length" or "age". Without a column of counts, a row is one fish."""
    field = LENGTH if kind == "length" else AGE
    table = read_table(
        path,
        lambda header: has(header, YEAR) and has(header, field),
        f"fleet, year, {'length_cm' if kind == 'length' else kind}, count and, if known, sex",
    )
    fish = Measurements(table)
    if len(table.row_numbers) > _MOST_ROWS:
        problem = f"over the limit of {_MOST_ROWS:,} rows. Add a column of counts."
        raise table.error(_MOST_ROWS, fish.column(field), problem)
    sizes = fish.lengths_cm(LENGTH, None)[0] if kind == "length" else table.ages(fish.column(AGE))
    counts, sexes = np.ones(sizes.size), np.full(sizes.size, UNSEXED)
    if fish.has_counts():
        counts = fish.counts(fish.column(COUNT))
    if table.find(SEX) is not None:
        column, known = fish.column(SEX), SEXES | _NO_SEX
        texts = (as_text(cell) for cell in table.columns[column])
        spelled = (
            "" if text.casefold() in MISSING else "".join(words(text)) or "?" for text in texts
        )
        sexes = np.array([known.get(each, "") for each in spelled])
        table.check(column, sexes != "", "female, male or unsexed")
    rows = {
        "fleet": _labels(table, fish.column(_FLEET)),
        "year": table.years(fish.column(YEAR)),
        "sex": sexes,
        "size": sizes.astype(float),
        "count": counts,
    }
    return rows_where(rows, fish.complete_rows(**{kind: rows["size"]}) & (counts > 0)), fish.notes


def read_index(path: Path) -> tuple[Columns, list[str]]:
    table = read_table(
        path,
        lambda header: has(header, _INDEX_YEAR) and has(header, _INDEX),
        "year, index, log_se",
    )
    rows = Measurements(table)
    year, index, error = (rows.column(field) for field in (_INDEX_YEAR, _INDEX, _SE))
    years, (values, errors) = table.years(year), table.numbers([index, error]).T
    table.refuse_repeats(year, [f"year {each}" for each in years])
    table.check(index, ~(values <= 0), "an index above 0, or NA")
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
    return columns, [*rows.notes, note] if is_missing.any() else rows.notes
