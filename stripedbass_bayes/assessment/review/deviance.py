"""Fit statistics as in Table 4.2 of Chaput and Douglas (2022)."""

import math

import numpy as np

from stripedbass_bayes.assessment.likelihood import has_errors, pointwise_log_likelihood
from stripedbass_bayes.assessment.review.refits import Refittable
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array

_DEVIANCE_ROUNDING = 0.6  # OpenBUGS writes four significant figures


def deviance_statistics(fit: StockFit) -> dict[str, float]:
    """Mean deviance, AIC' and DIC, with pD taken at the posterior mean of all that was sampled.

    Random effects count for less than a parameter each, so a model with them has no AIC'.
    """
    setup, count = fit.setup, len(fit.setup.parameters.estimated)
    assert isinstance(setup, Refittable)
    deviance = at_mean = math.nan
    if has_errors(fit.variables):
        sampled = [*setup.parameters.sampled, *setup.random_effects]
        mean = {name: fit.variables[name].mean(axis=(0, 1)) for name in sampled}
        at_mean = -2 * pointwise_log_likelihood(setup, setup.variables_from(mean)).sum()
        deviance = float(fit.posterior["deviance"].mean())
    openbugs = math.nan if setup.is_state_space else deviance + openbugs_constant(setup)
    return {
        "deviance": deviance,
        "openbugs_deviance": openbugs,
        "parameters": count,
        "aic_prime": math.nan if setup.random_effects else deviance + 2 * count,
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
