"""Size limits: what each slot gives, and what it gives up."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.advice.regulations import BALANCE, shortlist
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, style
from stripedbass_bayes.presentation.advice.regulations import GOAL_NAMES, rate_name, slot_name
from stripedbass_bayes.presentation.document import headed, readable
from stripedbass_bayes.presentation.style import warnings_of

_MARKS = {"catch_t": ("s", 13), "catch_fish": ("^", 12), "eggs": ("D", 8), BALANCE: ("o", 15)}


def slot_trade_off(table: pd.DataFrame) -> Figure:
    """For one release mortality."""
    figure, grid = style.panels(2, 2, 3.0)
    others = {
        "catch_fish": (tr("catch_thousands", "Catch (thousands)"), 1e3),
        "eggs": (tr("eggs_billions", "Eggs (billions)"), 1e9),
    }
    picks = shortlist(table)
    for axes, (name, (label, unit)) in zip(grid, others.items(), strict=True):
        known = table.dropna(subset=["catch_t", name])
        for index, (minimum, rows) in enumerate(known.groupby("min_cm"), start=1):
            named = tr("minimum_of_cm", "Minimum fork length {size:g} cm", size=minimum)
            line = style.line_style(index) | {"marker": ".", "lw": 1, "label": named}
            axes.plot(rows["catch_t"], rows[name] / unit, **line)
        for _, pick in picks.iterrows():
            named = tr(GOAL_NAMES[pick["goal"]]).capitalize()
            if not style.is_part():  # the parts share one legend
                named = headed(named, slot_name(pick))
            marker, size = _MARKS[pick["goal"]]
            ring = {"color": style.INK, "mfc": "none", "ms": size, "label": named}
            axes.plot(pick["catch_t"], pick[name] / unit, marker, **ring)
        axes.set(xlabel=tr("catch_t", "Catch (t)"), ylabel=label)
        axes.margins(0.1)
        if not axes.lines:
            style.say_missing(axes)
    return style.finish(figure, _title(table), warnings_of(table))


def slot_surface(table: pd.DataFrame) -> Figure:
    """For one release mortality."""
    quantities = {
        "catch_t": (tr("catch_t", "Catch (t)"), 1),
        "catch_fish": (tr("catch_thousands", "Catch (thousands)"), 1e3),
        "eggs": (tr("eggs_billions", "Eggs (billions)"), 1e9),
        "F_msy": (tr("f_msy", "F_MSY"), 1),
    }
    picks = shortlist(table)
    slots = table.assign(is_best=table.index.isin(picks.index[picks["goal"] == BALANCE]))
    slots = slots.set_index(["max_cm", "min_cm"])
    is_best = slots["is_best"].astype(float).unstack() == 1
    figure, grid = style.panels(4, 2, 2.4)
    for axes, (name, (label, unit)) in zip(grid, quantities.items(), strict=True):
        _heat_map(axes, slots[name].unstack() / unit, is_best)
        axes.set(
            title=label,
            xlabel=tr("minimum_size_cm", "Minimum fork length (cm)"),
            ylabel=tr("maximum_size_cm", "Maximum fork length (cm)"),
        )
    key = tr("star_is_best_balance", "* marks the best balance.")
    return style.finish(figure, f"{_title(table)} {key}", warnings_of(table))


def _title(table: pd.DataFrame) -> str:
    first = table.iloc[0]
    is_at_msy = table["F"].equals(table["F_msy"])
    return tr(
        "size_limits_model_release",
        "Size limits for model {model}, {rate}, release mortality {percent:g}%.",
        model=first["model"],
        rate=rate_name(None if is_at_msy else first["F"]),
        percent=100 * first["release_mortality"],
    )


def _heat_map(axes: Axes, values: pd.DataFrame, is_best: pd.DataFrame) -> None:
    mesh = axes.pcolormesh(values.to_numpy(), cmap="cividis", edgecolor="white", lw=0.5)
    has_room = max(values.shape) <= 8
    for (row, column), value in np.ndenumerate(values.to_numpy()):
        if not np.isnan(value):
            text = readable(value) if has_room else ""
            if is_best.iat[row, column]:
                text += "*"
            colour = "white" if mesh.norm(value) < 0.55 else "black"
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=8, color=colour)
    if not has_room:
        style.readable_ticks(axes.figure.colorbar(mesh).ax.yaxis)
    for axis, sizes in ((axes.xaxis, values.columns), (axes.yaxis, values.index)):
        step = -(-len(sizes) // 8)
        axis.set_ticks(np.arange(len(sizes))[::step] + 0.5, map(cells.plain, sizes[::step]))
    axes.spines[:].set_visible(False)
    if values.isna().all(axis=None):
        style.say_missing(axes)
