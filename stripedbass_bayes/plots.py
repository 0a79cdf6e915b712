"""Figures. Each function returns a Matplotlib figure, and takes `lang="fr"` for French.

Those named after a table's function take what that function returned, made in the same language;
the others take a fit or its path.

Save one with `figure.savefig("name.png", dpi=300)`; a notebook shows it.
"""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import cast

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.api import field_data
from stripedbass_bayes.api.delivery import Options, as_list, in_its_language
from stripedbass_bayes.api.opening import open_stocks
from stripedbass_bayes.api.parameters import SHARED, documented
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, Scenario
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families import families_with, open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit, fit_of
from stripedbass_bayes.families.life_cycle.review import fishing_figures
from stripedbass_bayes.families.life_cycle.review import fit_figures as fitted
from stripedbass_bayes.families.life_cycle.review import state_figures as states
from stripedbass_bayes.families.life_cycle.review.tag_check import known_tags
from stripedbass_bayes.families.recruitment import figures as curves
from stripedbass_bayes.families.recruitment.results import RecruitmentFit
from stripedbass_bayes.families.recruitment.tables import (
    fitted_curve_table,
)
from stripedbass_bayes.field import figures as field_figures
from stripedbass_bayes.inference.fit_file import Fit, FitLike
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.counts import read_at_age
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.stock_data import default_paths
from stripedbass_bayes.language import language
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.presentation import style
from stripedbass_bayes.presentation.advice import equilibrium_figures as rates
from stripedbass_bayes.presentation.advice import kobe as kobe_figure
from stripedbass_bayes.presentation.advice import quota_figure, selectivity_figure
from stripedbass_bayes.presentation.advice import regulation_figures as slots
from stripedbass_bayes.presentation.advice import zone_figures as advice
from stripedbass_bayes.presentation.closed_loop import figures as rules
from stripedbass_bayes.presentation.review import chain_figures
from stripedbass_bayes.presentation.review import peel_figures as peels
from stripedbass_bayes.presentation.review import prior_figures as posteriors
from stripedbass_bayes.stock.abilities import GrowthCurveFit, ModelledFit
from stripedbass_bayes.stock.record import Stock

__all__ = [
    "age_structure",
    "chains",
    "cohort_decline",
    "effects",
    "equilibrium",
    "estimates",
    "f_and_m",
    "growth",
    "hindcast",
    "indices",
    "kobe",
    "leaf",
    "mortality",
    "priors",
    "project",
    "proportions_at_age",
    "quota_risk",
    "recruitment",
    "recruits_against_eggs",
    "reference_points",
    "regulations",
    "removals",
    "residual_bubbles",
    "residual_trends",
    "retrospective",
    "selectivity",
    "sensitivity",
    "spawners",
    "status",
    "stock_recruit",
    "tag_survival",
    "trade_off",
    "traffic_light",
    "trajectories",
    "year_classes",
]


def _figure(function: Callable[Options, Figure]) -> Callable[Options, Figure]:
    @wraps(function)
    def drawn(*arguments: Options.args, **options: Options.kwargs) -> Figure:
        with style.styled():
            return function(*arguments, **options)

    table = {"table": "What that function returned, in the same language."}
    return in_its_language(documented(drawn, SHARED | table, "matplotlib.figure.Figure"))


def _opened(fit: FitLike) -> LifeCycleFit:
    return open_fit(fit, LifeCycleFit, whole=False)


def _stock(fit: FitLike, scenario: Scenario, growth: FitLike | None) -> Stock:
    return open_stocks([fit], scenario, LifeCycleFit, growth=growth)[0]


def _table(table: object, call: str, *columns: str) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or table.empty or not set(columns) <= set(table):
        raise InputError(f"table: not the one that this figure shows. Give what {call} returns.")
    is_worded = {"option", "f_meaning", "warning", "weights"} & set(table)
    if is_worded and table.attrs.get("lang", language()) != language():
        raise InputError(f"lang: this table's text is shown. Make it with lang={language()!r} too.")
    return table


@_figure
def spawners(fit: FitLike, *, lang: str = "en") -> Figure:
    """Assessed and predicted total spawners, with 90% bands for the stock and for a count.

    Examples
    --------
    >>> sb.plots.spawners("results/model5.nc")
    """
    return fitted.spawners(_opened(fit))


@_figure
def proportions_at_age(fit: FitLike, *, lang: str = "en") -> Figure:
    """Assessed and predicted shares of the first five ages, and of the older fish together.

    Examples
    --------
    >>> sb.plots.proportions_at_age("results/model5.nc")
    """
    return fitted.proportions_at_age(_opened(fit))


@_figure
def stock_recruit(fit: FitLike, *, lang: str = "en") -> Figure:
    """From eggs to age 0, to recruits and to their spawners, with K and the assessed cohorts.

    Examples
    --------
    >>> sb.plots.stock_recruit("results/model5.nc")
    """
    return fitted.stock_recruit(_opened(fit))


@_figure
def year_classes(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each year class with its 90% interval: in fish, and over the mean for its eggs.

    Parameters
    ----------
    fit
        A fit with year classes, such as model 8's, or the path of one.

    Examples
    --------
    >>> sb.plots.year_classes("results/model8.nc")
    """
    return states.year_classes(_opened(fit))


@_figure
def recruits_against_eggs(fit: FitLike, *, lang: str = "en") -> Figure:
    """The estimated year classes against their eggs, around the curve.

    Parameters
    ----------
    fit
        A fit with year classes, such as model 8's, or the path of one.

    Examples
    --------
    >>> sb.plots.recruits_against_eggs("results/model8.nc")
    """
    return states.recruits_against_eggs(_opened(fit))


@_figure
def mortality(
    fit: FitLike,
    *,
    tags: TableLike | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
) -> Figure:
    """The Z of the older ages by year, beside that of the acoustic tags.

    Examples
    --------
    >>> sb.plots.mortality("results/model8.nc")
    """
    opened = _opened(fit)
    with named_columns(columns):
        known = known_tags(opened.setup, tags)
    if known is None:
        return states.mortality(opened, None)
    return states.mortality(opened, known.yearly, known.remarks.cautions)


@_figure
def removals(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each fleet's removals by year, as fitted and as observed.

    Parameters
    ----------
    fit
        A fit with fleets, or the path of one.

    Examples
    --------
    >>> sb.plots.removals("results/invented.nc")
    """
    return fishing_figures.removals(_opened(fit))


@_figure
def f_and_m(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each fleet's F by year, and the M of the older ages.

    Parameters
    ----------
    fit
        A fit with fleets, or the path of one.

    Examples
    --------
    >>> sb.plots.f_and_m("results/invented.nc")
    """
    return fishing_figures.f_and_m(_opened(fit))


@_figure
def indices(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each index of abundance by year, as fitted and as observed.

    Parameters
    ----------
    fit
        A fit with indices, or the path of one.

    Examples
    --------
    >>> sb.plots.indices("results/invented.nc")
    """
    return fishing_figures.indices(_opened(fit))


@_figure
def effects(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each covariate's factor on the recruits or on mortality.

    Parameters
    ----------
    fit
        A fit with covariates, or the path of one.

    Examples
    --------
    >>> sb.plots.effects("results/invented.nc")
    """
    return fishing_figures.effects(_opened(fit))


@_figure
def priors(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each parameter's prior against its posterior.

    Examples
    --------
    >>> sb.plots.priors("results/model5.nc")
    """
    return posteriors.prior_and_posterior(open_fit(fit, ModelledFit))


@_figure
def chains(fit: FitLike, *, lang: str = "en") -> Figure:
    """Traces and rank plots of the four parameters that mix worst, for a fit of any kind.

    Examples
    --------
    >>> sb.plots.chains("results/model5.nc")
    """
    return chain_figures.chains(open_fit(fit, Fit))


@_figure
def residual_bubbles(fit: FitLike, *, lang: str = "en") -> Figure:
    """Log residuals by year and series.

    Examples
    --------
    >>> sb.plots.residual_bubbles("results/model5.nc")
    """
    return fitted.residual_bubbles(_opened(fit))


@_figure
def residual_trends(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each series' residuals, with the p-values of their trend and autocorrelation.

    Examples
    --------
    >>> sb.plots.residual_trends("results/model5.nc")
    """
    return fitted.residual_trends(_opened(fit))


@_figure
def growth(fit: FitLike, *, lang: str = "en") -> Figure:
    """A growth fit's curve and its sample, with a panel for each group.

    Parameters
    ----------
    fit
        A growth fit, or its path.

    Examples
    --------
    >>> sb.plots.growth("results/growth.nc")
    """
    return open_fit(fit, GrowthCurveFit).figure()


@_figure
def selectivity(
    fit: FitLike,
    *,
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """Lengths at age against the slot, and the share of each age that it keeps.

    Parameters
    ----------
    slot
        The smallest and largest fork length that may be kept, in cm.

    Examples
    --------
    >>> sb.plots.selectivity("results/model5.nc", slot=(47, 61))
    """
    scenario = Scenario(slot=slot, release_mortality=release_mortality)
    stock = _stock(fit, scenario, growth)
    of_growth = (
        []
        if growth is None
        else open_fit(growth, GrowthCurveFit).warnings_for(fit_of(stock).setup.data.biology)
    )
    return selectivity_figure.selectivity(stock, of_growth)


@_figure
def equilibrium(
    fit: FitLike,
    *,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """Yield, spawners and SPR against F, with the reference points marked.

    Examples
    --------
    >>> sb.plots.equilibrium("results/model5.nc", slot=(47, 61))
    """
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions)
    return rates.against_fishing(_stock(fit, scenario, growth))


@_figure
def age_structure(
    fit: FitLike,
    *,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """Survival and spawning at age, and the ages of spawners and catch at the reference rates.

    Examples
    --------
    >>> sb.plots.age_structure("results/model5.nc", slot=(47, 61))
    """
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions)
    return rates.age_structure(_stock(fit, scenario, growth))


@_figure
def reference_points(
    fits: Iterable[FitLike],
    *,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """The limit, the upper reference, F_MSY and MSY of several fits, side by side.

    Examples
    --------
    >>> sb.plots.reference_points(["results/model4.nc", "results/model5.nc"])
    """
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions)
    return rates.reference_points(open_stocks(as_list(fits), scenario, LifeCycleFit, growth=growth))


@_figure
def status(table: pd.DataFrame, *, log_scale: bool = False, lang: str = "en") -> Figure:
    """Spawners and eggs on the three zones, from `status(...)` or an ensemble's status.

    Parameters
    ----------
    log_scale
        Whether the axis is logarithmic, which shows the low years better.

    Examples
    --------
    >>> table = sb.status("results/model5.nc")
    >>> sb.plots.status(table)
    """
    rows = _table(table, "status(fit)", "p_below_limit", "abundance")
    return advice.status(rows, log_scale=log_scale)


@_figure
def kobe(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """F against the stock, each over its level at MSY, from "fishing" of `status` or `life_table`.

    Examples
    --------
    >>> curve = {"curve": "ricker", "steepness": 0.7, "r0": 50_000}
    >>> sb.plots.kobe(sb.life_table("groundfish", **curve, table="fishing"))
    """
    return kobe_figure.kobe(_table(table, 'status(fit, table="fishing")', "F_over_reference"))


@_figure
def traffic_light(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """The clustered totals. With the table "by-year", also the zones as each year was added.

    Examples
    --------
    >>> table = sb.traffic_light(table="by-year")
    >>> sb.plots.traffic_light(table)
    """
    return advice.traffic_light(_table(table, "traffic_light()", "centre", "scale"))


@_figure
def project(table: pd.DataFrame, *, model: str | int | None = None, lang: str = "en") -> Figure:
    """The risks, abundance beside the past counts, and catch under each option of `project(...)`.

    Parameters
    ----------
    model
        One of several, by default their pool.

    Examples
    --------
    >>> table = sb.project("results/model5.nc")
    >>> sb.plots.project(table)
    """
    rows = _table(table, "project(fit)", "option", "zones_in", "p_critical")
    models = rows["model" if "model" in rows else "stock"].astype(str).unique()
    return advice.projections(rows, require_choice("model", str(model or models[-1]), models))


@_figure
def quota_risk(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """The risk against one fleet's quota, by model, from `project(..., table="quota")`.

    Examples
    --------
    >>> sb.template("request")
    >>> options = {"advice": "request/advice.toml", "find_quota": "commercial", "table": "quota"}
    >>> sb.plots.quota_risk(sb.project("results/model5.nc", **options))
    """
    return quota_figure.quota_risk(_table(table, "project(fit, table='quota')", "largest_quota"))


@_figure
def trade_off(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Each rule's catch against its risk, from `mse(...)`, with a panel for each stock.

    Examples
    --------
    >>> sb.plots.trade_off(sb.mse("results/model5.nc", replicates=200))
    """
    return rules.trade_off(_table(table, "mse(fits)", "rule", "risk_measure"))


@_figure
def trajectories(
    table: pd.DataFrame, *, stock: str | int | None = None, lang: str = "en"
) -> Figure:
    """The stock and its catch under each rule of `mse(...)`, with three single replicates.

    Parameters
    ----------
    table
        What that function returned, in the same language: its first table, or "trajectories".
    stock
        One of its stocks, by default the pool.

    Examples
    --------
    >>> sb.plots.trajectories(sb.mse("results/model5.nc", replicates=200))
    """
    is_carried = isinstance(table, pd.DataFrame) and "trajectories" in table.attrs
    needed = ["rule"] if is_carried else ["rule", "year"]
    rows = _table(table, "mse(fits, table='trajectories')", *needed)
    stocks = rows["stock"].astype(str).unique()
    return rules.trajectories(rows, require_choice("stock", str(stock or stocks[-1]), stocks))


@_figure
def regulations(
    table: pd.DataFrame,
    *,
    release_mortality: float | None = None,
    trade_off: bool = False,
    lang: str = "en",
) -> Figure:
    """What each slot of `regulations(...)` gives, as a grid or as a trade-off.

    Parameters
    ----------
    release_mortality
        One of the table's, by default the highest.
    trade_off
        Whether to draw the catch in fish, and the eggs, against the catch in weight.

    Examples
    --------
    >>> table = sb.regulations("results/model5.nc")
    >>> sb.plots.regulations(table)
    """
    swept = _table(table, "regulations(fit)", "best_trade_off")["release_mortality"]
    chosen = table[swept == (swept.max() if release_mortality is None else release_mortality)]
    if chosen.empty:
        raise InputError(
            f"release mortality: {release_mortality!r} is not in the table. Choose one of: "
            f"{', '.join(map(str, swept.unique()))}."
        )
    return slots.slot_trade_off(chosen) if trade_off else slots.slot_surface(chosen)


@_figure
def retrospective(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Spawners and recruits of each peel, from `retrospective(fit, table="series")`.

    Examples
    --------
    >>> table = sb.retrospective("results/model5.nc", peels=2, table="series", workers=1)
    >>> sb.plots.retrospective(table)
    """
    call = 'retrospective(fit, table="series")'
    if "ml" in _table(table, call, "last_year", "quantity", "year"):  # of a two-sex model
        return estimates(table, lang=lang)
    return peels.retrospective(table)


@_figure
def hindcast(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Forecasts beside the counts that followed, from `hindcast(fit, table="forecasts")`.

    Examples
    --------
    >>> table = sb.hindcast("results/model5.nc", peels=2, table="forecasts", workers=1)
    >>> sb.plots.hindcast(table)
    """
    return peels.hindcast(_table(table, 'hindcast(fit, table="forecasts")', "naive", "observed"))


@_figure
def sensitivity(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """The key points under the five priors that move them most, from `sensitivity(...)`.

    Examples
    --------
    >>> table = sb.sensitivity("results/model5.nc", priors="capacity", workers=1)
    >>> sb.plots.sensitivity(table)
    """
    return posteriors.sensitivity(_table(table, "sensitivity(fit)", "prior", "width"))


@_figure
def tag_survival(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Survival by year, tag group and period, or by size group, from `tag_survival(...)`.

    Examples
    --------
    >>> table = sb.tag_survival()
    >>> sb.plots.tag_survival(table)
    """
    return field_figures.tag_survival(_table(table, "tag_survival()", "level", "detected"))


@_figure
def cohort_decline(
    *,
    at_age: TableLike | None = None,
    ages: tuple[int, int] = (5, 12),
    min_ages: int = 6,
    from_year: int = 1996,
    columns: ColumnNames | None = None,
    lang: str = "en",
) -> Figure:
    """Each cohort's counts and regression. It needs the counts, so it takes the table's options.

    Parameters
    ----------
    ages
        The first and the last age of the regressions.
    min_ages
        A cohort needs counts at this many of those ages.
    from_year
        The first year that is used.

    Examples
    --------
    >>> sb.plots.cohort_decline()
    """
    table = field_data.cohort_decline(
        at_age=at_age, ages=ages, min_ages=min_ages, from_year=from_year, columns=columns, lang=lang
    )
    with named_columns(columns):
        counts = read_at_age(default_paths()["at_age"] if at_age is None else at_age)
    return field_figures.cohort_decline(table, counts, range(ages[0], ages[1] + 1), from_year)


@_figure
def recruitment(
    source: FitLike | pd.DataFrame, *, together: bool = False, lang: str = "en"
) -> Figure:
    """Any stock's curves, with 90% bands.

    Parameters
    ----------
    source
        A fit from `fit_recruitment`, or the table "curves" of `stock_recruit`.
    together
        Whether all the steepnesses of a curve share one panel, without bands.

    Examples
    --------
    >>> table = sb.stock_recruit("groundfish", table="curves")
    >>> sb.plots.recruitment(table)
    """
    if isinstance(source, pd.DataFrame):
        table = _table(source, 'stock_recruit(..., table="curves")', "observed", "steepness")
    else:
        table = fitted_curve_table(open_fit(source, RecruitmentFit))
    return curves.curves_together(table) if together else curves.curves_with_bands(table)


@_figure
def leaf(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """NAFO's leaf and the current status, from the table "framework" of `life_table`, or one of
    points of `stock_recruit`.

    Examples
    --------
    >>> table = sb.stock_recruit("groundfish", table="fixed-points")
    >>> sb.plots.leaf(table)
    """
    return curves.leaves(_table(table, 'life_table(..., table="framework")', "b_trigger"))


@_figure
def estimates(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """A tag-recovery, CPUE or two-sex model: the figure of a table from `estimates` or `profile`,
    or of the table "series" from `scenarios`.

    Examples
    --------
    >>> table = sb.estimates("sturgeon/reference.toml", table="series")
    >>> sb.plots.estimates(table)
    """
    call = 'estimates(..., table="series")'
    for family in families_with(Estimable):
        if draw := cast(Estimable, family.setup_type).figure_of(_table(table, call)):
            return draw()
    raise InputError(f"table: this one has no figure. Give one such as {call} returns.")
