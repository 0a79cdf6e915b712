"""The measurements made inside one Python process.

`python -m benchmarks.in_process FIT` runs 400 scenarios on a fit, for its peak memory.
"""

import sys
import timeit
from itertools import product

import numpy as np
import pandas as pd

from benchmarks import grid_method
from stripedbass_bayes.assessment.reference_points import reference_point_draws
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import summarise_points
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit


def median_time(work, repeats=5):
    return float(np.median(timeit.repeat(work, number=1, repeat=repeats)))


def with_draws(path, count):
    """The fit, repeated up to `count` draws."""
    tree = open_fit(path, LifeCycleFit, whole=False).tree
    repeated = np.arange(count // 4) % tree["posterior"].sizes["draw"]
    return open_fit(tree.isel(draw=repeated), LifeCycleFit)


def engine_time(fit, conventions="published"):
    return median_time(lambda: list(reference_point_draws(fit.draws, [Scenario()], conventions)))


def grid_time(fit):
    tagging = np.random.default_rng(0).beta(82, 18, (fit.variables["delta"].size, 13))
    began = timeit.default_timer()
    theirs = grid_method.reference_points(fit, tagging)
    seconds = timeit.default_timer() - began
    (ours,) = reference_point_draws(fit.draws, [Scenario()], "published")
    for reference, (fishing, spawners) in theirs.items():
        point = ours.sel(reference=reference).median()
        if (
            abs(point["F"] - np.median(fishing)) > 0.015
            or abs(point["spawner_number"] / np.median(spawners) - 1) > 0.02
        ):
            raise SystemExit(f"The grid method and the engine disagree at {reference}.")
    return seconds


if __name__ == "__main__":
    slots = product(np.linspace(30, 55, 20), np.linspace(60, 150, 20))
    draws = reference_point_draws(
        with_draws(sys.argv[1], 10_000).draws, [Scenario(slot=s) for s in slots], "published"
    )
    print(len(pd.concat(map(summarise_points, draws))), "rows")
