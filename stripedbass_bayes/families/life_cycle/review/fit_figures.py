"""How a life-cycle model fits its counts: Figures 4.1 to 4.4 of Chaput and Douglas (2022)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.families.life_cycle.likelihood import as_counted, has_errors
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review.forecasts import forecast_counts
from stripedbass_bayes.families.life_cycle.review.residuals import pattern_table, tested_residuals
from stripedbass_bayes.families.life_cycle.stock import assessed_series
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels, style
from stripedbass_bayes.presentation.style import BLUE, GREY, INK, VERMILLION
from stripedbass_bayes.review.time_patterns import pattern_tests

_AGES_SHOWN = 6
_LOG_AREA = Phrase("area_log_residual_largest", "Area is |log residual|; the largest is {value}")
_STANDARDISED_AREA = Phrase(
    "area_standardised_largest", "Area is |standardised residual|; the largest is {value}"
)


def spawners(fit: LifeCycleFit) -> Figure:
    setup, (figure, (axes,)) = fit.setup, style.panels(height=3.4)
    observations = setup.observations
    years, series = observations.years, forecast_counts(setup, fit.draws, fit.seed, observations)
    median, p5, p95 = (
        np.quantile(fit.draws["spawners"].sum(axis=-1), [0.5, 0.05, 0.95], axis=0) / 1e3
    )
    if TOTAL in series["counts"] and has_errors(fit.draws):
        _, low, high = np.array(series["counts"][TOTAL]) / 1e3
        axes.fill_between(
            years,
            low,
            high,
            color=BLUE,
            alpha=0.12,
            lw=0,
            label=tr("90_pct_of_counts", "90% of counts"),
        )
    axes.fill_between(
        years, p5, p95, color=BLUE, alpha=0.3, lw=0, label=tr("90_pct_interval", "90% interval")
    )
    axes.plot(years, median, color=BLUE, label=tr("predicted", "Predicted"))
    stock = with_later_counts(setup.data, None, None)
    assessed = assessed_series(stock, setup.eggs_per_spawner)["spawners"]
    fitted = {year for year, name in observations.labels if name == TOTAL}
    for shown, label, face in (
        (fitted, tr("assessed", "Assessed"), VERMILLION),
        (assessed.keys() - fitted, tr("assessed_not_fitted", "Assessed, not fitted"), "white"),
    ):
        if when := sorted(shown):
            counts = [[assessed[y].quantile(q) / 1e3 for y in when] for q in (0.5, 0.05, 0.95)]
            style.whiskers(axes, when, *counts, color=VERMILLION, mfc=face, label=label)
    style.log_y(axes)
    style.whole_ticks(axes.xaxis)
    axes.set(xlabel=tr("year", "Year"), ylabel=tr("spawners_thousands", "Spawners (thousands)"))
    title = tr(
        "assessed_predicted_spawners_model",
        "Assessed and predicted spawners, model {model}",
        model=fit.model,
    )
    return style.finish(figure, title, fit.warnings)


def proportions_at_age(fit: LifeCycleFit) -> Figure:
    observations = fit.setup.observations
    count = min(_AGES_SHOWN, len(observations.ages))

    def shares(at_age: Array) -> Array:
        grouped = np.add.reduceat(at_age, np.arange(count), axis=-1)
        with np.errstate(invalid="ignore"):
            return 100 * grouped / at_age.sum(axis=-1, keepdims=True)

    spawners = fit.draws["spawners"]
    predicted = shares(as_counted(observations, spawners, spawners.sum(axis=-1))[..., :-1])
    observed = shares(observations.counts[:, :-1])
    figure, grid = style.panels(count, 3, 1.7, sharex=True)
    for index, axes in enumerate(grid):
        style.bands(axes, observations.years, predicted[..., index])
        axes.plot(
            observations.years,
            observed[:, index],
            "o",
            color=VERMILLION,
            label=tr("assessed", "Assessed"),
        )
        age = f"{observations.ages[index]}{'+' if index == count - 1 else ''}"
        axes.set(title=labels.series_name(age), ylim=(0, None))
        style.whole_ticks(axes.xaxis, 4)
    style.shared_y_label(figure, tr("share_of_spawners_pct", "Share of spawners (%)"))
    title = tr("proportions_age_model", "Proportions at age, model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)


def stock_recruit(fit: LifeCycleFit) -> Figure:
    setup, parameters = fit.setup, fit.draws
    counts, age = setup.observations.counts[:, :-1], setup.first_age
    assessed_eggs = counts @ setup.eggs_per_spawner
    eggs = np.linspace(0, 1.1 * np.nanmax(assessed_eggs), 100)
    curve = setup.curve(parameters)
    recruits, capacity = curve.recruits(eggs[:, None]).T, getattr(curve, "capacity", None)
    young = setup.young_survival(parameters)
    stages = (
        {}
        if young is None
        else {tr("fish_age_0_millions", "Fish of age 0 (millions)"): 1e-6 / young}
    )
    stages[labels.quantity_label(f"age{age}_number")[0]] = np.full(len(recruits), 1e-3)
    spawning = labels.quantity_label(f"age{age}_spawners")[0]
    stages[spawning] = 1e-3 * parameters["spawning_fraction"][:, 0]
    figure, grid = style.panels(len(stages), 1, 2.0, sharex=True)
    for axes, (label, scale) in zip(grid, stages.items(), strict=True):
        style.bands(axes, eggs / 1e6, recruits * scale[:, None])
        if capacity is not None:
            _capacity(axes, capacity * scale)
        axes.set(title=label, ylim=(0, None), xlim=(0, eggs[-1] / 1e6))
    top = np.fmax(grid[-1].get_ylim()[1], 1.1 * np.nanmax(counts[:, 0]) / 1e3)
    is_all_the_scatter = "sigma" in parameters and not setup.is_state_space
    if is_all_the_scatter and str(age) in setup.observations.series:
        errors = random_stream(fit.seed, "figure").lognormal(0, parameters["sigma"][:, 0])
        ends = np.quantile(recruits * (stages[spawning] * errors)[:, None], [0.05, 0.95], axis=0)
        grid[-1].plot(
            eggs / 1e6,
            ends.T,
            ":",
            color=BLUE,
            label=[tr("90_pct_of_counts", "90% of counts"), "_"],
        )
    cohorts = assessed_eggs[:-age] / 1e6, counts[age:, 0] / 1e3
    grid[-1].plot(*cohorts, "o", color=VERMILLION, clip_on=False, label=tr("assessed", "Assessed"))
    grid[-1].set(xlabel=tr("eggs_millions", "Eggs (millions)"), ylim=(0, top))
    grid[-1].locator_params("x", nbins=3 if style.is_narrow() else 8)
    title = tr("stock_recruit_curve_model", "Stock-recruit curve, model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)


def _capacity(axes: Axes, capacity: Array) -> None:
    median, *ends = np.quantile(capacity, [0.5, 0.05, 0.95])
    axes.axhline(median, color=INK, lw=1, label=tr("capacity_k", "Capacity K"))
    axes.axhline(median / 2, color=INK, lw=1, ls="-.", label=tr("half_k", "Half K"))
    for end in ends:
        axes.axhline(
            end, color=GREY, lw=0.7, ls="--", label=tr("k_5th_and_95th", "K, 5th and 95th")
        )


def residual_bubbles(fit: LifeCycleFit) -> Figure:
    table = tested_residuals(fit)
    names = list(table["series"].unique())
    figure, (axes,) = style.panels(height=0.36 * len(names) + 0.6)
    area = (70 if style.is_narrow() else 280) / table["residual"].abs().max()
    for sign, label, colours in (
        (1, tr("count_above_the_model", "Count above the model"), {"color": BLUE}),
        (
            -1,
            tr("count_below_the_model", "Count below the model"),
            {"facecolor": "none", "edgecolor": VERMILLION},
        ),
    ):
        rows = table[sign * table["residual"] > 0]
        sizes = area * rows["residual"].abs()
        axes.scatter(rows["year"], rows["series"].map(names.index), sizes, **colours)
        axes.scatter([], [], 50, label=label, **colours)
    axes.set_yticks(range(len(names)), map(labels.series_name, names))
    largest = cells.two_decimals(table["residual"].abs().max())
    key = _STANDARDISED_AREA if fit.setup.is_state_space else _LOG_AREA
    axes.set(xlabel=tr("year", "Year"), ylim=(-0.7, len(names) - 0.3), title=tr(key, value=largest))
    style.whole_ticks(axes.xaxis)
    return style.finish(
        figure,
        tr("residuals_of_model", "Residuals of model {model}", model=fit.model),
        fit.warnings,
    )


def residual_trends(fit: LifeCycleFit) -> Figure:
    table = tested_residuals(fit)
    by_series = list(table.groupby("series", sort=False))
    titles = {} if style.is_part() else _p_values(fit)  # a part has no room for them
    figure, grid = style.panels(len(by_series), 4, 1.8, sharex=True, sharey=True)
    for axes, (name, rows) in zip(grid, by_series, strict=True):
        years, residuals = rows["year"], rows["residual"]
        axes.axhline(0, color=GREY, lw=0.7)
        axes.plot(years, residuals, "o", color=BLUE, ms=3)
        trend = pattern_tests(years.to_numpy(), residuals.to_numpy()).get("trend", np.nan)
        axes.plot(years, residuals.mean() + trend * (years - years.mean()), color=INK, lw=1)
        axes.set_title(labels.series_name(str(name)) + titles.get(str(name), ""), fontsize=8)
        style.whole_ticks(axes.xaxis, 3)
    if fit.setup.is_state_space:
        style.shared_y_label(figure, tr("standardised_residual", "Standardised residual"))
    else:
        style.shared_y_label(figure, tr("log_observed_predicted", "log(observed / predicted)"))
    title = tr(
        "patterns_residuals_model", "Patterns in the residuals of model {model}", model=fit.model
    )
    return style.finish(figure, title, fit.warnings)


def _p_values(fit: LifeCycleFit) -> dict[str, str]:
    """By series, as further lines of a title."""
    lines = {}
    for test in pattern_table(fit).itertuples():
        p_trend, p_serial = map(cells.p_value, (test.p_trend, test.p_autocorrelation))
        trend = tr("p_trend_value", "p (trend) {value}", value=p_trend)
        serial = tr("p_lag_1_value", "p (lag 1) {value}", value=p_serial)
        lines[test.series] = f"\n{trend}\n{serial}"
    return lines
