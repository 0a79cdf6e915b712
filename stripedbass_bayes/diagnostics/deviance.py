"""Fit statistics as in Table 4.2 of Chaput and Douglas (2022)."""

import math

import numpy as np

from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inference.likelihood import predict_counts
from stripedbass_bayes.inputs.specification import Specification
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array

_DEVIANCE_ROUNDING = 0.6  # OpenBUGS writes four significant figures


def deviance_statistics(fit: LifeCycleFit) -> dict[str, float]:
    """Mean deviance, AIC' and DIC, with pD taken at the posterior mean of the parameters."""
    life_cycle, priors = fit.life_cycle, fit.life_cycle.spec.priors
    deviance = at_mean = math.nan
    if "sigma" in fit.parameters:
        mean = {name: draws.mean(axis=(0, 1)) for name, draws in fit.parameters.items()}
        spawners = life_cycle.spawners(mean, life_cycle.numbers(mean))
        predictions = predict_counts(life_cycle.observations, spawners, mean["sigma"])
        at_mean = -2 * predictions.log_likelihood(life_cycle.observations.values).sum()
        deviance = float(fit.posterior["deviance"].mean())
    return {
        "deviance": deviance,
        "openbugs_deviance": deviance + openbugs_constant(life_cycle.spec),
        "parameters": len(priors),
        "aic_prime": deviance + 2 * len(priors),
        "dic": 2 * deviance - at_mean,
        "pd": deviance - at_mean,
    }


def openbugs_constant(spec: Specification) -> float:
    """OpenBUGS treats a bound written with C() as a censored observation, and counts it."""
    return -2 * sum(math.log(prior.mass_kept_by_truncation()) for prior in spec.priors)


def deviance_mismatch(spec: Specification, theirs: Array, ours: Array) -> list[str]:
    """A caution if another program's deviance is not what its draws give in our model."""
    gap = min(np.median(np.abs(theirs - ours - shift)) for shift in (0, openbugs_constant(spec)))
    if gap <= _DEVIANCE_ROUNDING:
        return []
    caution = tr(
        "The imported run has a mean deviance of {theirs:.1f}, but its draws give {ours:.1f} in "
        "model {model} with these data. It seems to come from another model or other data.",
        theirs=theirs.mean(),
        ours=ours.mean(),
        model=spec.file.name,
    )
    return [caution]
