"""The measurements made inside one Python process.

`python -m benchmarks.in_process FIT` runs 400 scenarios on a fit, for its peak memory.
"""

import sys
import timeit
from itertools import product

import numpy as np
import pandas as pd

from benchmarks import grid_method
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.presentation.advice.reference_points import points_table, references_of


def median_time(work, repeats=5):
    return float(np.median(timeit.repeat(work, number=1, repeat=repeats)))


def with_draws(path, count):
    """The fit, repeated up to `count` draws."""
    tree = open_fit(path, LifeCycleFit, whole=False).tree
    repeated = np.arange(count // 4) % tree["posterior"].sizes["draw"]
    return open_fit(tree.isel(draw=repeated), LifeCycleFit)


def every_point(fit, conventions="published"):
    stock = fit.setup.stock(fit.draws, Scenario(conventions=conventions), fit.seed)
    return {name: stock.points[name] for name in references_of(stock)}


def engine_time(fit, conventions="published"):
    return median_time(lambda: every_point(fit, conventions))


def grid_time(fit):
    tagging = np.random.default_rng(0).beta(82, 18, (fit.draws["delta"].size, 13))
    began = timeit.default_timer()
    theirs = grid_method.reference_points(fit, tagging)
    seconds = timeit.default_timer() - began
    ours = every_point(fit)
    for reference, (fishing, spawners) in theirs.items():
        point = {name: np.nanmedian(draws) for name, draws in ours[reference].quantities.items()}
        has_other_f = reference != "unfished" and abs(point["F"] - np.median(fishing)) > 0.015
        has_other_spawners = (
            reference != "crash" and abs(point["spawner_number"] / np.median(spawners) - 1) > 0.02
        )
        if has_other_f or has_other_spawners:
            raise SystemExit(f"The grid method and the engine disagree at {reference}.")
    return seconds


if __name__ == "__main__":
    slots = product(np.linspace(30, 55, 20), np.linspace(60, 150, 20))
    stock = with_draws(sys.argv[1], 10_000).stock(Scenario())
    tables = (points_table(stock.with_slot(Scenario(slot=slot))) for slot in slots)
    print(len(pd.concat(tables)), "rows")
