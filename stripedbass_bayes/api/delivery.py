"""What the public functions share: opening a fit, warning, and printing or writing a table."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.errors import (
    FAILED_CHECKS,
    ConvergenceWarning,
    PriorWarning,
    ResultWarning,
    require_choice,
)
from stripedbass_bayes.files import PathLike, as_path
from stripedbass_bayes.inference.fit_file import Fit, FitLike, open_fit
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting.document import Document, as_text, without_repeated_captions
from stripedbass_bayes.reporting.export import check_destination, write_documents

PRINT = "-"


def open_any_fit(fit: FitLike) -> Fit:
    kinds: tuple[type[Fit], ...] = (LifeCycleFit, GrowthFit)
    return open_fit(fit, *kinds)


def warn(messages: Iterable[str], stacklevel: int = 3) -> None:
    for message in dict.fromkeys(messages):
        kind = ConvergenceWarning if FAILED_CHECKS in message else ResultWarning
        warnings.warn(message, kind, stacklevel=stacklevel)


def warn_of_prior(caution: str, stacklevel: int = 3) -> None:
    if caution:
        warnings.warn(caution, PriorWarning, stacklevel=stacklevel)


def as_frame(document: Document) -> pd.DataFrame:
    frame = document.exported.copy()
    caution = [f"{tr('CAUTION')}: {document.prior_caution}"] if document.prior_caution else []
    frame.attrs = {"title": document.title, "notes": [*caution, *document.notes]}
    return frame


def deliver(document: Document, out: PathLike | None, sheet: str) -> pd.DataFrame:
    return _deliver({sheet: document}, out)


def check_output(
    out: PathLike | None, table: str | None = None, tables: Iterable[str] = ()
) -> None:
    """Before any long work."""
    if table is not None:
        require_choice("table", table, tables)
    if out is not None and out != PRINT:
        check_destination(as_path(out))


def deliver_tables(
    documents: Mapping[str, Document], table: str | None, out: PathLike | None
) -> pd.DataFrame:
    """Print or write `table`, or else all of them; return `table`, or else the first."""
    chosen = documents if table is None else {table: documents[table]}
    frame = _deliver(chosen, out)
    frame.attrs["other_tables"] = list(chosen)[1:]
    return frame


def _deliver(documents: Mapping[str, Document], out: PathLike | None) -> pd.DataFrame:
    if out == PRINT:
        print(*map(as_text, without_repeated_captions(documents.values())), sep="\n\n")
    elif out is not None:
        write_documents(documents, Path(out))
    warn((text for each in documents.values() for text in each.warnings), stacklevel=5)
    first = next(iter(documents.values()))
    warn_of_prior(first.prior_caution, stacklevel=5)
    return as_frame(first)


def as_list(given: Any) -> list[Any]:
    """One value stands for a list of one."""
    is_single = isinstance(given, str | os.PathLike | xr.DataTree) or not np.iterable(given)
    return [] if given is None else [given] if is_single else list(given)
