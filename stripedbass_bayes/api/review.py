"""Checks that need only saved fits."""

from collections.abc import Iterable

import pandas as pd

from stripedbass_bayes.api.delivery import as_list, check_output, deliver_tables, in_chosen_language
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike, open_fit, told_apart
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.reporting.review_tables import comparison_documents, residual_documents


@in_chosen_language
def compare(
    fits: Iterable[FitLike],
    *,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Deviance, AIC', DIC and PSIS-LOO of fits to the same counts, the best by LOO first.

    The tables are "models" and "counts", which has each count's ELPD and Pareto k.
    """
    check_output(out, table, ("models", "counts"))
    opened = [open_fit(each, LifeCycleFit, whole=False) for each in as_list(fits)]
    return deliver_tables(comparison_documents(told_apart(opened)), table, out)


@in_chosen_language
def residuals(
    fit: FitLike, *, table: str | None = None, lang: str = "en", out: PathLike | None = None
) -> pd.DataFrame:
    """Log residuals by year and age.

    The tables are "residuals", "tests" (trend, autocorrelation and posterior predictive coverage)
    and "correlations" (of the parameters).
    """
    check_output(out, table, ("residuals", "tests", "correlations"))
    return deliver_tables(residual_documents(open_fit(fit, LifeCycleFit, whole=False)), table, out)
