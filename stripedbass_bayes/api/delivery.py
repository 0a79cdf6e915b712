"""What the public functions share: opening a fit, warning, and printing or writing a table."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from stripedbass_bayes.errors import FAILED_CHECKS, ConvergenceWarning, ResultWarning
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import Fit, FitLike, open_fit
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.reporting.document import Document, as_text
from stripedbass_bayes.reporting.export import write_document

PRINT = "-"


def open_any_fit(fit: FitLike) -> Fit:
    kinds: tuple[type[Fit], ...] = (LifeCycleFit, GrowthFit)
    return open_fit(fit, *kinds)


def warn(messages: Iterable[str], stacklevel: int = 3) -> None:
    for message in dict.fromkeys(messages):
        kind = ConvergenceWarning if FAILED_CHECKS in message else ResultWarning
        warnings.warn(message, kind, stacklevel=stacklevel)


def as_frame(document: Document) -> pd.DataFrame:
    frame = document.exported.copy()
    frame.attrs = {"title": document.title, "notes": list(document.notes)}
    return frame


def deliver(document: Document, out: PathLike | None, sheet: str) -> pd.DataFrame:
    if out == PRINT:
        print(as_text(document))
    elif out is not None:
        write_document(document, Path(out), sheet)
    warn(document.warnings, stacklevel=4)
    return as_frame(document)
