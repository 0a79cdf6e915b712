"""The commands project and regulations, which compare management options."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from stripedbass_bayes.advice.options import HarvestOptions
from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.regulations import slot_scenarios, sweep
from stripedbass_bayes.advice.zones import checked_choices
from stripedbass_bayes.api.advice_file import advised, open_request
from stripedbass_bayes.api.delivery import as_list, check_output, command, deliver_tables
from stripedbass_bayes.api.opening import (
    StockLike,
    as_sources,
    checked_curve_as,
    checked_risk_level,
    checked_sd,
    open_stocks,
)
from stripedbass_bayes.equilibrium.scenario import (
    FROM_RESIDUALS,
    NAFO_RATIOS,
    RISKS,
    SWEPT_MAXIMA,
    SWEPT_MINIMA,
    SWEPT_RELEASE_MORTALITIES,
    ZONE_MEASURES,
    Scenario,
    checked_ratios,
)
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.recruitment.results import TableAsStock
from stripedbass_bayes.files import PathLike, as_path
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.column_names import ColumnNames
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.presentation.advice.decision import projection_documents
from stripedbass_bayes.presentation.advice.regulations import regulation_documents
from stripedbass_bayes.presentation.captions import with_counts
from stripedbass_bayes.presentation.document import Document

_TABLES = ("projections", "decision", "models", "quota")


@command
@advised
def project(
    fit: Iterable[StockLike] | StockLike,
    *,
    advice: PathLike | None = None,
    fishing: Sequence[float | str] | float | str | None = None,
    catch: Sequence[float] | float | None = None,
    added_catch: Sequence[float] | float | None = None,
    catch_unit: str = "t",
    rule: Sequence[str] | str | None = None,
    rule_fishing: float | str = "msy",
    nafo_ratios: tuple[float, float, float] = NAFO_RATIOS,
    years: int = 10,
    from_year: int | None = None,
    weights: Sequence[float] | None = None,
    recruitment_sd: float | str | None = None,
    curve_as: str | None = None,
    find_quota: str | None = None,
    risk: str | None = None,
    risk_level: float | None = None,
    totals: TableLike | None = None,
    columns: ColumnNames | None = None,
    limit: str | float | None = None,
    upper: str | float | None = None,
    zones_in: str = "spawners",
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    figures: PathLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **life_table: Any,
) -> pd.DataFrame:
    """A decision table of harvest options.

    Parameters
    ----------
    fit
        A life-cycle, two-sex or recruitment fit. Or a life table, with `curve` or `recruitment`.
        Several are each projected, and then pooled.
    advice
        An advice file, such as `template` gives. Its options by fleet are projected, and its basis
        stands for any option that is not given here.
    fishing
        Constant rates of all fisheries together: numbers, "msy", "spr50" or "spr30". The fitted
        mortality is always shown. With no other option, so are F = 0, F_MSY and the ramp.
    catch
        Constant retained catches of all fisheries together.
    added_catch
        Constant retained catches on top of the fitted mortality, or of the latest F.
    catch_unit
        The unit of either catch: "t" or "fish".
    rule
        "ramp" is DFO's control rule; "leaf", "leaf-upper" and "leaf-lower" are NAFO's.
    rule_fishing
        The rate that the ramp rises to: a number, "msy", "spr50" or "spr30".
    years
        The number of years that the options run.
    from_year
        The year in which they start, by default the one after the last count.
    recruitment_sd
        For a stock without year classes of its own: the SD of future ones, on the log scale.
        "residuals" lets them vary as the past counts did, which is what `mse` does by default.
    find_quota
        A fleet. The table "quota" then gives its largest quota that keeps within the risk.
    risk
        The risk that options and that quota are held to, from the choices of `mse`. The default is
        p_below_limit_worst_year.
    risk_level
        The highest risk that is accepted, by default 0.05.
    table
        "projections" has every year, but "decision" is printed first, and has a row for each
        option. With several fits, "models" has that for each. With `find_quota`, there is "quota".
    totals
        Later totals. The figure shows them, and the options start after them. They do not change
        the projected stock unless you refit the model.
    **life_table
        For a life table: the curve, `recruitment`, `ssb`, `spawning_time`, `plus_group`, `f_ages`
        and `average` of `life_table`, and its `years` as `rate_years`.

    Returns
    -------
    pandas.DataFrame
        The table that `table` names. By default: abundance, catch and the chance of each zone, by
        option and year.

    Examples
    --------
    >>> sb.project("results/model5.nc", fishing=[0, "msy"], catch=500, years=5)
    """
    check_output(out, table, _TABLES, figures)
    sources, request = as_sources(fit, weights), open_request(advice)
    if table == "models" and len(sources) == 1:
        raise InputError("table: 'models' compares several fits. Give more, or choose 'decision'.")
    if table == "quota" and find_quota is None:
        raise InputError("table: 'quota' is for one fleet. Name it with --find-quota.")
    require_choice("zones in", zones_in, ZONE_MEASURES)
    ratios = checked_ratios(as_list(nafo_ratios))
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates, ratios)
    if recruitment_sd != FROM_RESIDUALS:
        recruitment_sd = checked_sd("recruitment", recruitment_sd)
    asked = HarvestOptions(
        as_list(fishing),
        as_list(catch),
        as_list(added_catch),
        catch_unit,
        as_list(rule),
        rule_fishing,
    )
    stocks = open_stocks(
        sources,
        scenario,
        takes_tables=True,
        request=request,
        columns=columns,
        totals=totals,
        zones_in=zones_in,
        growth=growth,
        growth_uncertainty=growth_uncertainty,
        **vars(TableAsStock(**life_table)),
    )
    question = Question(
        checked_choices(stocks[0].measure, limit, upper, zones_in),
        request,
        asked,
        years=years,
        from_year=from_year,
        zones_in=zones_in,
        weights=as_list(weights),
        recruitment_sd=recruitment_sd,
        curve_as=checked_curve_as(curve_as),
        risk=None if risk is None else require_choice("risk", risk, RISKS),
        risk_level=None if risk_level is None else checked_risk_level(risk_level),
        find_quota=None if find_quota is None else str(find_quota),
    )
    documents = projection_documents(stocks, question)
    if totals is not None:
        counts = stocks[0].origin.counts
        documents = {name: with_counts(document, counts) for name, document in documents.items()}
    if figures is not None:
        _save_figures(documents, as_path(figures))
    if out is None:  # only one table is seen, so only its warnings are given
        table = table or "projections"
    sheets = {"Projections": documents.pop("projections"), **documents}
    return deliver_tables(sheets, "Projections" if table == "projections" else table, out)


def _save_figures(documents: Mapping[str, Document], folder: Path) -> None:
    from stripedbass_bayes.presentation import style
    from stripedbass_bayes.presentation.advice.quota_figure import quota_risk
    from stripedbass_bayes.presentation.advice.zone_figures import projections

    style.save(partial(projections, documents["projections"].exported), folder, "projections")
    if "quota" in documents:
        style.save(partial(quota_risk, documents["quota"].exported), folder, "quota_risk")


@command
@advised
def regulations(
    fit: FitLike,
    *,
    advice: PathLike | None = None,
    min_cm: Sequence[float] | float = SWEPT_MINIMA,
    max_cm: Sequence[float] | float = SWEPT_MAXIMA,
    release_mortality: Sequence[float] | float = SWEPT_RELEASE_MORTALITIES,
    fishing: float | None = None,
    mortality: str | None = None,
    drift: str | None = None,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Size limits compared at equilibrium.

    Parameters
    ----------
    min_cm
        The minimum fork lengths to try, with every maximum.
    max_cm
        The maximum fork lengths to try. 150 stands for none.
    release_mortality
        The shares of released fish that die, to try with every slot.
    fishing
        One F for all slots, in place of each one's F_MSY.
    table
        "slots", or "shortlist": the best for weight, for number, for eggs and for all three.

    Returns
    -------
    pandas.DataFrame
        That table, or else the first, with F_MSY, yield in weight and numbers, and eggs.

    Examples
    --------
    >>> sb.regulations("results/model5.nc", min_cm=[40, 47], max_cm=[61, 65])
    """
    check_output(out, table, ("slots", "shortlist"))
    if fishing is not None:
        fishing = require_number("fishing", fishing, f"an F from 0 to {HIGHEST_F:g}", 0, HIGHEST_F)
    minima, maxima = as_list(min_cm), as_list(max_cm)
    scenarios = slot_scenarios(
        Scenario(mortality, drift=drift, conventions=conventions, covariates=covariates),
        minima,
        maxima,
        as_list(release_mortality),
    )
    (stock,) = open_stocks(
        [fit],
        scenarios[0],
        LifeCycleFit,
        request=open_request(advice),
        growth=growth,
        growth_uncertainty=growth_uncertainty,
    )
    data = sweep(stock, scenarios, fishing)
    is_usual_sweep = (tuple(minima), tuple(maxima)) == (SWEPT_MINIMA, SWEPT_MAXIMA)
    chosen_slots = [] if is_usual_sweep else [scenario.size_limits for scenario in scenarios]
    documents = regulation_documents(data, stock, fishing, chosen_slots)
    sheets = {"Regulations": documents["slots"], "shortlist": documents["shortlist"]}
    return deliver_tables(sheets, "Regulations" if table == "slots" else table, out)
