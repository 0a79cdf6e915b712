"""Checks that need only saved fits."""

from collections.abc import Iterable

import pandas as pd

from stripedbass_bayes.api.delivery import as_list, check_output, command, deliver_tables
from stripedbass_bayes.api.opening import ChangeLike, PriorsLike, with_changes
from stripedbass_bayes.assessment.review.review_tables import (
    comparison_documents,
    residual_documents,
)
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike, told_apart


@command
def compare(
    fits: Iterable[FitLike],
    *,
    change: ChangeLike = None,
    priors: PriorsLike = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Fits to the same counts, the best by leave-one-out cross-validation first.

    Parameters
    ----------
    fits
        Fits, or their paths.
    change, priors
        As in `retrospective`, for each fit that was changed in Python. If those differ, give a list
        with an entry for every fit, and None where there is nothing to give.
    table
        "models", or "counts", which has each count's ELPD and Pareto k.
    lang, out
        As in `summary`.

    Returns
    -------
    pandas.DataFrame
        That table, or else the first, with the deviance, AIC', DIC and PSIS-LOO.

    Examples
    --------
    >>> sb.compare(["results/model4.nc", "results/model5.nc"])
    """
    check_output(out, table, ("models", "counts"))
    opened = [open_fit(each, StockFit) for each in as_list(fits)]
    opened = with_changes(opened, change, priors)
    return deliver_tables(comparison_documents(told_apart(opened)), table, out)


@command
def residuals(
    fit: FitLike, *, table: str | None = None, lang: str = "en", out: PathLike | None = None
) -> pd.DataFrame:
    """Log residuals by year and age.

    Parameters
    ----------
    fit
        A fit, or the path of one.
    table
        "residuals", "tests" (trend, autocorrelation and posterior predictive coverage) or
        "correlations" (of the parameters).
    lang, out
        As in `summary`.

    Returns
    -------
    pandas.DataFrame
        That table, or else the first.

    Examples
    --------
    >>> sb.residuals("results/model5.nc", table="tests")
    """
    check_output(out, table, ("residuals", "tests", "correlations"))
    return deliver_tables(residual_documents(open_fit(fit, StockFit, whole=False)), table, out)
