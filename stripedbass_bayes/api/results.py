"""Tables from a fit."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import xarray as xr

from stripedbass_bayes.api.delivery import (
    PRINT,
    as_frame,
    as_list,
    deliver,
    in_chosen_language,
    open_any_fit,
    warn,
    warn_of_prior,
)
from stripedbass_bayes.equilibrium.basis import open_basis
from stripedbass_bayes.equilibrium.reference_points import key_values
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, Scenario, conventions_named
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike, open_fit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.reporting.captions import prior_caution
from stripedbass_bayes.reporting.document import as_text
from stripedbass_bayes.reporting.fit_tables import refpoints_document, summary_document


@in_chosen_language
def summary(fit: FitLike, *, lang: str = "en", out: PathLike | None = None) -> pd.DataFrame:
    """Mean, SD, median, 5th and 95th percentiles, ESS and R-hat of each parameter.

    `fit` is a fit or its path. `out` also writes the table, as .csv, .xlsx or .md; "-" prints it.
    `lang="fr"` gives its text, and any file, in French.
    """
    return deliver(summary_document(open_any_fit(fit)), out, "Summary")


@in_chosen_language
def refpoints(
    fit: FitLike,
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The median and 5th and 95th percentiles of each quantity at each reference point.

    `mortality` is "tagging" or "model"; `slot` the smallest and largest fork length kept, in cm;
    `release_mortality` the share of released fish that die; `conventions` "published" or
    "standard". `growth`, a growth fit, replaces the lengths and weights in selectivity, biomass and
    catch. `growth_uncertainty` gives each draw its own growth curve. `share_undefined` and `note`
    say where a point does not exist.
    """
    scenario = Scenario(mortality, slot, release_mortality)
    basis = open_basis(fit, scenario, conventions, growth, growth_uncertainty)
    return deliver(refpoints_document(basis), out, "Reference points")


def refpoint_draws(
    fit: FitLike,
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
) -> xr.Dataset:
    """The values behind `refpoints`: a variable for each quantity, by chain, draw and reference.

    A value is NaN where the point does not exist, and the variable `outcome` gives the reason.
    """

    scenario = Scenario(mortality, slot, release_mortality)
    basis = open_basis(fit, scenario, conventions, growth, growth_uncertainty)
    warn(basis.warnings)
    warn_of_prior(prior_caution(basis.fit, key_values(basis.points)))
    return basis.points.assign_attrs(basis.columns)


@in_chosen_language
def tables(
    fits: Iterable[FitLike],
    *,
    conventions: str = "published",
    lang: str = "en",
    out: PathLike | None = None,
) -> dict[str, pd.DataFrame]:
    """Tables 4.2, 4.3 and 6.2-6.5 of Chaput and Douglas (2022), by number.

    Table 4.2 covers every fit given. The others cover the models that the report gives them for,
    and any of your own. `out` is a folder for the CSV, Markdown and Excel files; "-" prints them.
    """
    from stripedbass_bayes.reporting.report_tables import report_documents, write_report_tables

    conventions_named(conventions)
    documents = report_documents([open_fit(f, LifeCycleFit) for f in as_list(fits)], conventions)
    if out == PRINT:
        print(*map(as_text, documents.values()), sep="\n\n")
    elif out is not None:
        write_report_tables(documents, Path(out))
    warn(text for document in documents.values() for text in document.warnings)
    return {number: as_frame(document) for number, document in documents.items()}
