"""Model 8 beside NumPyro, and without its kernel, on two cores. Run by `make bench`."""

import os
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import stripedbass_bayes as sb
from benchmarks.run import row, run
from stripedbass_bayes.families import read_setup
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inference.accelerator.density import CompiledDensity, densities
from stripedbass_bayes.inference.accelerator.shear import Shear, tuned
from stripedbass_bayes.inference.posterior import flat_draws, summarise
from stripedbass_bayes.inputs.model_file import open_model

NUMPYRO_DRAWS = 5000  # a chain
LARGEST_GAP_SD = 0.25


def numpyro_result(path, ours):
    """Its smallest ESS among the parameters, once its posterior is seen to be ours; its seconds."""
    draws, labels = np.load(path), {"survival": range(3, 9), "spawning_fraction": range(3, 7)}
    variables = {n: (("chain", "draw"), draws[n]) for n in ours.index if n in draws}
    variables |= {n: (("chain", "draw", f"{n}_of"), draws[n]) for n in labels}
    posterior = xr.Dataset(variables, {f"{name}_of": list(each) for name, each in labels.items()})
    theirs = summarise(flat_draws(posterior)).set_index("parameter")
    ours = ours.loc[theirs.index]
    sd = np.log(ours["p95"] / ours["p5"]) / 3.29
    gap = np.log(theirs["median"] / ours["median"]).abs() / sd
    if gap.count() < 17 or gap.max() > LARGEST_GAP_SD:
        raise SystemExit(f"NumPyro gives another posterior:\n{gap}")
    return theirs["ess_bulk"].min(), float(draws["sampling_seconds"])


def our_result(path):
    """The same, though over the random effects and the deviance too."""
    seconds = sb.load_fit(path)["sample_stats"].attrs["sampling_time"]
    return sb.summary(path)["ess_bulk"].min(), seconds


def gradient_time(years, calls=5000):
    """In the sampler's own coordinates, for a stock with lognormal year classes."""
    generator, index = np.random.default_rng(0), pd.Index(range(1996, 1996 + years), name="year")
    cohorts = generator.lognormal(10, 0.5, years + 12)
    ages = np.arange(13)
    at_age = cohorts[np.arange(years)[:, None] + 12 - ages] * 0.6**ages
    at_age = pd.DataFrame(at_age * generator.lognormal(0, 0.2, at_age.shape), index, ages + 3)
    total = at_age.sum(axis=1)
    totals = pd.DataFrame({"p5": total / 1.5, "median": total, "p95": total * 1.5})
    setup = read_setup(
        open_model(8), LifeCycle, at_age=at_age.reset_index(), totals=totals.reset_index()
    )
    unsheared, geometry = densities(setup, progress=False)[0], setup.geometry
    density = partial(CompiledDensity, unsheared.program, unsheared.function)
    plain = Shear.none(unsheared.program.coordinates, geometry)
    start = unsheared.program.coordinates.free(setup.search("accelerated", progress=False).start)
    ready = tuned(density(plain), plain, plain.unsheared(start), geometry)
    if not ready.shear.matrix.any():
        raise SystemExit(f"No shear was found for {years} years, so its cost would be left out.")
    sheared, point = density(ready.shear), ready.start
    outputs = np.zeros(point.size), np.zeros(1)
    addresses = [each.ctypes.data for each in (point, *outputs, sheared.buffer)]
    call = partial(sheared.entry_point, point.size, *addresses)
    return min(timeit.repeat(call, number=calls, repeat=3)) / calls


def main(folder):
    os.environ["STRIPEDBASS_CACHE"] = str(folder / "cache")
    fit = ("fit", 8, "--quiet", "--out")
    first = run("stripedbass_bayes", *fit, folder / "8.nc")
    repeat = run("stripedbass_bayes", *fit, folder / "8.nc", repeats=3)
    nine = run("stripedbass_bayes", "fit", 9, "--quiet", "--out", folder / "9.nc")
    ess, seconds = our_result(folder / "8.nc")
    ours, peers = sb.summary(folder / "8.nc").set_index("parameter"), []
    for flags in ((), ("--dense",)):
        peer = run("benchmarks.numpyro_state_space", folder / "8.npz", NUMPYRO_DRAWS, *flags)
        peer_ess, sampling = numpyro_result(folder / "8.npz", ours)
        peers.append((peer_ess / sampling, peer.seconds - sampling))
    peer_rate, peer_start = max(peers)

    def report(name, process, ess, seconds, targets=("", "")):
        to_same_ess = peer_start + ess / peer_rate
        rates = f"{ess / seconds:.0f} / {peer_rate:.1f} a second"
        row(f"{name}: ESS a second / NumPyro", ess / seconds / peer_rate, targets[0], rates)
        times = f"{process.seconds:.1f} / {to_same_ess:.1f} s, to an ESS of {ess:,.0f}"
        row(f"{name}: whole time / NumPyro", process.seconds / to_same_ess, targets[1], times)

    print("| Measure | Result | Target | | From |\n|---|--:|---|---|---|")
    report("Model 8", repeat, ess, seconds, (">= 2", "<= 0.5"))
    report("Model 8, first fit", first, ess, seconds)
    row("Model 9 / model 8, repeat fit", nine.seconds / repeat.seconds)
    row("Peak MB, first fit of model 8", first.megabytes, "<= 1000")
    row("Peak MB, model 9", nine.megabytes, "<= 1000")
    longer, usual = gradient_time(240), gradient_time(24)
    detail = f"{1e6 * longer:.1f} / {1e6 * usual:.1f} microseconds"
    row("Gradient of model 8, ten times the years", longer / usual, "<= 12", detail)

    plain = ("benchmarks.without_kernels", *fit, folder / "plain.nc")
    compiling, without_kernel = run(*plain), run(*plain)
    report("Without the kernel", without_kernel, *our_result(folder / "plain.nc"))
    row("Without the kernel: first fit / with", compiling.seconds / first.seconds)


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
