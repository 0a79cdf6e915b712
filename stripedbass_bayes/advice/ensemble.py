"""Reference points pooled over fits: a mixture of their posteriors."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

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

    def pooled(name: object) -> xr.Variable:
        rows = [
            each[name].to_numpy().reshape(size, -1)[pick]
            for each, size, pick in zip(members, sizes, picks, strict=True)
        ]
        return xr.Variable(
            (*DRAWS, "reference"), np.concatenate(rows)[None], members[0][name].attrs
        )

    variables = {name: pooled(name) for name in members[0].data_vars}
    return xr.Dataset(variables, {"reference": members[0]["reference"]})
