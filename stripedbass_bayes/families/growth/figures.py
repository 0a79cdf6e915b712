"""Length at age; see Figure 3.3 of Chaput and Douglas (2022)."""

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import norm

from stripedbass_bayes.families.growth.curve_fit import FittedGrowth
from stripedbass_bayes.families.growth.specification import PARAMETERS
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.growth import von_bertalanffy
from stripedbass_bayes.presentation import style
from stripedbass_bayes.presentation.style import BLUE, VERMILLION


def growth(fit: FittedGrowth) -> Figure:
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
        axes.plot(ages, np.median(curve, axis=0), color=BLUE, label=tr("predicted", "Predicted"))
        axes.fill_between(
            ages, *ends, color=BLUE, alpha=0.15, lw=0, label=tr("90_pct_of_fish", "90% of fish")
        )
        reach = norm.ppf(0.95) * np.sqrt(fish["squares"] / (fish["n"] - 1).clip(lower=1))
        observed = (in_cm(fish["mean"] + side * reach) for side in (0, -1, 1))
        style.whiskers(axes, fish["age"], *observed, color=VERMILLION, label=tr("sample", "Sample"))
        axes.set(
            xlabel=tr("age_years", "Age (years)"), ylabel=tr("fork_length_cm", "Fork length (cm)")
        )
        axes.set_title(str(group) if len(groups) > 1 else "")
        style.whole_ticks(axes.xaxis)
    grid[0].set_ylim(0, None)
    title = tr("length_at_age_sample", "Length at age: {sample}", sample=fit.describe_data())
    return style.finish(figure, title, fit.warnings)
