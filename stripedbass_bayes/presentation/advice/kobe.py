"""The Kobe plot: fishing against the stock, each over its level at MSY."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import style
from stripedbass_bayes.presentation.advice.pressure import has_one_f
from stripedbass_bayes.presentation.style import warnings_of

_STOCK, _FISHING = "stock_over_msy", "F_over_reference"


def kobe(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels(height=3.8)
    axes.set_xlabel(tr("spawners_over_msy", "The model's spawners, over those at MSY"))
    if "measured" in table:
        title = tr(
            "kobe_plot_with_fleets",
            "Kobe plot of model {model}. Each year is set against MSY for its own mix of fleets.",
            model=table["model"].iloc[0],
        )
    elif "Z" in table:
        title = tr(
            "kobe_plot_of_model",
            "Kobe plot of model {model}. F is inferred from Z, not measured.",
            model=table["model"].iloc[0],
        )
        if has_one_f(table):
            title += " " + tr("one_z_for_all_years", "This model has one Z for all years.")
    else:
        axes.set_xlabel(tr("ssb_over_b_msy", "SSB / B_MSY"))
        title = f"{tr('kobe_plot', 'Kobe plot.')} {table.iloc[0].get('f_meaning', '')}"
    axes.set_ylabel(tr("f_over_f_msy", "F / F_MSY"))
    known = table.dropna(subset=[_STOCK, _FISHING])
    if known.empty:
        style.say_missing(axes)
    else:
        _track(axes, known)
        _mark_unmeasured(axes, known)
        _quadrants(axes)
    return style.finish(figure, title, warnings_of(table))


def _track(axes: Axes, rows: pd.DataFrame) -> None:
    first, last = rows.iloc[0], rows.iloc[-1]
    if len(rows) > 1:
        line = {"color": style.GREY, "lw": 1, "label": tr("each_year", "Each year")}
        axes.plot(rows[_STOCK], rows[_FISHING], ".-", **line)
        start = {"color": style.INK, "mfc": "white", "ms": 7, "label": f"{first['year']:.0f}"}
        axes.plot(first[_STOCK], first[_FISHING], "s", clip_on=False, **start)
    x, y = (
        last[[name, f"{name}_p5", f"{name}_p95"]].to_numpy(float) for name in (_STOCK, _FISHING)
    )
    label = f"{last['year']:.0f}"
    if not np.isnan(y[1]):
        label = tr("year_with_intervals", "{year}, with 90% intervals", year=label)
    across = np.nan_to_num(np.abs(x[1:] - x[0]))[:, None]
    style.whiskers(axes, x[:1], *y[:, None], xerr=across, ms=7, label=label)


def _mark_unmeasured(axes: Axes, rows: pd.DataFrame) -> None:
    if "measured" in rows and not rows["measured"].all():
        doubtful, label = rows[~rows["measured"]], tr("f_not_measured", "F not measured by catches")
        look = {"color": style.VERMILLION, "ms": 6, "zorder": 4, "label": label}
        axes.plot(doubtful[_STOCK], doubtful[_FISHING], "x", **look)


def _quadrants(axes: Axes) -> None:
    """The worst and the best are named, so colour is not the only cue."""
    right = max(2, 1.1 * axes.dataLim.xmax)
    top = max(2, 1.2 * axes.dataLim.ymax)
    axes.set(xlim=(0, right), ylim=(0, top))
    for xs, ys, colour in (
        ((0, 1), (1, top), style.VERMILLION),
        ((0, 1), (0, 1), style.YELLOW),
        ((1, right), (1, top), style.ORANGE),
        ((1, right), (0, 1), style.GREEN),
    ):
        axes.fill_between(xs, *ys, color=colour, alpha=0.2, lw=0, zorder=0)
    corner = {"transform": axes.transAxes, "size": 8}
    worst = tr("kobe_worst", "Low stock,\nhigh fishing")
    best = tr("kobe_best", "High stock,\nlow fishing")
    axes.text(0.01, 0.99, worst, va="top", **corner)
    axes.text(0.99, 0.01, best, va="bottom", ha="right", **corner)
