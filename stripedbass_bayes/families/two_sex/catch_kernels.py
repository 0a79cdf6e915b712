"""The two-sex stock run through its catches, and the adjoint of that.

This is the only definition of the catch history: the model and the tables both call it. A class is
one sex at one age, females first. F is a root of the catch equation, so its gradient comes from the
implicit function theorem.

The inputs are R0, steepness, the starting numbers by class, and selectivity by fleet, sex and
length. The results are the catch taken and F, by year and fleet; SSB and the index, by year; and
for each sample, the catch per unit of F by sex and length and then by class.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import carray

from stripedbass_bayes.families.two_sex.vector_kernels import (
    add,
    decay,
    dot,
    multiply,
    solve,
    vectorised,
)
from stripedbass_bayes.inference.machine_code import helper
from stripedbass_bayes.population.age_structure import Array

_CATCH_TOLERANCE = 1e-10
# The data start with these sizes and numbers. `catch_history.py` lays them out.
N_DATA, N_INPUTS, N_RESULTS, N_WORKINGS, _CLASSES, _BINS, _FLEETS, _YEARS = range(8)
_MOST_STEPS, _HIGHEST_F, _SPAWNING_TIME, _SSB_PER_RECRUIT, _IS_DELAYED, _ARRAYS = range(8, 14)
_NATURAL_MORTALITY, _SSB_PER_FISH, _INDEX_PER_FISH = range(3)  # rows of `by_class`
NUMBERS, _SURVIVAL, UNTIL_SPAWNING, DYING, _DYING_SLOPE = YEARLY_ROWS = range(5)
_F, _IS_SOLVED, _SLOPES = range(3)  # each fleet's state: then its catch's slope in each F
_CURVE = 2  # R0 and steepness


class _Run(NamedTuple):
    r0: float
    h: float
    most_steps: int
    highest_f: float
    spawning_time: float
    ssb_per_recruit: float
    is_delayed: bool
    starting: Array  # by class
    at_length: Array  # selectivity by fleet, sex and length
    key: Array  # by class and length
    weights: Array  # by sex and length
    by_class: Array
    wanted: Array  # by year and fleet
    in_weight: Array  # likewise: 1 if it is
    samples: Array  # each one's year and fleet
    rows: Array  # by year, and one more for the survivors
    selected: Array  # in numbers and in weight, by fleet and class
    state: Array  # by year and fleet
    scratch: Array
    system: Array  # a matrix by fleet, and under it a vector


def size_of_workings(classes: int, fleets: int, years: int) -> int:
    """They start with the yearly rows."""
    return (years + 1) * 5 * classes + 2 * fleets * classes + years * fleets * (fleets + _SLOPES)


@helper
def _laid_out(values: Array, workings: Array, data: Array) -> _Run:
    classes, bins = int(data[_CLASSES]), int(data[_BINS])
    fleets, years = int(data[_FLEETS]), int(data[_YEARS])
    weights = _ARRAYS + classes * bins
    by_class = weights + 2 * bins
    wanted = by_class + 3 * classes
    in_weight, samples = wanted + years * fleets, wanted + 2 * years * fleets
    selected = (years + 1) * 5 * classes
    state = selected + 2 * fleets * classes
    return _Run(
        values[0], values[1], int(data[_MOST_STEPS]), data[_HIGHEST_F], data[_SPAWNING_TIME],
        data[_SSB_PER_RECRUIT], data[_IS_DELAYED] > 0,
        values[_CURVE : _CURVE + classes],
        values[_CURVE + classes : int(data[N_INPUTS])].reshape(fleets, 2, bins),
        data[_ARRAYS:weights].reshape(classes, bins),
        data[weights:by_class].reshape(2, bins),
        data[by_class:wanted].reshape(3, classes),
        data[wanted:in_weight].reshape(years, fleets),
        data[in_weight:samples].reshape(years, fleets),
        data[samples:].reshape((data.size - samples) // 2, 2),
        workings[:selected].reshape(years + 1, 5, classes),
        workings[selected:state].reshape(2, fleets, classes),
        workings[state:].reshape(years, fleets, fleets + _SLOPES),
        np.zeros((7, max(classes, bins))),
        np.zeros((fleets + 1, fleets)),
    )  # fmt: skip


@helper
def _results_in(run: _Run, vector: Array) -> tuple[Array, Array, Array, Array, Array]:
    """From a vector that has the inputs first."""
    (years, fleets), (classes, bins) = run.wanted.shape, run.key.shape
    caught = _CURVE + classes + run.at_length.size
    fishing, ssb = caught + years * fleets, caught + 2 * years * fleets
    return (
        vector[caught:fishing].reshape(years, fleets),
        vector[fishing:ssb].reshape(years, fleets),
        vector[ssb : ssb + years],
        vector[ssb + years : ssb + 2 * years],
        vector[ssb + 2 * years :].reshape(len(run.samples), 2 * bins + classes),
    )


@vectorised
def _dying(dying: Array, slope: Array, survival: Array, mortality: Array) -> None:
    """`baranov.mean_alive`, and its slope in Z."""
    for c in range(survival.size):
        inverse = 1 / mortality[c]
        dying[c] = (1 - survival[c]) * inverse
        slope[c] = (survival[c] - dying[c]) * inverse


@vectorised
def _fish(run: _Run, year: int, unfished_dying: Array, mortality: Array, caught: Array) -> None:
    """Newton's method for one year's F. Fills in its rows and state, `mortality` and `caught`."""
    now, state, wanted, fleets = run.rows[year], run.state[year], run.wanted[year], caught.size
    exposed, crowding = run.scratch[0, : mortality.size], run.scratch[1, : mortality.size]
    matrix, steps = run.system[:fleets], run.system[fleets]
    multiply(exposed, now[NUMBERS], unfished_dying)
    for f in range(fleets):
        state[f].fill(0.0)
        caught[f] = 0.0
        if wanted[f] > 0:
            per_f = dot(run.selected[int(run.in_weight[year, f]), f], exposed)
            state[f, _F] = min(wanted[f] / per_f, run.highest_f)
    for _ in range(run.most_steps):
        mortality.fill(0.0)
        add(mortality, 1.0, run.by_class[_NATURAL_MORTALITY])
        for f in range(fleets):
            add(mortality, state[f, _F], run.selected[0, f])
        decay(now[_SURVIVAL], mortality, 1.0)
        _dying(now[DYING], now[_DYING_SLOPE], now[_SURVIVAL], mortality)
        is_done = True
        for f in range(fleets):
            steps[f] = 0.0
            if wanted[f] > 0:
                multiply(exposed, now[NUMBERS], run.selected[int(run.in_weight[year, f]), f])
                multiply(crowding, exposed, now[_DYING_SLOPE])
                per_f = dot(exposed, now[DYING])
                caught[f] = state[f, _F] * per_f
                for g in range(fleets):
                    state[f, _SLOPES + g] = state[f, _F] * dot(crowding, run.selected[0, g])
                state[f, _SLOPES + f] += per_f
                state[f, _IS_SOLVED] = state[f, _F] < run.highest_f or caught[f] > wanted[f]
                steps[f] = wanted[f] - caught[f] if state[f, _IS_SOLVED] else 0.0
                is_done &= abs(steps[f]) <= _CATCH_TOLERANCE * wanted[f]
            for g in range(fleets):
                matrix[f, g] = state[f, _SLOPES + g] if state[f, _IS_SOLVED] else f == g
        if is_done:
            return
        solve(matrix, steps)
        for f in range(fleets):
            state[f, _F] = min(max(state[f, _F] + steps[f], state[f, _F] / 2), run.highest_f)
    # Not converged: the sampler counts a divergence, and the optimiser turns back.
    caught.fill(np.nan)


@vectorised
def _through_the_years(run: _Run, caught: Array, fishing: Array, ssb: Array, index: Array) -> None:
    (classes, bins), r0, h, fixed = run.key.shape, run.r0, run.h, run.by_class
    ages, weighted = classes // 2, run.scratch[0, :bins]
    for f in range(len(run.at_length)):
        for sex in range(2):
            multiply(weighted, run.at_length[f, sex], run.weights[sex])
            for c in range(sex * ages, (sex + 1) * ages):
                run.selected[0, f, c] = dot(run.key[c], run.at_length[f, sex])
                run.selected[1, f, c] = dot(run.key[c], weighted)
    mortality, unfished_dying = run.scratch[2, :classes], run.scratch[3, :classes]
    spawning = run.scratch[4, :classes]
    decay(spawning, fixed[_NATURAL_MORTALITY], 1.0)
    _dying(unfished_dying, mortality, spawning, fixed[_NATURAL_MORTALITY])
    for c in range(classes):
        run.rows[0, NUMBERS, c] = run.starting[c]
    for year in range(index.size):
        now, numbers = run.rows[year], run.rows[year, NUMBERS]
        _fish(run, year, unfished_dying, mortality, caught[year])
        decay(now[UNTIL_SPAWNING], mortality, run.spawning_time)
        multiply(spawning, numbers, now[UNTIL_SPAWNING])
        index[year] = dot(spawning, fixed[_INDEX_PER_FISH])
        ssb[year] = dot(spawning, fixed[_SSB_PER_FISH])
        for f in range(len(run.at_length)):
            fishing[year, f] = run.state[year, f, _F]
        replacing = ssb[year] / run.ssb_per_recruit
        recruits = 4 * h * r0 * replacing / ((1 - h) * r0 + (5 * h - 1) * replacing)
        if not run.is_delayed:
            numbers[0] = numbers[ages] = recruits / 2
        for first in range(0, classes, ages):
            last, older = first + ages - 1, run.rows[year + 1, NUMBERS]
            multiply(older[first + 1 : last + 1], numbers[first:], now[_SURVIVAL, first:])
            older[first] = recruits / 2
            older[last] += numbers[last] * now[_SURVIVAL, last]


@vectorised
def _sample(run: _Run, year: int, fleet: int, out: Array) -> None:
    classes, bins = run.key.shape
    ages, mean = classes // 2, run.scratch[0, :classes]
    multiply(mean, run.rows[year, NUMBERS], run.rows[year, DYING])
    out.fill(0.0)
    multiply(out[2 * bins :], mean, run.selected[0, fleet])
    for sex in range(2):
        of_sex = out[sex * bins : (sex + 1) * bins]
        for c in range(sex * ages, (sex + 1) * ages):
            add(of_sex, mean[c], run.key[c])
        multiply(of_sex, of_sex, run.at_length[fleet, sex])


@vectorised
def _back_through_sample(
    run: _Run, year: int, fleet: int, upstream: Array, by_length: Array, by_selected: Array
) -> None:
    """Also adds to the gradient in the mean numbers, which `_back_through_the_years` holds."""
    classes, bins = run.key.shape
    ages, mean, by_mean = classes // 2, run.scratch[0], run.scratch[1]
    weighted, alive = run.scratch[5, :bins], run.scratch[6, :bins]
    for sex in range(2):
        multiply(weighted, upstream[sex * bins :], run.at_length[fleet, sex])
        alive.fill(0.0)
        for c in range(sex * ages, (sex + 1) * ages):
            by_age = upstream[2 * bins + c]
            by_mean[c] += dot(run.key[c], weighted) + by_age * run.selected[0, fleet, c]
            by_selected[0, fleet, c] += by_age * mean[c]
            add(alive, mean[c], run.key[c])
        multiply(alive, alive, upstream[sex * bins :])
        add(by_length[fleet, sex], 1.0, alive)


@vectorised
def _back_through_mean(by_mean: Array, now: Array, by_numbers: Array, by_z: Array) -> None:
    """Passes on the gradient in the mean numbers, and clears it."""
    numbers, dying, slope = now[NUMBERS], now[DYING], now[_DYING_SLOPE]
    for c in range(by_mean.size):
        by_numbers[c] += by_mean[c] * dying[c]
        by_z[c] += by_mean[c] * numbers[c] * slope[c]
        by_mean[c] = 0.0


@vectorised
def _back_through_the_years(
    run: _Run,
    upstream: tuple[Array, Array, Array, Array, Array],
    by_inputs: Array,
    by_length: Array,
    by_selected: Array,
) -> None:
    (classes, bins), r0, h, fixed = run.key.shape, run.r0, run.h, run.by_class
    by_caught, by_fishing, by_ssb, by_index, by_sampled = upstream
    ages, fleets = classes // 2, len(by_length)
    mean, by_mean, by_z = (
        run.scratch[0, :classes],
        run.scratch[1, :classes],
        run.scratch[2, :classes],
    )
    by_numbers, by_next = run.scratch[3, :classes], run.scratch[4, :classes]
    matrix, by_f = run.system[:fleets], run.system[fleets]
    for year in range(by_index.size - 1, -1, -1):
        now, state, by_next, by_numbers = run.rows[year], run.state[year], by_numbers, by_next
        for first in range(0, classes, ages):
            last = first + ages - 1
            multiply(by_numbers[first:last], by_next[first + 1 :], now[_SURVIVAL, first:])
            by_numbers[last] = by_next[last] * now[_SURVIVAL, last]
        by_young = by_next if run.is_delayed else by_numbers
        by_recruits = (by_young[0] + by_young[ages]) / 2
        by_young[0] = by_young[ages] = 0.0
        multiply(mean, now[NUMBERS], now[UNTIL_SPAWNING])
        replacing = dot(mean, fixed[_SSB_PER_FISH]) / run.ssb_per_recruit
        scale = 4 * by_recruits / ((1 - h) * r0 + (5 * h - 1) * replacing) ** 2
        by_inputs[0] += scale * h * (5 * h - 1) * replacing**2
        by_inputs[1] += scale * r0 * replacing * (r0 - replacing)
        add(by_mean, scale * h * (1 - h) * r0**2 / run.ssb_per_recruit, fixed[_SSB_PER_FISH])
        add(by_mean, by_ssb[year], fixed[_SSB_PER_FISH])
        add(by_mean, by_index[year], fixed[_INDEX_PER_FISH])  # borrowed for the spawners
        numbers, until_spawning = now[NUMBERS], now[UNTIL_SPAWNING]
        for c in range(classes):
            by_z[c] = -by_numbers[c] * numbers[c] - run.spawning_time * by_mean[c] * mean[c]
            by_numbers[c] += by_mean[c] * until_spawning[c]
            by_mean[c] = 0.0

        multiply(mean, numbers, now[DYING])
        for s in range(len(by_sampled)):
            if run.samples[s, 0] == year:
                fleet = int(run.samples[s, 1])
                _back_through_sample(run, year, fleet, by_sampled[s], by_length, by_selected)
        _back_through_mean(by_mean, now, by_numbers, by_z)

        # Where F was solved for, it moves so that the catch does not.
        for f in range(fleets):
            by_f[f] = by_fishing[year, f] + dot(by_z, run.selected[0, f])
            for g in range(fleets):
                by_f[f] += by_caught[year, g] * state[g, _SLOPES + f]
                is_linked = state[f, _IS_SOLVED] * state[g, _IS_SOLVED]
                matrix[f, g] = state[g, _SLOPES + f] if is_linked else f == g
            by_f[f] *= state[f, _IS_SOLVED]
        solve(matrix, by_f)
        for f in range(fleets):
            factor, unit = (
                (by_caught[year, f] - by_f[f]) * state[f, _F],
                int(run.in_weight[year, f]),
            )
            add(by_mean, factor, run.selected[unit, f])
            add(by_selected[unit, f], factor, mean)
        _back_through_mean(by_mean, now, by_numbers, by_z)
        for f in range(fleets):
            add(by_selected[0, f], state[f, _F], by_z)

    add(by_inputs[_CURVE : _CURVE + classes], 1.0, by_numbers)
    for f in range(fleets):
        for c in range(classes):
            multiply(run.scratch[5, :bins], run.key[c], run.weights[c // ages])
            add(by_length[f, c // ages], by_selected[0, f, c], run.key[c])
            add(by_length[f, c // ages], by_selected[1, f, c], run.scratch[5])


@helper
def catch_history(
    backwards: int, values: Array, slopes: Array, workings: Array, data: Array
) -> None:
    """As `CompiledOperation` describes it."""
    run = _laid_out(values, workings, data)
    caught, fishing, ssb, index, sampled = results = _results_in(
        run, slopes if backwards else values
    )
    if backwards:
        first_length = _CURVE + run.starting.size
        by_length = slopes[first_length : first_length + run.at_length.size]
        by_selected = np.zeros(run.selected.shape)
        _back_through_the_years(
            run, results, slopes, by_length.reshape(run.at_length.shape), by_selected
        )
    else:
        _through_the_years(run, caught, fishing, ssb, index)
        for s in range(len(sampled)):
            _sample(run, int(run.samples[s, 0]), int(run.samples[s, 1]), sampled[s])


def from_c(backwards: int, values: Any, slopes: Any, workings: Any, address: Any) -> int:
    data = carray(address, int(carray(address, 1, np.float64)[N_DATA]), np.float64)
    size = int(data[N_INPUTS] + data[N_RESULTS])
    own = carray(workings, int(data[N_WORKINGS]))
    catch_history(np.int64(backwards), carray(values, size), carray(slopes, size), own, data)
    return 0
