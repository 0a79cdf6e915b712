"""A two-sex stock run through given catches, for many draws at once. Draws are the first axis."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stripedbass_bayes.errors import SolverError
from stripedbass_bayes.families.two_sex.biology import SEXES, Life
from stripedbass_bayes.population.age_structure import Array

MOST_STEPS = 60


@dataclass(frozen=True)
class PastCatches:
    """By year and fleet."""

    amounts: Array  # in kg or in fish
    in_weight: np.ndarray
    highest_f: float

    def shortfall(self, history: "History") -> Array:
        """The share of each catch that the cap left untaken, by draw, year and fleet."""
        taken = history.caught / np.where(self.amounts > 0, self.amounts, 1)
        return np.where(history.fishing >= self.highest_f, np.maximum(1 - taken, 0), 0)


@dataclass(frozen=True)
class History:
    """By draw and year."""

    ssb: Array
    spawners: Array  # and by sex
    fishing: Array  # and by fleet, where its selectivity is 1
    caught: Array  # and by fleet
    mean_numbers: dict[int, Array]  # over the year, by draw, sex and age, in the years asked for
    last_numbers: Array  # by draw, sex and age, at the start of the last year


def kernel_data(
    life: Life, catches: PastCatches, indexed: Array, samples: Sequence[tuple[int, int]] = ()
) -> Array:
    """For `catch_kernels.py`. The index counts `indexed` for each fish of a sex and age. A sample
    is a year and a fleet."""
    from stripedbass_bayes.families.two_sex.catch_kernels import N_DATA, size_of_workings

    (years, fleets), classes, bins = catches.amounts.shape, indexed.size, life.lengths.size
    inputs = 2 + classes + fleets * len(SEXES) * bins
    results = 2 * years * (fleets + 1) + len(samples) * (len(SEXES) * bins + classes)
    parts: list[Any] = [
        [
            0,
            inputs,
            results,
            size_of_workings(classes, fleets, years),
            classes,
            bins,
            fleets,
            years,
        ],
        [MOST_STEPS, catches.highest_f, life.spawning_time, life.unfished_ssb_per_recruit],
        [life.recruitment_delay],
        life.lengths_when_fished,
        life.weight_at_length,
        [life.natural_mortality, life.ssb_per_fish, indexed],
        catches.amounts,
        catches.in_weight,
        samples,
    ]
    data = np.concatenate([np.ravel(part) for part in parts], dtype=float)
    data[N_DATA] = data.size
    return data


def call_kernel(
    backwards: bool, values: Array, slopes: Array, workings: Array, data: Array
) -> None:
    import numba

    from stripedbass_bayes.families.two_sex.catch_kernels import catch_history, from_c
    from stripedbass_bayes.inference.machine_code import compiled

    if numba.config.DISABLE_JIT:
        catch_history(backwards, values, slopes, workings, data)
    else:
        arrays = values, slopes, workings, data
        compiled(from_c).call(backwards, *(array.ctypes.data for array in arrays))


def run_history(
    life: Life,
    r0_and_steepness: Array,
    selectivity: Array,
    numbers: Array,
    catches: PastCatches,
    sampled_years: Collection[int] = (),
) -> History:
    """`selectivity` is by draw, fleet, sex and length, and `numbers` by draw, sex and age."""
    from stripedbass_bayes.families.two_sex import catch_kernels as kernel

    data = kernel_data(life, catches, life.mature)
    draws, (years, fleets) = len(numbers), catches.amounts.shape
    inputs = [each.reshape(draws, -1) for each in (r0_and_steepness, numbers, selectivity)]
    values = np.hstack([*inputs, np.empty((draws, int(data[kernel.N_RESULTS])))]).copy(order="C")
    workings = np.empty(int(data[kernel.N_WORKINGS]))
    shape = years + 1, len(kernel.YEARLY_ROWS), *numbers.shape[1:]
    rows = workings[: np.prod(shape)].reshape(shape)
    alive, until_spawning, dying = (
        rows[:, row] for row in (kernel.NUMBERS, kernel.UNTIL_SPAWNING, kernel.DYING)
    )

    spawners, last_numbers = np.empty((draws, years, len(SEXES))), np.empty(numbers.shape)
    sampled = list(sampled_years)
    mean_numbers = np.empty((len(sampled), *numbers.shape))
    for draw, of_draw in enumerate(values):
        call_kernel(False, of_draw, of_draw, workings, data)
        spawners[draw] = np.einsum("ysa,sa->ys", alive[:-1] * until_spawning[:-1], life.mature)
        mean_numbers[:, draw], last_numbers[draw] = alive[sampled] * dying[sampled], alive[-2]

    ends = int(data[kernel.N_INPUTS]) + np.cumsum([0, years * fleets, years * fleets, years])
    _, caught, fishing, ssb, _ = np.split(values, ends, axis=1)
    caught, fishing = (each.reshape(draws, years, fleets) for each in (caught, fishing))
    if np.isnan(caught).any():
        raise SolverError(
            f"The F that takes a year's catch was not found in {MOST_STEPS} steps. "
            "Check the catches' units, and try a lower fitting.highest_f."
        )
    by_year = dict(zip(sampled, mean_numbers, strict=True))
    return History(ssb, spawners, fishing, caught, by_year, last_numbers)
