"""Weights at age that can be used but should not be believed."""

import numpy as np
import xarray as xr

from stripedbass_bayes.inputs.alignment import over_years
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr

# A slip of the decimal mark is tenfold; these leave room for real variation and for growth.
_MOST_TIMES_OTHER_YEARS = 5
_MOST_TIMES_NEIGHBOURS = 3
_MOST_TIMES_THE_STOCKS = 30
_FEWEST_YEARS = 3
_FASTEST_GROWING_AGES = 3


def weight_outliers(name: str, weights: xr.DataArray) -> list[str]:
    """Against the same age in other years, and against the ages on each side."""
    weights = weights.where(weights > 0)
    cautions = []
    if weights.sizes.get("year", 0) >= _FEWEST_YEARS:
        usual = over_years(weights, "median")
        times = xr.where(weights > usual, weights / usual, usual / weights).fillna(1)
        if count := int((times > _MOST_TIMES_OTHER_YEARS).sum()):
            worst = times.isel(times.argmax(...))
            cautions.append(
                tr(
                    "weights_off_other_years",
                    "{file}: weights over {times:g} times off those of other years, perhaps "
                    "mistyped, are used: {count:,}, the furthest at age {age:d} in {year:d}.",
                    file=name,
                    times=_MOST_TIMES_OTHER_YEARS,
                    count=count,
                    age=int(worst["age"]),
                    year=int(worst["year"]),
                )
            )
        weights = usual
    rows = weights.transpose(..., "age").to_numpy().reshape(-1, weights.sizes["age"])
    odd_ages = weights["age"].to_numpy()[_unlike_neighbours(rows).any(axis=0)]
    if odd_ages.size:
        cautions.append(
            tr(
                "weights_off_other_ages",
                "{file}: a weight far from those of the next ages, perhaps mistyped, is used at "
                "age {ages}.",
                file=name,
                ages=year_ranges(odd_ages),
            )
        )
    return cautions


def _unlike_neighbours(weights: np.ndarray) -> np.ndarray:
    """By row and age. The young can grow tenfold in a year, but no fish shrinks threefold."""
    gap = np.full((len(weights), 1), np.nan)
    before, after = np.hstack([gap, weights[:, :-1]]), np.hstack([weights[:, 1:], gap])
    is_high = weights > _MOST_TIMES_NEIGHBOURS * np.fmax(before, after)
    is_low = weights < np.fmin(before, after) / _MOST_TIMES_NEIGHBOURS
    is_young = np.arange(weights.shape[1]) < _FASTEST_GROWING_AGES
    # At an end there is one neighbour, which may itself be the slip.
    is_inner = ~np.isnan(before + after)
    is_odd = (is_high | is_low) & is_inner
    at_an_end = (is_high & ~(is_young & np.isnan(after))) | (is_low & ~np.isnan(before))
    return np.where(is_odd.any(axis=1, keepdims=True), is_odd, at_an_end)


def weightless_ages(rates: xr.Dataset, source: str) -> list[str]:
    """Of the rates that the results rest on."""
    is_weightless = (rates["maturity"] > 0) & (rates["stock_weight"] == 0)
    is_weightless |= (rates["landed"] > 0) & (rates["catch_weight"] == 0)
    ages = rates["age"].to_numpy()[is_weightless.any(["draw", "sex"]).to_numpy()]
    caution = tr(
        "mature_age_weighs_nothing",
        "{file}: fish of age {ages} are mature or fished but weigh nothing, so they add nothing "
        "to the spawning biomass or the yield. Fill in their weights.",
        file=source,
        ages=year_ranges(ages),
    )
    return [caution] if ages.size else []


def unlike_units(rates: xr.Dataset, source: str) -> list[str]:
    ratio = float(rates["catch_weight"].max() / rates["stock_weight"].max())
    caution = tr(
        "weights_in_other_units",
        "{file}: catch weights are {ratio:.3g} times the stock's. Give both in the same unit.",
        file=source,
        ratio=ratio,
    )
    return [caution] if max(ratio, 1 / ratio) > _MOST_TIMES_THE_STOCKS else []
