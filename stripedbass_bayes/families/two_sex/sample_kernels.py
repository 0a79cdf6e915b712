"""Selectivity at length, and the shares expected in samples, each with its adjoint."""

import math

import numpy as np

from stripedbass_bayes.inference.jit import helper
from stripedbass_bayes.population.age_structure import Array

_CURVE = 2  # R0 and steepness pass through, ahead of the selectivity


@helper
def select(values: Array, places: np.ndarray, lengths: Array) -> tuple[Array, Array]:
    """`places` has the curve's, then for each fleet and sex those of its peak, its SDs below and
    above and its height, or -1 if that sex is not fished. The workings are the unscaled curves."""
    out = np.zeros(_CURVE + (places.size - _CURVE) // 4 * lengths.size)
    shapes = np.zeros(out.size)
    out[0], out[1] = values[places[0]], values[places[1]]
    for i in range(_CURVE, out.size):
        at, length = _CURVE + (i - _CURVE) // lengths.size * 4, lengths[(i - _CURVE) % lengths.size]
        if places[at] >= 0:
            beyond = length - values[places[at]]
            shapes[i] = math.exp(
                -0.5 * (beyond / values[places[at + (2 if beyond > 0 else 1)]]) ** 2
            )
            out[i] = values[places[at + 3]] * shapes[i]
    return out, shapes


@helper
def select_adjoint(
    values: Array, places: np.ndarray, lengths: Array, shapes: Array, upstream: Array
) -> Array:
    gradient = np.zeros(values.size)
    gradient[places[0]], gradient[places[1]] = upstream[0], upstream[1]
    for i in range(_CURVE, shapes.size):
        at, length = _CURVE + (i - _CURVE) // lengths.size * 4, lengths[(i - _CURVE) % lengths.size]
        if places[at] >= 0:
            beyond = length - values[places[at]]
            limb = places[at + (2 if beyond > 0 else 1)]
            by_peak = upstream[i] * values[places[at + 3]] * shapes[i] * beyond / values[limb] ** 2
            gradient[places[at]] += by_peak
            gradient[limb] += by_peak * beyond / values[limb]
            gradient[places[at + 3]] += upstream[i] * shapes[i]
    return gradient


@helper
def share(sampled: Array, cells: np.ndarray, sample_of_cell: np.ndarray) -> tuple[Array, Array]:
    """Each cell's share of its sample. `cells` says where each of `sampled` goes, if anywhere.

    The workings are the shares, then each sample's total.
    """
    count = sample_of_cell.size
    workings, shares = np.zeros(2 * count), np.empty(count)
    for i in range(sampled.size):
        if cells[i] >= 0:
            workings[cells[i]] += sampled[i]
            workings[count + sample_of_cell[cells[i]]] += sampled[i]
    for cell in range(count):
        shares[cell] = workings[cell] = workings[cell] / workings[count + sample_of_cell[cell]]
    return shares, workings


@helper
def share_adjoint(
    sampled: Array, cells: np.ndarray, sample_of_cell: np.ndarray, workings: Array, upstream: Array
) -> Array:
    count = sample_of_cell.size
    gradient, mean = np.zeros(sampled.size), np.zeros(count)
    for cell in range(count):
        mean[sample_of_cell[cell]] += upstream[cell] * workings[cell]
    for i in range(sampled.size):
        if cells[i] >= 0:
            sample = sample_of_cell[cells[i]]
            gradient[i] = (upstream[cells[i]] - mean[sample]) / workings[count + sample]
    return gradient
