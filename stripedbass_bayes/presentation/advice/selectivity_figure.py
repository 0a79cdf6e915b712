"""What a slot selects; see Figure 6.3 of Chaput and Douglas (2022)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import norm

from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import mid_year
from stripedbass_bayes.presentation import style
from stripedbass_bayes.presentation.style import BLUE, GREY, INK, VERMILLION
from stripedbass_bayes.stock.record import Stock


def selectivity(stock: Stock, cautions: Sequence[str] = ()) -> Figure:
    assert stock.lengths is not None
    scenario, schedules, ages = stock.scenario, stock.rates, stock.rates.ages
    length, sd, retained, killed = (
        np.median(np.atleast_2d(values), axis=0)
        for values in (
            stock.lengths.mean,
            stock.lengths.sd,
            schedules.retained,
            schedules.killed,
        )
    )
    figure, (sizes, shares) = style.panels(2, 2, 3.2)
    x = np.linspace(max((length - 4 * sd).min(), 0), (length + 4 * sd).max(), 400)
    is_kept, height = (x >= scenario.size_limits[0]) & (x <= scenario.size_limits[1]), 3 * sd.min()
    for index, age in enumerate(ages):
        at_start = age + height * norm.pdf(x, length[index], sd[index])
        fished = age + height * norm.pdf(x, mid_year(length)[index], mid_year(sd)[index])
        sizes.plot(
            x,
            at_start,
            color=GREY,
            lw=0.6,
            ls="--",
            label=tr("start_of_the_year", "Start of the year"),
        )
        sizes.plot(x, fished, color=INK, lw=0.8, label=tr("mid_year", "Mid-year"))
        sizes.fill_between(
            x, age, fished, is_kept, color=BLUE, alpha=0.5, lw=0, label=tr("kept", "Kept")
        )
    for limit in (limit for limit in scenario.size_limits if x[0] < limit < x[-1]):
        sizes.axvline(limit, color=BLUE, lw=1)
    sizes.set(
        xlabel=tr("fork_length_cm", "Fork length (cm)"), ylabel=tr("age_years", "Age (years)")
    )
    style.age_ticks(sizes.yaxis, ages)
    shares.bar(ages, retained, color=BLUE, alpha=0.5, label=tr("kept", "Kept"))
    if scenario.release_mortality:
        lost = {"color": "white", "edgecolor": VERMILLION, "hatch": "////"}
        shares.bar(
            ages,
            killed - retained,
            bottom=retained,
            label=tr("released_and_die", "Released, and die"),
            **lost,
        )
    shares.set(
        xlabel=tr("age_years", "Age (years)"),
        ylabel=tr("selectivity_share_full_f", "Selectivity (share of full F)"),
        ylim=(0, 1),
    )
    style.age_ticks(shares.xaxis, ages)
    title = tr(
        "selectivity_slot_cm",
        "Selectivity of a slot of {low:g} to {high:g} cm fork length",
        low=scenario.size_limits[0],
        high=scenario.size_limits[1],
    )
    return style.finish(
        figure, title, [*cautions, *stock.origin.of_slot(scenario.size_limits).cautions]
    )
