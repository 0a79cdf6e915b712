"""What the public functions share: opening a fit, warning, and printing or writing a table."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.api.parameters import documented
from stripedbass_bayes.errors import (
    PriorWarning,
    ResultWarning,
    require_choice,
)
from stripedbass_bayes.files import PathLike, as_path, check_writable
from stripedbass_bayes.language import Message, language, speaking, tr
from stripedbass_bayes.presentation.document import (
    Document,
    as_text,
    headed,
    in_reading_order,
)
from stripedbass_bayes.presentation.export.console import show
from stripedbass_bayes.presentation.export.tables import check_destination, write_documents
from stripedbass_bayes.safeguards import safeguarded

PRINT = "-"
_A_TABLE = "pandas.DataFrame\n    The table that `table` names, or else the first."

Options = ParamSpec("Options")
Result = TypeVar("Result")


def command(function: Callable[Options, Result]) -> Callable[Options, Result]:
    return in_its_language(documented(function, returns=_A_TABLE))


def in_its_language(function: Callable[Options, Result]) -> Callable[Options, Result]:
    """Runs a public function in the language of its `lang` keyword, with its files safeguarded."""

    @wraps(function)
    def run(*arguments: Options.args, **options: Options.kwargs) -> Result:
        with speaking(cast(str, options.get("lang", "en"))), safeguarded():
            return function(*arguments, **options)

    return run


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        _warn_caller(message, message.category if isinstance(message, Message) else ResultWarning)


def warn_of_prior(caution: str) -> None:
    if caution:
        _warn_caller(caution, PriorWarning)


def _warn_caller(message: str, kind: type[Warning]) -> None:
    """The warning points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("stripedbass_bayes."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


def as_frame(document: Document) -> pd.DataFrame:
    frame = document.exported.copy()
    caution = (
        [headed(tr("caution", "CAUTION"), document.prior_caution)] if document.prior_caution else []
    )
    frame.attrs |= {
        "lang": language(),
        "title": document.title,
        "notes": [*caution, *document.notes],
    }
    return frame


def deliver(document: Document, out: PathLike | None, sheet: str) -> pd.DataFrame:
    return _deliver({sheet: document}, out)


def check_output(
    out: PathLike | None,
    table: str | None = None,
    tables: Iterable[str] = (),
    figures: PathLike | None = None,
) -> None:
    """Before any long work."""
    if table is not None:
        require_choice("table", table, tables)
    if out is not None and out != PRINT:
        check_destination(as_path(out))
    if figures is not None:
        check_writable(as_path(figures) / "figure.png")


def deliver_tables(
    documents: Mapping[str, Document], table: str | None, out: PathLike | None
) -> pd.DataFrame:
    """Print or write `table`, or else all of them; return `table`, or else the first."""
    chosen = documents if table is None else {table: documents[table]}
    frame = _deliver(chosen, out)
    frame.attrs["other_tables"] = list(chosen)[1:]
    frame.attrs["findings"] = [text for document in chosen.values() for text in document.findings]
    return frame


def _deliver(documents: Mapping[str, Document], out: PathLike | None) -> pd.DataFrame:
    if out == PRINT:
        shown = [table for table in documents.values() if len(documents) == 1 or not table.is_long]
        show("\n\n".join(map(as_text, in_reading_order(shown))))
    elif out is not None:
        write_documents(documents, Path(out))
    warn(text for document in documents.values() for text in document.warnings)
    first = next(iter(documents.values()))
    warn_of_prior(first.prior_caution)
    return as_frame(first)


def as_list(given: Any) -> list[Any]:
    """One value stands for a list of one."""
    if given is None:
        return []
    is_fit = isinstance(given, xr.DataTree) or hasattr(given, "to_datatree")
    is_single = is_fit or isinstance(given, str | os.PathLike) or not np.iterable(given)
    return [given] if is_single else list(given)
