"""A model's removals, its F and M, its indices and the effects of its covariates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.fishery import Fishery
from stripedbass_bayes.families.life_cycle.fishing_parts import RECRUITMENT
from stripedbass_bayes.families.life_cycle.likelihood import (
    fish_met_in,
    indexed_fish_in,
    share_removed,
    tagged_survival,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.inputs.observations import Readings
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.document import headed
from stripedbass_bayes.presentation.style import GREY, VERMILLION

_BOUND_MARKS = {
    "low": ("^", Phrase("at_least", "At least")),
    "high": ("v", Phrase("at_most", "At most")),
}


def _require(fit: LifeCycleFit, section: str) -> None:
    if not fit.setup.spec.fishing.names(section):
        raise InputError(
            f"{fit.source}: model {fit.model} has no {section}. Give the fit of a model file with "
            f"a table [{section}.NAME]."
        )


def _fishery(fit: LifeCycleFit) -> Fishery:
    _require(fit, "fleets")
    assert fit.setup.fishery is not None
    return fit.setup.fishery


def _by_year(figure: Figure, grid: list[Axes], title: str, fit: LifeCycleFit) -> Figure:
    for axes in grid:
        style.whole_ticks(axes.xaxis, 5)
        axes.set_xlabel(tr("year", "Year"))
        axes.tick_params(labelbottom=True)
    return style.finish(figure, title, fit.warnings)


def _observed(axes: Axes, years: np.ndarray, values: Array, sd: Array) -> None:
    ends = values * np.exp(-style.SDS_TO_95TH * sd), values * np.exp(style.SDS_TO_95TH * sd)
    if len(years):
        label = tr("observed_with_error", "Observed, with any stated 90% interval")
        style.whiskers(axes, years, values, *ends, color=VERMILLION, label=label)


def _open_years(axes: Axes, years: np.ndarray, draws: Array, is_open: np.ndarray) -> None:
    """Bands that stop at closed years. An open year between two closed ones gets a bar."""
    style.bands(axes, years, np.where(is_open, draws, np.nan))
    is_alone = is_open & ~np.append(is_open[1:], False) & ~np.insert(is_open[:-1], 0, False)
    if is_alone.any():
        ends = np.quantile(draws[:, is_alone], [0.5, 0.05, 0.95], axis=0)
        style.whiskers(axes, years[is_alone], *ends, color=style.BLUE, fmt="_", ms=10)


def removals(fit: LifeCycleFit) -> Figure:
    """A panel for each fleet's fish kept, and for any other kind of removal that it has data on."""
    fishery, setup = _fishery(fit), fit.setup
    given = [each for each in (setup.observations.removals, setup.observations.bounds) if each]
    kinds = {kind for readings in given for kind in _kinds(readings)}
    keeping = {fleet for fleet, is_released, _ in kinds if not is_released}
    kinds |= {(fleet, False, False) for fleet in fishery.ever_open if fleet not in keeping}
    figure, grid = style.panels(max(len(kinds), 1), 2, 2.2, sharex=True)
    met, years = fish_met_in(setup, fit.draws), fishery.years
    for axes, kind in zip(grid, sorted(kinds), strict=False):
        fleet, is_released, in_tonnes = kind
        per_fish = share_removed(setup, setup.selectivity.kept[fleet], is_released, in_tonnes)
        fitted, unit = (met[:, fleet] * per_fish).sum(axis=-1), 1 if in_tonnes else 1e3
        _open_years(axes, years, fitted / unit, fitted.any(axis=0))
        for readings in given:
            _readings(axes, years, readings, [each == kind for each in _kinds(readings)], unit)
        item = f"{'released' if is_released else 'kept'}[{fishery.names[fleet]}]"
        in_thousands = tr("thousands_of_fish", "Thousands of fish")
        axes.set(title=labels.series_name(item), ylabel="t" if in_tonnes else in_thousands)
        axes.set_ylim(0, None)
    if not kinds:
        style.say_missing(grid[0])
    title = tr("removals_of_model", "Removals, fitted and observed, model {model}", model=fit.model)
    return _by_year(figure, grid, title, fit)


def _kinds(given: Readings) -> list[tuple[int, bool, bool]]:
    """For each: its fleet, whether it was released, and whether it is in tonnes."""
    is_released = (given.items == "released").tolist()
    return list(zip(given.owners.tolist(), is_released, given.in_tonnes.tolist(), strict=True))


def _readings(
    axes: Axes, years: np.ndarray, given: Readings, shown: list[bool], unit: float
) -> None:
    when, values = years[given.rows], given.values / unit
    is_estimate = shown & ~np.isin(given.items, list(_BOUND_MARKS))
    _observed(axes, when[is_estimate], values[is_estimate], given.sd[is_estimate])
    for item, (marker, label) in _BOUND_MARKS.items():
        if (is_bound := shown & (given.items == item)).any():
            axes.plot(when[is_bound], values[is_bound], marker, color=VERMILLION, label=tr(label))


def f_and_m(fit: LifeCycleFit) -> Figure:
    """M is a mean over the tagged ages, with the same weights in every year."""
    fishery, setup, draws = _fishery(fit), fit.setup, fit.draws
    figure, grid = style.panels(len(fishery.ever_open) + 1, 2, 2.2, sharex=True)
    years, unmeasured = fishery.years, tr("f_not_measured", "F not measured by catches")
    for fleet, axes in zip(fishery.ever_open, grid, strict=False):
        _open_years(axes, years, draws["F"][:, fleet], fishery.is_open[fleet])
        is_marked = fishery.is_open[fleet] & ~fishery.is_measured_by_fleet[fleet]
        if is_marked.any():
            medians = np.median(draws["F"][:, fleet, is_marked], axis=0)
            axes.plot(years[is_marked], medians, "x", color=VERMILLION, label=unmeasured)
        axes.set(title=headed(fishery.names[fleet], "F"), ylim=(0, None))
    at_age = (draws["numbers"] / draws["numbers"].sum(axis=-1, keepdims=True)).mean(axis=(0, 1))
    natural = tagged_survival(setup, at_age, setup.survival_without_fleets(draws))
    style.bands(grid[-1], years, -np.log(natural))
    age = setup.observations.ages[setup.tagged_ages][0]
    grid[-1].set(title=tr("m_of_ages", "M of ages {age} and over", age=age), ylim=(0, None))
    title = tr("f_and_m_of_model", "F and M by year, model {model}", model=fit.model)
    return _by_year(figure, grid, title, fit)


def indices(fit: LifeCycleFit) -> Figure:
    _require(fit, "indices")
    setup, members = fit.setup, fit.setup.spec.fishing.indices
    years, given = setup.observations.years, setup.observations.indices
    fish = indexed_fish_in(setup, fit.draws).reshape(-1, len(members), len(years))
    figure, grid = style.panels(len(members), 2, 2.6, sharex=True)
    assert given is not None
    for place, (axes, index) in enumerate(zip(grid, members, strict=True)):
        first, is_own = index.ages[0] if setup.spec.is_juvenile(index) else 0, given.owners == place
        expected = fit.draws["q"][:, place, None] * fish[:, place]
        style.bands(axes, years[first:], expected[:, first:])
        _observed(axes, years[given.rows[is_own]], given.values[is_own], given.sd[is_own])
        axes.set(title=index.name, ylabel=tr("index", "Index"))
        style.log_y(axes)
    title = tr("indices_of_model", "Indices, fitted and observed, model {model}", model=fit.model)
    return _by_year(figure, grid, title, fit)


def effects(fit: LifeCycleFit) -> Figure:
    """Each covariate's factor against its values, or a step's by year."""
    _require(fit, "covariates")
    covariates, years = fit.setup.covariates, fit.setup.observations.years
    figure, grid = style.panels(len(covariates.members), 2, 2.6)
    for place, (axes, covariate) in enumerate(zip(grid, covariates.members, strict=True)):
        values, effect = covariates.values[place], fit.draws["effect"][:, place, None]
        if covariate.from_year is None:
            centre, scale = covariates.centres[place], covariates.scales[place]
            span = np.linspace(values.min(), values.max(), 30)
            style.bands(axes, centre + scale * span, np.exp(effect * span))
            rug = {"color": GREY, "transform": axes.get_xaxis_transform()}
            label = tr("each_year", "Each year")
            axes.plot(centre + scale * values, 0.02 + 0 * values, "|", label=label, **rug)
            axes.set_xlabel(covariate.name)
        else:
            edges = np.repeat(years, 2) + np.tile([-0.5, 0.5], len(years))
            style.bands(axes, edges, np.exp(effect * np.repeat(values, 2)))
            axes.set_xlabel(tr("year", "Year"))
            style.whole_ticks(axes.xaxis, 5)
        axes.axhline(1, color=GREY, lw=0.7, ls="--")
        on_recruits = tr("factor_on_recruits", "Factor on recruits")
        on_mortality = tr("factor_on_mortality", "Factor on mortality")
        label = on_recruits if covariate.on == RECRUITMENT else on_mortality
        axes.set(title=covariate.name, ylabel=label, ylim=(0, None))
    title = tr("effects_of_model", "Effects of the covariates, model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)
