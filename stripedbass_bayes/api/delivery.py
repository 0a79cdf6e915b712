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
from stripedbass_bayes.inference.recruitment_fit import RecruitmentFit
from stripedbass_bayes.language import language, speaking, tr
from stripedbass_bayes.reporting.document import (
    Document,
    as_text,
    headed,
    without_repeated_captions,
)
from stripedbass_bayes.reporting.export import check_destination, write_documents

PRINT = "-"

Options = ParamSpec("Options")
Result = TypeVar("Result")


def open_any_fit(fit: FitLike, *, whole: bool = True) -> Fit:
    return open_fit(fit, LifeCycleFit, GrowthFit, RecruitmentFit, *_analysis_fits(), whole=whole)


def _analysis_fits() -> list[type[Fit]]:
    from stripedbass_bayes.analyses.fit import FITS  # so that other commands start no later

    return list(FITS.values())


def in_chosen_language(function: Callable[Options, Result]) -> Callable[Options, Result]:
    """Runs a function in the language of its `lang` keyword."""

    @wraps(function)
    def spoken(*arguments: Options.args, **options: Options.kwargs) -> Result:
        with speaking(cast(str, options.get("lang", "en"))):
            return function(*arguments, **options)

    return spoken


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        _warn_caller(message, ConvergenceWarning if tr(FAILED_CHECKS) in message else ResultWarning)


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
    caution = [headed(tr("CAUTION"), document.prior_caution)] if document.prior_caution else []
    frame.attrs = {
        "lang": language(),
        "title": document.title,
        "notes": [*caution, *document.notes],
    }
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
    warn(text for each in documents.values() for text in each.warnings)
    first = next(iter(documents.values()))
    warn_of_prior(first.prior_caution)
    return as_frame(first)


def as_list(given: Any) -> list[Any]:
    """One value stands for a list of one."""
    is_single = isinstance(given, str | os.PathLike | xr.DataTree) or not np.iterable(given)
    return [] if given is None else [given] if is_single else list(given)
