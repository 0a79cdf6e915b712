"""The two fishing examples beside NumPyro, on two cores. Run by `make bench`."""

import os
import tempfile
import warnings
from pathlib import Path

import stripedbass_bayes as sb
from benchmarks.run import row, run
from benchmarks.state_space import numpyro_result, our_result

EXAMPLES = Path(__file__).parents[1] / "examples" / "fishing"
NUMPYRO_DRAWS, WANTED_ESS = 3000, 1000


def main(folder):
    print("| Measure | Result | Target | | From |\n|---|--:|---|---|---|")
    for case in ("paper", "invented"):
        data = ["--removals", EXAMPLES / f"{case}_removals.csv"]
        data += ["--series", EXAMPLES / "invented_series.csv"] if case == "invented" else []
        fit, draws = folder / f"{case}.nc", folder / f"{case}.npz"
        command = ("fit", EXAMPLES / f"{case}.toml", *data, "--quiet", "--out", fit)
        ours = run("stripedbass_bayes", *command, repeats=3)
        ess, _ = our_result(fit)
        if ess < WANTED_ESS:
            raise SystemExit(f"The case {case} reaches an ESS of only {ess:.0f}.")
        peer = run("benchmarks.numpyro_fishing", case, draws, NUMPYRO_DRAWS)
        peer_ess, sampling = numpyro_result(draws, sb.summary(fit).set_index("parameter"))
        # NumPyro's sampling is scaled to that ESS, warm-up included. Ours is the whole default fit.
        theirs = peer.seconds - sampling + sampling * WANTED_ESS / peer_ess
        times = f"{ours.seconds:.1f} s to an ESS of {ess:,.0f} / {theirs:.1f} s to {WANTED_ESS:,}"
        row(f"Fishing, {case}: whole time / NumPyro", ours.seconds / theirs, "<= 0.5", times)
        row(f"Fishing, {case}: peak MB", ours.megabytes, "<= 1000")


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.ResultWarning)  # both cases earn some
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
