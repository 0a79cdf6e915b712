"""Harvest rules compared: catch against risk, and their years."""

import json

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.advice.zone_figures import point_lines
from stripedbass_bayes.presentation.closed_loop.wording import risk_name
from stripedbass_bayes.presentation.labels import in_usual_names
from stripedbass_bayes.presentation.style import warnings_of

_MARKERS = "osD^vPX<>*"
_PAST_YEARS = 15
_HEADROOM = 1.2  # above the bands, for the single replicates
_REPLICATE_LOOKS = ((style.INK, "-"), (style.PURPLE, "--"), (style.INK, ":"))


def _catch_label(table: pd.DataFrame) -> str:
    return tr("yield", "Yield") if "yield" in table else tr("catch_t", "Catch (t)")


def _stock_label(table: pd.DataFrame, stock: str) -> str:
    if stock == POOLED:
        return tr("all_stocks_pooled", "All models pooled")
    return stock if "yield" in table else labels.model_name(stock)


def trade_off(table: pd.DataFrame) -> Figure:
    """A panel for each stock."""
    data = table.rename(columns=in_usual_names)
    risk, level = data["risk_measure"].iloc[0], 100 * data["risk_level"].iloc[0]
    stocks, rules = list(data.groupby("stock", sort=False)), list(data["rule"].unique())
    height = 3.0 if len(stocks) == 1 else 2.1
    figure, grid = style.panels(len(stocks), 3 if len(stocks) > 4 else 2, height)
    widest = min(1.12 * np.fmax(100 * data[risk].max(), 1.5 * level), 100) or 1
    for axes, (stock, rows) in zip(grid, stocks, strict=True):
        for row in rows.to_dict("records"):
            place = rules.index(row["rule"])
            axes.errorbar(
                100 * row[risk],
                row["catch_t"],
                xerr=np.nan_to_num(200 * row[f"{risk}_se"]),
                yerr=np.nan_to_num(2 * row["catch_t_se"]),
                fmt=_MARKERS[place % len(_MARKERS)],
                color=style.line_style(place)["color"],
                ms=6,
                elinewidth=1,
                label=_as_label(row["rule"]),
            )[0].set_clip_on(False)
        accepted = tr("accepted_risk", "Accepted risk")
        axes.axvline(level, color=style.GREY, ls="--", lw=1, label=accepted)
        axes.set(
            title=_stock_label(table, str(stock)),
            ylabel=labels.with_weight_unit(_catch_label(table), table),
            xlim=(0, widest),
        )
        axes.set(xlabel=tr("risk_pct", "Risk (%)"), ylim=(0, 1.12 * rows["catch_t"].max() or 1))
        if rows[risk].isna().all():
            style.say_missing(axes)
    title = tr(
        "catch_against_risk",
        "Mean yearly catch against {risk}. Bars are two Monte Carlo SEs.",
        risk=risk_name(risk, data["zones_in"].iloc[0] if "zones_in" in data else "spawners"),
    )
    return style.finish(figure, title, warnings_of(table))


def _as_label(name: str) -> str:
    """Matplotlib leaves a label that starts with _ out of the legend."""
    return f" {name}" if name.startswith("_") else labels.loop_name(name)


def trajectories(given: pd.DataFrame, stock: str) -> Figure:
    """A row for each rule. A table of performance carries its years with it."""
    carried = given.attrs.get("trajectories")
    table = given if carried is None else pd.DataFrame(json.loads(carried))
    is_shown = (table["stock"].astype(str) == stock) & table["rule"].isin(given["rule"])
    data, counts = table[is_shown].rename(columns=in_usual_names), given.attrs.get("counts", [])
    zones_in = next(name for name in ("ssb", "eggs", "spawners") if name in table)
    (counted, unit), judged = labels.ABUNDANCES[zones_in], in_usual_names(zones_in)
    rules, past = list(data.groupby("rule", sort=False)), np.reshape(counts, (-1, 2))[-_PAST_YEARS:]
    fished = data[data.groupby("rule")["catch_t_p95"].transform("max") > 0]
    figure, grid = style.panels(2 * len(rules), 2, 1.55)
    for (rule, rows), of_stock, of_catch in zip(rules, grid[::2], grid[1::2], strict=True):
        _years(of_stock, rows, judged, unit)
        _years(of_catch, rows, "catch_t", 1)
        look = {"color": style.GREY, "ms": 3, "label": tr("assessed", "Assessed")}
        of_stock.plot(past[:, 0], past[:, 1] / unit, "o", **look)
        point_lines(of_stock, rows.iloc[0], unit, lw=1.2)
        if stock == POOLED and pd.isna(rows["limit"].iloc[0]):
            style.limits_of_models(of_stock, table["limit"] / unit)
        for axes, label in ((of_stock, tr(counted)), (of_catch, _catch_label(table))):
            axes.set_title(labels.loop_name(str(rule)))
            axes.set_ylabel(labels.with_weight_unit(label, given), size=8)
            style.whole_ticks(axes.xaxis, 5)
        # The rules that fish share their scales. An unfished stock would dwarf them.
        scaled_by = fished if rule in fished["rule"].to_numpy() else rows
        levels = [*past[:, 1], *scaled_by[f"{judged}_p95"], *rows["upper"].dropna()]
        levels += list(table["limit"].dropna().unique()) if stock == POOLED else []
        of_stock.set_ylim(0, _HEADROOM * max(levels) / unit)
        of_catch.set_ylim(0, _HEADROOM * data["catch_t_p95"].max() or 1)
    title = tr(
        "rules_over_years",
        "{stock}: the true stock and its catch under each rule. A replicate has the same luck in "
        "every panel.",
        stock=_stock_label(table, stock),
    )
    return style.finish(figure, title, warnings_of(given))


def _years(axes: Axes, rows: pd.DataFrame, name: str, unit: float) -> None:
    years, look = rows["year"], {"marker": "." if len(rows) == 1 else ""}
    median, low, high = (rows[name + end] / unit for end in ("", "_p5", "_p95"))
    band = tr("90_pct_interval", "90% interval")
    axes.fill_between(years, low, high, color=style.BLUE, alpha=0.18, lw=0, label=band)
    for number, (colour, dashes) in enumerate(_REPLICATE_LOOKS, start=1):
        if (column := f"{name}_{number}") in rows:
            label = tr("replicate_number_shown", "Replicate {number:d}", number=number)
            axes.plot(
                years, rows[column] / unit, color=colour, ls=dashes, lw=0.8, label=label, **look
            )
    axes.plot(years, median, color=style.BLUE, lw=2, label=tr("median", "Median"), **look)
