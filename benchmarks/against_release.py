"""Repeat fits and refits over those of an earlier commit, in turn.

`python -m benchmarks.against_release COMMIT`, in a clone.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median

from benchmarks.refits import ROOT
from benchmarks.run import refit_seconds, row, run

ROUNDS = 3
STURGEON = ("tags", "cpue", "reference")


def main(commit, folder):
    os.environ["STRIPEDBASS_CACHE"] = str(folder / "cache")
    earlier = folder / "earlier"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, earlier], check=True)
    subprocess.run(["git", "-C", earlier, "checkout", "--quiet", commit], check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", earlier], check=True)

    def fit_seconds(checkout, model):
        with chdir(checkout):  # Python looks here first for the package
            return run("stripedbass_bayes", "fit", model, "--out", folder / "fit.nc").seconds

    def compare(measure, seconds, *arguments, rounds=ROUNDS):
        pairs = [[seconds(each, *arguments) for each in (ROOT, earlier)] for _ in range(rounds)]
        now, then = map(median, zip(*pairs, strict=True))
        row(f"{measure} / {commit}", now / then, "<= 1.2", f"{now:.3g} / {then:.3g} s")

    sturgeon = [ROOT / "examples" / "sturgeon" / f"{name}.toml" for name in STURGEON]
    for model in (5, "growth", *sturgeon):
        for checkout in (ROOT, earlier):
            fit_seconds(checkout, model)  # compiles
        compare(f"Repeat fit of model {Path(str(model)).stem}", fit_seconds, model)
    compare("Slowest refit", refit_seconds, rounds=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
