"""Model files that name their own data, and may be based on another such file."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.model_file import COMMON_KEYS, ModelFile
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.toml_section import Section

Columns = dict[str, np.ndarray]  # a table: numbers or text, all of one length
Reader = Callable[[Path], tuple[Columns, Remarks]]

_OWN_KEYS = (*COMMON_KEYS, "based_on")


@dataclass(frozen=True)
class Inputs:
    """All that a model needs from files. A fit keeps it whole."""

    file: ModelFile
    settings: dict[str, Any]  # with those of the files that it is based on
    tables: dict[str, Columns]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def root(self) -> Section:
        return Section(self.file.source, "", self.settings)

    def source(self, table: str) -> str:
        return str(self.settings["data"][table])

    def describe(self) -> str:
        return ", ".join(map(self.source, self.tables))

    def changed(self, settings: Mapping[str, Any]) -> "Inputs":
        return replace(self, settings=_merged(self.settings, settings))


def resolved_settings(file: ModelFile) -> Section:
    return Section(file.source, "", _with_ancestors(file))


def column_names(file: ModelFile) -> dict[str, Any]:
    """With those of the files that it is based on."""
    parent = file.parent()
    return _merged({} if parent is None else column_names(parent), file.columns)


def read_inputs(file: ModelFile, readers: Mapping[str, Reader]) -> Inputs:
    """The first of `readers` is for the table that the model cannot do without."""
    root = resolved_settings(file)
    data = root.section("data", "a table that names the files")
    data.allow_only(readers)
    data.get(next(iter(readers)), str, "the path of a file")
    read = {
        name: reader(Path(data.values[name])) for name, reader in readers.items() if name in data
    }
    tables = {name: table for name, (table, _) in read.items()}
    remarks = sum((each for _, each in read.values()), Remarks())
    return Inputs(file, root.values, tables, tuple(remarks.notes), tuple(remarks.cautions))


def _with_ancestors(file: ModelFile) -> dict[str, Any]:
    root, parent = file.root, file.parent()
    own = {key: value for key, value in root.values.items() if key not in _OWN_KEYS}
    if "data" in root:
        data = root.section("data")
        own["data"] = {
            name: value is not False and _tidied(file.path_in(data, name, "the path of a file"))
            for name, value in data.values.items()
        }
    if parent is None:
        return _merged({}, own)
    if parent.kind != file.kind:
        raise InputError(f"{file.source}: based on {parent.source}, a model of another kind.")
    return _merged(_with_ancestors(parent), own)


def _tidied(path: Path) -> str:
    """Without the steps up and down that `based_on` adds, unless a link makes them matter."""
    short = os.path.normpath(path)
    return short if os.path.realpath(short) == os.path.realpath(path) else str(path)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, but a prior or a catch is replaced whole. `false` removes a key."""
    merged = dict(base)
    for key, value in changes.items():
        if value is False:
            merged.pop(key, None)
        elif isinstance(value, dict):
            is_whole = key == "catch" or "distribution" in value
            old = {} if is_whole or not isinstance(base.get(key), dict) else base[key]
            merged[key] = _merged(old, value)
        else:
            merged[key] = value
    return merged


def rows_where(table: Columns, kept: np.ndarray) -> Columns:
    return {name: column[kept] for name, column in table.items()}
