"""Prints the seconds of the slowest refit of model 5, with other data, years or priors.

It uses public functions alone, so that it runs on any release.
"""

import tempfile
import timeit
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd

import stripedbass_bayes as sb

ROOT = Path(__file__).parents[1]


def slowest_refit(folder):
    sb.fit(5, progress=False)
    tables = {
        "at_age": pd.read_csv(ROOT / "data" / "spawners_at_age.csv"),
        "totals": pd.read_csv(ROOT / "data" / "spawners_total.csv")[["year", "median"]],
    }
    peeled = {name: folder / f"peeled_{name}.csv" for name in tables}
    for name, table in tables.items():
        table.query("year <= 2016").to_csv(peeled[name], index=False)
    revised = tables["totals"].assign(median=1.2 * tables["totals"]["median"])
    revised.to_csv(folder / "revised.csv", index=False)
    usual = (ROOT / "models" / "model5.toml").read_text("utf-8")
    (folder / "wide.toml").write_text(usual.replace("3_162_278", "10_000_000"), "utf-8")
    refits = [{"totals": folder / "revised.csv"}, peeled, {"model": folder / "wide.toml"}]
    return max(
        median(timeit.repeat(partial(sb.fit, **options, progress=False), number=1, repeat=3))
        for options in refits
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(slowest_refit(Path(scratch)))
