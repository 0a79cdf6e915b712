"""Stock-recruit curves and NAFO's leaf: the figures of Gullage et al. (2024)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.advice.control_rules import LEAF, leaf
from stripedbass_bayes.families.recruitment.life_table_tables import CURVES
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.document import readable
from stripedbass_bayes.presentation.labels import LEAF_PARTS
from stripedbass_bayes.presentation.style import (
    BLUE,
    INK,
    PURPLE,
    VERMILLION,
    ZONE_COLOURS,
    warnings_of,
)

_IDENTITY = ["curve", "steepness", "steepness_estimated"]


def _steepness(row: pd.Series) -> str:
    if pd.isna(row["steepness"]):
        return ""
    text = f"h = {readable(row['steepness'])}"
    return (
        tr("steepness_estimated", "{steepness} (estimated)", steepness=text)
        if row["steepness_estimated"]
        else text
    )


def _name(row: pd.Series) -> str:
    return ", ".join(filter(None, [tr(CURVES[row["curve"]]), _steepness(row)]))


def _side_by_side(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Each fit's rows, so that a row of panels has one steepness."""
    fits = [rows for _, rows in table.groupby(_IDENTITY, sort=False, dropna=False)]
    firsts = [rows.iloc[0] for rows in fits]
    keys = [np.inf if row["steepness_estimated"] else -row["steepness"] for row in firsts]
    return [fits[index] for index in np.argsort(keys, kind="stable")]


def _pairs(axes: Axes, rows: pd.DataFrame) -> None:
    seen = rows[rows["observed"]]
    axes.plot(
        seen["ssb"], seen["recruits"], "o", color=VERMILLION, ms=3, label=tr("observed", "Observed")
    )
    axes.set(xlim=(0, rows["ssb"].max()), ylim=(0, 1.15 * seen["recruits"].max()))
    axes.locator_params("x", nbins=4)


def _label_axes(figure: Figure, grid: list[Axes], vertical: str) -> None:
    for axes in grid[-1 if style.is_narrow() else -2 :]:
        axes.set_xlabel(tr("ssb_recruits_x_weight", "SSB (recruits x weight)"))
    figure.supylabel(vertical, fontsize=9)


def curves_with_bands(table: pd.DataFrame) -> Figure:
    fits = _side_by_side(table)
    figure, grid = style.panels(len(fits), 2, 3 if len(fits) < 3 else 1.6, sharex=True, sharey=True)
    for axes, rows in zip(grid, fits, strict=True):
        curve = rows[~rows["observed"]].set_index("ssb")
        axes.plot(curve["recruits"], color=BLUE, label=tr("predicted", "Predicted"))
        ends = curve["recruits_p5"], curve["recruits_p95"]
        axes.fill_between(
            curve.index,
            *ends,
            color=BLUE,
            alpha=0.15,
            lw=0,
            label=tr("90_pct_interval", "90% interval"),
        )
        _pairs(axes, rows)
        axes.set_title(_name(rows.iloc[0]))
    _label_axes(figure, grid, tr("recruits_unit_data", "Recruits (unit of the data)"))
    return style.finish(
        figure, tr("stock_recruit_curves", "Stock-recruit curves"), warnings_of(table)
    )


def curves_together(table: pd.DataFrame) -> Figure:
    by_curve = list(table.groupby("curve", sort=False))
    figure, grid = style.panels(len(by_curve), 2, 3.0, sharey=True)
    values = sorted(set(table["steepness"][~table["steepness_estimated"]]), reverse=True)
    for axes, (name, of_curve) in zip(grid, by_curve, strict=True):
        for rows in _side_by_side(of_curve):
            first, curve = rows.iloc[0], rows[~rows["observed"]].set_index("ssb")["recruits"]
            if first["steepness_estimated"]:
                axes.plot(
                    curve,
                    "--",
                    color=INK,
                    lw=2,
                    label=tr("steepness_estimated_title", "Steepness estimated"),
                )
            else:
                look = style.line_style(1 + values.index(first["steepness"]))
                axes.plot(curve, lw=1, label=_steepness(first), **look)
        _pairs(axes, rows)
        axes.set_title(tr(CURVES[str(name)]))
    _label_axes(figure, grid, tr("recruits_unit_data", "Recruits (unit of the data)"))
    return style.finish(
        figure, tr("stock_recruit_curves", "Stock-recruit curves"), warnings_of(table)
    )


def leaves(table: pd.DataFrame) -> Figure:
    fits = [rows.iloc[0] for rows in _side_by_side(table)]
    figure, grid = style.panels(len(fits), 2, 3 if len(fits) < 3 else 1.6, sharex=True, sharey=True)
    right = 1.15 * np.fmax.reduce(
        [1.3 * table["b_trigger"].max(), *table[["ssb", "previous_limit"]].max(), 1e-9]
    )
    top = 1.2 * np.fmax.reduce([*table[["f_target", "F"]].max(), 1e-3])
    for axes, row in zip(grid, fits, strict=True):
        axes.set(title=_name(row), xlim=(0, right), ylim=(0, top))
        axes.locator_params("x", nbins=4)
        if row["b_lim"] > 0:
            _leaf(axes, row, right)
        else:
            axes.text(
                0.3,
                0.5,
                tr("no_value_see_table", "No value: see the table"),
                color=style.GREY,
                transform=axes.transAxes,
            )
        if row["previous_limit"] > 0:
            axes.axvline(
                row["previous_limit"],
                color=BLUE,
                ls="--",
                lw=1,
                label=tr("previous_b_lim", "Previous B_lim"),
            )
        if row["ssb"] > 0:
            year = "" if pd.isna(row["year"]) else f" ({row['year']:.0f})"
            axes.axvline(row["ssb"], color=PURPLE, ls=":", label=tr("ssb", "SSB") + year)
        if row["F"] >= 0:
            axes.plot(row["ssb"], row["F"], "D", color=PURPLE, mec=INK, label=f"F{year}")
    _label_axes(figure, grid, tr("f_per_year", "F (per year)"))
    title = f"{tr('nafo_leaf_rule', 'NAFO leaf rule.')} {table['f_meaning'].iloc[0]}"
    cautions = table["prior_caution"].dropna().unique() if "prior_caution" in table else []
    return style.finish(figure, title, [*warnings_of(table), *cautions])


def _leaf(axes: Axes, row: pd.Series, right: float) -> None:
    edges = [0, row["b_lim"], row["b_trigger"], right]
    for (zone, colour), low, high in zip(ZONE_COLOURS.items(), edges, edges[1:], strict=False):
        name = labels.zone_name(zone).capitalize()
        axes.axvspan(low, high, color=colour, alpha=0.2, lw=0, zorder=0, label=name)
    ssb = np.concatenate([[0], np.linspace(edges[1], edges[2], 50), [right]])
    for (part, x50), dashes in zip(LEAF.items(), ("-.", "-", "--"), strict=True):
        rates = row["f_target"] * leaf(ssb, edges[1], edges[2], x50)
        axes.plot(ssb, rates, dashes, color=INK, lw=1, label=tr(LEAF_PARTS[part]).capitalize())
