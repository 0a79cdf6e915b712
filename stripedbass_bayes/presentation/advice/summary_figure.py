"""The one figure of a report's summary: the counts, and how sure each model is of the zone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels, style
from stripedbass_bayes.presentation.advice.zone_figures import point_lines

_LEAST_LABELLED = 0.09  # a narrower bar has no room for its figure
_HATCHES = {"critical": "///", "cautious": "", "healthy": ".."}


def status_in_brief(status: Mapping[str, pd.DataFrame], *, log_scale: bool = False) -> Figure:
    """From each model's status, by its name. They are all in spawners, or all in eggs."""
    widths = {} if style.is_narrow() else {"width_ratios": (3, 2)}
    figure, (history, chances) = style.panels(2, 2, 2.15, **widths)
    counts = pd.concat(status.values()).drop_duplicates(["year", "median"])
    counted, unit = labels.ABUNDANCES[counts["quantity"].iloc[0]]
    ends = counts[["median", "p5", "p95"]].to_numpy().T / unit
    style.whiskers(history, counts["year"], *ends, ms=3, elinewidth=0.7, clip_on=False)
    for place, (model, rows) in enumerate(status.items(), start=1):
        if len(status) == 1:
            point_lines(history, rows.iloc[0], unit)
        elif rows["limit"].iloc[0] > 0:
            name = tr("limit_of_model", "Limit of model {model}", model=model)
            history.axhline(rows["limit"].iloc[0] / unit, label=name, **style.line_style(place))
    if log_scale:
        style.log_y(history)
    else:
        history.set_ylim(0, None)
    history.set_title(tr(counted))
    style.whole_ticks(history.xaxis, 6)
    _chances(chances, pd.DataFrame({model: rows.iloc[-1] for model, rows in status.items()}).T)
    return style.finish(figure, tr("stock_and_its_zone", "The stock and its zone"))


def _chances(axes: Axes, latest: pd.DataFrame) -> None:
    """A bar for each model, divided among the zones."""
    below, above = latest[["p_below_limit_uncertain", "p_above_upper_uncertain"]].to_numpy(float).T
    has_zones = (latest["limit"] < latest["upper"]).to_numpy(bool)
    shares = np.where(has_zones, [below, np.maximum(1 - below - above, 0), above], np.nan)
    rows = np.arange(len(latest))
    for zone, share, end in zip(labels.ZONES, shares, shares.cumsum(axis=0), strict=True):
        look = {"color": style.ZONE_COLOURS[zone], "alpha": 0.6, "edgecolor": "white"}
        name = labels.zone_name(zone).capitalize()
        axes.barh(rows, share, 0.7, end - share, hatch=_HATCHES[zone], label=name, **look)
        for row in rows[share >= _LEAST_LABELLED]:
            text = cells.probability(share[row])
            axes.text(end[row] - share[row] / 2, row, text, ha="center", va="center", size=8)
    for row in rows[np.isnan(shares).any(axis=0)]:
        axes.text(0.02, row, tr("no_zone", "No zone"), va="center", color=style.GREY)
    years = cells.span(latest["year"], "{:.0f}".format)
    axes.set_title(tr("chance_of_each_zone", "Chance of each zone in {year}", year=years))
    axes.set_yticks(rows, list(map(labels.model_name, latest.index)))
    margin = max(3 - len(rows), 0) / 2  # so that one bar does not fill the panel
    axes.set(xticks=[], xlim=(0, 1), ylim=(len(rows) - 0.5 + margin, -0.5 - margin))
    axes.spines[:].set_visible(False)
