"""Ages and the plus group. Age is always the last axis; any before it are draws or scenarios."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def holding_index(given_ages: Sequence[int], ages: Sequence[int] | NDArray[np.int64]) -> list[int]:
    """For each age, which of `given_ages` applies: a value holds until the next is given."""
    return (np.searchsorted(given_ages, ages, side="right") - 1).tolist()


def survivorship(mortality: Array, *, plus_group: bool = True) -> Array:
    """Fish alive at the start of each age, per recruit."""
    alive = np.exp(mortality - np.cumsum(mortality, axis=-1))
    if plus_group:
        alive[..., -1] /= -np.expm1(-mortality[..., -1])
    return alive


def advance(numbers: Array, survival: Array, recruits: Array, sexes: int = 1) -> Array:
    """Next year's numbers at age. Each sex has all the ages, one after the other."""
    older, ages = np.empty_like(numbers), numbers.shape[-1] // sexes
    np.multiply(numbers[..., :-1], survival[..., :-1], out=older[..., 1:])
    for youngest in range(0, numbers.shape[-1], ages):
        oldest = youngest + ages - 1
        older[..., youngest] = recruits / sexes
        older[..., oldest] += numbers[..., oldest] * survival[..., oldest]
    return older


def mid_year(at_start: Array) -> Array:
    """The mean of each age and the next; the plus group keeps its own value."""
    following = np.concatenate([at_start[..., 1:], at_start[..., -1:]], axis=-1)
    return (at_start + following) / 2
