"""What the figures drawn from a table share."""

from collections.abc import Iterable, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.output import style


def warnings_of(table: pd.DataFrame) -> list[str]:
    return list(table["warning"].dropna().unique()) if "warning" in table else []


def interval_panels(
    table: pd.DataFrame, names: Iterable[str], quantities: Mapping[str, tuple[str, float]]
) -> tuple[Figure, list[Axes]]:
    """A panel for each quantity, with its label and unit, and a line for each row."""
    columns = 2 if len(quantities) == 4 else 3
    figure, grid = style.panels(len(quantities), columns, 0.22 * len(table) + 0.7, sharey=True)
    rows = range(len(table))
    for axes, (name, (label, unit)) in zip(grid, quantities.items(), strict=True):
        median, low, high = (table[name + end].astype(float) / unit for end in ("", "_p5", "_p95"))
        axes.plot(median, rows, "o", color=style.BLUE, label=tr("median", "Median"))
        axes.hlines(
            rows, low, high, color=style.BLUE, lw=1.2, label=tr("90_pct_interval", "90% interval")
        )
        for row in (row for row in rows if pd.isna(median.iloc[row])):
            where = axes.get_yaxis_transform()
            axes.text(0.03, row, tr("n_a", "n/a"), va="center", color=style.GREY, transform=where)
        axes.set(xlabel=label, xlim=(0, None) if median.notna().any() else (0, 1))
        axes.locator_params("x", nbins=4)
    grid[0].set_yticks(rows, list(names))
    grid[0].set_ylim(len(table) - 0.4, -0.6)
    return figure, grid
