"""How much the priors matter: by power-scaling the draws, and by refitting under wider ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.zones import KEY_POINTS
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.inference.settings import ACCELERATED
from stripedbass_bayes.inputs.parameters import Element
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.prior_dominance import prior_influences
from stripedbass_bayes.review.rebuilt import Rebuilt
from stripedbass_bayes.review.refits import Recipe, Refittable, Study, convergence_of
from stripedbass_bayes.stock.abilities import ModelledFit

WIDTHS = (3.16, 10.0)
SENSITIVE_FROM = 0.05  # ArviZ's threshold
_POWERS = (0.99, 1.01)  # and its step


def power_scaling(fit: ModelledFit, results: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each parameter, then for each result. Without sigma there is no likelihood."""
    elements, pooled = fit.with_priors(), fit.draws
    own_draws, own_log_priors = _given_in_python(fit) if fit.changes else ({}, [])
    log_priors = [
        *(element.prior.log_kernel(element.values) for element in elements),
        *own_log_priors,
    ]
    log_prior = sum(log_priors, np.zeros(len(pooled["eggs"])))
    log_likelihood = -pooled.get("deviance", np.full(len(pooled["eggs"]), np.nan)) / 2
    quantities = {element.name: element.values for element in elements} | own_draws | dict(results)
    table = pd.DataFrame(
        {
            "quantity": list(quantities),
            "prior_sensitivity": [_sensitivity(v, log_prior) for v in quantities.values()],
            "likelihood_sensitivity": [
                _sensitivity(v, log_likelihood) for v in quantities.values()
            ],
        }
    )
    table["diagnosis"] = [_diagnosis(*row) for row in table.iloc[:, 1:].to_numpy()]
    influences = prior_influences(elements, results)
    for name in results:
        changes = {
            influence.prior: influence.change
            for influence in influences
            if influence.result == name
        }
        table[f"{name}_change"] = table["quantity"].map(changes)
    return table.assign(
        dominates=table["quantity"].isin(
            [influence.prior for influence in influences if influence.is_dominant]
        )
    )


def _given_in_python(fit: ModelledFit) -> tuple[dict[str, Array], list[Array]]:
    """The draws and the log priors of the parameters that a user has replaced or added."""
    model = Rebuilt.of(fit.setup, fit.own_changes, ACCELERATED)
    drawn = model.drawn_in(fit.saved)
    own = [x for x in drawn if not (fit.has_own_prior(x.partition("[")[0]) or model.is_effect(x))]
    by_element = model.by_element({name: drawn[name] for name in own})
    log_priors = model.log_priors(drawn)
    return {name: x.ravel() for name, x in by_element.items()}, [log_priors[name] for name in own]


def _sensitivity(values: Array, log_density: Any) -> float:
    """The slope of the cumulative Jensen-Shannon distance in the log of the power."""
    from arviz_stats.base import array_stats

    usable = np.isfinite(values) & np.isfinite(log_density)
    if 1 - usable.mean() >= WITHHELD_FROM_SHARE:
        return np.nan
    # So near a power of 1 the weights are almost equal, and need no smoothing.
    centred = log_density[usable] - log_density[usable].max()
    lower, upper = (np.exp((power - 1) * centred)[None] for power in _POWERS)
    weights = lower / lower.sum(), upper / upper.sum()
    with np.errstate(all="ignore"):
        return float(array_stats.power_scale_sense(values[usable][None], *weights, *_POWERS))


def _diagnosis(prior: float, likelihood: float) -> str:
    if not prior >= SENSITIVE_FROM:
        return ""
    if np.isnan(likelihood):
        return "sensitive"
    return "conflict" if likelihood >= SENSITIVE_FROM else "weak likelihood"


def chosen_priors(fit: ModelledFit, names: Sequence[str]) -> list[Element]:
    """`survival` stands for all its ages; no name at all, for every prior of the model file."""
    parameters = fit.setup.parameters
    valid = dict.fromkeys(
        n for element in parameters.estimated for n in (element.parameter, element.name)
    )
    wanted = {require_choice("priors", name, valid) for name in names}
    chosen = [
        element
        for element in parameters.estimated
        if not wanted or wanted & {element.parameter, element.name}
    ]
    for each in chosen:
        if wanted and not fit.has_own_prior(each.parameter):
            raise InputError(
                f"priors: the prior on {each.parameter} was replaced in Python, so this step "
                "cannot widen it. Fit the model again with a wider one."
            )
    return [each for each in chosen if fit.has_own_prior(each.parameter)]


def run_wider_priors(study: Study, elements: Sequence[Element], widths: Sequence[float]) -> Batch:
    """One prior at a time. One that is already flat over its whole range has no wider form."""
    setup = study.fit.setup.bare()
    cases = (
        (f"{element.name} x {width:.12g}", setup, element, width)
        for element in elements
        for width in widths
        if element.prior.widened(width, element.domain) != element.prior
    )
    return study.run(_widened, cases)


def _widened(
    seed: int, recipe: Recipe, setup: Refittable, element: Element, width: float
) -> dict[str, Any]:
    prior = element.prior.widened(width, element.domain)
    wider = setup.with_prior(element, prior)
    refit = recipe.refit(wider, seed)
    return {
        "prior": element.name,
        "width": width,
        "distribution": str(prior),
        "parameter_median": float(np.median(setup.parameters.values_of(element, refit.draws))),
        **recipe.key_points(recipe.stock(refit)),
        "problems": refit.problems,
    }


def refit_table(study: Study, batch: Batch) -> pd.DataFrame:
    """The fit itself, then the priors in order of their effect on the key points."""
    fitted = study.recipe.key_points(study.stock)
    as_fitted = {"prior": "", "width": 1.0, "distribution": "", "parameter_median": np.nan}
    problems = {"problems": study.fit.problems}
    table = pd.DataFrame([as_fitted | fitted | problems, *batch.results.values()])
    ratios = table[list(KEY_POINTS)] / pd.Series({name: fitted[name] for name in KEY_POINTS})
    checks = pd.DataFrame(map(convergence_of, table.pop("problems")))
    table = table.join((ratios - 1).add_suffix("_change")).join(checks)
    effect = ratios.apply(np.log).abs().max(axis=1).groupby(table["prior"]).transform("max")
    order = (-effect.fillna(0)).mask(table["prior"] == "", -np.inf).sort_values(kind="stable")
    return table.loc[order.index].reset_index(drop=True)
