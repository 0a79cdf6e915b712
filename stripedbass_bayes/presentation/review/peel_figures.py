"""Each peel's series beside the full fit's, and its forecasts beside the counts."""

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.style import warnings_of

_YEARS_BEFORE = 8  # shown before the shortest peel ends


def retrospective(table: pd.DataFrame) -> Figure:
    figure, grid = style.panels(2, 2, 2.8)
    recent = table[table["year"] >= table["last_year"].min() - _YEARS_BEFORE]
    quantities = {
        "spawners": tr("spawners_thousands", "Spawners (thousands)"),
        "recruits": tr("recruits_thousands", "Recruits (thousands)"),
    }
    unit = 1e3
    if "ssb" in table["quantity"].to_numpy():
        quantities, unit = {name: labels.result_name(name) for name in ("ssb", "recruits")}, 1
    for axes, (quantity, label) in zip(grid, quantities.items(), strict=True):
        runs = recent[recent["quantity"] == quantity].set_index("year").groupby("last_year")
        (last, full), *peels = sorted(runs, key=lambda run: -run[0])
        band = {
            "color": style.GREY,
            "alpha": 0.2,
            "lw": 0,
            "label": tr("90_pct_interval", "90% interval"),
        }
        axes.fill_between(full.index, full["p5"] / unit, full["p95"] / unit, **band)
        for index, (year, run) in enumerate([(last, full), *peels]):
            look = style.line_style(index) | {"marker": "o", "markevery": [-1]}
            axes.plot(run["median"] / unit, label=str(year), **look)
        rho = pd.Series([run["median"][y] / full["median"][y] - 1 for y, run in peels]).mean()
        axes.set(ylabel=label, xlabel=tr("year", "Year"), ylim=(0, None))
        axes.set_title(tr("mohn_rho_named", "Mohn's rho = {rho:z.2f}", rho=rho))
        style.whole_ticks(axes.xaxis, 5)
    title = tr(
        "retrospective_pattern_model",
        "Retrospective pattern of model {model}",
        model=table["model"].iloc[0],
    )
    return style.finish(figure, title, warnings_of(table))


def hindcast(table: pd.DataFrame) -> Figure:
    """Of the first series, which is the total if that is fitted."""
    series = table["series"].iloc[0]
    rows = table[table["series"] == series]
    figure, (axes,) = style.panels(height=3.2)
    for index, (last, run) in enumerate(runs := rows.groupby("last_year")):
        look = style.line_style(index + 1)
        beside = 0.5 * (index + 0.5) / len(runs) - 0.25  # so that one bar does not hide another
        label = tr("fitted_to_year", "Fitted to {year:d}", year=last)
        ends = run[["median", "p5", "p95"]].to_numpy(float).T / 1e3
        style.whiskers(axes, run["year"] + beside, *ends, label=label, lw=0.8, **look)
    counts = rows.drop_duplicates("year")
    seen = {"color": style.INK, "ms": 7, "zorder": 3, "label": tr("assessed", "Assessed")}
    axes.plot(counts["year"], counts["observed"] / 1e3, "D", **seen)
    axes.set(
        title=labels.series_name(str(series)),
        xlabel=tr("year", "Year"),
        ylabel=tr("spawners_thousands", "Spawners (thousands)"),
        xlim=(rows["year"].min() - 1, rows["year"].max() + 1),
    )
    style.log_y(axes)
    style.whole_ticks(axes.xaxis)
    title = tr(
        "forecasts_of_model",
        "Forecasts of model {model}, with 90% ranges, beside the counts that followed",
        model=table["model"].iloc[0],
    )
    return style.finish(figure, title, warnings_of(table))
