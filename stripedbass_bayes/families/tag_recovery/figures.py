"""Figures of the Brownie model, each drawn from one of its tables."""

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.figures import (
    finish,
    label_by_year,
    posterior_whiskers,
    profile_figure,
    with_errors,
)
from stripedbass_bayes.presentation import style


def _tag_fishing(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels()
    rates = table[table["parameter"].str.startswith("F[") & ~table["on_bound"]]
    years = rates["parameter"].str[2:-1].astype(int)
    with_errors(
        axes,
        years,
        rates["ml"],
        rates["se"] / rates["ml"],
        tr("maximum_likelihood_90_pct", "Maximum likelihood (90%)"),
    )
    posterior_whiskers(axes, years, rates)
    label_by_year(axes, tr("f", "F"))
    return finish(figure, tr("f_from_tag_recoveries", "F from tag recoveries"), table)


def _tag_residuals(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels(height=4)
    for is_above, label in (
        (True, tr("more_than_expected", "More than expected")),
        (False, tr("fewer_than_expected", "Fewer than expected")),
    ):
        rows = table[(table["residual"] > 0) == is_above]
        look = {"edgecolors": style.BLUE, "facecolors": style.BLUE if is_above else "none"}
        axes.scatter(rows["year"], rows["release_year"], 80 * rows["residual"].abs(), **look)
        axes.scatter([], [], 80, label=label, **look)
    axes.set(xlabel=tr("year_of_recapture", "Year of recapture"), ylabel=tr("released", "Released"))
    for axis in (axes.xaxis, axes.yaxis):
        style.whole_ticks(axis)
    return finish(
        figure,
        tr("pearson_residuals_areas_1", "Pearson residuals, as areas (1 in the legend)"),
        table,
    )


DRAWERS = {  # by the columns that tell a table
    "release_year residual": _tag_residuals,
    "parameter conventions": _tag_fishing,
    "delta_nll mean_F": profile_figure,
}
