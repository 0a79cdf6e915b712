"""The stock on its zones, past and projected; see Figures 6.1, 6.2 and 6.6 of the 2022 report."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.language import tr
from stripedbass_bayes.output import labels, style
from stripedbass_bayes.output.document import headed, readable
from stripedbass_bayes.output.style import INK, ZONE_COLOURS, ZONE_MARKERS
from stripedbass_bayes.output.table_figures import warnings_of


def _zones(axes: Axes, limit: float, upper: float, highest: float, alpha: float = 0.2) -> None:
    """Behind what is already drawn. Each zone is named, so colour is not the only cue."""
    top = np.fmax(highest * 1.05, np.fmax(limit, upper) * 1.4)
    edges = [0, limit, np.fmax(limit, upper) if upper > 0 else np.nan, top]
    for (zone, colour), low, high in zip(ZONE_COLOURS.items(), edges, edges[1:], strict=False):
        if low < high:
            axes.axhspan(low, high, color=colour, alpha=alpha, lw=0, zorder=0)
            where = {"transform": axes.get_yaxis_transform(), "va": "center", "size": 8}
            axes.text(1.01, (low + high) / 2, labels.zone_name(zone), **where)
    axes.set_ylim(0, top)


def status(table: pd.DataFrame) -> Figure:
    by_quantity = list(table.groupby("quantity", sort=False))
    figure, grid = style.panels(len(by_quantity), 1, 2.7, sharex=True)
    is_assessed = table["abundance"].iloc[0] == "assessed"
    for axes, (quantity, rows) in zip(grid, by_quantity, strict=True):
        counted, unit = labels.ABUNDANCES[str(quantity)]
        ends = rows[["median", "p5", "p95"]].to_numpy().T / unit
        label = tr("assessed", "Assessed") if is_assessed else tr("predicted", "Predicted")
        style.whiskers(axes, rows["year"], *ends, clip_on=False, label=label)
        highest = axes.dataLim.ymax
        points = rows.iloc[0].filter(regex="^(limit|upper)(_p5|_p95)?$").astype(float) / unit
        for role, zone, dashes in (("limit", "critical", "-"), ("upper", "healthy", "--")):
            if points[role] > 0:
                colour, name = ZONE_COLOURS[zone], tr(labels.KEY_POINTS[role])
                axes.axhline(points[role], color=colour, ls=dashes, lw=1.4, label=name)
                if points[f"{role}_p5"] < points[f"{role}_p95"]:
                    for end in (f"{role}_p5", f"{role}_p95"):
                        axes.axhline(points[end], color=colour, ls=":", lw=0.9)
        _zones(axes, points["limit"], points["upper"], highest)
        axes.set_ylabel(tr(counted))
    grid[-1].plot(
        [],
        [],
        ":",
        color=style.GREY,
        label=tr("5th_and_95th_percentiles", "5th and 95th percentiles"),
    )
    grid[-1].set_xlabel(tr("year", "Year"))
    style.whole_ticks(grid[-1].xaxis)
    first = table.iloc[0]
    scenario = Scenario(
        first["mortality"], (first["min_cm"], first["max_cm"]), first["release_mortality"]
    )
    subject = tr("status_by_model", "Status by model {model}", model=first["model"])
    if "weights" in table:
        subject = f"{tr('status_by_the_ensemble', 'Status by the ensemble')} ({first['weights']})"
    title = headed(subject, labels.describe_choices(scenario, first["conventions"]))
    return style.finish(figure, title, warnings_of(table))


def traffic_light(table: pd.DataFrame) -> Figure:
    has_history = "last_year" in table
    final = table[table["last_year"] == table["last_year"].max()] if has_history else table
    figure, grid = style.panels(2 if has_history else 1, 1, 2.9, sharex=True)
    size = 9 if style.is_narrow() else 26
    for zone, colour in ZONE_COLOURS.items():
        look = {"color": colour, "marker": ZONE_MARKERS[zone], "edgecolor": INK, "lw": 0.4}
        rows = final[final["zone"] == zone]
        name = labels.zone_name(zone).capitalize()
        grid[0].scatter(rows["year"], rows["spawners"] / 1e3, 30, label=name, **look)
        if has_history:
            rows = table[(table["zone"] == zone) & ~table["excluded"]]
            grid[1].scatter(rows["year"], rows["last_year"], size, **look)
    if len(out := final[final["excluded"]]):
        grid[0].plot(
            out["year"],
            out["spawners"] / 1e3,
            "x",
            color=INK,
            ms=9,
            label=tr("excluded", "Excluded"),
        )
    for role, dashes in (("limit", "-"), ("upper", "--")):
        level = final[role].iloc[0]
        label = headed(labels.result_name(role), readable(level))
        grid[0].axhline(level / 1e3, color=INK, ls=dashes, lw=0.9, zorder=0, label=label)
    if (scale := table["scale"].iloc[0]) == "log":
        style.log_y(grid[0])
    grid[0].set_ylabel(tr("spawners_thousands", "Spawners (thousands)"))
    if has_history:
        grid[1].set_ylabel(tr("last_year_used", "Last year used"))
        style.whole_ticks(grid[1].yaxis)
    grid[-1].set_xlabel(tr("year", "Year"))
    style.whole_ticks(grid[-1].xaxis)
    title = tr("traffic_light_scale", "Traffic light, {scale}", scale=tr(labels.SCALES[scale]))
    return style.finish(figure, title, warnings_of(table))


def projections(table: pd.DataFrame) -> Figure:
    first = table.iloc[0]
    counted, unit = labels.ABUNDANCES[quantity := first["zones_in"]]
    figure, (stock, catch, risk) = style.panels(3, 1, 2.0, sharex=True, height_ratios=(2, 1, 1))
    for index, (option, rows) in enumerate(table.groupby("option", sort=False)):
        look, years = (
            style.line_style(index) | {"marker": "." if len(rows) == 1 else ""},
            rows["year"],
        )
        for axes, name, scale in ((stock, quantity, unit), (catch, "catch_t", 1)):
            median, low, high = (rows[name + end] / scale for end in ("", "_p5", "_p95"))
            axes.plot(years, median, label=option, **look)
            axes.fill_between(years, low, high, color=look["color"], alpha=0.1, lw=0)
        risk.plot(years, 100 * rows["p_critical_uncertain"], clip_on=False, **look)
    boundaries = first[["limit", "upper"]].astype(float) / unit
    _zones(stock, boundaries["limit"], boundaries["upper"], stock.dataLim.ymax, alpha=0.08)
    for level in boundaries.dropna():
        stock.axhline(level, color=style.GREY, lw=0.7, zorder=0)
    stock.set_title(tr(counted))
    catch.set(title=tr("catch_t", "Catch (t)"), ylim=(0, None))
    risk.set(
        title=tr("chance_critical_zone_pct", "Chance of the critical zone (%)"),
        xlabel=tr("year", "Year"),
        ylim=(0, 100),
    )
    if table["p_critical_uncertain"].isna().all():
        style.say_missing(risk)
    style.whole_ticks(risk.xaxis)
    title = tr(
        "projections_model_90_pct",
        "Projections of model {model}. The 90% bands leave out process error.",
        model=first["model"],
    )
    return style.finish(figure, title, warnings_of(table))
