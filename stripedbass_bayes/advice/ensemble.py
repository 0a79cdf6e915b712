"""Reference points pooled over fits: a mixture of their posteriors."""

from collections.abc import Iterable, Sequence

import numpy as np

from stripedbass_bayes.equilibrium.named_points import PointDraws, Points
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE, Outcome
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.record import Stock

POOLED = "pooled"  # the name of all the stocks together
_MOST_POOLED = 200_000


def normalised_weights(weights: Sequence[object], fits: int, what: str = "weights") -> Array:
    if not weights:
        return np.full(fits, 1 / fits)
    given = np.array([require_number(what, w, "numbers of 0 or more", 0, 1e9) for w in weights])
    if len(given) != fits or not given.any():
        raise InputError(
            f"{what}: {len(given)} given for {fits} fits. Give one for each, not all of them 0."
        )
    return given / given.sum()


def pooled_points(members: Sequence[Stock], weights: Array, names: Iterable[str]) -> Points:
    """Each member's draws are evenly repeated to make up its share."""
    sizes = np.array([stock.draws for stock in members])
    total = min((sizes[weights > 0] / weights[weights > 0]).max(), _MOST_POOLED)
    shares = np.rint(weights * total).astype(int)
    picks = [
        np.arange(share) * size // max(share, 1) for size, share in zip(sizes, shares, strict=True)
    ]
    return {
        name: PointDraws.joined(
            [
                _contribution(stock.points[name], rows)
                for stock, rows in zip(members, picks, strict=True)
            ]
        )
        for name in names
    }


def _contribution(point: PointDraws, rows: np.ndarray) -> PointDraws:
    """What a member withholds on its own, it does not bring to the pool."""
    quantities = {
        name: values[rows] * (np.nan if np.isnan(values).mean() >= WITHHELD_FROM_SHARE else 1)
        for name, values in point.quantities.items()
    }
    outcome = point.outcome.copy()
    if (outcome != Outcome.EXISTS).mean() >= WITHHELD_FROM_SHARE:
        commonest_reason = np.bincount(outcome)[1:].argmax() + 1
        outcome[outcome == Outcome.EXISTS] = commonest_reason
    return PointDraws(quantities, outcome[rows])
