"""The product beside JAGS, NumPyro and the paper's method, on two cores. Run by `make bench`."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

import stripedbass_bayes as sb
from benchmarks import gradient, in_process, jags, larger_inputs, refits
from stripedbass_bayes.inference.posterior import flat_draws, summarise

TARGET_ESS = 1000
NUMPYRO_DRAWS = 1500  # a chain; with two chains, a little over the target
JAGS_ITERATIONS = 100_000
LARGEST_GAP_SD = 0.25  # between medians; two samplers with an ESS of 1,000 differ by about 0.06


class Process(NamedTuple):
    seconds: float
    megabytes: float


def run(*arguments, repeats=1, **environment):
    """The run with the median time."""
    results = []
    for _ in range(repeats):
        began = time.perf_counter()
        command = [sys.executable, "-m", *map(str, arguments)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"Failed: {command}")
        results.append(Process(time.perf_counter() - began, usage.ru_maxrss / 1024))
    return sorted(results)[repeats // 2]


def printed_by(script, *arguments):
    """A number, from a module that is run on the package of the current folder."""
    command = [sys.executable, "-W", "ignore", script.__file__, *map(str, arguments)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(Path.cwd())}))


def gradient_time(model, folder, years):
    files = larger_inputs.stock_files(folder, years)
    return printed_by(gradient, model, *(f"{name}={path}" for name, path in files.items()))


def smallest_ess(peer, theirs, ours):
    """The peer's, once its posterior is seen to be ours."""
    theirs = theirs.set_index("parameter")
    gap = ((theirs["median"] - ours["median"]).abs() / ours["sd"]).dropna()
    if len(gap) < 20 or gap.max() > LARGEST_GAP_SD:
        raise SystemExit(f"{peer} gives another posterior:\n{gap}")
    print(f"{peer}: medians within {gap.max():.2f} SD of ours; ESS {theirs['ess_bulk'].min():,.0f}")
    return theirs["ess_bulk"].min()


def numpyro_summary(path):
    draws = np.load(path)
    labels = {
        "survival": range(3, 9),
        "spawning_fraction": range(3, 7),
        "sigma": [*"345678", "total"],
    }
    variables = {name: (("chain", "draw", f"{name}_of"), draws[name]) for name in labels}
    variables |= {
        n: (("chain", "draw"), draws[n]) for n in ("alpha", "capacity", "survival_0_to_3")
    }
    posterior = xr.Dataset(variables, {f"{name}_of": list(each) for name, each in labels.items()})
    return summarise(flat_draws(posterior)), float(draws["sampling_seconds"])


def jags_ess_per_second(folder, ours):
    began = time.perf_counter()
    chains = [
        jags.start(5, folder / f"jags{n}", JAGS_ITERATIONS, seeds=[n], thin=10) for n in (1, 2)
    ]
    if any(chain.wait() for chain in chains):
        raise SystemExit("JAGS failed.")
    seconds = time.perf_counter() - began
    files = [folder / f"jags{n}" / "CODAchain1.txt" for n in (1, 2)]
    return (
        smallest_ess("JAGS", sb.summary(sb.import_coda(folder / "jags1", files, model=5)), ours)
        / seconds
    )


def row(measure, value, target="", detail=""):
    """`target` is such as "<= 0.5"."""
    verdict = ""
    if target:
        limit = float(target[2:])
        verdict = "met" if (value <= limit if target[0] == "<" else value >= limit) else "MISSED"
    print(
        f"| {measure} | {value:,.{3 if value < 1 else 1}f} | {target} | {verdict} | {detail} |",
        flush=True,
    )


def main(folder):
    fit_path, peer_path = folder / "model5.nc", folder / "numpyro.npz"
    os.environ["STRIPEDBASS_CACHE"] = str(folder / "cache")
    empty = {
        "PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor",
        "NUMBA_CACHE_DIR": f"{folder}/numba",
    }
    fit = ("stripedbass_bayes", "fit", 5, "--out", fit_path)
    peer = ("benchmarks.numpyro_peer", peer_path, NUMPYRO_DRAWS)

    first, repeat = run(*fit, **empty), run(*fit, repeats=5)
    all_seven = run("stripedbass_bayes", "fit", "all", "--out", folder / "all", repeats=3)
    new_form = run("benchmarks.modified", 5, folder / "modified.nc", repeats=5)
    refpoints = run("stripedbass_bayes", "refpoints", fit_path, repeats=5)
    scenarios = run("benchmarks.in_process", fit_path)
    jax_cache = {
        "JAX_COMPILATION_CACHE_DIR": f"{folder}/jax",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    cached_numpyro, numpyro = run(*peer, repeats=3, **jax_cache), run(*peer, repeats=3)

    ours = sb.summary(fit_path).set_index("parameter")
    rate = ours["ess_bulk"].min() / sb.load_fit(fit_path)["sample_stats"].attrs["sampling_time"]
    summary, seconds = numpyro_summary(peer_path)
    numpyro_ess = smallest_ess("NumPyro", summary, ours)
    if min(numpyro_ess, ours["ess_bulk"].min()) < TARGET_ESS:
        raise SystemExit(f"A fit fell short of an ESS of {TARGET_ESS}.")
    jags_rate = jags_ess_per_second(folder, ours) if shutil.which("jags") else None

    print(
        f"\nPython {platform.python_version()},",
        *(f"{n} {version(n)}" for n in ("pymc", "numpyro")),
    )
    print("| Measure | Result | Target | | From |\n|---|--:|---|---|---|")

    def ratio(measure, ours, theirs, target="", unit="s"):
        row(measure, ours / theirs, target, f"{ours:.4g} / {theirs:.4g} {unit}")

    on_pymc_5 = version("pymc").startswith("5")
    ratio(
        "Repeat fit / NumPyro", repeat.seconds, numpyro.seconds, "<= 0.8" if on_pymc_5 else "<= 0.5"
    )
    ratio("Repeat fit / NumPyro with JAX's disk cache", repeat.seconds, cached_numpyro.seconds)
    ratio("First fit / NumPyro", first.seconds, numpyro.seconds, "<= 1.5")
    ratio("A new form of model 5 / repeat fit", new_form.seconds, repeat.seconds, "<= 1.5")
    new_forms_ess = sb.summary(folder / "modified.nc")["ess_bulk"].min()
    to_same_ess = numpyro.seconds + seconds * (new_forms_ess / numpyro_ess - 1)
    ratio("A new form of model 5 / NumPyro, same ESS", new_form.seconds, to_same_ess, "<= 0.5")
    ratio("ESS a second / NumPyro", rate, numpyro_ess / seconds, ">= 2", "a second")
    if jags_rate is None:
        print("| JAGS is not installed, so its two ratios are not measured | | | | |")
    else:
        ratio("Repeat fit / JAGS", repeat.seconds, TARGET_ESS / jags_rate, "<= 0.05")
        ratio("ESS a second / JAGS", rate, jags_rate, ">= 500", "a second")
    ratio("fit all / repeat fit", all_seven.seconds, repeat.seconds, "<= 3")
    ratio("Slowest refit / repeat fit", printed_by(refits), repeat.seconds, "<= 0.25")
    ratio("refpoints / repeat fit", refpoints.seconds, repeat.seconds, "<= 0.2")

    draws, more_draws = (in_process.with_draws(fit_path, count) for count in (10_000, 100_000))
    grid, engine = in_process.grid_time(draws), in_process.engine_time(draws)
    ratio("Paper's method / engine, published", grid, engine, ">= 200")
    ratio(
        "Paper's method / engine, standard",
        grid,
        in_process.engine_time(draws, "standard"),
        ">= 200",
    )
    ratio("Engine, ten times the draws", in_process.engine_time(more_draws), engine, "<= 12")
    longer, usual = (gradient_time(5, folder, years) for years in (240, 24))
    ratio("Gradient, ten times the years", longer, usual, "<= 12", "microseconds")
    row("Peak MB, first fit", first.megabytes, "<= 600")
    row("Peak MB, repeat fit", repeat.megabytes, "<= 600", f"NumPyro {numpyro.megabytes:.0f}")
    row(
        "Peak MB, 10,000 draws x 400 scenarios",
        scenarios.megabytes,
        "<= 1000",
        f"in {scenarios.seconds:.0f} s",
    )


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
