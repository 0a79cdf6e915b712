"""The measurements made inside one Python process.

`python -m benchmarks.in_process FIT` runs 400 scenarios on a fit, for its peak memory.
"""

import sys
import timeit
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import stripedbass_bayes as sb
from benchmarks import grid_method
from benchmarks.input_scaling import series_files
from stripedbass_bayes.assessment.reference_points import reference_point_draws
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import summarise_points
from stripedbass_bayes.families.life_cycle.kernel import life_cycle_blueprint
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.setup import prepare_life_cycle
from stripedbass_bayes.inference.accelerator import code_cache
from stripedbass_bayes.inference.accelerator.density import Density
from stripedbass_bayes.inference.fit_file import open_fit
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.inputs.stock import default_paths


def median_time(work, repeats=5):
    return float(np.median(timeit.repeat(work, number=1, repeat=repeats)))


def slowest_refit(folder):
    sb.fit(5, progress=False)
    compiled = dict(code_cache._in_memory)
    tables = {name: pd.read_csv(default_paths()[name]) for name in ("at_age", "totals")}
    peeled = {name: folder / f"peeled_{name}.csv" for name in tables}
    for name, table in tables.items():
        table.query("year <= 2016").to_csv(peeled[name], index=False)
    revised = tables["totals"].assign(median=1.2 * tables["totals"]["median"])
    revised.to_csv(folder / "revised.csv", index=False)
    (folder / "wide.toml").write_text(open_model(5).text.replace("3_162_278", "10_000_000"))
    refits = [{"totals": folder / "revised.csv"}, peeled, {"model": folder / "wide.toml"}]
    times = [median_time(partial(sb.fit, **options, progress=False), 3) for options in refits]
    if code_cache._in_memory != compiled:
        raise SystemExit("A refit compiled the model again.")
    return max(times)


def with_draws(path, count):
    """The fit's parameters, repeated up to `count` draws."""
    tree = open_fit(path, LifeCycleFit, whole=False).tree
    repeated = np.arange(count // 4) % tree["posterior"].sizes["draw"]
    return open_fit(tree.isel(draw=repeated), LifeCycleFit)


def engine_time(fit, conventions="published"):
    return median_time(lambda: list(reference_point_draws(fit.draws, [Scenario()], conventions)))


def grid_time(fit):
    tagging = np.random.default_rng(0).beta(82, 18, (fit.parameters["delta"].size, 13))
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


def gradient_time(folder, years, calls=5000):
    blueprint = life_cycle_blueprint(
        prepare_life_cycle(open_model(5), **series_files(folder, years))
    )
    density = Density(blueprint, code_cache.compiled_functions(blueprint, progress=False)[0])
    points = np.tile(blueprint.data["start"], (calls, 1))
    return median_time(partial(density.parameters, points)) / calls  # each call takes the gradient


if __name__ == "__main__":
    slots = product(np.linspace(30, 55, 20), np.linspace(60, 150, 20))
    draws = reference_point_draws(
        with_draws(sys.argv[1], 10_000).draws, [Scenario(slot=s) for s in slots], "published"
    )
    print(len(pd.concat(map(summarise_points, draws))), "rows")
