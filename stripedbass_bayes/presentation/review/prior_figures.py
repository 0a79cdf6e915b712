"""What the data did to each prior, and what the priors do to the reference points."""

from collections.abc import Sequence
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
_BODY = (0.001, 0.995)  # the quantiles between which a posterior is drawn


def prior_and_posterior(fit: ModelledFit) -> Figure:
    """A prior that was changed in Python is shown by the draws that the fit keeps of it."""
    estimated = _priors_and_draws(fit)
    figure, grid = style.panels(len(estimated), 4, 1.25)
    for axes, (name, (prior, values)) in zip(grid, estimated.items(), strict=True):
        unit = _titled(axes, name, values)
        filled = {"histtype": "stepfilled", "color": style.BLUE, "alpha": 0.6}
        top = _posterior(axes, values, unit, label=tr("posterior", "Posterior"), **filled)
        dashed = {"color": style.VERMILLION, "lw": 1.2, "label": tr("prior", "Prior")}
        _density_axes(axes, max(top, _prior(axes, prior, values, unit, **dashed)))
    title = tr("priors_posteriors_model", "Priors and posteriors of model {model}", model=fit.model)
    return style.finish(figure, title, fit.warnings)


def priors_by_model(fits: Sequence[ModelledFit]) -> Figure:
    """A panel for each parameter, with every model that has it."""
    by_model = list(map(_priors_and_draws, fits))
    names = sorted({name for estimated in by_model for name in estimated})
    figure, grid = style.panels(len(names), 5, 0.95)
    for axes, name in zip(grid, names, strict=True):
        places = [place for place, estimated in enumerate(by_model) if name in estimated]
        unit, tops = _titled(axes, name, by_model[places[0]][name][1], fontsize=7.5), []
        for place in places:
            prior, values = by_model[place][name]
            colour = style.line_style(place + 1)["color"]
            label = labels.model_name(fits[place].model)
            tops.append(_posterior(axes, values, unit, histtype="step", color=colour, label=label))
            tops.append(_prior(axes, prior, values, unit, color=colour, lw=0.8))
        _density_axes(axes, max(tops))
    title = tr("priors_and_posteriors", "Priors and posteriors")
    return style.finish(figure, title, labels.warnings_of(*fits))


def _priors_and_draws(fit: ModelledFit) -> dict[str, tuple[Any, Array]]:
    """By the name of each estimated number."""
    parameters, found = fit.setup.parameters, {}
    for element in parameters.estimated:
        if element.parameter in fit.draws:
            values = parameters.values_of(element, fit.draws)
            if np.ptp(values) > 0 or not fit.is_modified:
                found[element.name] = _prior_of(element, fit), values
    return found


def _titled(axes: Axes, name: str, values: Array, **font: Any) -> float:
    """Returns the unit of its axis."""
    unit = 1e6 if np.median(values) > 1e5 else 1
    axes.set_title(name + (f" ({tr('millions', 'millions')})" if unit > 1 else ""), **font)
    return unit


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


def _posterior(axes: Axes, values: Array, unit: float, **look: Any) -> float:
    """Returns its highest density."""
    ends = np.quantile(values, _BODY) / unit
    heights, *_ = axes.hist(values / unit, bins=30, range=tuple(ends), density=True, **look)
    return float(np.max(heights))


def _prior(axes: Axes, prior: Any, values: Array, unit: float, **look: Any) -> float:
    """Returns the density to show. It leaves out the far tails of a vague prior."""
    if prior is None:
        return 0
    low, high = np.quantile(values, _BODY)
    reach = (_MOST_TIMES_AS_WIDE - 1) / 2 * (high - low)
    first = min(low, max(prior.ppf(0.001), low - reach))
    last = max(high, min(prior.ppf(0.999), high + reach))
    x = np.linspace(first, last, 200)
    density = prior.pdf(x) * unit
    axes.plot(x / unit, density, "--", **look)
    return float(np.quantile(density, 0.99))


def _density_axes(axes: Axes, top: float) -> None:
    axes.set(yticks=[], ylim=(0, 1.1 * top))
    axes.spines["left"].set_visible(False)
    axes.locator_params("x", nbins=2 if axes.dataLim.xmax < 0.01 else 3)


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
