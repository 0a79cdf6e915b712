"""What the data did to each prior, and what the priors do to the reference points."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from stripedbass_bayes.inputs.parameters import Element
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels, style
from stripedbass_bayes.presentation.review.refit_captions import failure_mark
from stripedbass_bayes.presentation.style import interval_panels, warnings_of
from stripedbass_bayes.stock.abilities import ModelledFit

_PRIORS_SHOWN = 5
_MOST_TIMES_AS_WIDE = 6


def prior_and_posterior(fit: ModelledFit) -> Figure:
    """A prior that was changed in Python is shown by the draws that the fit keeps of it."""
    parameters, pooled = fit.setup.parameters, fit.draws
    elements = [each for each in parameters.estimated if each.parameter in pooled]
    elements = [
        each
        for each in elements
        if np.ptp(parameters.values_of(each, pooled)) > 0 or not fit.is_modified
    ]
    figure, grid = style.panels(len(elements), 4, 1.25)
    for axes, element in zip(grid, elements, strict=True):
        values = parameters.values_of(element, pooled)
        unit = 1e6 if np.median(values) > 1e5 else 1
        _densities(axes, _prior_of(element, fit), values, unit)
        axes.set_title(element.name + (f" ({tr('millions', 'millions')})" if unit > 1 else ""))
    title = tr("priors_posteriors_model", "Priors and posteriors of model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)


def _prior_of(element: Element, fit: ModelledFit) -> Any:
    """A SciPy distribution, or None if the prior could not be drawn from."""
    if fit.has_own_prior(element.parameter):
        return element.prior.to_scipy()
    saved = fit.tree.children.get("prior")
    if saved is None or element.parameter not in saved.data_vars:
        return None
    drawn = saved[element.parameter]
    if "year" in drawn.dims:  # the posterior shown is the last year's
        return None
    draws = fit.setup.parameters.values_of(element, {element.parameter: drawn.to_numpy()})
    # Even bins for the body. The far tails, which may be very long, get one each.
    low, high = np.quantile(draws, [0.002, 0.998])
    edges = np.unique([draws.min(), *np.linspace(low, high, 26), draws.max()])
    return stats.rv_histogram(np.histogram(draws, edges), density=False)


def _densities(axes: Axes, prior: Any, values: Array, unit: float) -> None:
    """Both are densities, on one scale. The axis leaves out the far tails of a vague prior."""
    low, high = first, last = np.quantile(values, [0.001, 0.995])
    heights, *_ = axes.hist(
        values / unit,
        bins=30,
        range=(low / unit, high / unit),
        density=True,
        histtype="stepfilled",
        color=style.BLUE,
        alpha=0.6,
        label=tr("posterior", "Posterior"),
    )
    top = np.max(heights)
    if prior is not None:
        reach = (_MOST_TIMES_AS_WIDE - 1) / 2 * (high - low)
        first = min(low, max(prior.ppf(0.001), low - reach))
        last = max(high, min(prior.ppf(0.999), high + reach))
        x = np.linspace(first, last, 200)
        density = prior.pdf(x) * unit
        axes.plot(
            x / unit, density, "--", color=style.VERMILLION, lw=1.2, label=tr("prior", "Prior")
        )
        top = max(top, np.quantile(density, 0.99))
    axes.set(yticks=[], ylim=(0, 1.1 * top))
    axes.spines["left"].set_visible(False)
    axes.locator_params("x", nbins=2 if last / unit < 0.01 else 3)


def sensitivity(table: pd.DataFrame) -> Figure:
    shown = table[table["prior"].isin(table["prior"].unique()[: 1 + _PRIORS_SHOWN])]
    widened = shown["prior"] + " x " + shown["width"].map(cells.plain)
    names = widened.mask(shown["prior"] == "", tr("as_fitted", "As fitted"))
    quantities = {
        "limit": (tr("limit_thousands", "Limit (thousands)"), 1e3),
        "upper": (tr("upper_thousands", "Upper (thousands)"), 1e3),
        "F_msy": (tr("f_msy", "F_MSY"), 1),
    }
    figure, grid = interval_panels(
        shown, names + shown["convergence"].map(failure_mark), quantities
    )
    for axes, (name, (_, unit)) in zip(grid, quantities.items(), strict=True):
        axes.axvline(shown[name].iloc[0] / unit, color=style.GREY, lw=0.8, ls="--")
    title = tr(
        "priors_move_reference_points",
        "{model}: the priors that move the reference points most",
        model=labels.model_name(table["model"].iloc[0]),
    )
    return style.finish(figure, title, warnings_of(shown))
