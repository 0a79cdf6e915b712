"""A large request for advice beside a repeat fit of model 5, on two cores. Run by `make bench`."""

import os
import tempfile
from pathlib import Path

from benchmarks.closed_loop import fit
from benchmarks.run import row, run

FOUR_FLEETS = """
[basis]
slot = [47, 61]
release_mortality = 0.09
recruitment_sd = "residuals"

[fleets]
commercial = { low = 5_000, high = 25_000, quota = 50_000, slot = [47, 61] }
food = { kept = 3_000, quota = 5_000 }
gaspereau = { released = 20_000, release_mortality = 0.05 }

[fleets.recreational]
kept = 20_000
slot = [47, 61]
kept_share = 0.5
release_mortality = 0.09
bag_limit = 3
legal_per_trip = 2.0
trip_dispersion = 0.5
"""
TEN_OPTIONS = "".join(
    f"[options.o{n}]\ncommercial.quota = {25_000 * n}\nrecreational.bag_limit = {2 + n % 3}\n"
    for n in range(1, 11)
)


def main(folder):
    os.environ["STRIPEDBASS_CACHE"] = str(folder / "cache")
    fits = [folder / f"{model}.nc" for model in (4, 5, 8, 9)]
    for path in fits:
        run("stripedbass_bayes", "fit", path.stem, "--quiet", "--out", path)
    repeat = fit(folder, repeats=3)
    (folder / "advice.toml").write_text(FOUR_FLEETS + TEN_OPTIONS)
    command = ("stripedbass_bayes", "project", *fits, "--advice", folder / "advice.toml")
    request = run(*command, repeats=3)
    search = run(*command, "--find-quota", "commercial", "--risk-level", 0.2)
    print("| Measure | Result | Target | | From |\n|---|--:|---|---|---|")
    for measure, ours, target in (
        ("10 options x 4 fits x 4 fleets x 10 years", request, "<= 2"),
        ("The same, with the largest quota", search, ""),
    ):
        times = f"{ours.seconds:.3g} / {repeat.seconds:.3g} s"
        row(f"{measure} / repeat fit", ours.seconds / repeat.seconds, target, times)
    row("Peak MB, a request for advice", max(request.megabytes, search.megabytes), "<= 1000")


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
