"""The closed loop beside a repeat fit of model 5, on two cores. Run by `make bench`."""

import os
import tempfile
from pathlib import Path

from benchmarks.run import row, run

TEN_RULES = """
[rules]
none = { F = 0 }
low_F = { F = 0.1 }
msy = { F = "msy" }
ramp_F = { F = "msy", ramp = true }
leaf = { leaf = true }
slot = { F = 0.5, ramp = true, slot = [47, 61], release_mortality = 0.09 }
quota = { quota = 150_000 }
share = { quota_share = 0.2 }
ramp_quota = { quota_share = 0.2, ramp = true, average_years = 3 }
capped = { quota_share = 0.2, ramp = true, max_change = 0.2, lag = 2 }
"""
REFITTING = '[rules]\nrefits = { F = "msy", ramp = true, refit_every = 5 }'
REFITS_A_REPLICATE = 5  # in 30 years, besides the first, which they all share


def fit(folder, repeats=1):
    return run("stripedbass_bayes", "fit", 5, "--quiet", "--out", folder / "5.nc", repeats=repeats)


def mse(folder, rules, years, replicates, repeats=1):
    (folder / "rules.toml").write_text(rules)
    sizes = ("--years", years, "--replicates", replicates)
    given = ("--rules", folder / "rules.toml", "--quiet", "--out", folder / "mse.csv")
    return run("stripedbass_bayes", "mse", folder / "5.nc", *sizes, *given, repeats=repeats)


def refit_seconds(folder):
    fit(folder)
    few, many = mse(folder, REFITTING, 30, 2), mse(folder, REFITTING, 30, 12)
    return (many.seconds - few.seconds) / (10 * REFITS_A_REPLICATE)


def main(folder):
    os.environ["STRIPEDBASS_CACHE"] = str(folder / "cache")
    a_refit, repeat = refit_seconds(folder), fit(folder, repeats=3)

    def ratio(measure, ours, theirs, target):
        row(measure, ours / theirs, target, f"{ours:.3g} / {theirs:.3g} s")

    usual = mse(folder, TEN_RULES, 50, 4000, repeats=3)
    tenfold = mse(folder, TEN_RULES, 50, 40_000)
    largest = mse(folder, "[rules]\nshare = { quota_share = 0.2 }", 80, 100_000)
    print("| Measure | Result | Target | | From |\n|---|--:|---|---|---|")
    ratio("10 rules x 4,000 x 50 years / repeat fit", usual.seconds, repeat.seconds, "<= 2")
    ratio("Ten times the replicates", tenfold.seconds, usual.seconds, "<= 12")
    ratio("A refit in the loop / repeat fit", a_refit, repeat.seconds, "<= 0.15")
    row("Peak MB, 4,000 replicates", usual.megabytes, "<= 1000")
    row("Peak MB, 40,000 replicates", tenfold.megabytes, "<= 1000")
    row("Peak MB, at the limit of size", largest.megabytes, "<= 1000")


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
