"""What differs between two life-cycle fits: their data, priors and settings."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.families.life_cycle.results import LifeCycleFit, fit_of
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.inputs.model_file import COMMON_KEYS
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, number, tr
from stripedbass_bayes.presentation.document import Document, without_repeats
from stripedbass_bayes.presentation.export.french import column_heading
from stripedbass_bayes.stock.record import Stock

Change = tuple[str, str, str]  # the item, as it was and as it is

_PARTS = {
    "data": Phrase("part_data", "Data"),
    "priors": Phrase("part_priors", "Priors"),
    "model": Phrase("model", "Model"),
    "settings": Phrase("part_settings", "Settings"),
}
_TABLES = {
    "totals": Phrase("table_totals", "Totals"),
    "percentiles": Phrase("table_percentiles", "Percentiles of the totals"),
    "at_age": Phrase("table_at_age", "Counts at age"),
    "tags": Phrase("tags_series", "Tags"),
    "removals": Phrase("table_removals", "Removals"),
    "series": Phrase("table_series", "Indices and covariates"),
    "biology": Phrase("table_biology", "Biology at age"),
    "key_blur": Phrase("table_key_blur", "Blur of the age-length key"),
}
_SETTINGS = ("seed", "chains", "draws", "tune", "target_accept", "sampler", "imported_from")
_SAME_WITHIN = 1e-9


def changes_document(previous: Stock, new: Stock) -> Document:
    old_keys, new_keys = _model_keys(fit_of(previous)), _model_keys(fit_of(new))
    in_file = list(_differences(old_keys, new_keys))
    found = {
        "data": list(_data_changes(fit_of(previous), fit_of(new))),
        "priors": [each for each in in_file if each[0].startswith("priors.")],
        "model": [each for each in in_file if not each[0].startswith("priors.")],
        "settings": list(_differences(_settings(previous), _settings(new))),
    }
    same = [(tr("no_change", "No change"), "", "")]
    data = pd.DataFrame(
        [(tr(_PARTS[part]), *row) for part, rows in found.items() for row in rows or same],
        columns=["part", "item", "previous", "new"],
    )
    headings = [
        tr("part", "Part"),
        tr("item", "Item"),
        tr("previous", "Previous"),
        tr("new", "New"),
    ]
    in_python = tr(
        "python_changes_not_compared",
        "A change made in Python is not in a fit, so this table cannot show it.",
    )
    return Document(
        tr("what_changed", "What has changed since the previous fit"),
        data,
        without_repeats(data.set_axis(headings, axis=1), 1),
        4,
        warnings=[in_python] if fit_of(previous).is_modified or fit_of(new).is_modified else [],
        is_annex=True,
    )


def _differences(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[Change]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield key, old.get(key, _none()), new.get(key, _none())


def _none() -> str:
    return tr("none_inline", "none")


def _model_keys(fit: LifeCycleFit) -> dict[str, str]:
    """By their dotted names. Comments and the order of keys do not count."""

    def flattened(name: str, value: Any) -> Iterator[tuple[str, str]]:
        if isinstance(value, dict) and "distribution" not in value:
            for key, inner in value.items():
                yield from flattened(f"{name}.{key}", inner)
        else:
            yield name, _as_text(value)

    sections = fit.model_file.root.values.items()
    return dict(
        pair
        for section in sections
        if section[0] not in COMMON_KEYS
        for pair in flattened(*section)
    )


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        arguments = (f"{k} = {v:.10g}" for k, v in sorted(value.items()) if k != "distribution")
        return f"{value['distribution']}({', '.join(arguments)})"
    if isinstance(value, bool | list):
        return json.dumps(value)
    return value if isinstance(value, str) else number(value, ".15g")


def _settings(stock: Stock) -> dict[str, str]:
    attrs = fit_of(stock).tree.attrs
    settings = {name: _as_text(attrs[name]) for name in _SETTINGS if name in attrs}
    settings.setdefault("sampler", "accelerated")  # the only one of format 1
    sizes = tr("lengths_for_the_points", "Lengths and weights of the reference points")
    version = json.loads(attrs["versions"])["stripedbass_bayes"]
    return settings | {sizes: stock.origin.columns["growth"], "stripedbass_bayes": version}


def _tables(fit: LifeCycleFit) -> dict[str, pd.DataFrame]:
    """With a row for each year or age that has a value."""
    stock = with_later_counts(fit.setup.data, None, None)
    ages = stock.biology.ages
    tables = {
        "totals": pd.DataFrame({"": stock.totals}, stock.years),
        "percentiles": pd.DataFrame(stock.percentiles).rename(columns="p{:g}".format),
        "at_age": pd.DataFrame(stock.at_age, stock.years, ages),
        "tags": stock.tags,
        "removals": None if stock.removals is None else _by_year(stock.removals),
        "series": stock.series,
        "biology": pd.DataFrame(vars(stock.biology)).set_index("ages"),
        "key_blur": pd.DataFrame(stock.key_blur, ages, ages),
    }
    return {name: pd.DataFrame(table).dropna(how="all") for name, table in tables.items()}


def _by_year(removals: pd.DataFrame) -> pd.DataFrame:
    """With a column for each fleet's items, such as `kept[commercial]`, and for their errors."""
    names = removals["item"] + "[" + removals["fleet"] + "]"
    names += np.where(removals["unit"] == "t", " (t)", "")
    named = removals.assign(name=names, of_cv=names + " cv")
    values = named.pivot(index="year", columns="name", values="value")
    return values.join(named.pivot(index="year", columns="of_cv", values="cv"))


def _data_changes(previous: LifeCycleFit, new: LifeCycleFit) -> Iterator[Change]:
    old_tables, new_tables = _tables(previous), _tables(new)
    for name, label in _TABLES.items():
        before, after = old_tables[name], new_tables[name]
        if set(before.index) != set(after.index):
            yield (
                tr(label),
                year_ranges(before.index) or _none(),
                year_ranges(after.index) or _none(),
            )
        before, after = before.align(after, join="inner", axis=0)
        yield from _revision(tr(label), *before.align(after, axis=1))


def _revision(table: str, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[Change]:
    """The rows that differ, with the cell that differs most."""
    old, new = before.to_numpy(float), after.to_numpy(float)
    differs = ~np.isclose(old, new, rtol=_SAME_WITHIN, atol=0, equal_nan=True)
    if not differs.any():
        return
    with np.errstate(all="ignore"):
        size = np.nan_to_num(np.abs(np.log(new / old)), nan=0)
    row, column = np.unravel_index(np.where(differs, size, -1).argmax(), size.shape)
    place = [str(before.index[row]), column_heading(str(before.columns[column]))]
    item = tr(
        "revised_most_at",
        "{table} revised: {rows}. Largest revision: {place}",
        table=table,
        rows=year_ranges(before.index[differs.any(axis=1)]),
        place=", ".join(filter(None, place)),
    )
    was, now = (
        _none() if np.isnan(value) else number(value, ",.7g")
        for value in (old[row, column], new[row, column])
    )
    yield item, was, now
