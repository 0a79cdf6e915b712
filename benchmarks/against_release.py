"""Fits, refits and gradients over those of an earlier commit, in turn.

`python -m benchmarks.against_release COMMIT`, in a clone.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median

from benchmarks import closed_loop, gradient, larger_inputs
from benchmarks.run import printed_by, row, run

ROOT = Path(__file__).parents[1]
STURGEON = ("tags", "cpue", "reference")
SHORTER = ("--chains", 2, "--draws", 500, "--tune", 500)  # for the larger inputs


def main(commit, folder):
    earlier = folder / "earlier"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, earlier], check=True)
    subprocess.run(["git", "-C", earlier, "checkout", "--quiet", commit], check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", earlier], check=True)
    peaks = []

    def fit_seconds(model, files, *options):
        named = [word for name, path in files.items() for word in (_flag(name), path)]
        fit = ("fit", model, *named, *options, "--quiet", "--out", folder / "fit.nc")
        process = run("stripedbass_bayes", *fit)
        if Path.cwd() == ROOT and not options:
            peaks.append(process.megabytes)
        return process.seconds

    def microseconds(model, files):
        named = (f"{name}={path}" for name, path in files.items())
        return printed_by(gradient, model, *named)

    def compare(measure, target, measured, *arguments, rounds=1):
        results = {ROOT: [], earlier: []}
        for checkout in [ROOT, earlier] * rounds:
            os.environ["STRIPEDBASS_CACHE"] = str(folder / f"cache_of_{checkout.name}")
            with chdir(checkout):  # Python looks here first for the package
                results[checkout].append(measured(*arguments))
        now, then = map(median, results.values())
        row(f"{measure} / {commit}", now / then, target, f"{now:.3g} / {then:.3g}")

    print("| Measure | Result | Target | | From |\n|---|--:|---|---|---|")
    compare("First fit of model 5", "<= 1", fit_seconds, 5, {})
    usual = {f"model {each}": (each, {}) for each in (5, 8, 9, "growth")}
    usual |= {name: (ROOT / "examples" / "sturgeon" / f"{name}.toml", {}) for name in STURGEON}
    for name, inputs in usual.items():
        compare(f"Gradient of {name}", "", microseconds, *inputs)  # and it compiles
        target, rounds = "<= 1.5" if name == "model 5" else "<= 2", 1 if name == "reference" else 3
        compare(f"Fit of {name}", target, fit_seconds, *inputs, rounds=rounds)
    compare("A refit in the closed loop", "<= 2.5", closed_loop.refit_seconds, folder)

    stock, sturgeon = larger_inputs.stock_files(folder, 240), larger_inputs.sturgeon_folder(folder)
    larger = {"model 5": (5, stock), "model 8": (8, stock)}
    larger["growth"] = "growth", larger_inputs.aged_fish(folder, 14_120)
    larger |= {name: (sturgeon / f"{name}.toml", {}) for name in STURGEON}
    for name, inputs in larger.items():
        compare(f"Ten times the rows: gradient of {name}", "", microseconds, *inputs)
        compare(f"Ten times the rows: fit of {name}", "<= 2", fit_seconds, *inputs, *SHORTER)
    row("Peak MB, of the fits to the usual rows", max(peaks), "<= 600")


def _flag(name):
    return f"--{name.replace('_', '-')}"


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
