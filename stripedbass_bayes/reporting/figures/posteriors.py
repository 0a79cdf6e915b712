"""What the data did to each prior, and what the priors do to the reference points."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.figures import style
from stripedbass_bayes.reporting.figures.tables import interval_panels, warnings_of
from stripedbass_bayes.reporting.refit_captions import failure_mark

_PRIORS_SHOWN = 5
_MOST_TIMES_AS_WIDE = 6


def prior_and_posterior(fit: LifeCycleFit) -> Figure:
    pooled = fit.draws.pooled()
    elements = [each for each in fit.life_cycle.spec.elements if each.parameter in pooled]
    figure, grid = style.panels(len(elements), 4, 1.25)
    for axes, element in zip(grid, elements, strict=True):
        values = element.values(pooled)
        unit = 1e6 if np.median(values) > 1e5 else 1
        _densities(axes, element.prior, values, unit)
        axes.set_title(element.name + (f" ({tr('millions')})" if unit > 1 else ""))
    title = tr("Priors and posteriors of model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)


def _densities(axes: Axes, prior: Prior, values: Array, unit: float) -> None:
    """Both are densities, on one scale. The axis leaves out the far tails of a vague prior."""
    low, high = np.quantile(values, [0.001, 0.995])
    reach = (_MOST_TIMES_AS_WIDE - 1) / 2 * (high - low)
    first = min(low, max(prior.quantile(0.001), low - reach))
    last = max(high, min(prior.quantile(0.999), high + reach))
    heights, *_ = axes.hist(
        values / unit,
        bins=30,
        range=(low / unit, high / unit),
        density=True,
        histtype="stepfilled",
        color=style.BLUE,
        alpha=0.6,
        label=tr("Posterior"),
    )
    x = np.linspace(first, last, 200)
    density = prior.to_scipy().pdf(x) * unit
    axes.plot(x / unit, density, "--", color=style.VERMILLION, lw=1.2, label=tr("Prior"))
    axes.set(yticks=[], ylim=(0, 1.1 * max(np.max(heights), np.quantile(density, 0.99))))
    axes.spines["left"].set_visible(False)
    axes.locator_params("x", nbins=2 if last / unit < 0.01 else 3)


def sensitivity(table: pd.DataFrame) -> Figure:
    shown = table[table["prior"].isin(table["prior"].unique()[: 1 + _PRIORS_SHOWN])]
    widened = shown["prior"] + " x " + shown["width"].map(cells.plain)
    names = widened.mask(shown["prior"] == "", tr("As fitted"))
    quantities = {
        "limit": (tr("Limit (thousands)"), 1e3),
        "upper": (tr("Upper (thousands)"), 1e3),
        "F_msy": (tr("F_MSY"), 1),
    }
    figure, grid = interval_panels(
        shown, names + shown["convergence"].map(failure_mark), quantities
    )
    for axes, (name, (_, unit)) in zip(grid, quantities.items(), strict=True):
        axes.axvline(shown[name].iloc[0] / unit, color=style.GREY, lw=0.8, ls="--")
    title = tr(
        "{model}: the priors that move the reference points most",
        model=labels.model_name(table["model"].iloc[0]),
    )
    return style.finish(figure, title, warnings_of(shown))
