"""The stock on its zones, past and projected; see Figures 6.1, 6.2 and 6.6 of the 2022 paper."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.equilibrium.scenario import DRIFTS, Scenario
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.document import headed, readable
from stripedbass_bayes.presentation.style import INK, ZONE_COLOURS, ZONE_MARKERS, warnings_of

_PAST_YEARS = 12  # of counts, shown before a projection
_LEAST_RISK_SHOWN = 20  # percent, so that a small risk looks small
_NAME_HEIGHT = 0.09  # of a panel
_WITHOUT = Phrase(
    "projections_model_90_pct",
    "Projections of model {model}. The 90% bands leave out process error.",
)
_WITH_PROCESS_ERROR = Phrase(
    "projections_with_process_error",
    "Projections of model {model}. The 90% bands include process error.",
)
_POOL_WITHOUT = Phrase(
    "pooled_projections_with_bands",
    "The pooled models. The 90% bands leave out process error in some or all of them.",
)
_POOL_WITH_PROCESS_ERROR = Phrase(
    "pooled_with_process_error", "The pooled models. The 90% bands include process error."
)


def _zones(
    axes: Axes, limit: float, upper: float, highest: float, alpha: float = 0.2, bottom: float = 0
) -> None:
    """Behind what is already drawn. Each zone is named, so colour is not the only cue.

    The scale is linear from zero, or else logarithmic from `bottom`.
    """
    is_log = bottom > 0
    top = np.fmax(highest * 1.05, np.fmax(limit, upper) * (2.5 if is_log else 1.4))
    edges = [bottom, limit, np.fmax(limit, upper) if upper > 0 else np.nan, top]
    lowest_name, name_height = -np.inf, _NAME_HEIGHT * (1.4 if style.is_part() else 1)
    for (zone, colour), low, high in zip(ZONE_COLOURS.items(), edges, edges[1:], strict=False):
        if low < high:
            axes.axhspan(low, high, color=colour, alpha=alpha, lw=0, zorder=0)
            where = {"transform": axes.get_yaxis_transform(), "va": "center", "size": 8}
            middle = np.sqrt(low * high) if is_log else (low + high) / 2
            if not is_log:  # the names of thin zones would run into each other
                middle = lowest_name = max(middle, lowest_name + name_height * top)
            axes.text(1.01, middle, labels.zone_name(zone), **where)
    axes.set_ylim(bottom, top)
    if is_log:
        style.log_y(axes)


def point_lines(axes: Axes, row: pd.Series, unit: float, **look: Any) -> None:
    """The row's limit and upper reference, where they exist."""
    for role, zone, dashes in (("limit", "critical", "-"), ("upper", "healthy", "--")):
        if row[role] > 0:
            name = tr(labels.KEY_POINTS[role])
            axes.axhline(row[role] / unit, color=ZONE_COLOURS[zone], ls=dashes, label=name, **look)


def status(table: pd.DataFrame, *, log_scale: bool = False) -> Figure:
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
        drawn = np.append(ends, points)
        bottom = 0.7 * drawn[drawn > 0].min(initial=np.inf) if log_scale and highest > 0 else 0
        _zones(axes, points["limit"], points["upper"], highest, bottom=bottom)
        axes.set_ylabel(labels.with_weight_unit(tr(counted), table))
    grid[-1].plot(
        [],
        [],
        ":",
        color=style.GREY,
        label=tr("90_pct_of_each_point", "90% interval of a reference point"),
    )
    grid[-1].set_xlabel(tr("year", "Year"))
    style.whole_ticks(grid[-1].xaxis)
    first = table.iloc[0]
    title = tr("status_by_model", "Status by model {model}", model=first.get("model", ""))
    if "weights" in table:
        title = f"{tr('status_by_the_ensemble', 'Status by the ensemble')} ({first['weights']})"
    if "mortality" in table and "min_cm" in table:
        is_mix = pd.isna(first["min_cm"])
        scenario = Scenario(
            first["mortality"],
            None if is_mix else (first["min_cm"], first["max_cm"]),
            0.0 if is_mix else first["release_mortality"],
            first.get("drift") if first.get("drift") in DRIFTS else None,
            first["conventions"],
            has_fleets="fleets" in table,
        )
        title = headed(title, labels.describe_choices(scenario, has_drift="drift" in table))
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


def projections(table: pd.DataFrame, model: str = POOLED) -> Figure:
    """The risks, a panel for each option so that no band hides another, and then the catch.

    `model` chooses among several.
    """
    limits = table["limit"]
    if "weight" in table:
        table = table[table["model"] == model]
    first, options = table.iloc[0], list(table.groupby("option", sort=False))
    has_process_error = bool(first.get("process_error", False))
    comparisons = {
        "p_critical_uncertain": tr("chance_critical_zone_pct", "Chance of the critical zone (%)"),
        "p_count_below_limit": tr("chance_count_low_pct", "Chance of a count below the limit (%)"),
    }
    if not has_process_error:
        comparisons["p_critical_uncertain"] = tr(
            "chance_critical_understated", "Critical zone (%), without process error"
        )
    if "p_count_below_limit" not in table:
        del comparisons["p_count_below_limit"]
        comparisons["p_cautious_uncertain"] = tr(
            "chance_cautious_zone_pct", "Chance of the cautious zone (%)"
        )
    if "yield" in table:  # a stock that is counted by weight has units of its own
        comparisons["yield"] = labels.with_weight_unit(tr("median_yield", "Median yield"), table)
    else:
        comparisons["catch_t"] = tr("median_catch_t", "Median catch (t)")
    figure, grid = style.panels(len(options) + len(comparisons), 2, 1.9)
    risks, stocks = [*grid[:2], grid[-1]], grid[2:-1]
    counts = np.reshape(table.attrs.get("counts", []), (-1, 4))[-_PAST_YEARS:]
    for index, (axes, (option, rows)) in enumerate(zip(stocks, options, strict=True)):
        look = style.line_style(index) | {"marker": "." if len(rows) == 1 else ""}
        _projected_stock(axes, rows, counts, look)
        axes.set_title(str(option))
        for beside, name in zip(risks, comparisons, strict=True):
            scale = 100 if name.startswith("p_") else 1
            beside.plot(rows["year"], scale * rows[name], clip_on=False, label=option, **look)
    unit = labels.ABUNDANCES[first["zones_in"]][1]
    limit, upper = first[["limit", "upper"]].astype(float) / unit
    if first.get("model") == POOLED and np.isnan(limit):
        for axes in stocks:
            style.limits_of_models(axes, limits / unit)
    highest = max(axes.dataLim.ymax for axes in stocks)
    for axes in stocks:
        _zones(axes, limit, upper, highest, alpha=0.12)
    likeliest = table[list(comparisons)[:2]].max(axis=None)
    top = np.clip(np.nan_to_num(115 * likeliest), _LEAST_RISK_SHOWN, 100)
    for axes, (name, title) in zip(risks, comparisons.items(), strict=True):
        axes.set(title=title, ylim=(0, top if name.startswith("p_") else None))
        if table[name].isna().all():
            style.say_missing(axes)
    for axes in grid:
        style.whole_ticks(axes.xaxis, 5)
    if first.get("model") == POOLED:
        title = tr(_POOL_WITH_PROCESS_ERROR if has_process_error else _POOL_WITHOUT)
    elif "yield" in table:
        name = first.get("stock", first.get("model"))
        title = tr("projections_with_bands", "Projections of {stock}, with 90% bands", stock=name)
    else:
        title = tr(_WITH_PROCESS_ERROR if has_process_error else _WITHOUT, model=first["model"])
    own_points = tr(
        "chances_use_own_points",
        "The chances use each future's own reference points, unless those are fixed. Their medians "
        "are drawn.",
    )
    return style.finish(figure, f"{title.removesuffix('.')}. {own_points}", warnings_of(table))


def _projected_stock(
    axes: Axes, rows: pd.DataFrame, counts: np.ndarray, look: dict[str, Any]
) -> None:
    counted, unit = labels.ABUNDANCES[quantity := rows["zones_in"].iloc[0]]
    median, low, high = (rows[quantity + end] / unit for end in ("", "_p5", "_p95"))
    if len(rows) == 1:
        axes.vlines(rows["year"], low, high, color=look["color"], alpha=0.3, lw=4)
    axes.fill_between(rows["year"], low, high, color=look["color"], alpha=0.25, lw=0)
    axes.plot(rows["year"], median, **look)
    if len(counts):
        grey = {"color": style.GREY, "ms": 3, "elinewidth": 0.6}
        label = tr("assessed", "Assessed")
        style.whiskers(axes, counts[:, 0], *counts[:, 1:].T / unit, label=label, **grey)
    axes.set_ylabel(labels.with_weight_unit(tr(counted), rows), size=8)
