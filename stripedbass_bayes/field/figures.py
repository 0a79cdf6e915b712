"""Cohort declines and tag survival; see Figures 3.9 to 3.12 of Chaput and Douglas (2022)."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, style
from stripedbass_bayes.presentation.document import headed
from stripedbass_bayes.presentation.style import BLUE, GREY, VERMILLION, warnings_of


def cohort_decline(table: pd.DataFrame, counts: Counts, ages: range, from_year: int) -> Figure:
    figure, grid = style.panels(len(table), 5, 1.25, sharex=True, sharey=True)
    for axes, row in zip(grid, table.itertuples(), strict=True):
        seen = pd.Series({age: counts.get(row.cohort + age, age) / 1e3 for age in counts.ages[:-1]})
        seen = seen[(seen > 0) & (row.cohort + seen.index >= from_year)]
        used = seen[seen.index.isin(ages)]
        line = np.exp(np.log(used).mean() - row.Z * (used.index - np.mean(used.index)))
        axes.plot(seen, "o", color=BLUE, ms=3, label=tr("assessed", "Assessed"))
        axes.plot(used.index, line, color=VERMILLION, label=tr("regression", "Regression"))
        axes.set_title(f"{row.cohort}, Z = {cells.two_decimals(row.Z)}", fontsize=8)
        style.whole_ticks(axes.xaxis, 4)
    style.log_y(grid[0])
    grid[-1].set_xlabel(tr("age_years", "Age (years)"))
    figure.supylabel(tr("spawners_thousands", "Spawners (thousands)"), fontsize=9)
    return style.finish(
        figure, tr("decline_of_each_cohort", "Decline of each cohort"), warnings_of(table)
    )


def tag_survival_by_size(table: pd.DataFrame) -> Figure:
    """A panel for each tag group, with the tags detected over those available."""
    rows = table[table["level"] == ("group" if table["group"].any() else "year")]
    sizes, groups = list(rows["size_group"].unique()), rows.sort_values("first_year", kind="stable")
    panels = list(groups.groupby("group", sort=False))
    figure, grid = style.panels(len(panels), 2, 1.9, sharex=True, sharey=True)
    for axes, (group, of_group) in zip(grid, panels, strict=True):
        for size, years in of_group.groupby("size_group", sort=False):
            place = sizes.index(size)
            beside = years["first_year"] + 0.8 * ((place + 0.5) / len(sizes) - 0.5)
            ends = years[["survival", "survival_p5", "survival_p95"]].to_numpy().T
            look = {"color": style.line_style(place)["color"], "fmt": "osD^v"[place % 5]}
            style.whiskers(axes, beside, *ends, label=f"{size} cm", **look)
            for at, row in zip(beside, years.itertuples(), strict=True):
                tags = f"{row.detected}\n{row.available}"
                axes.text(at, -0.26, tags, ha="center", va="bottom", fontsize=7)
        axes.set(title=str(group), ylim=(-0.28, 1.03), yticks=np.linspace(0, 1, 3))
        style.whole_ticks(axes.xaxis)
    figure.supylabel(tr("annual_survival", "Annual survival"), fontsize=9)
    title = tr(
        "tag_survival_by_size",
        "Annual survival by length at tagging, with 90% intervals. Below each are the tags "
        "detected and those available.",
    )
    return style.finish(figure, title, warnings_of(table))


def tag_survival(table: pd.DataFrame) -> Figure:
    if "size_group" in table:
        return tag_survival_by_size(table)
    by_level = {level: table[table["level"] == level] for level in ("group", "year", "period")}
    figure, (axes,) = style.panels(height=3.2)
    groups, years = by_level["group"], by_level["year"]
    ends = ["survival", "survival_p5", "survival_p95"]
    if len(groups):
        place = 1 + groups.groupby("first_year").cumcount()
        beside = groups["first_year"] + 0.1 + 0.6 * place / place.max()
        faint = {
            "color": GREY,
            "ms": 2,
            "elinewidth": 0.5,
            "label": tr("each_tag_group", "Each tag group"),
        }
        style.whiskers(axes, beside, *groups[ends].to_numpy().T, **faint)
    pooled = {
        "color": BLUE,
        "elinewidth": 1.5,
        "label": tr("pooled_detected_over_available", "Pooled (detected over available)"),
    }
    style.whiskers(axes, years["first_year"], *years[ends].to_numpy().T, **pooled)
    for row in years.itertuples():
        tags = f"{row.detected}\n{row.available}"
        axes.text(row.first_year, 0.02, tags, ha="center", va="bottom", fontsize=7)
    for index, row in enumerate(by_level["period"].itertuples()):
        period = year_ranges(range(row.first_year, row.last_year + 1))
        label = headed(period, cells.two_decimals(row.survival))
        span = [row.first_year - 0.4, row.last_year + 0.4]
        axes.plot(span, [row.survival] * 2, label=label, **style.line_style(2 * index))
    axes.set(
        xlabel=tr("year", "Year"), ylabel=tr("annual_survival", "Annual survival"), ylim=(0, 1)
    )
    style.whole_ticks(axes.xaxis)
    return style.finish(
        figure,
        tr("annual_survival_acoustically_tagged", "Annual survival of acoustically tagged fish"),
    )
