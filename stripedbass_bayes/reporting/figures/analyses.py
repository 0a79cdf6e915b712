"""Figures of the tag-recovery, CPUE and two-sex models, each drawn from one of their tables."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting.figures import style
from stripedbass_bayes.reporting.figures.tables import warnings_of
from stripedbass_bayes.reporting.scenario_tables import PARTS
from stripedbass_bayes.reporting.two_sex_checks import KINDS, SEX_NAMES
from stripedbass_bayes.reporting.two_sex_tables import SERIES

_Z90 = 1.645
_MOST_PANELS, _YEARS_BEFORE_PEELS, _HIGHEST_RISE = 60, 15, 25


def figure_of(table: pd.DataFrame) -> Callable[[], Figure] | None:
    """A table is known by its columns. Some have no figure."""
    drawers: dict[str, Callable[[pd.DataFrame], Figure]] = {
        "release_year residual": _tag_residuals,
        "parameter conventions": _tag_fishing,
        "index log_se": _index,
        "quantity fleet ssb_msy": _series,
        "length_cm fleet": _selectivity,
        "sample expected": _compositions,
        "scenario year": partial(_runs, key="scenario"),
        "last_year year ml": partial(_runs, key="last_year"),
        "delta_nll": _profile,
    }
    found = [draw for columns, draw in drawers.items() if set(columns.split()) <= set(table)]
    return partial(found[0], table) if found else None


def _finish(figure: Figure, title: str, table: pd.DataFrame) -> Figure:
    if "model" in table:
        title = tr("{title}, model {model}", title=title, model=table["model"].iloc[0])
    return style.finish(figure, title, warnings_of(table))


def _by_year(axes: Axes, label: str) -> None:
    axes.set(xlabel=tr("Year"), ylabel=label, ylim=(0, None))
    style.whole_ticks(axes.xaxis)


def _with_errors(
    axes: Axes, years: pd.Series, value: pd.Series, log_se: pd.Series, label: str
) -> None:
    factor = np.exp(_Z90 * log_se)
    style.whiskers(axes, years, value, value / factor, value * factor, label=label)


def _posterior(axes: Axes, years: pd.Series, table: pd.DataFrame) -> None:
    if "median" in table:
        look = {"color": style.BLUE, "fmt": "s", "label": tr("Posterior median (90%)")}
        style.whiskers(axes, years + 0.2, table["median"], table["p5"], table["p95"], **look)


def _tag_fishing(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels()
    rates = table[table["parameter"].str.startswith("F[") & ~table["on_bound"]]
    years = rates["parameter"].str[2:-1].astype(int)
    _with_errors(
        axes, years, rates["ml"], rates["se"] / rates["ml"], tr("Maximum likelihood (90%)")
    )
    _posterior(axes, years, rates)
    _by_year(axes, tr("F"))
    return _finish(figure, tr("F from tag recoveries"), table)


def _tag_residuals(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels(height=4)
    for is_above, label in ((True, tr("More than expected")), (False, tr("Fewer than expected"))):
        rows = table[(table["residual"] > 0) == is_above]
        look = {"edgecolors": style.BLUE, "facecolors": style.BLUE if is_above else "none"}
        axes.scatter(rows["year"], rows["release_year"], 80 * rows["residual"].abs(), **look)
        axes.scatter([], [], 80, label=label, **look)
    axes.set(xlabel=tr("Year of recapture"), ylabel=tr("Released"))
    for axis in (axes.xaxis, axes.yaxis):
        style.whole_ticks(axis)
    return _finish(figure, tr("Pearson residuals, as areas (1 in the legend)"), table)


def _index(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels()
    years, is_standardised = table["year"], "nominal" in table
    label = tr("Maximum likelihood (90%)") if is_standardised else tr("Observed (90%)")
    _with_errors(axes, years, table["index"], table["log_se"], label)
    _posterior(axes, years, table)
    if is_standardised:
        axes.plot(years, table["nominal"], "--", color=style.GREY, label=tr("Nominal"))
        if len(assumed := table[table["empty_months"] > 0]):
            look = {"mfc": "none", "ms": 11, "color": style.VERMILLION}
            axes.plot(
                assumed["year"], assumed["index"], "o", label=tr("Some months assumed"), **look
            )
    else:
        axes.plot(years, table["expected"], color=style.BLUE, label=tr("Expected"))
    _by_year(axes, tr("Index"))
    return _finish(
        figure, tr("Standardised index") if is_standardised else tr("Fit to the index"), table
    )


def _curve(axes: Axes, x: pd.Series, rows: pd.DataFrame, label: str, index: int = 0) -> None:
    look = style.line_style(index)
    axes.plot(x, rows["ml"], label=label, **look)
    if "median" in rows:
        band = {"color": look["color"], "alpha": 0.2, "lw": 0}
        named = {} if index else {"label": tr("90% interval")}
        axes.fill_between(x, rows["p5"], rows["p95"], **named, **band)


def _series(table: pd.DataFrame) -> Figure:
    figure, grid = style.panels(2, 1, 2.2, sharex=True)
    for axes, name in zip(grid, ("ssb", "F"), strict=True):
        rows = table[table["quantity"] == name]
        _curve(axes, rows["year"], rows, tr("Maximum likelihood"))
    if np.isfinite(ssb_msy := table["ssb_msy"].iloc[0]):
        grid[0].axhline(ssb_msy, color=style.VERMILLION, ls="--", label=tr("SSB_MSY"))
    _label_series(grid, table)
    return _finish(figure, tr("The stock by year"), table)


def _label_series(grid: list[Axes], table: pd.DataFrame) -> None:
    for axes, name in zip(grid, ("ssb", "F"), strict=True):
        _by_year(axes, tr(SERIES[name]))
    grid[0].set_xlabel("")
    fishing = table.loc[(table["quantity"] == "F") & (table["ml"] > 0), "ml"]
    if fishing.max() > 10 * fishing.median():  # a few years would flatten all the others
        grid[1].set(ylim=(fishing.median() / 20, 1.5 * fishing.max()), ylabel=tr("F (log scale)"))
        style.log_y(grid[1])


def _runs(table: pd.DataFrame, key: str) -> Figure:
    figure, grid = style.panels(2, 1, 2.4, sharex=True)
    shown, is_peeled = table, key == "last_year"
    if is_peeled:
        shown = table[table["year"] >= table[key].min() - _YEARS_BEFORE_PEELS]
    for axes, name in zip(grid, ("ssb", "F"), strict=True):
        for index, (run, rows) in enumerate(
            shown[shown["quantity"] == name].groupby(key, sort=False)
        ):
            look = style.line_style(index) | (
                {"marker": "o", "markevery": [-1]} if is_peeled else {}
            )
            axes.plot(rows["year"], rows["ml"], lw=1, label=f" {run}", **look)
    _label_series(grid, shown)
    return _finish(figure, tr("Peels") if is_peeled else tr("Scenarios"), table)


def _selectivity(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels()
    for index, ((fleet, sex), rows) in enumerate(table.groupby(["fleet", "sex"], sort=False)):
        _curve(axes, rows["length_cm"], rows, f" {fleet}, {tr(SEX_NAMES[sex])}", index)
    axes.set(xlabel=tr("Length (cm)"), ylabel=tr("Selectivity"), ylim=(0, None))
    return _finish(figure, tr("Selectivity at length"), table)


def _compositions(table: pd.DataFrame) -> Figure:
    samples = list(table.groupby(["sample", "fleet", "year"], sort=False))[-_MOST_PANELS:]
    figure, grid = style.panels(len(samples), 4, 1.45)
    colours = {"female": style.VERMILLION, "male": style.BLUE, "unsexed": style.INK}
    for axes, ((kind, fleet, year), sample) in zip(grid, samples, strict=True):
        for sex, rows in sample.groupby("sex"):
            look, name = {"color": colours[sex]}, tr(SEX_NAMES[sex])
            axes.plot(
                rows["size"], rows["count"], "." if sex != "male" else "+", ms=3, label=name, **look
            )
            axes.plot(
                rows["size"], rows["expected"], lw=1, ls="--" if sex == "male" else "-", **look
            )
        seen = table.loc[
            (table["sample"] == kind) & (table["fleet"] == fleet) & (table["count"] > 0), "size"
        ]
        axes.set(
            title=f"{fleet} {year}", xlabel=tr(KINDS[kind]), xlim=(seen.min() - 1, seen.max() + 1)
        )
    figure.supylabel(tr("Fish"), fontsize=9)
    return _finish(figure, tr("Fish sampled (points) and expected (lines)"), table)


def _profile(table: pd.DataFrame) -> Figure:
    names, label = (
        list(table.columns[: table.columns.get_loc("nll")]),
        tr("Rise in -log likelihood"),
    )
    varied = [name for name in names if table[name].nunique() > 1] or names[:1]
    figure, (axes,) = style.panels(height=3.6)
    if len(varied) == 2:
        wide = table.pivot(index=names[1], columns=names[0], values="delta_nll")
        levels = [0, 1, 3, 10, 30]
        filled = axes.contourf(
            wide.columns, wide.index, wide, levels, cmap="cividis_r", extend="max"
        )
        style.readable_ticks(figure.colorbar(filled, label=label).ax.yaxis)
        axes.set(xlabel=names[0], ylabel=names[1])
    else:
        x, best = table[varied[0]], table.loc[table["delta_nll"].idxmin()]
        axes.plot(x, table["delta_nll"], "o-", color=style.INK, label=tr("Total"))
        for index, part in enumerate((part for part in PARTS if part in table), start=1):
            axes.plot(x, table[part] - best[part], label=tr(PARTS[part]), **style.line_style(index))
        lowest, highest = axes.dataLim.intervaly
        top = min(highest, max(_HIGHEST_RISE, 2 * table["delta_nll"].median())) + 1
        axes.set(xlabel=varied[0], ylabel=label, ylim=(max(lowest, -top) - 1, top))
    return _finish(figure, tr("Likelihood profile"), table)
