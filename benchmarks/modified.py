"""A form of model 5 or 8 that no one has fitted: `python -m benchmarks.modified MODEL OUT.nc`.

It has a new prior, an added term, and a covariate on recruitment.
"""

import sys

import numpy as np
import pymc as pm

import stripedbass_bayes as sb


def with_tags(model):
    pm.Binomial("tags", n=20, p=model["survival"][-1], observed=17)


def following_a_covariate(name, dims):
    model = pm.modelcontext(None)
    covariate = np.random.default_rng(1).normal(size=len(model.coords[dims]))
    mean = pm.Normal("effect", 0, 1) * covariate
    if "sigma_recruitment" not in model.named_vars:
        return pm.Deterministic(name, mean, dims=dims)
    sigma = model["sigma_recruitment"]
    return pm.Normal(name, mean - sigma**2 / 2, sigma, dims=dims)


if __name__ == "__main__":
    priors = {"capacity": pm.LogNormal.dist(np.log(8e6), 0.25), "year_class": following_a_covariate}
    fit = sb.fit(int(sys.argv[1]), priors=priors, change=with_tags, out=sys.argv[2], progress=False)
    if (fit.attrs["sampler"], fit.attrs["convergence"]) != ("accelerated", "passed"):
        raise SystemExit("The modified model was not accelerated, or did not converge.")
