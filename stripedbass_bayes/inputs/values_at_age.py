"""Any stock's values by age, and perhaps by draw, year and sex: one table, or a folder of them."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import as_path
from stripedbass_bayes.inputs.counts import age_columns, read_age_column
from stripedbass_bayes.inputs.headers import AGE, YEAR, Field, as_text, words, year_columns
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.table import Table, has, read_table
from stripedbass_bayes.language import tr

_AT_AGE = "atage selonlage parage"
_WEIGHT = "weight weights wt w poids kg mean moyen total des du"
_SELECTIVITY = "selectivity selectivite sel"
DRAW = Field("draw", "draws draw iterations iteration iter sample simulation sim tirage")
SEX = Field("sex", "sexe sex")
_FIELDS = {
    "natural_mortality": Field("M", "naturalmortality mortalitenaturelle natmort nm m", _AT_AGE),
    "maturity": Field("maturity", "maturity maturite mature mat mo", f"proportion prop {_AT_AGE}"),
    "stock_weight": Field("stock_weight", "stock ssb sw", f"{_WEIGHT} {_AT_AGE}"),
    "catch_weight": Field(
        "catch_weight", "catch landings prises captures debarquements cw", f"{_WEIGHT} {_AT_AGE}"
    ),
    "weight": Field("weight", "weight poids wt", f"kg mean moyen {_AT_AGE}"),
    "selectivity": Field("selectivity", _SELECTIVITY, f"landings scaled to freport {_AT_AGE}"),
    "F": Field("F", "fishingmortality mortaliteparpeche harvest f", f"final year {_AT_AGE}"),
    "discards": Field("discards", "discards discard rejets", f"{_SELECTIVITY} f {_AT_AGE}"),
    "numbers": Field("numbers", "numbers nombres effectifs n", f"stock {_AT_AGE}"),
    "m_before_spawning": Field("m_spwn", "mspwn propm"),
    "f_before_spawning": Field("harvest_spwn", "harvestspwn fspwn propf"),
}
_PROPORTIONS = ("maturity", "m_before_spawning", "f_before_spawning")
_WEIGHT_WORDS = ("weight", "wt", "poids", "wstock", "wcatch", "sw", "cw")
SEXES = dict.fromkeys(("f", "female", "females", "femelle", "femelles"), "female") | dict.fromkeys(
    ("m", "male", "males"), "male"
)
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class ValuesAtAge:
    """Each quantity is indexed by age and by any of draw, year and sex, with no gaps."""

    source: str
    quantities: dict[str, pd.Series]
    notes: list[str]


def read_values_at_age(source: TableLike) -> ValuesAtAge:
    if not isinstance(source, pd.DataFrame) and as_path(source).is_dir():
        return _read_folder(as_path(source))
    return _read_one_table(source)


def _quantity_named(name: str) -> str | None:
    """`catch` alone could be numbers caught, so a weight must say that it is one."""
    is_weight = any(word in "".join(words(name)) for word in _WEIGHT_WORDS)
    found = (key for key, field in _FIELDS.items() if field.matches(name))
    return next((key for key in found if is_weight or not key.endswith("_weight")), None)


def _read_one_table(path: TableLike) -> ValuesAtAge:
    table = read_table(
        path,
        lambda header: has(header, AGE) and any(map(_quantity_named, header)),
        "age, M, maturity, stock_weight, catch_weight, selectivity",
    )
    columns: dict[str, int] = {}
    for column, name in enumerate(table.header):
        if (key := _quantity_named(name)) and (first := columns.setdefault(key, column)) != column:
            raise table.error(
                None, column, f"this and '{table.header[first]}' could both be {key}. Keep one."
            )
    age = table.require(AGE)
    labels, label_columns = _labels(table)
    index = complete_index(table, age, labels | {"age": read_age_column(table, age)})
    values = _checked(table, {column: key for key, column in columns.items()})
    quantities = {key: pd.Series(values[:, at], index) for at, key in enumerate(columns)}
    return ValuesAtAge(
        name_of(path), quantities, table.unread_note([age, *label_columns, *columns.values()])
    )


def _read_folder(folder: Path) -> ValuesAtAge:
    files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    paths: dict[str, Path] = {}
    for path in files:
        if (key := _quantity_named(path.stem)) and (first := paths.setdefault(key, path)) != path:
            raise InputError(f"{first} and {path}: both could be {key}. Keep one in the folder.")
    quantities, notes = {}, []
    for key, path in paths.items():
        quantities[key], unread = _read_matrix(path, key)
        notes += unread
    notes += _drop_survivors(quantities)
    if unused := [path.name for path in files if path not in paths.values()]:
        notes.append(
            tr(
                "files_not_used",
                "{folder}: files not used: {names}.",
                folder=folder.resolve().name,
                names=", ".join(unused),
            )
        )
    return ValuesAtAge(folder.resolve().name, quantities, notes)


def _read_matrix(path: Path, key: str) -> tuple[pd.Series, list[str]]:
    """Years down and ages across, ages down and years across, or one value for each age."""
    table = read_table(
        path,
        lambda header: has(header, AGE) or (has(header, YEAR) and len(age_columns(header)) > 1),
        "year, 1, 2, ...",
    )
    labels, used = _labels(table)
    across, columns = "age", age_columns(table.header)
    if (age := table.find(AGE)) is not None:
        labels["age"], used = read_age_column(table, age), [*used, age]
        across, columns = "year", {} if "year" in labels else year_columns(table.header)
    rows = complete_index(table, used[0], labels)
    if not columns:
        others = [at for at, name in enumerate(table.header) if name and at not in used]
        if len(others) != 1:
            raise table.error(None, used[-1], "give one column of values, or one for each year.")
        return pd.Series(_checked(table, {others[0]: key})[:, 0], rows), []
    table.refuse_repeated_columns(columns, across)
    values = _checked(table, dict.fromkeys(columns, key))
    matrix = pd.DataFrame(values, rows, pd.Index(columns.values(), name=across))
    return matrix.stack(), table.unread_note([*used, *columns])


def _drop_survivors(quantities: dict[str, pd.Series]) -> list[str]:
    """Assessments give the numbers for one more year than the rates."""
    years = {
        key: each.index.get_level_values("year")
        for key, each in quantities.items()
        if "year" in each.index.names
    }
    last = {each.max() for key, each in years.items() if key != "numbers"}
    if "numbers" not in years or last != {(extra := years["numbers"].max()) - 1}:
        return []
    kept = quantities["numbers"][years["numbers"] != extra]
    quantities["numbers"] = kept.set_axis(kept.index.remove_unused_levels())
    return [
        tr(
            "numbers_no_rates_left",
            "The numbers of {year:d} have no rates, and are left out.",
            year=extra,
        )
    ]


def read_draws(table: Table, column: int) -> np.ndarray:
    draws = table.numbers([column], is_count=True)[:, 0]
    table.check(column, (draws == draws.round()) & (abs(draws) < 1e15), "the draw's number")
    return draws.astype(np.int64)


def _labels(table: Table) -> tuple[dict[str, np.ndarray], list[int]]:
    def sexes(table: Table, column: int) -> np.ndarray:
        cells = table.columns[column]
        known = {cell: SEXES.get("".join(words(as_text(cell))), "") for cell in set(cells)}
        found = np.array([known[cell] for cell in cells])
        table.check(column, found != "", "F or M")
        return found

    readers = {"draw": (DRAW, read_draws), "year": (YEAR, Table.years), "sex": (SEX, sexes)}
    found = {
        key: (at, read)
        for key, (field, read) in readers.items()
        if (at := table.find(field)) is not None
    }
    return {key: read(table, at) for key, (at, read) in found.items()}, [
        at for at, _ in found.values()
    ]


def complete_index(table: Table, column: int, labels: dict[str, np.ndarray]) -> pd.MultiIndex:
    """One row for each combination of the labels: none repeated, and none missing."""
    index = pd.MultiIndex.from_arrays(list(labels.values()), names=list(labels))

    def named(values: tuple[object, ...]) -> str:
        return ", ".join(f"{key} {value}" for key, value in zip(labels, values, strict=True))

    if index.has_duplicates:
        row = int(index.duplicated().argmax())
        raise table.error(row, column, f"{named(index[row])} is in an earlier row too. Keep one.")
    if np.prod(index.levshape, dtype=float) > len(index):
        present = set(index)
        absent = next(each for each in product(*index.levels) if each not in present)
        raise InputError(f"{table.source}: no row for {named(absent)}. Add it.")
    return index


def _checked(table: Table, kinds: dict[int, str]) -> np.ndarray:
    values = table.numbers(list(kinds), is_count=set(kinds.values()) == {"numbers"})
    for each, (column, key) in zip(values.T, kinds.items(), strict=True):
        if key in _PROPORTIONS:
            table.check(column, (each >= 0) & (each <= 1), "a proportion from 0 to 1")
        elif key == "natural_mortality":
            table.check(column, (each > 0) & (each <= 20), "a yearly rate above 0, such as 0.2")
        else:
            table.check(column, (each >= 0) & (each < 1e18), "a number of 0 or more")
    return values
