"""Figures. Each function returns a Matplotlib figure, and takes `lang="fr"` for French.

Those named after a table's function take what that function returned, made in the same language;
the others take a fit or its path.

Save one with `figure.savefig("name.png", dpi=300)`; a notebook shows it.
"""

from collections.abc import Callable, Iterable
from functools import wraps

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.api import field_data
from stripedbass_bayes.api.delivery import Options, as_list, in_chosen_language
from stripedbass_bayes.equilibrium.basis import open_bases, open_basis
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike, open_fit
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inference.recruitment_fit import RecruitmentFit
from stripedbass_bayes.inputs.counts import read_at_age
from stripedbass_bayes.inputs.stock import default_paths
from stripedbass_bayes.language import language
from stripedbass_bayes.reporting.figures import (
    advice,
    analyses,
    biology,
    peels,
    posteriors,
    rates,
    style,
)
from stripedbass_bayes.reporting.figures import fit as fitted
from stripedbass_bayes.reporting.figures import recruitment as curves
from stripedbass_bayes.reporting.recruitment_tables import curve_table, identity_of

__all__ = [
    "age_structure",
    "cohort_decline",
    "equilibrium",
    "estimates",
    "growth",
    "leaf",
    "priors",
    "project",
    "proportions_at_age",
    "recruitment",
    "reference_points",
    "regulations",
    "residual_bubbles",
    "residual_trends",
    "retrospective",
    "selectivity",
    "sensitivity",
    "spawners",
    "status",
    "stock_recruit",
    "tag_survival",
    "traffic_light",
]


def _figure(function: Callable[Options, Figure]) -> Callable[Options, Figure]:
    @wraps(function)
    def drawn(*arguments: Options.args, **options: Options.kwargs) -> Figure:
        with style.styled():
            return function(*arguments, **options)

    return in_chosen_language(drawn)


def _opened(fit: FitLike) -> LifeCycleFit:
    return open_fit(fit, LifeCycleFit, whole=False)


def _table(table: object, call: str, *columns: str) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or table.empty or not set(columns) <= set(table):
        raise InputError(f"table: not the one that this figure shows. Give what {call} returns.")
    is_worded = {"option", "f_meaning", "warning", "weights"} & set(table)
    if is_worded and table.attrs.get("lang", language()) != language():
        raise InputError(f"lang: this table's text is shown. Make it with lang={language()!r} too.")
    return table


@_figure
def spawners(fit: FitLike, *, lang: str = "en") -> Figure:
    """Assessed and predicted total spawners, with 90% bands for the stock and for a count."""
    return fitted.spawners(_opened(fit))


@_figure
def proportions_at_age(fit: FitLike, *, lang: str = "en") -> Figure:
    """Assessed and predicted shares of the first five ages, and of the older fish together."""
    return fitted.proportions_at_age(_opened(fit))


@_figure
def stock_recruit(fit: FitLike, *, lang: str = "en") -> Figure:
    """From eggs to age 0, to recruits and to their spawners, with K and the assessed cohorts."""
    return fitted.stock_recruit(_opened(fit))


@_figure
def priors(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each parameter's prior against its posterior."""
    return posteriors.prior_and_posterior(_opened(fit))


@_figure
def residual_bubbles(fit: FitLike, *, lang: str = "en") -> Figure:
    """Log residuals by year and series."""
    return fitted.residual_bubbles(_opened(fit))


@_figure
def residual_trends(fit: FitLike, *, lang: str = "en") -> Figure:
    """Each series' residuals, with the p-values of their trend and autocorrelation."""
    return fitted.residual_trends(_opened(fit))


@_figure
def growth(fit: FitLike, *, lang: str = "en") -> Figure:
    """A growth fit's curve and its sample, with a panel for each group."""
    return biology.growth(open_fit(fit, GrowthFit))


@_figure
def selectivity(
    fit: FitLike,
    *,
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """Lengths at age against the slot, and the share of each age that it keeps."""
    scenario = Scenario(slot=slot, release_mortality=release_mortality)
    return biology.selectivity(open_basis(fit, scenario, "published", growth))


@_figure
def equilibrium(
    fit: FitLike,
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """Yield, spawners and SPR against F, with the reference points marked."""
    scenario = Scenario(mortality, slot, release_mortality)
    return rates.against_fishing(open_basis(fit, scenario, conventions, growth))


@_figure
def age_structure(
    fit: FitLike,
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """Survival and spawning at age, and the ages of spawners and catch at the reference rates."""
    scenario = Scenario(mortality, slot, release_mortality)
    return rates.age_structure(open_basis(fit, scenario, conventions, growth))


@_figure
def reference_points(
    fits: Iterable[FitLike],
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    lang: str = "en",
) -> Figure:
    """The limit, the upper reference, F_MSY and MSY of several fits, side by side."""
    scenario = Scenario(mortality, slot, release_mortality)
    members = open_bases(as_list(fits), scenario, conventions, growth)
    if not members:
        raise InputError("fits: none given. Give one or more.")
    return rates.reference_points(members)


@_figure
def status(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Spawners and eggs on the three zones, from `status(...)` or an ensemble's status."""
    return advice.status(_table(table, "status(fit)", "p_below_limit", "abundance"))


@_figure
def traffic_light(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """The clustered totals. With the table "by-year", also the zones as each year was added."""
    return advice.traffic_light(_table(table, "traffic_light()", "centre", "scale"))


@_figure
def project(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Abundance, catch and risk under each option of `project(...)`."""
    return advice.projections(_table(table, "project(fit)", "option", "zones_in"))


@_figure
def regulations(
    table: pd.DataFrame, *, release_mortality: float | None = None, lang: str = "en"
) -> Figure:
    """The slot-limit surface of `regulations(...)`, at `release_mortality` or else the highest."""
    swept = _table(table, "regulations(fit)", "best_trade_off")["release_mortality"]
    chosen = table[swept == (swept.max() if release_mortality is None else release_mortality)]
    if chosen.empty:
        raise InputError(
            f"release mortality: {release_mortality!r} is not in the table. Choose one of: "
            f"{', '.join(map(str, swept.unique()))}."
        )
    return rates.slot_surface(chosen)


@_figure
def retrospective(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Spawners and recruits of each peel, from `retrospective(fit, table="series")`."""
    call = 'retrospective(fit, table="series")'
    if "ml" in _table(table, call, "last_year", "quantity", "year"):  # of a two-sex model
        return estimates(table, lang=lang)
    return peels.retrospective(table)


@_figure
def sensitivity(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """The key points under the five priors that move them most, from `sensitivity(...)`."""
    return posteriors.sensitivity(_table(table, "sensitivity(fit)", "prior", "width"))


@_figure
def tag_survival(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """Survival by year, tag group and period, from `tag_survival(...)`."""
    return biology.tag_survival(_table(table, "tag_survival()", "level", "detected"))


@_figure
def cohort_decline(
    *,
    at_age: PathLike | None = None,
    ages: tuple[int, int] = (5, 12),
    min_ages: int = 6,
    from_year: int = 1996,
    lang: str = "en",
) -> Figure:
    """Each cohort's counts and regression. It needs the counts, so it takes the table's options."""
    table = field_data.cohort_decline(
        at_age=at_age, ages=ages, min_ages=min_ages, from_year=from_year, lang=lang
    )
    counts = read_at_age(default_paths()["at_age"] if at_age is None else at_age)
    return biology.cohort_decline(table, counts, range(ages[0], ages[1] + 1), from_year)


@_figure
def recruitment(
    source: FitLike | pd.DataFrame, *, together: bool = False, lang: str = "en"
) -> Figure:
    """Any stock's curves with 90% bands, from `fit_recruitment` or the table "curves" of
    `stock_recruit`. `together` puts all the steepnesses of a curve in one panel, without bands."""
    if isinstance(source, pd.DataFrame):
        table = _table(source, 'stock_recruit(..., table="curves")', "observed", "steepness")
    else:
        fit = open_fit(source, RecruitmentFit)
        table = curve_table(fit.curve, fit.curve, fit.pairs).assign(**identity_of(fit))
        table = table.assign(warning=" ".join(fit.warnings) or None)
    return curves.curves_together(table) if together else curves.curves_with_bands(table)


@_figure
def leaf(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """NAFO's leaf and the current status, from the table "framework" of `life_table`, or one of
    points of `stock_recruit`."""
    return curves.leaves(_table(table, 'life_table(..., table="framework")', "b_trigger"))


@_figure
def estimates(table: pd.DataFrame, *, lang: str = "en") -> Figure:
    """A tag-recovery, CPUE or two-sex model: the figure of a table from `estimates` or `profile`,
    or of the table "series" from `scenarios`."""
    call = 'estimates(..., table="series")'
    draw = analyses.figure_of(_table(table, call))
    if draw is None:
        raise InputError(f"table: this one has no figure. Give one such as {call} returns.")
    return draw()
