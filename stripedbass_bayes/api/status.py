"""Where the stock stands: status, the traffic light and ensembles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.traffic_light import traffic_light_zones, year_by_year
from stripedbass_bayes.advice.zones import checked_choices
from stripedbass_bayes.api.advice_file import advised, open_request
from stripedbass_bayes.api.delivery import as_list, check_output, command, deliver_tables
from stripedbass_bayes.api.opening import as_sources, open_previous, open_stocks, require_previous
from stripedbass_bayes.equilibrium.scenario import RECOVERY_OBJECTIVES, Scenario
from stripedbass_bayes.errors import InputError, require_choice, require_whole
from stripedbass_bayes.families.life_cycle.previous import status_beside_previous
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.status import (
    checked_objectives,
    fishing_of,
    recovery_of,
)
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.counts import gaps_in_counts, read_totals
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.stock_data import default_paths
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.advice.ensemble import ensemble_documents
from stripedbass_bayes.presentation.advice.pressure import fleets_pressure_document, latest_pressure
from stripedbass_bayes.presentation.advice.status import latest_status, status_by_year
from stripedbass_bayes.presentation.advice.traffic_light import (
    traffic_light_document,
    year_by_year_document,
)
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.stock.abilities import refuse_options
from stripedbass_bayes.stock.record import IN_FISH, Stock


@command
@advised
def status(
    fit: FitLike,
    *,
    advice: PathLike | None = None,
    limit: str | float | None = None,
    upper: str | float | None = None,
    totals: TableLike | None = None,
    at_age: TableLike | None = None,
    abundance: str = "assessed",
    recovery: tuple[float, float] = RECOVERY_OBJECTIVES,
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
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The stock's zone and its probabilities, in spawners and in eggs.

    Parameters
    ----------
    fit
        A life-cycle, two-sex or recruitment fit.
    abundance
        "assessed" for the counts, or "model" for the fit's own estimates.
    recovery
        The limit and the target of the recovery objectives, in spawners.
    table
        "status" has every year, but "latest" is what is printed. "recovery" has the recovery
        objectives. "fishing" sets F against F_MSY; for a model without fleets that F is only the
        fitted Z less M from tagging, and no measure of fishing. With `previous`, there are also
        "update" and "changes".
    totals
        Later totals, which add or replace years without a refit.
    at_age
        Later counts at age, which add or replace years without a refit.

    Examples
    --------
    >>> sb.status("results/model5.nc", limit=330_000, upper=720_000)
    """
    check_output(out, table, ("status", "latest", "recovery", "fishing", "update", "changes"))
    require_previous(previous, table)
    if abundance == "model" and previous is not None:
        raise InputError("abundance: --previous judges the counts by both fits. Omit --abundance.")
    require_choice("abundance", abundance, ("assessed", "model"))
    if abundance == "model" and (totals is not None or at_age is not None):
        raise InputError(
            "abundance: later counts do not change the model's estimates. Refit the model with "
            "them, or leave out --abundance."
        )
    request = open_request(advice)
    ratios = request.nafo_ratios
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates, ratios)
    objectives = checked_objectives(as_list(recovery))
    (stock,) = open_stocks(
        [fit],
        scenario,
        request=request,
        columns=columns,
        totals=totals,
        at_age=at_age,
        growth=growth,
        growth_uncertainty=growth_uncertainty,
    )
    if table == "fishing" and stock.scenario.takes_z_as_m:
        raise InputError(
            "mortality: 'model' takes all deaths as natural, so there is no F to set against "
            "F_MSY. Give --mortality tagging."
        )
    if abundance == "model" and stock.assessed and stock.measure != IN_FISH:
        raise InputError(f"abundance: {stock.name} has no modelled SSB. Leave this option out.")
    choices, opened = checked_choices(stock.measure, limit, upper), stock.origin.fit
    documents = {"status": status_by_year(stock, choices, abundance)}
    if isinstance(opened, LifeCycleFit):
        documents["recovery"] = recovery_of(stock, opened.setup, objectives)
        # An implied F is no fishing rate, so it is given only on request, and where a workbook
        # always had it.
        is_whole_workbook = table is None and str(out).lower().endswith(".xlsx")
        is_wanted = table == "fishing" or (is_whole_workbook and not stock.scenario.takes_z_as_m)
        if stock.fleets or is_wanted:
            caution = documents["status"].prior_caution  # that of the chosen zones
            documents["fishing"] = replace(fishing_of(stock, opened), prior_caution=caution)
    elif table == "recovery" or objectives != RECOVERY_OBJECTIVES:
        refuse_options(stock.origin.kind, (), ["recovery"])
    elif stock.fleets and "F" not in stock.guessed:
        documents["fishing"] = fleets_pressure_document(stock)
    elif table == "fishing":
        raise InputError(f"table: the F of {stock.name} is not known. Leave this option out.")
    latest = _latest(documents, stock)
    has_own_objectives = objectives != RECOVERY_OBJECTIVES  # to give them is to ask for that table
    long_tables = [name for name in documents if not (name == "recovery" and has_own_objectives)]
    if previous is not None:
        documents |= status_beside_previous(
            documents["status"], open_previous(previous, stock), stock, choices
        )
    documents |= {name: replace(documents[name], is_long=True) for name in long_tables}
    return deliver_tables(documents | {"latest": latest}, table, out)


def _latest(long_tables: Mapping[str, Document], stock: Stock) -> Document:
    findings = []
    if "fishing" in long_tables and stock.fleets:
        findings.append(latest_pressure(long_tables["fishing"].data))
    options = ", ".join(f"--table {name}" for name in long_tables)
    findings.append(tr("for_every_year", "For every year, give: {options}.", options=options))
    return latest_status(long_tables["status"], stock, findings)


@command
@advised
def ensemble(
    fits: Iterable[FitLike],
    *,
    advice: PathLike | None = None,
    weights: Sequence[float] | None = None,
    limit: str | float | None = None,
    upper: str | float | None = None,
    totals: TableLike | None = None,
    at_age: TableLike | None = None,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    table: str | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Reference points and status from a mixture of the fits' posteriors.

    Parameters
    ----------
    table
        "refpoints", "status" or "members".
    totals
        Later totals, which add or replace years without a refit.
    at_age
        Later counts at age, which add or replace years without a refit.

    Examples
    --------
    >>> sb.ensemble(["results/model4.nc", "results/model5.nc"], table="status")
    """
    check_output(out, table, ("refpoints", "status", "members"))
    sources, request = as_sources(fits, weights), open_request(advice)
    choices = checked_choices(IN_FISH, limit, upper)
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates)
    members = open_stocks(
        sources,
        scenario,
        LifeCycleFit,
        request=request,
        columns=columns,
        totals=totals,
        at_age=at_age,
        growth=growth,
        growth_uncertainty=growth_uncertainty,
    )
    if len(members) < 2 or len({stock.lag for stock in members}) > 1:
        raise InputError("fits: an ensemble needs two or more, with the same first age.")
    shares = request.weights(as_list(weights), len(members))
    return deliver_tables(ensemble_documents(members, shares, choices), table, out)


@command
def traffic_light(
    totals: TableLike | None = None,
    *,
    scale: str = "log",
    exclude: Iterable[int] | None = None,
    table: str | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Three zones from the exact k-means clusters of the total spawners, without a model.

    Parameters
    ----------
    scale
        The scale of the clustering: "log" or "natural".
    exclude
        Years to leave out.
    table
        "zones", or "by-year", which repeats the clustering as each year is added.

    Examples
    --------
    >>> sb.traffic_light(exclude=[2017])
    """
    check_output(out, table, ("zones", "by-year"))
    require_choice("scale", scale, ("log", "natural"))
    with named_columns(columns):
        counts = read_totals(default_paths()["totals"] if totals is None else totals)
    spawners = pd.Series({year: counts.get(year) for year in counts.observed_years}, dtype=float)
    excluded = [require_whole("exclude", year, 0, 9999) for year in as_list(exclude)]
    for year in (year for year in excluded if (year, None) not in counts.values):
        raise InputError(f"exclude: {year} is not in {counts.table.source}. Give one of its years.")
    source = tr(
        "totals_source",
        "Totals: {source}.",
        source=tr("bundled", "bundled") if totals is None else name_of(totals),
    )
    documents = {
        "zones": traffic_light_document(traffic_light_zones(spawners, excluded, scale), scale),
        "by-year": year_by_year_document(year_by_year(spawners, excluded, scale), scale),
    }
    remarks = Remarks() if totals is None else counts.remarks()
    sourced = {
        name: replace(
            document,
            notes=[*document.notes, source, *remarks.notes],
            warnings=[
                *document.warnings,
                *remarks.cautions,
                *gaps_in_counts(counts.observed_years),
            ],
        )
        for name, document in documents.items()
    }
    return deliver_tables(sourced, table, out)
