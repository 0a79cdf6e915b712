"""Time and peak memory of reading inputs, as they grow tenfold.

`python -m benchmarks.input_scaling`
"""

import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import stripedbass_bayes as sb
from benchmarks.larger_inputs import aged_fish, stock_files


def series(folder, years):
    return partial(sb.check, 5, **stock_files(folder, years))


def fish(folder, count):
    return partial(sb.check, "growth", **aged_fish(folder, count))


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
