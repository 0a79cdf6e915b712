"""The log-likelihood of `model.py` and its gradient, by hand. A test ties the two."""

import math

import numpy as np

from stripedbass_bayes.families.two_sex.catch_kernels import adjoint, forward
from stripedbass_bayes.families.two_sex.sample_kernels import (
    select,
    select_adjoint,
    share,
    share_adjoint,
)
from stripedbass_bayes.inference.jit import helper
from stripedbass_bayes.population.age_structure import Array


@helper
def _of_catches(caught: Array, wanted: Array, sd: float) -> tuple[float, Array]:
    total, gradient = 0.0, np.zeros(caught.size)
    for i in range(caught.size):
        if wanted[i] > 0:
            residual = math.log(wanted[i] / caught[i]) / sd
            total -= residual * residual / 2
            gradient[i] = residual / sd / caught[i]
    return total, gradient


@helper
def _of_index(
    expected: Array, years: np.ndarray, log_index: Array, precision: Array
) -> tuple[float, Array]:
    """Catchability is at its best value, so the gradient has no term through it."""
    residuals, weighted, weight = np.empty(years.size), 0.0, 0.0
    for i in range(years.size):
        residuals[i] = log_index[i] - math.log(expected[years[i]])
        weighted += precision[i] * residuals[i]
        weight += precision[i]
    total, gradient = 0.0, np.zeros(expected.size)
    for i in range(years.size):
        residual = residuals[i] - weighted / weight
        total -= precision[i] * residual * residual / 2
        gradient[years[i]] += precision[i] * residual / expected[years[i]]
    return total, gradient


@helper
def _of_compositions(
    shares: Array, counts: Array, kept: float, strays: Array
) -> tuple[float, Array]:
    total, gradient = 0.0, np.zeros(shares.size)
    for cell in range(shares.size):
        if counts[cell]:
            chance = kept * shares[cell] + strays[cell]
            total += counts[cell] * math.log(chance)
            gradient[cell] = counts[cell] * kept / chance
    return total, gradient


@helper
def log_likelihood(
    values: Array,
    places: np.ndarray,
    lengths: Array,
    scalars: Array,
    index_years: np.ndarray,
    log_index: Array,
    index_precision: Array,
    cells: np.ndarray,
    sample_of_cell: np.ndarray,
    counts: Array,
    strays: Array,
    key: Array,
    weights: Array,
    by_class: Array,
    constants: Array,
    catch: Array,
    in_weight: np.ndarray,
    samples: np.ndarray,
) -> tuple[float, Array]:
    catch_sd, stray_share, constant = scalars[0], scalars[1], scalars[2]
    selected, shapes = select(values, places, lengths)
    caught, fishing, ssb, index, sampled, workings = forward(
        selected, key, weights, by_class, constants, catch, in_weight, samples
    )
    shares, totals = share(sampled, cells, sample_of_cell)
    of_catches, by_caught = _of_catches(caught, catch, catch_sd)
    of_index, by_index = _of_index(index, index_years, log_index, index_precision)
    of_compositions, by_shares = _of_compositions(shares, counts, 1 - stray_share, strays)

    by_sampled = share_adjoint(sampled, cells, sample_of_cell, totals, by_shares)
    by_selected = adjoint(
        selected, key, weights, by_class, constants, catch, in_weight, samples, workings,
        by_caught, np.zeros(fishing.size), np.zeros(ssb.size), by_index, by_sampled,
    )  # fmt: skip
    total = constant + of_catches + of_index + of_compositions
    return total, select_adjoint(values, places, lengths, shapes, by_selected)
