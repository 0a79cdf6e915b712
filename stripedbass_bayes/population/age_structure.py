"""Ages and the plus group. Age is always the last axis; any before it are draws or scenarios."""

from collections.abc import Sequence
from typing import Any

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


def advance(numbers: Any, survival: Any, recruits: Any, sexes: int = 1) -> Any:
    """Next year's numbers at age, for NumPy arrays and PyTensor variables alike.

    Each sex has all the ages, one after the other.
    """
    survivors, pieces = numbers * survival, []
    ages = numbers.shape[-1] // sexes
    for sex in range(sexes):
        alive = survivors if sexes == 1 else survivors[..., sex * ages : (sex + 1) * ages]
        plus_group = alive[..., -2:-1] + alive[..., -1:]
        pieces += [(recruits / sexes)[..., None], alive[..., :-2], plus_group]
    return joined(pieces)


def joined(pieces: list[Any]) -> Any:
    """On their last axis, for NumPy arrays and PyTensor variables alike."""
    if isinstance(pieces[-1], np.ndarray):
        return np.concatenate(pieces, axis=-1)
    import pytensor.tensor as pt

    return pt.concatenate(pieces, axis=-1)


def mid_year(at_start: Array) -> Array:
    """The mean of each age and the next; the plus group keeps its own value."""
    following = np.concatenate([at_start[..., 1:], at_start[..., -1:]], axis=-1)
    return (at_start + following) / 2


def mean_alive(mortality: Any) -> Any:
    """Baranov's share of the fish that are alive, on average over a year of this mortality.

    Times any part of that mortality, it is the share that die of that part.
    """
    return -np.expm1(-mortality) / mortality
