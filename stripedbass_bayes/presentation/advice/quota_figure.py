"""The risk against the size of one fleet's quota, by model."""

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels, style
from stripedbass_bayes.presentation.closed_loop.wording import risk_name
from stripedbass_bayes.presentation.document import headed, readable


def quota_risk(table: pd.DataFrame) -> Figure:
    first, last = table.iloc[0], table.iloc[-1]
    is_in_fish = first["zones_in"] != "ssb"
    unit, level = 1e3 if is_in_fish else 1, first["risk_level"]
    figure, (axes,) = style.panels(1, 1, 3.2)
    for place, (model, rows) in enumerate(table.groupby("model", sort=False), start=1):
        look, name = style.line_style(place), labels.model_name(str(model))
        if model == POOLED:
            look, name = style.line_style(0) | {"lw": 2.4}, labels.loop_name(POOLED).capitalize()
        axes.plot(rows["quota"] / unit, 100 * rows["risk"], label=name, **look)
    accepted = headed(tr("accepted_risk", "Accepted risk"), cells.percent(level))
    axes.axhline(100 * level, color=style.GREY, lw=0.9, ls="--", label=accepted)
    if pd.notna(largest := last["largest_quota"]):
        label = headed(tr("largest_quota", "Largest quota"), readable(largest))
        axes.plot(largest / unit, 100 * level, "o", color=style.INK, ms=7, label=label)
    in_thousands = tr("quota_thousands", "Quota (thousands of fish)")
    axes.set(xlabel=in_thousands if is_in_fish else tr("quota", "Quota"), xlim=(0, None))
    axes.set(ylabel=tr("risk_pct", "Risk (%)"), ylim=(0, None))
    title = tr(
        "risk_against_quota",
        "The quota for {fleet}, and {risk}",
        fleet=first["fleet"],
        risk=risk_name(first["risk_measure"], first["zones_in"]),
    )
    return style.finish(figure, title, style.warnings_of(table))
