"""A stock-recruit curve as a PyMC model. docs/any-stock.md has the same equations."""

import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.recruitment.setup import Recruitment
from stripedbass_bayes.inference.pymc_priors import Priors


def build_model(stock: Recruitment, priors: Priors) -> pm.Model:
    spec, phi0 = stock.spec, stock.unfished_ssb_per_recruit
    ssb, recruits = stock.pairs.ssb[0], stock.pairs.recruits[0]
    with pm.Model(coords={"year": stock.pairs.years}) as model:
        # Priors on amounts are relative to the mean of the recruits, so that any unit will do.
        mean_recruits = pm.Data("mean_recruits", recruits.mean())
        r0 = pm.Deterministic("r0", priors.variable("relative_r0") * mean_recruits)
        s0 = pm.Deterministic("s0", r0 * pm.Data("unfished_ssb_per_recruit", phi0))
        h = pm.Data("steepness", spec.steepness) if spec.steepness else priors.variable("steepness")

        depletion = ssb / s0
        if spec.curve == "ricker":
            expected = r0 * depletion * (5 * h) ** (1.25 * (1 - depletion))
        else:
            expected = r0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)

        if spec.error == "lognormal":
            sigma = priors.variable("sigma")
            pm.LogNormal(
                "observed_recruits", pt.log(expected), sigma, observed=recruits, dims="year"
            )
        else:
            sigma = pm.Deterministic("sigma", priors.variable("relative_sigma") * mean_recruits)
            pm.Normal("observed_recruits", expected, sigma, observed=recruits, dims="year")
    return model
