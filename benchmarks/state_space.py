"""Model 8 beside NumPyro, as bundled and in a new form, on two cores. Run by `make bench`."""

import os
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import stripedbass_bayes as sb
from benchmarks.run import gradient_time, row, run
from stripedbass_bayes.inference.posterior import flat_draws, summarise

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


def main(folder):
    os.environ["STRIPEDBASS_CACHE"] = str(folder / "cache")
    fit = ("fit", 8, "--quiet", "--out")
    first = run("stripedbass_bayes", *fit, folder / "8.nc")
    new_form = run("benchmarks.modified", 8, folder / "modified.nc")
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
    report("A new form", new_form, *our_result(folder / "modified.nc"), ("", "<= 0.5"))
    row("A new form / model 8, repeat fit", new_form.seconds / repeat.seconds, "<= 1.5")
    row("Model 9 / model 8, repeat fit", nine.seconds / repeat.seconds)
    row("Peak MB, first fit of model 8", first.megabytes, "<= 600")
    row("Peak MB, model 9", nine.megabytes, "<= 600")
    longer, usual = gradient_time(8, folder, 240), gradient_time(8, folder, 24)
    detail = f"{longer:.1f} / {usual:.1f} microseconds"
    row("Gradient of model 8, ten times the years", longer / usual, "<= 12", detail)


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
