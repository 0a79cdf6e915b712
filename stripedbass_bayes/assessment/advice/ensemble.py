"""Reference points pooled over fits: a mixture of their posteriors."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.population.age_structure import Array

_MOST_POOLED = 200_000


def normalised_weights(weights: Sequence[object], fits: int) -> Array:
    if not weights:
        return np.full(fits, 1 / fits)
    given = np.array(
        [require_number("weights", w, "numbers of 0 or more", 0, 1e9) for w in weights]
    )
    if len(given) != fits or not given.any():
        raise InputError(
            f"weights: {len(given)} given for {fits} fits. Give one for each, not all of them 0."
        )
    return given / given.sum()


def pooled_points(members: Sequence[xr.Dataset], weights: Array) -> xr.Dataset:
    """One chain, in which each member's draws are evenly repeated to make up its share."""
    sizes = np.array([each.sizes["chain"] * each.sizes["draw"] for each in members])
    total = min((sizes[weights > 0] / weights[weights > 0]).max(), _MOST_POOLED)
    shares = np.rint(weights * total).astype(int)
    picks = [
        np.arange(share) * size // max(share, 1) for size, share in zip(sizes, shares, strict=True)
    ]

    rows = [_rows(each) for each in members]

    def pooled(name: str) -> xr.Variable:
        drawn = np.concatenate([each[name][pick] for each, pick in zip(rows, picks, strict=True)])
        return xr.Variable((*DRAWS, "reference"), drawn[None], members[0][name].attrs)

    return xr.Dataset(
        {name: pooled(name) for name in rows[0]}, {"reference": members[0]["reference"]}
    )


def _rows(points: xr.Dataset) -> dict[str, np.ndarray]:
    """Draw by reference. What a member withholds on its own, it does not bring to the pool."""
    rows = {str(k): v.to_numpy().reshape(-1, v.shape[-1]).copy() for k, v in points.items()}
    outcome = rows.pop("outcome")
    for column in range(outcome.shape[1]):
        for values in rows.values():
            if np.isnan(values[:, column]).mean() >= WITHHELD_FROM_SHARE:
                values[:, column] = np.nan
        reasons = outcome[:, column]
        if (reasons != 0).mean() >= WITHHELD_FROM_SHARE:
            reasons[reasons == 0] = np.bincount(reasons)[1:].argmax() + 1
    return rows | {"outcome": outcome}
