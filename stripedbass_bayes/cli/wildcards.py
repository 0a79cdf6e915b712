"""Expanding * and ? in the names of input files, which Windows' shells leave to the program."""

import glob
from pathlib import Path
from typing import Any

from stripedbass_bayes.errors import InputError

_DESTINATIONS = ("out", "figures", "work", "folder")


def with_wildcards_expanded(options: dict[str, Any]) -> dict[str, Any]:
    expanded = dict(options)
    for name, value in options.items():
        if isinstance(value, list) and all(isinstance(each, Path) for each in value):
            expanded[name] = [path for pattern in value for path in _matches(pattern)]
        elif isinstance(value, Path) and name not in _DESTINATIONS:
            expanded[name], *others = _matches(value)
            if others:
                raise InputError(f"{value}: matches {len(others) + 1} files. Name one here.")
    return expanded


def _matches(pattern: Path) -> list[Path]:
    if not {"*", "?"} & set(str(pattern)) or glob.glob(glob.escape(str(pattern))):  # noqa: PTH207
        return [pattern]
    # To Windows, a bracket is an ordinary part of a name.
    found = sorted(glob.glob(str(pattern).replace("[", "[[]")))  # noqa: PTH207
    if not found:
        raise InputError(f"{pattern}: no file matches. Check the path.")
    return [Path(each) for each in found]
