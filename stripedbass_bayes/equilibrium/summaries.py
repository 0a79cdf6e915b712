"""Medians and 5th-95th percentiles of reference points, with an account of the missing draws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.population.age_structure import Array

# At this rate each selected fish is caught ten times a year. Past it, the far tails of the
# length distributions would make any target reachable on paper.
HIGHEST_F = 10.0

# From this share on, the remaining draws would describe a minority as if it were the posterior.
WITHHELD_FROM_SHARE = 0.5

Outcomes = NDArray[np.int8]


class Outcome(IntEnum):
    """Why a reference point is missing, or zero, in a draw."""

    EXISTS = 0
    COLLAPSED = 1
    CANNOT_REPLACE_ITSELF = 2
    NO_STABLE_EQUILIBRIUM = 3
    NO_CAPACITY = 4
    NO_SLOPE_AT_ORIGIN = 5
    NO_INTERIOR_MAXIMUM = 6
    NOT_REACHED = 7
    BELOW_WITHOUT_FISHING = 8
    YEARS_NOT_OBSERVED = 9


@dataclass(frozen=True)
class Estimate:
    median: float
    p5: float
    p95: float
    share_undefined: float = 0.0
    share_collapsed: float = 0.0
    # Each reason with its share of all the draws, the commonest first.
    why_undefined: Mapping[Outcome, float] = field(default_factory=dict)
    why_collapsed: Mapping[Outcome, float] = field(default_factory=dict)
    share_out_of_reach: float = 0.0  # undefined, but ranked as the highest

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.median, f"{name}_p5": self.p5, f"{name}_p95": self.p95}


def estimate(
    values: Array, outcome: np.ndarray | Outcome = Outcome.EXISTS, *, is_rate: bool = False
) -> Estimate:
    """A rate beyond the search is unknown but high, so it keeps its place in the ranks."""
    ordered = np.sort(values, axis=None)  # NaN sorts last
    if ordered[0] > 0 and np.isfinite(ordered[-1]):
        return Estimate(*_percentiles(ordered))
    outcome = np.broadcast_to(outcome, values.shape)
    undefined = np.isnan(values)
    collapsed = (values == 0) & (outcome != Outcome.EXISTS)
    beyond_the_search = np.isin(outcome, (Outcome.NOT_REACHED, Outcome.NO_INTERIOR_MAXIMUM))
    out_of_reach = undefined & is_rate & beyond_the_search
    median = p5 = p95 = math.nan
    if undefined.mean() < WITHHELD_FROM_SHARE:
        ranked = np.where(out_of_reach, np.inf, values)[out_of_reach | ~undefined]
        with np.errstate(invalid="ignore"):
            quantiles = _percentiles(np.sort(ranked))
        median, p5, p95 = np.where(np.isfinite(quantiles), quantiles, np.nan)
    return Estimate(
        median,
        p5,
        p95,
        share_undefined=float(undefined.mean()),
        share_collapsed=float(collapsed.mean()),
        why_undefined=_reasons(outcome, undefined),
        why_collapsed=_reasons(outcome, collapsed),
        share_out_of_reach=float(out_of_reach.mean()),
    )


def _percentiles(ordered: Array) -> tuple[float, float, float]:
    """Median, 5th and 95th, as NumPy and R interpolate them; one sort is faster than theirs."""

    def at(share: float) -> float:
        below, part = divmod(share * (ordered.size - 1), 1)
        low, high = ordered[int(below)], ordered[min(int(below) + 1, ordered.size - 1)]
        return float(low + (high - low) * part if part else low)

    return at(0.5), at(0.05), at(0.95)


def _reasons(outcome: np.ndarray, affected: np.ndarray) -> dict[Outcome, float]:
    codes, counts = np.unique(outcome[affected], return_counts=True)
    return {Outcome(codes[place]): counts[place] / outcome.size for place in np.argsort(-counts)}
