"""Fit statistics as in Table 4.2 of Chaput and Douglas (2022)."""

import math

import numpy as np

from stripedbass_bayes.families.life_cycle.likelihood import (
    OBSERVED,
    has_errors,
    pointwise_log_likelihood,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.settings import ACCELERATED
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.rebuilt import Rebuilt

_DEVIANCE_ROUNDING = 0.6  # OpenBUGS writes four significant figures


def deviance_statistics(fit: LifeCycleFit) -> dict[str, float]:
    """Mean deviance, AIC' and DIC, with pD taken at the posterior mean of all that was sampled.

    Random effects count for less than a parameter each, so a model with them has no AIC'. Data that
    a user has added are left out, so that models can be compared on the same counts.
    """
    setup, model = fit.setup, Rebuilt.of(fit.setup, fit.own_changes, ACCELERATED)
    drawn, deviance, at_mean = model.drawn_in(fit.saved), math.nan, math.nan
    if has_errors(fit.draws):
        mean = {name: each.mean(axis=(0, 1), keepdims=True) for name, each in drawn.items()}
        at_mean = model.deviance_at(mean, OBSERVED)
        deviance = float(-2 * pointwise_log_likelihood(fit).sum(axis=-1).mean())
    count, has_effects = len(setup.parameters.estimated), bool(setup.random_effects)
    if fit.changes:
        count = sum(each[0, 0].size for name, each in drawn.items() if not model.is_effect(name))
        has_effects = any(map(model.is_effect, drawn))
    openbugs = (
        math.nan if setup.is_state_space or fit.changes else deviance + openbugs_constant(setup)
    )
    return {
        "deviance": deviance,
        "openbugs_deviance": openbugs,
        "parameters": count,
        "aic_prime": math.nan if has_effects else deviance + 2 * count,
        "dic": 2 * deviance - at_mean,
        "pd": deviance - at_mean,
    }


def openbugs_constant(setup: Setup) -> float:
    """OpenBUGS treats a bound written with C() as a censored observation, and counts it."""
    kept = [each.prior.mass_kept_by_truncation() for each in setup.parameters.estimated]
    return -2 * sum(map(math.log, kept))


def deviance_mismatch(setup: Setup, theirs: Array, ours: Array) -> list[str]:
    """A caution if another program's deviance is not what its draws give in our model."""
    gap = min(np.median(np.abs(theirs - ours - shift)) for shift in (0, openbugs_constant(setup)))
    if gap <= _DEVIANCE_ROUNDING:
        return []
    caution = tr(
        "imported_run_mean_deviance",
        "The imported run has a mean deviance of {theirs:.1f}, but its draws give {ours:.1f} in "
        "model {model} with these data. It seems to come from another model or other data.",
        theirs=theirs.mean(),
        ours=ours.mean(),
        model=setup.file.name,
    )
    return [caution]
