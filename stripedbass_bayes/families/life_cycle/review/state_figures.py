"""What a model makes of each year: its year classes, and its mortality beside the tags'."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.likelihood import survival_of_tagged_ages
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.stock import process_error
from stripedbass_bayes.inputs.observations import YearlyTags
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.style import BLUE, GREY, INK, VERMILLION

_SHARES = (0.5, 0.05, 0.95)


def _cohorts(fit: LifeCycleFit) -> tuple[np.ndarray, Array, Array]:
    """The years of spawning, and by draw their eggs and the recruits that these became."""
    if "sigma_recruitment" not in fit.draws:
        raise InputError(
            f"{fit.source}: model {fit.model} has no year classes of its own. Give a fit of model "
            "8 or 9, or see stock_recruit."
        )
    pooled, lag = fit.draws, fit.setup.first_age
    years = fit.setup.observations.years[:-lag]
    return years, pooled["eggs"][:, :-lag], pooled["numbers"][:, lag:, 0]


def year_classes(fit: LifeCycleFit) -> Figure:
    years, eggs, recruits = _cohorts(fit)
    figure, (numbers, strength) = style.panels(2, 1, 2.2, sharex=True)
    expected = fit.setup.curve(fit.draws).recruits(eggs.T).T
    estimate = tr("median_and_90_pct", "Median and 90% interval")
    for axes, values in ((numbers, recruits / 1e3), (strength, recruits / expected)):
        style.whiskers(axes, years, *np.quantile(values, _SHARES, 0), color=BLUE, label=estimate)
        style.log_y(axes)
    curve = {"color": INK, "lw": 1, "ls": "--", "label": tr("from_the_curve", "Mean for its eggs")}
    numbers.plot(years, np.median(expected, axis=0) / 1e3, **curve)
    strength.axhline(1, **curve)
    numbers.set_title(labels.quantity_label(f"age{fit.setup.first_age}_number")[0])
    strength.set(
        title=tr("times_the_mean", "Times the mean for its eggs"),
        xlabel=tr("year_spawned", "Year spawned"),
    )
    style.whole_ticks(strength.xaxis)
    title = tr("year_classes_model", "Year classes of model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)


def recruits_against_eggs(fit: LifeCycleFit) -> Figure:
    years, eggs, recruits = _cohorts(fit)
    figure, (axes,) = style.panels(height=3.8)
    x, y = np.quantile(eggs, _SHARES, 0) / 1e6, np.quantile(recruits, _SHARES, 0) / 1e3
    grid = np.geomspace(x[1].min(), x[2].max(), 60)
    mean = fit.setup.curve(fit.draws).recruits(1e6 * grid[:, None]).T / 1e3
    style.bands(axes, grid, mean)
    sigma = np.median(np.asarray(process_error(fit.setup, fit.draws).recruitment_sd))
    ends = np.median(mean, axis=0)[:, None] * np.exp(
        sigma * style.SDS_TO_95TH * np.array([-1, 1]) - sigma**2 / 2
    )
    label = [tr("90_pct_of_year_classes", "90% of year classes"), "_"]
    axes.plot(grid, ends, ":", color=BLUE, label=label)
    style.whiskers(
        axes,
        x[0],
        *y,
        xerr=np.abs(x[1:] - x[0]),
        color=VERMILLION,
        elinewidth=0.5,
        label=tr("year_class_and_90_pct", "Year class, with 90% intervals"),
    )
    _label_years(axes, years, np.column_stack([x[0], y[0]]))
    axes.set(
        xscale="log",
        xlabel=tr("eggs_millions", "Eggs (millions)"),
        ylabel=labels.quantity_label(f"age{fit.setup.first_age}_number")[0],
    )
    style.readable_ticks(axes.xaxis)
    style.log_y(axes)
    title = tr(
        "recruits_against_eggs_model",
        "Recruits against eggs, and the mean curve, model {model}",
        model=fit.model,
    )
    return style.finish(figure, title, fit.warnings)


def _label_years(axes: Axes, years: np.ndarray, points: Array) -> None:
    """Each on the side that faces away from its nearest neighbour, on log scales."""
    logs = np.log(points)
    for year, point, own in zip(years, points, logs, strict=True):
        away = own - logs
        distances = np.where(years == year, np.inf, np.hypot(*away.T))
        offset = np.copysign([7, 5], away[distances.argmin()])
        place = {"xytext": offset, "textcoords": "offset points", "ha": "center", "va": "center"}
        axes.annotate(f"{year % 100:02d}", tuple(point), size=7, color=GREY, **place)


def mortality(fit: LifeCycleFit, tags: YearlyTags | None, cautions: Sequence[str] = ()) -> Figure:
    setup, (figure, (axes,)) = fit.setup, style.panels(height=3.2)
    years = setup.observations.years
    style.bands(axes, years, -np.log(survival_of_tagged_ages(setup, fit.draws)))
    if tags is not None:
        shapes = 1 + tags.detected, 1 + tags.available - tags.detected
        ends = [-np.log(betaincinv(*shapes, 1 - share)) for share in _SHARES]
        if setup.observations.tags is None:
            look = {"mfc": "white", "label": tr("tags_not_fitted", "Tags, not fitted")}
        else:
            look = {"label": tr("tags_series", "Tags")}
        style.whiskers(axes, years[tags.rows], *ends, color=VERMILLION, **look)
    age = setup.observations.ages[setup.tagged_ages][0]
    axes.set(
        xlabel=tr("year", "Year"),
        ylabel=tr("z_of_ages", "Z of ages {age} and over", age=age),
        ylim=(0, None),
    )
    style.whole_ticks(axes.xaxis)
    title = tr("mortality_by_year_model", "Total mortality by year, model {model}", model=fit.model)
    return style.finish(figure, title, [*fit.warnings, *cautions])
