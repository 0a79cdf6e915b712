"""Time and peak memory of reading inputs, as they grow tenfold.

`python -m benchmarks.input_scaling`
"""

import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import stripedbass_bayes as sb

RNG = np.random.default_rng(0)


def series_files(folder, years):
    index = pd.Index(range(1996, 1996 + years), name="year")
    at_age = pd.DataFrame(RNG.integers(1000, 9000, (years, 13)), index, range(3, 16))
    files = {name: folder / f"{name}.csv" for name in ("at_age", "totals")}
    at_age.to_csv(files["at_age"])
    at_age.sum(axis=1).rename("median").to_csv(files["totals"])
    return files


def series(folder, years):
    return partial(sb.check, 5, **series_files(folder, years))


def fish(folder, count):
    age = RNG.integers(1, 16, count)
    length = 90 * (1 - np.exp(-0.17 * (age + 0.3))) * RNG.lognormal(0, 0.09, count)
    pd.DataFrame({"age": age, "length_cm": length.round(1)}).to_csv(
        folder / "fish.csv", index=False
    )
    return partial(sb.check, "growth", lengths=folder / "fish.csv")


def measure(work):
    seconds = min(timeit.repeat(work, number=1, repeat=3))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for unit, make, size in (
            ("years", series, 24),
            ("fish", fish, 1412),
            ("fish", fish, 500_000),
        ):
            (time, memory), (time10, memory10) = (
                measure(make(Path(name), n)) for n in (size, 10 * size)
            )
            print(
                f"{size:,} to {10 * size:,} {unit}: time x {time10 / time:.1f} ({time10:.2f} s), "
                f"memory x {memory10 / memory:.1f} ({memory10:.0f} MB)"
            )
