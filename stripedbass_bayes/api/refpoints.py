"""Tables from a fit."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from stripedbass_bayes.advice.zones import key_draws
from stripedbass_bayes.api.advice_file import advised, open_request
from stripedbass_bayes.api.delivery import (
    PRINT,
    as_frame,
    as_list,
    check_output,
    command,
    deliver,
    deliver_tables,
    warn,
    warn_of_prior,
)
from stripedbass_bayes.api.opening import open_previous, open_stocks, require_previous
from stripedbass_bayes.api.parameters import documented
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS, Scenario
from stripedbass_bayes.errors import require_choice
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.previous import changes, points_beside_previous
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import Fit, FitLike
from stripedbass_bayes.presentation.advice.reference_points import (
    points_dataset,
    refpoints_document,
)
from stripedbass_bayes.presentation.captions import fits_of, prior_caution, warnings_about
from stripedbass_bayes.presentation.document import as_text
from stripedbass_bayes.presentation.export.console import show
from stripedbass_bayes.presentation.posterior import summary_document

_POINTS_SHEET = "Reference points"


@command
def summary(fit: FitLike, *, lang: str = "en", out: PathLike | None = None) -> pd.DataFrame:
    """The posterior of each parameter.

    Returns
    -------
    pandas.DataFrame
        Mean, SD, median, 5th and 95th percentiles, ESS and R-hat.

    Examples
    --------
    >>> sb.summary("results/model5.nc")
    """
    return deliver(summary_document(open_fit(fit, Fit)), out, "Summary")


@command
@advised
def refpoints(
    fit: FitLike,
    *,
    advice: PathLike | None = None,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    previous: FitLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Each quantity at each reference point.

    Parameters
    ----------
    fit
        A life-cycle, two-sex or recruitment fit.
    table
        "refpoints"; or, with `previous`, "changes": what differs in the data, priors and settings.

    Returns
    -------
    pandas.DataFrame
        Medians and 5th and 95th percentiles. `share_undefined` and `note` say where a point does
        not exist.

    Examples
    --------
    >>> sb.refpoints("results/model5.nc", slot=(47, 61), release_mortality=0.09)
    """
    check_output(out, table, ("refpoints", "changes"))
    require_previous(previous, table)
    request = open_request(advice)
    ratios = request.nafo_ratios
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates, ratios)
    (stock,) = open_stocks(
        [fit], scenario, request=request, growth=growth, growth_uncertainty=growth_uncertainty
    )
    documents = {_POINTS_SHEET: refpoints_document(stock)}
    if previous is not None:
        old = open_previous(previous, stock)
        documents[_POINTS_SHEET] = points_beside_previous(documents[_POINTS_SHEET], old, stock)
        documents["changes"] = changes(old, stock)
    return deliver_tables(documents, _POINTS_SHEET if table == "refpoints" else table, out)


@documented
def refpoint_draws(
    fit: FitLike,
    *,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
) -> xr.Dataset:
    """The values behind `refpoints`.

    Returns
    -------
    xarray.Dataset
        A variable for each quantity, by chain, draw and reference. A value is NaN where the point
        does not exist, and the variable `outcome` gives the reason.

    Examples
    --------
    >>> sb.refpoint_draws("results/model5.nc")["F"].sel(reference="msy").median()
    """

    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates)
    (stock,) = open_stocks([fit], scenario, growth=growth, growth_uncertainty=growth_uncertainty)
    (opened,) = fits_of([stock])
    warn(warnings_about(stock))
    warn_of_prior(prior_caution(opened, key_draws(stock)))
    return points_dataset(stock, opened.posterior)


@command
def tables(
    fits: Iterable[FitLike],
    *,
    conventions: str = "published",
    lang: str = "en",
    out: PathLike | None = None,
) -> dict[str, pd.DataFrame]:
    """Tables 4.2, 4.3 and 6.2-6.5 of Chaput and Douglas (2022).

    Table 4.2 covers every fit given. The others cover the models that the paper gives them for,
    and any of your own.

    Parameters
    ----------
    out
        A folder for the CSV, Markdown and Excel files. In Python, "-" prints them.

    Returns
    -------
    dict
        A DataFrame for each table, by its number.

    Examples
    --------
    >>> sb.tables(["results/model4.nc", "results/model5.nc"])["4.3"]
    """
    from stripedbass_bayes.families.life_cycle.published_tables import (
        report_documents,
        write_report_tables,
    )

    require_choice("conventions", conventions, CONVENTIONS)
    documents = report_documents([open_fit(f, LifeCycleFit) for f in as_list(fits)], conventions)
    if out == PRINT:
        show("\n\n".join(map(as_text, documents.values())))
    elif out is not None:
        write_report_tables(documents, Path(out))
    warn(text for document in documents.values() for text in document.warnings)
    return {number: as_frame(document) for number, document in documents.items()}
