"""What the figures of estimable models share. Each is drawn from a table."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.profile import PARTS
from stripedbass_bayes.presentation import style
from stripedbass_bayes.presentation.style import warnings_of

_HIGHEST_RISE = 25


def finish(figure: Figure, title: str, table: pd.DataFrame) -> Figure:
    if "model" in table:
        title = tr(
            "title_model", "{title}, model {model}", title=title, model=table["model"].iloc[0]
        )
    return style.finish(figure, title, warnings_of(table))


def label_by_year(axes: Axes, label: str) -> None:
    axes.set(xlabel=tr("year", "Year"), ylabel=label, ylim=(0, None))
    style.whole_ticks(axes.xaxis)


def with_errors(
    axes: Axes, years: pd.Series, value: pd.Series, log_se: pd.Series, label: str
) -> None:
    factor = np.exp(style.SDS_TO_95TH * log_se)
    style.whiskers(axes, years, value, value / factor, value * factor, label=label)


def posterior_whiskers(axes: Axes, years: pd.Series, table: pd.DataFrame) -> None:
    if "median" in table:
        look = {
            "color": style.BLUE,
            "fmt": "s",
            "label": tr("posterior_median_90_pct", "Posterior median (90%)"),
        }
        style.whiskers(axes, years + 0.2, table["median"], table["p5"], table["p95"], **look)


def index_figure(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels()
    years, is_standardised = table["year"], "nominal" in table
    label = (
        tr("maximum_likelihood_90_pct", "Maximum likelihood (90%)")
        if is_standardised
        else tr("observed_90_pct", "Observed (90%)")
    )
    with_errors(axes, years, table["index"], table["log_se"], label)
    posterior_whiskers(axes, years, table)
    if is_standardised:
        axes.plot(years, table["nominal"], "--", color=style.GREY, label=tr("nominal", "Nominal"))
        if len(assumed := table[table["empty_months"] > 0]):
            look = {"mfc": "none", "ms": 11, "color": style.VERMILLION}
            axes.plot(
                assumed["year"],
                assumed["index"],
                "o",
                label=tr("some_months_assumed", "Some months assumed"),
                **look,
            )
    else:
        axes.plot(years, table["expected"], color=style.BLUE, label=tr("expected", "Expected"))
    label_by_year(axes, tr("index", "Index"))
    return finish(
        figure,
        tr("standardised_index", "Standardised index")
        if is_standardised
        else tr("fit_to_the_index", "Fit to the index"),
        table,
    )


def profile_figure(table: pd.DataFrame) -> Figure:
    names, label = (
        list(table.columns[: table.columns.get_loc("nll")]),
        tr("rise_in_log_likelihood", "Rise in -log likelihood"),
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
        axes.plot(x, table["delta_nll"], "o-", color=style.INK, label=tr("total", "Total"))
        for index, part in enumerate((part for part in PARTS if part in table), start=1):
            axes.plot(x, table[part] - best[part], label=tr(PARTS[part]), **style.line_style(index))
        lowest, highest = axes.dataLim.intervaly
        top = min(highest, max(_HIGHEST_RISE, 2 * table["delta_nll"].median())) + 1
        axes.set(xlabel=varied[0], ylabel=label, ylim=(max(lowest, -top) - 1, top))
    return finish(figure, tr("likelihood_profile", "Likelihood profile"), table)
