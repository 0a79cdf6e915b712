"""Harvest rules tested in closed loop."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from stripedbass_bayes.advice.question import MOST_YEARS
from stripedbass_bayes.advice.request import AcceptedRisk
from stripedbass_bayes.advice.zones import checked_choices
from stripedbass_bayes.api.advice_file import advised, open_request
from stripedbass_bayes.api.delivery import PRINT, as_list, check_output, command, deliver_tables
from stripedbass_bayes.api.opening import (
    ChangeLike,
    PriorsLike,
    StockLike,
    as_sources,
    checked_curve_as,
    checked_risk_level,
    checked_sd,
    open_stocks,
)
from stripedbass_bayes.closed_loop.evaluation import MOST_REPLICATES, Plan, evaluate
from stripedbass_bayes.closed_loop.noise import GivenNoise
from stripedbass_bayes.closed_loop.rule_file import RulesLike
from stripedbass_bayes.equilibrium.scenario import (
    FROM_RESIDUALS,
    NAFO_RATIOS,
    RISKS,
    ZONE_MEASURES,
    Scenario,
    checked_ratios,
)
from stripedbass_bayes.errors import InputError, require_choice, require_number, require_whole
from stripedbass_bayes.families.recruitment.results import RecruitmentFit
from stripedbass_bayes.files import PathLike, as_path
from stripedbass_bayes.inputs.column_names import ColumnNames
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.presentation.captions import with_counts
from stripedbass_bayes.presentation.closed_loop.tables import closed_loop_documents
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.review.refits import RefitOptions

_TABLES = ("performance", "details", "errors", "trajectories", "measures")


@command
@advised
def mse(
    fits: Iterable[StockLike] | StockLike,
    *,
    advice: PathLike | None = None,
    rules: RulesLike | None = None,
    years: int = 30,
    from_year: int | None = None,
    replicates: int | None = None,
    weights: Sequence[float] | None = None,
    seed: int = 1,
    recruitment_sd: float | str | None = None,
    recruitment_correlation: float | None = None,
    curve_as: str | None = None,
    count_sd: float | None = None,
    implementation_sd: float | None = None,
    risk: str = "p_below_limit",
    risk_level: float = 0.05,
    find_target: bool = False,
    limit: str | float | None = None,
    upper: str | float | None = None,
    zones_in: str = "spawners",
    nafo_ratios: tuple[float, float, float] = NAFO_RATIOS,
    totals: TableLike | None = None,
    columns: ColumnNames | None = None,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    change: ChangeLike = None,
    priors: PriorsLike = None,
    figures: PathLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Management strategy evaluation: harvest rules that see a stock only through its counts.

    Parameters
    ----------
    fits
        Life-cycle fits; or two-sex fits, life tables and recruitment fits. Each is taken as the
        truth in turn. Rules take any named reference point from the first.
    rules
        A rules file, such as `template` gives. Without it, those of the advice file are compared,
        or else five usual ones. In Python, it may be a mapping from each rule's name to its keys or
        to a function. A function takes what has been observed, with a row for each replicate, and
        returns `{"F": ...}` or `{"quota": ...}`.
    years
        The number of years to simulate.
    from_year
        The year in which the rules start, by default the one after the last count. Until then the
        stock keeps its fitted mortality, and its counts are simulated.
    replicates
        The number of futures: 4,000 by default, and 100 if a rule refits.
    seed
        The seed of the futures, and of any refits.
    recruitment_sd
        The SD of year classes, on the log scale. Models 8 and 9 keep their own. The table "errors"
        shows the default of each SD, and of the correlation.
    recruitment_correlation
        The correlation from one year class to the next.
    count_sd
        The SD of the log of the count that a rule sees.
    implementation_sd
        How far the real F or catch strays from what a rule sets, as an SD on the log scale.
    risk
        The column that rules are held to: p_below_limit, p_below_limit_worst_year,
        p_ever_below_limit or p_below_limit_long_term.
    risk_level
        The highest risk that is accepted.
    find_target
        Whether to give each rule the highest target that stays within that level, in the pool.
    zones_in
        Whether the true stock is judged in "spawners" or "eggs". Rules see counts of spawners.
    totals
        Later totals, which the rules start after.
    table
        "performance", which has every figure; "details", "errors" or "trajectories". For life-cycle
        fits, "measures" has each risk in spawners and in eggs.
    **options
        For refits, the sampler's settings and `workers`, `scheduler`, `work` and `progress`, as in
        `retrospective`. For a life table, its options as in `project`.

    Examples
    --------
    >>> def tenth(seen):
    ...     return {"quota": 0.1 * seen.counts[:, -1]}
    >>> rules = {"ramp": {"F": 0.2, "ramp": True}, "tenth": tenth}
    >>> sb.mse("results/model5.nc", rules=rules, replicates=500)
    """
    check_output(out, table, _TABLES, figures)
    sources, request = as_sources(fits, weights), open_request(advice)
    of_tables = {
        name: options.pop(name) for name in RecruitmentFit.stock_options if name in options
    }
    if recruitment_correlation is not None:
        wanted = "a correlation from -0.99 to 0.99, such as 0.3"
        recruitment_correlation = require_number(
            "recruitment correlation", recruitment_correlation, wanted, -0.99, 0.99
        )
    plan = Plan(
        rules,
        require_whole("years", years, 1, MOST_YEARS),
        None if replicates is None else require_whole("replicates", replicates, 1, MOST_REPLICATES),
        request.weights(as_list(weights), len(sources)),
        GivenNoise(
            None if recruitment_sd == FROM_RESIDUALS else checked_sd("recruitment", recruitment_sd),
            recruitment_correlation,
            checked_sd("count", count_sd),
            checked_sd("implementation", implementation_sd),
            checked_curve_as(curve_as),
        ),
        AcceptedRisk(require_choice("risk", risk, RISKS), checked_risk_level(risk_level)),
        find_target,
        RefitOptions(seed=seed, **options),
        require_choice("zones in", zones_in, ZONE_MEASURES),
        from_year,
        request,
    )
    ratios = checked_ratios(as_list(nafo_ratios))
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates, ratios)
    stocks = open_stocks(
        sources,
        scenario,
        takes_tables=True,
        request=request,
        columns=columns,
        totals=totals,
        zones_in=zones_in,
        change=change,
        priors=priors,
        **request.growth,
        **of_tables,
    )
    first = stocks[0]
    if table == "measures" and "eggs" not in first.measure.quantities:
        raise InputError(
            f"table: {first.origin.kind} has no eggs, so no 'measures'. Choose another."
        )
    choices = checked_choices(first.measure, limit, upper, zones_in)
    documents = closed_loop_documents(evaluate(stocks, choices, plan))
    if totals is not None:
        documents = {
            name: with_counts(document, first.origin.counts) for name, document in documents.items()
        }
    if figures is not None:
        _save_figures(documents["performance"], as_path(figures))
    if table is None and (out == PRINT or str(out).lower().endswith(".md")):
        del documents["trajectories"]  # too long to read
    return deliver_tables(documents, table, out)


def _save_figures(performance: Document, folder: Path) -> None:
    from stripedbass_bayes.presentation import style
    from stripedbass_bayes.presentation.closed_loop import figures

    table = performance.exported
    style.save(partial(figures.trade_off, table), folder, "trade_off")
    stocks = table["stock"].unique()
    for stock in stocks:
        name = "trajectories" if len(stocks) == 1 else f"trajectories_{style.file_stem(stock)}"
        style.save(partial(figures.trajectories, table, stock), folder, name)
