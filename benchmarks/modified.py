"""Model 5 with a new prior and an added term: `python -m benchmarks.modified OUT.nc`."""

import sys

import numpy as np
import pymc as pm

import stripedbass_bayes as sb

if __name__ == "__main__":
    with sb.model(5, priors={"capacity": pm.LogNormal.dist(np.log(8e6), 0.25)}) as model:
        pm.Binomial("tags", n=20, p=model["survival"][-1], observed=17)
    fit = sb.fit(model, out=sys.argv[1], progress=False)
    if (fit.attrs["sampler"], fit.attrs["convergence"]) != ("accelerated", "passed"):
        raise SystemExit("The modified model was not accelerated, or did not converge.")
