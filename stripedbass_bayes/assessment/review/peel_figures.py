"""Each peel's series beside the full fit's."""

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.language import tr
from stripedbass_bayes.output import style
from stripedbass_bayes.output.table_figures import warnings_of

_YEARS_BEFORE = 8  # shown before the shortest peel ends


def retrospective(table: pd.DataFrame) -> Figure:
    figure, grid = style.panels(2, 2, 2.8)
    recent = table[table["year"] >= table["last_year"].min() - _YEARS_BEFORE]
    quantities = {
        "spawners": tr("spawners_thousands", "Spawners (thousands)"),
        "recruits": tr("recruits_thousands", "Recruits (thousands)"),
    }
    for axes, (quantity, label) in zip(grid, quantities.items(), strict=True):
        runs = recent[recent["quantity"] == quantity].set_index("year").groupby("last_year")
        (last, full), *peels = sorted(runs, key=lambda run: -run[0])
        band = {
            "color": style.GREY,
            "alpha": 0.2,
            "lw": 0,
            "label": tr("90_pct_interval", "90% interval"),
        }
        axes.fill_between(full.index, full["p5"] / 1e3, full["p95"] / 1e3, **band)
        for index, (year, run) in enumerate([(last, full), *peels]):
            look = style.line_style(index) | {"marker": "o", "markevery": [-1]}
            axes.plot(run["median"] / 1e3, label=str(year), **look)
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
