"""The two-sex stock run through its catches, and the adjoint of that.

A test ties it to `catch_history.py`. A class is one sex at one age, females first.
F is a root of the catch equation, so its gradient comes from the implicit function theorem.
"""

from typing import NamedTuple

import numpy as np

from stripedbass_bayes.families.two_sex.catch_history import CATCH_TOLERANCE, MOST_STEPS
from stripedbass_bayes.families.two_sex.vector_kernels import add, decay, dot, multiply, solve
from stripedbass_bayes.inference.jit import helper, kernel, vectorised
from stripedbass_bayes.population.age_structure import Array

_NATURAL_MORTALITY, _UNFISHED, _SSB_PER_FISH, _INDEX_PER_FISH = range(4)  # rows of `by_class`
_NUMBERS, _SURVIVAL, _UNTIL_SPAWNING, _DYING, _DYING_SLOPE = range(5)  # each year's rows
_F, _IS_SOLVED, _SLOPES = range(3)  # each fleet's state: then its catch's slope in each F
_CURVE = 2  # R0 and steepness come before the selectivity at length


class _Run(NamedTuple):
    r0: float
    h: float
    highest_f: float
    spawning_time: float
    ssb_per_recruit: float
    is_delayed: bool
    at_length: Array  # selectivity by fleet, sex and length
    key: Array  # by class and length
    weights: Array  # by sex and length
    by_class: Array
    wanted: Array  # by year and fleet
    in_weight: np.ndarray
    selected: Array  # in numbers and in weight, by fleet and class
    rows: Array  # by year
    state: Array  # by year and fleet
    scratch: Array
    system: Array  # a matrix by fleet, and under it a vector


@helper
def _laid_out(
    values: Array,
    key: Array,
    weights: Array,
    by_class: Array,
    constants: Array,
    catch: Array,
    in_weight: np.ndarray,
    workings: Array,
) -> _Run:
    classes, bins = by_class.size // 4, weights.size // 2
    fleets = (values.size - _CURVE) // (2 * bins)
    years, first = catch.size // fleets, 2 * fleets * classes
    second = first + years * 5 * classes
    return _Run(
        values[0], values[1], constants[0], constants[1], constants[2], constants[3] > 0,
        values[_CURVE:].reshape(fleets, 2, bins),
        key.reshape(classes, bins),
        weights.reshape(2, bins),
        by_class.reshape(4, classes),
        catch.reshape(years, fleets),
        in_weight.reshape(years, fleets),
        workings[:first].reshape(2, fleets, classes),
        workings[first:second].reshape(years, 5, classes),
        workings[second:].reshape(years, fleets, fleets + _SLOPES),
        np.zeros((7, max(classes, bins))),
        np.zeros((fleets + 1, fleets)),
    )  # fmt: skip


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
    multiply(exposed, now[_NUMBERS], unfished_dying)
    for f in range(fleets):
        state[f].fill(0.0)
        if wanted[f] > 0:
            per_f = dot(run.selected[run.in_weight[year, f], f], exposed)
            state[f, _F] = min(wanted[f] / per_f, run.highest_f)
    for _ in range(MOST_STEPS):
        mortality.fill(0.0)
        add(mortality, 1.0, run.by_class[_NATURAL_MORTALITY])
        for f in range(fleets):
            add(mortality, state[f, _F], run.selected[0, f])
        decay(now[_SURVIVAL], mortality, 1.0)
        _dying(now[_DYING], now[_DYING_SLOPE], now[_SURVIVAL], mortality)
        is_done = True
        for f in range(fleets):
            steps[f] = 0.0
            if wanted[f] > 0:
                multiply(exposed, now[_NUMBERS], run.selected[run.in_weight[year, f], f])
                multiply(crowding, exposed, now[_DYING_SLOPE])
                per_f = dot(exposed, now[_DYING])
                caught[f] = state[f, _F] * per_f
                for g in range(fleets):
                    state[f, _SLOPES + g] = state[f, _F] * dot(crowding, run.selected[0, g])
                state[f, _SLOPES + f] += per_f
                state[f, _IS_SOLVED] = state[f, _F] < run.highest_f or caught[f] > wanted[f]
                steps[f] = wanted[f] - caught[f] if state[f, _IS_SOLVED] else 0.0
                is_done &= abs(steps[f]) <= CATCH_TOLERANCE * wanted[f]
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
        run.rows[0, _NUMBERS, c] = r0 * fixed[_UNFISHED, c]
    for year in range(index.size):
        now, numbers = run.rows[year], run.rows[year, _NUMBERS]
        _fish(run, year, unfished_dying, mortality, caught[year])
        decay(now[_UNTIL_SPAWNING], mortality, run.spawning_time)
        multiply(spawning, numbers, now[_UNTIL_SPAWNING])
        index[year] = dot(spawning, fixed[_INDEX_PER_FISH])
        ssb[year] = dot(spawning, fixed[_SSB_PER_FISH])
        for f in range(len(run.at_length)):
            fishing[year, f] = run.state[year, f, _F]
        replacing = ssb[year] / run.ssb_per_recruit
        recruits = 4 * h * r0 * replacing / ((1 - h) * r0 + (5 * h - 1) * replacing)
        if not run.is_delayed:
            numbers[0] = numbers[ages] = recruits / 2
        for first in range(0, classes if year + 1 < index.size else 0, ages):
            last, older = first + ages - 1, run.rows[year + 1, _NUMBERS]
            multiply(older[first + 1 : last + 1], numbers[first:], now[_SURVIVAL, first:])
            older[first] = recruits / 2
            older[last] += numbers[last] * now[_SURVIVAL, last]


@vectorised
def _sample(run: _Run, year: int, fleet: int, out: Array) -> None:
    classes, bins = run.key.shape
    ages, mean = classes // 2, run.scratch[0, :classes]
    multiply(mean, run.rows[year, _NUMBERS], run.rows[year, _DYING])
    multiply(out[2 * bins :], mean, run.selected[0, fleet])
    for sex in range(2):
        of_sex = out[sex * bins : (sex + 1) * bins]
        for c in range(sex * ages, (sex + 1) * ages):
            add(of_sex, mean[c], run.key[c])
        multiply(of_sex, of_sex, run.at_length[fleet, sex])


@kernel
def forward(
    values: Array,
    key: Array,
    weights: Array,
    by_class: Array,
    constants: Array,
    catch: Array,
    in_weight: np.ndarray,
    samples: np.ndarray,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The catch taken and F, by year and fleet; SSB and the index, by year; for each year and fleet
    in `samples`, the catch per unit of F by sex and length and then by class; and workings."""
    classes, fleets = by_class.size // 4, (values.size - _CURVE) // weights.size
    years = catch.size // fleets
    workings = np.empty(2 * fleets * classes + years * (5 * classes + fleets * (fleets + _SLOPES)))
    run = _laid_out(
        values.copy(), key.copy(), weights.copy(), by_class.copy(), constants.copy(),
        catch.copy(), in_weight.copy(), workings,
    )  # fmt: skip
    caught, fishing = np.zeros((years, fleets)), np.zeros((years, fleets))
    ssb, index = np.empty(years), np.empty(years)
    sampled = np.zeros((samples.size // 2, weights.size + classes))
    _through_the_years(run, caught, fishing, ssb, index)
    for s in range(len(sampled)):
        _sample(run, samples[2 * s], samples[2 * s + 1], sampled[s])
    return caught.ravel(), fishing.ravel(), ssb, index, sampled.ravel(), workings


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
    numbers, dying, slope = now[_NUMBERS], now[_DYING], now[_DYING_SLOPE]
    for c in range(by_mean.size):
        by_numbers[c] += by_mean[c] * dying[c]
        by_z[c] += by_mean[c] * numbers[c] * slope[c]
        by_mean[c] = 0.0


@vectorised
def _back_through_the_years(
    run: _Run,
    samples: np.ndarray,
    upstream: tuple[Array, Array, Array, Array, Array],
    by_curve: Array,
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
        multiply(mean, now[_NUMBERS], now[_UNTIL_SPAWNING])
        replacing = dot(mean, fixed[_SSB_PER_FISH]) / run.ssb_per_recruit
        scale = 4 * by_recruits / ((1 - h) * r0 + (5 * h - 1) * replacing) ** 2
        by_curve[0] += scale * h * (5 * h - 1) * replacing**2
        by_curve[1] += scale * r0 * replacing * (r0 - replacing)
        add(by_mean, scale * h * (1 - h) * r0**2 / run.ssb_per_recruit, fixed[_SSB_PER_FISH])
        add(by_mean, by_ssb[year], fixed[_SSB_PER_FISH])
        add(by_mean, by_index[year], fixed[_INDEX_PER_FISH])  # borrowed for the spawners
        numbers, until_spawning = now[_NUMBERS], now[_UNTIL_SPAWNING]
        for c in range(classes):
            by_z[c] = -by_numbers[c] * numbers[c] - run.spawning_time * by_mean[c] * mean[c]
            by_numbers[c] += by_mean[c] * until_spawning[c]
            by_mean[c] = 0.0

        multiply(mean, numbers, now[_DYING])
        for s in range(len(by_sampled)):
            if samples[2 * s] == year:
                fleet = samples[2 * s + 1]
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
            factor, unit = (by_caught[year, f] - by_f[f]) * state[f, _F], run.in_weight[year, f]
            add(by_mean, factor, run.selected[unit, f])
            add(by_selected[unit, f], factor, mean)
        _back_through_mean(by_mean, now, by_numbers, by_z)
        for f in range(fleets):
            add(by_selected[0, f], state[f, _F], by_z)

    by_curve[0] += dot(by_numbers, fixed[_UNFISHED])
    for f in range(fleets):
        for c in range(classes):
            multiply(run.scratch[5, :bins], run.key[c], run.weights[c // ages])
            add(by_length[f, c // ages], by_selected[0, f, c], run.key[c])
            add(by_length[f, c // ages], by_selected[1, f, c], run.scratch[5])


@kernel
def adjoint(
    values: Array,
    key: Array,
    weights: Array,
    by_class: Array,
    constants: Array,
    catch: Array,
    in_weight: np.ndarray,
    samples: np.ndarray,
    workings: Array,
    by_caught: Array,
    by_fishing: Array,
    by_ssb: Array,
    by_index: Array,
    by_sampled: Array,
) -> Array:
    run = _laid_out(
        values.copy(), key.copy(), weights.copy(), by_class.copy(), constants.copy(),
        catch.copy(), in_weight.copy(), np.ascontiguousarray(workings),
    )  # fmt: skip
    gradient, width = np.zeros(values.size), weights.size + len(run.key)
    upstream = (
        by_caught.copy().reshape(run.wanted.shape),
        by_fishing.copy().reshape(run.wanted.shape),
        by_ssb.copy(),
        by_index.copy(),
        by_sampled.copy().reshape(samples.size // 2, width),
    )
    by_length = gradient[_CURVE:].reshape(run.at_length.shape)
    by_selected = np.zeros(run.selected.shape)
    _back_through_the_years(run, samples.copy(), upstream, gradient, by_length, by_selected)
    return gradient
