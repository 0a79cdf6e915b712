"""Fit statistics as in Table 4.2 of Chaput and Douglas (2022)."""

import math

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.likelihood import predict_counts


def deviance_statistics(fit: Fit) -> dict[str, float]:
    """Mean deviance, AIC' and DIC, with pD taken at the posterior mean of the parameters."""
    life_cycle, priors = fit.life_cycle, fit.life_cycle.spec.priors
    mean = {name: draws.mean(axis=(0, 1)) for name, draws in fit.parameters.items()}
    spawners = life_cycle.spawners(mean, life_cycle.numbers(mean))
    predictions = predict_counts(life_cycle.observations, spawners, mean["sigma"])
    at_mean = -2 * predictions.log_likelihood(life_cycle.observations.values).sum()

    deviance = float(fit.posterior["deviance"].mean())
    # OpenBUGS treats a bound written with C() as a censored observation, and counts it.
    censoring = -2 * sum(math.log(prior.mass_kept_by_truncation()) for prior in priors)
    return {
        "deviance": deviance,
        "openbugs_deviance": deviance + censoring,
        "parameters": len(priors),
        "aic_prime": deviance + 2 * len(priors),
        "dic": 2 * deviance - at_mean,
        "pd": deviance - at_mean,
    }
