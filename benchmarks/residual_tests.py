"""How often the residual tests reject a true state-space model, as in docs/review.md.

`python -m benchmarks.residual_tests MODEL REPLICATES` simulates data from posterior draws, with
new year classes and mortality, and tests each refit.
"""

import sys

import numpy as np
import pandas as pd

import stripedbass_bayes as sb
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review.residuals import pattern_table
from stripedbass_bayes.families.life_cycle.review.self_test import simulated_truth
from stripedbass_bayes.review.rebuilt import Rebuilt
from stripedbass_bayes.review.refits import RefitOptions, open_study

LEVEL = 0.05


def rejections(fit, replicates, **sampler):
    """The share of replicates whose p is under the level, by series and test."""
    study = open_study(open_fit(fit, LifeCycleFit), RefitOptions(**sampler))
    setup, saved, tables = study.fit.setup.bare(), study.fit.saved, []
    model = Rebuilt.of(setup, study.recipe.changes, study.recipe.settings.sampler)
    for seed in range(replicates):
        stream = np.random.default_rng(seed)
        at = tuple(map(stream.integers, saved["eggs"].shape[:2]))
        values = {name: np.array(saved[name][at])[None, None] for name in setup.parameters.sampled}
        values |= model.from_the_priors(stream, given=values)
        truth, recipe = simulated_truth(setup, study.recipe, values, stream)
        refit = recipe.refit(truth.setup, seed)
        tables.append(pattern_table(refit).set_index("series").filter(regex="^p_").drop("all"))
    return (pd.concat(tables) < LEVEL).groupby("series", sort=False).mean()


if __name__ == "__main__":
    model, replicates = map(int, sys.argv[1:])
    print(rejections(sb.fit(model, progress=False), replicates, chains=2, draws=400, tune=400))
