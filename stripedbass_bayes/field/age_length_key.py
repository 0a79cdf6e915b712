"""The age-length key of Chaput and Douglas (2022), Appendix 2."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, softmax

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge

_HALF_BIN_CM = 0.5
_SDS_COVERED = 6


def age_length_key(lengths: Array, at_age: LengthsAtAge) -> Array:
    """Length by age: the share of fish of each length, were all ages equally abundant."""
    # In logarithms and on the lower tail, so that a fish far from every age still gets one.
    distance = -np.abs(lengths[:, None] - at_age.mean)
    upper, lower = (log_ndtr((distance + h) / at_age.sd) for h in (_HALF_BIN_CM, -_HALF_BIN_CM))
    return softmax(upper + np.log(-np.expm1(lower - upper)), axis=1)


def key_blur(at_age: LengthsAtAge) -> Array:
    """True age by assigned age: where the key puts the fish of each age. Both start at 1."""
    lengths = np.arange(1.0, np.max(at_age.mean + _SDS_COVERED * at_age.sd))
    upper, lower = (
        ndtr((lengths[:, None] + h - at_age.mean) / at_age.sd)
        for h in (_HALF_BIN_CM, -_HALF_BIN_CM)
    )
    return (upper - lower).T @ age_length_key(lengths, at_age)


def fish_at_age(frequencies: pd.Series, at_age: LengthsAtAge) -> pd.DataFrame:
    """From fish by year and length to fish by year and age, from age 1."""
    grid = frequencies.unstack(fill_value=0.0)
    key = age_length_key(grid.columns.to_numpy(dtype=float), at_age)
    return pd.DataFrame(grid.to_numpy() @ key, index=grid.index, columns=range(1, key.shape[1] + 1))


@dataclass(frozen=True)
class KeyedSpawners:
    spawners: pd.DataFrame  # year by age
    measured: pd.Series  # fish, by year
    too_young: pd.Series  # the share of them below the first spawning age


def spawners_at_age(
    fish: pd.DataFrame, spawning_ages: NDArray[np.int64], totals: Counts
) -> KeyedSpawners:
    """Share each year's total among the spawning ages. `fish` are by year and age."""
    spawning = fish[spawning_ages]
    for year in fish.index:
        if not totals.get(year) > 0:
            raise InputError(
                f"{totals.place(year)}: no total for a year that has lengths. "
                "Add it with --totals, or remove that year's lengths."
            )
    measured, old_enough = fish.sum(axis=1), spawning.sum(axis=1)
    for year in old_enough.index[old_enough == 0]:
        raise InputError(
            f"frequencies: no fish of {year} keys out at age {spawning_ages[0]} or more. "
            "Check the unit of length, or give your stock's ages with --biology."
        )
    raising = np.array([totals.get(year) for year in fish.index]) / old_enough
    return KeyedSpawners(spawning.mul(raising, axis=0), measured, 1 - old_enough / measured)
