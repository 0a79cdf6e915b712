"""Growth, selectivity and mortality; see Figures 3.3, 3.9, 3.10 and 6.3 of the 2022 report."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import norm

from stripedbass_bayes.equilibrium.basis import Basis
from stripedbass_bayes.inference.growth_fit import PARAMETERS, GrowthFit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.stock import year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import mid_year
from stripedbass_bayes.population.growth import von_bertalanffy
from stripedbass_bayes.reporting import cells
from stripedbass_bayes.reporting.document import headed
from stripedbass_bayes.reporting.figures import style
from stripedbass_bayes.reporting.figures.style import BLUE, GREY, INK, VERMILLION
from stripedbass_bayes.reporting.figures.tables import warnings_of


def growth(fit: GrowthFit) -> Figure:
    """The fit keeps each age's mean and SD, not its fish, so the whiskers come from those."""
    sample = fit.tree["constant_data"].to_dataset().to_dataframe()
    groups = list(sample.groupby("group", sort=False))
    figure, grid = style.panels(len(groups), 2, 3.0, sharey=True)
    in_cm = np.exp if fit.error == "lognormal" else np.asarray
    for axes, (group, fish) in zip(grid, groups, strict=True):
        posterior = fit.posterior.sel(group=group) if len(groups) > 1 else fit.posterior
        l_inf, k, a0, sigma = (posterior[name].to_numpy().reshape(-1, 1) for name in PARAMETERS)
        ages = np.linspace(fish["age"].min(), fish["age"].max(), 80)
        curve = von_bertalanffy(ages, l_inf, k, a0)
        errors = random_stream(fit.seed, "figure").normal(0, sigma)
        one_fish = curve * np.exp(errors) if fit.error == "lognormal" else curve + errors
        ends = np.quantile(one_fish, [0.05, 0.95], axis=0)
        axes.plot(ages, np.median(curve, axis=0), color=BLUE, label=tr("Predicted"))
        axes.fill_between(ages, *ends, color=BLUE, alpha=0.15, lw=0, label=tr("90% of fish"))
        reach = norm.ppf(0.95) * np.sqrt(fish["squares"] / (fish["n"] - 1).clip(lower=1))
        observed = (in_cm(fish["mean"] + side * reach) for side in (0, -1, 1))
        style.whiskers(axes, fish["age"], *observed, color=VERMILLION, label=tr("Sample"))
        axes.set(xlabel=tr("Age (years)"), ylabel=tr("Fork length (cm)"))
        axes.set_title(str(group) if len(groups) > 1 else "")
        style.whole_ticks(axes.xaxis)
    grid[0].set_ylim(0, None)
    title = tr("Length at age: {sample}", sample=fit.describe_data())
    return style.finish(figure, title, fit.warnings)


def selectivity(basis: Basis) -> Figure:
    biology, scenario = basis.growth.biology, basis.scenario
    schedules, ages = basis.stock.schedules(scenario), biology.ages
    length, sd, retained, killed = (
        np.median(np.atleast_2d(values), axis=0)
        for values in (
            biology.fork_length_cm,
            biology.length_sd_cm,
            schedules.retained,
            schedules.killed,
        )
    )
    figure, (sizes, shares) = style.panels(2, 2, 3.2)
    x = np.linspace(max((length - 4 * sd).min(), 0), (length + 4 * sd).max(), 400)
    is_kept, height = (x >= scenario.slot[0]) & (x <= scenario.slot[1]), 3 * sd.min()
    for index, age in enumerate(ages):
        at_start = age + height * norm.pdf(x, length[index], sd[index])
        fished = age + height * norm.pdf(x, mid_year(length)[index], mid_year(sd)[index])
        sizes.plot(x, at_start, color=GREY, lw=0.6, ls="--", label=tr("Start of the year"))
        sizes.plot(x, fished, color=INK, lw=0.8, label=tr("Mid-year"))
        sizes.fill_between(x, age, fished, is_kept, color=BLUE, alpha=0.5, lw=0, label=tr("Kept"))
    for limit in (limit for limit in scenario.slot if x[0] < limit < x[-1]):
        sizes.axvline(limit, color=BLUE, lw=1)
    sizes.set(xlabel=tr("Fork length (cm)"), ylabel=tr("Age (years)"))
    style.whole_ticks(sizes.yaxis)
    shares.bar(ages, retained, color=BLUE, alpha=0.5, label=tr("Kept"))
    if scenario.release_mortality:
        lost = {"color": "white", "edgecolor": VERMILLION, "hatch": "////"}
        shares.bar(ages, killed - retained, bottom=retained, label=tr("Released, and die"), **lost)
    shares.set(xlabel=tr("Age (years)"), ylabel=tr("Selectivity (share of full F)"), ylim=(0, 1))
    style.whole_ticks(shares.xaxis)
    title = tr(
        "Selectivity of a slot of {low:g} to {high:g} cm",
        low=scenario.slot[0],
        high=scenario.slot[1],
    )
    return style.finish(figure, title, basis.growth.warnings)


def cohort_decline(table: pd.DataFrame, counts: Counts, ages: range, from_year: int) -> Figure:
    figure, grid = style.panels(len(table), 5, 1.25, sharex=True, sharey=True)
    for axes, row in zip(grid, table.itertuples(), strict=True):
        seen = pd.Series({age: counts.get(row.cohort + age, age) / 1e3 for age in counts.ages[:-1]})
        seen = seen[(seen > 0) & (row.cohort + seen.index >= from_year)]
        used = seen[seen.index.isin(ages)]
        line = np.exp(np.log(used).mean() - row.Z * (used.index - np.mean(used.index)))
        axes.plot(seen, "o", color=BLUE, ms=3, label=tr("Assessed"))
        axes.plot(used.index, line, color=VERMILLION, label=tr("Regression"))
        axes.set_title(f"{row.cohort}, Z = {cells.two_decimals(row.Z)}", fontsize=8)
        style.whole_ticks(axes.xaxis, 4)
    style.log_y(grid[0])
    grid[-1].set_xlabel(tr("Age (years)"))
    figure.supylabel(tr("Spawners (thousands)"), fontsize=9)
    return style.finish(figure, tr("Decline of each cohort"), warnings_of(table))


def tag_survival(table: pd.DataFrame) -> Figure:
    by_level = {level: table[table["level"] == level] for level in ("group", "year", "period")}
    figure, (axes,) = style.panels(height=3.2)
    groups, years = by_level["group"], by_level["year"]
    ends = ["survival", "survival_p5", "survival_p95"]
    if len(groups):
        place = 1 + groups.groupby("first_year").cumcount()
        beside = groups["first_year"] + 0.1 + 0.6 * place / place.max()
        faint = {"color": GREY, "ms": 2, "elinewidth": 0.5, "label": tr("Each tag group")}
        style.whiskers(axes, beside, *groups[ends].to_numpy().T, **faint)
    pooled = {"color": BLUE, "elinewidth": 1.5, "label": tr("Pooled (detected over available)")}
    style.whiskers(axes, years["first_year"], *years[ends].to_numpy().T, **pooled)
    for row in years.itertuples():
        tags = f"{row.detected}\n{row.available}"
        axes.text(row.first_year, 0.02, tags, ha="center", va="bottom", fontsize=7)
    for index, row in enumerate(by_level["period"].itertuples()):
        period = year_ranges(range(row.first_year, row.last_year + 1))
        label = headed(period, cells.two_decimals(row.survival))
        span = [row.first_year - 0.4, row.last_year + 0.4]
        axes.plot(span, [row.survival] * 2, label=label, **style.line_style(2 * index))
    axes.set(xlabel=tr("Year"), ylabel=tr("Annual survival"), ylim=(0, 1))
    style.whole_ticks(axes.xaxis)
    return style.finish(figure, tr("Annual survival of acoustically tagged fish"))
