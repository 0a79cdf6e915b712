"""Figures of the two-sex model, each drawn from one of its tables."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.families.two_sex.check_tables import KINDS, SEX_NAMES
from stripedbass_bayes.families.two_sex.tables import SERIES
from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.figures import (
    finish,
    index_figure,
    label_by_year,
    profile_figure,
)
from stripedbass_bayes.presentation import style

_MOST_PANELS, _YEARS_BEFORE_PEELS = 60, 15


def _curve(axes: Axes, x: pd.Series, rows: pd.DataFrame, label: str, index: int = 0) -> None:
    look = style.line_style(index)
    axes.plot(x, rows["ml"], label=label, **look)
    if "median" in rows:
        band = {"color": look["color"], "alpha": 0.2, "lw": 0}
        named = {} if index else {"label": tr("90_pct_interval", "90% interval")}
        axes.fill_between(x, rows["p5"], rows["p95"], **named, **band)


def _series(table: pd.DataFrame) -> Figure:
    figure, grid = style.panels(2, 1, 2.2, sharex=True)
    for axes, name in zip(grid, ("ssb", "F"), strict=True):
        rows = table[table["quantity"] == name]
        _curve(axes, rows["year"], rows, tr("maximum_likelihood", "Maximum likelihood"))
    if np.isfinite(ssb_msy := table["ssb_msy"].iloc[0]):
        grid[0].axhline(ssb_msy, color=style.VERMILLION, ls="--", label=tr("ssb_msy", "SSB_MSY"))
    _label_series(grid, table)
    return finish(figure, tr("the_stock_by_year", "The stock by year"), table)


def _label_series(grid: list[Axes], table: pd.DataFrame) -> None:
    for axes, name in zip(grid, ("ssb", "F"), strict=True):
        label_by_year(axes, tr(SERIES[name]))
    grid[0].set_xlabel("")
    fishing = table.loc[(table["quantity"] == "F") & (table["ml"] > 0), "ml"]
    if fishing.max() > 10 * fishing.median():  # a few years would flatten all the others
        grid[1].set(
            ylim=(fishing.median() / 20, 1.5 * fishing.max()),
            ylabel=tr("f_log_scale", "F (log scale)"),
        )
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
    return finish(
        figure, tr("peels", "Peels") if is_peeled else tr("scenarios", "Scenarios"), table
    )


def _selectivity(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels()
    for index, ((fleet, sex), rows) in enumerate(table.groupby(["fleet", "sex"], sort=False)):
        _curve(axes, rows["length_cm"], rows, f" {fleet}, {tr(SEX_NAMES[sex])}", index)
    axes.set(
        xlabel=tr("length_cm", "Length (cm)"),
        ylabel=tr("selectivity", "Selectivity"),
        ylim=(0, None),
    )
    return finish(figure, tr("selectivity_at_length", "Selectivity at length"), table)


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
    figure.supylabel(tr("fish", "Fish"), fontsize=9)
    return finish(
        figure,
        tr("fish_sampled_points_expected", "Fish sampled (points) and expected (lines)"),
        table,
    )


DRAWERS: dict[str, Callable[[pd.DataFrame], Figure]] = {  # by the columns that tell a table
    "index log_se expected": index_figure,
    "quantity fleet ssb_msy": _series,
    "length_cm fleet": _selectivity,
    "sample expected": _compositions,
    "scenario year": partial(_runs, key="scenario"),
    "last_year year ml": partial(_runs, key="last_year"),
    "delta_nll": profile_figure,
}
