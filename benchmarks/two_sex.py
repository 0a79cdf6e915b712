"""The two-sex model's times over a bass fit's. Give a model file, or it takes the example's."""

import sys
import tempfile
from pathlib import Path

import stripedbass_bayes as sb
from benchmarks.run import run
from stripedbass_bayes.files import bundled


def main(model, folder):
    def seconds(*arguments, repeats=1):
        cache = {"STRIPEDBASS_CACHE": str(folder / "cache")}
        return run("stripedbass_bayes", *arguments, repeats=repeats, **cache).seconds

    bass, point = ("fit", 5, "--out", folder / "bass.nc"), ("estimates", model)
    first_bass, first_point = seconds(*bass), seconds(*point)
    repeat = seconds(*bass, repeats=3)
    print(f"First estimate / first bass fit: {first_point / first_bass:.1f} ({first_point:.0f} s)")
    for name, command, target in (
        ("Point estimate", point, 2),
        ("Posterior", ("fit", model, "--out", folder / "fit.nc"), 20),
    ):
        time = seconds(*command, repeats=3)
        print(f"{name} / repeat bass fit: {time / repeat:.2f} ({time:.1f} s; target <= {target})")
    fit = sb.load_fit(folder / "fit.nc")
    ess = sb.summary(fit)[["ess_bulk", "ess_tail"]].min(axis=None)
    print(f"Convergence checks {fit.attrs['convergence']}; smallest ESS {ess:,.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([*sys.argv, bundled("examples") / "sturgeon" / "reference.toml"][1], Path(scratch))
