"""Whether the chains agree: traces and ranks (Vehtari et al. 2021), for a fit of any family."""

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import rankdata

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.posterior import checked_draws, summarise
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, style

_PARAMETERS_SHOWN, _BINS = 4, 20


def chains(fit: Fit) -> Figure:
    """Of the parameters that mix worst: if those look right, the others will."""
    every = {name: each for name, each in fit.parameter_draws().items() if name != "deviance"}
    draws = checked_draws(every, ()) or every
    worst = summarise(draws).sort_values("ess_bulk", na_position="first")[:_PARAMETERS_SHOWN]
    figure, grid = style.panels(2 * len(worst), 2, 1.35)
    for trace, ranks, row in zip(grid[::2], grid[1::2], worst.itertuples(), strict=True):
        values = draws[row.parameter]
        centiles = 100 * (rankdata(values).reshape(values.shape) - 0.5) / values.size
        edges = np.linspace(0, 100, _BINS + 1)
        for index, chain in enumerate(values):
            look = style.line_style(index + 1)
            trace.plot(chain, color=look["color"], lw=0.3, alpha=0.7, rasterized=True)
            shares = 100 * np.histogram(centiles[index], edges)[0] / chain.size
            label = tr("chain_number", "Chain {number:d}", number=index + 1)
            ranks.stairs(shares, edges, baseline=None, label=label, **look)
        even = tr("if_chains_agree", "If the chains agree")
        ranks.axhline(100 / _BINS, color=style.INK, lw=0.8, label=even)
        trace.set_title(row.parameter)
        checks = tr(
            "ess_and_r_hat",
            "Bulk ESS {ess}, R-hat {r_hat}",
            ess=cells.formatted(",.0f")(row.ess_bulk),
            r_hat=cells.three_decimals(row.r_hat),
        )
        ranks.set_title("" if style.is_part() else checks)
        top = max(2 * 100 / _BINS, 1.05 * ranks.dataLim.ymax)
        ranks.set(xlim=(0, 100), ylim=(0, top), ylabel=tr("draws_pct", "Draws (%)"))
    grid[-2].set_xlabel(tr("draw", "Draw"))
    grid[-1].set_xlabel(tr("rank_among_all", "Rank among all draws (percentile)"))
    title = tr("chains_of_model", "Traces and ranks of model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)
