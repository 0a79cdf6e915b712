"""Values at age that can be used but should not be believed."""

import numpy as np
import xarray as xr

from stripedbass_bayes.inputs.alignment import labels_with_values, over_years
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr

# A slip of the decimal mark is tenfold; these leave room for real variation and for growth.
_MOST_TIMES_OTHER_YEARS = 5
_MOST_TIMES_NEIGHBOURS = 3
_MOST_TIMES_THE_STOCKS = 30
_FEWEST_YEARS = 3
_MOSTLY_MATURE, _HIGHEST_F = 0.5, 10
_FASTEST_GROWING_AGES = 3


def outliers(key: str, name: str, values: xr.DataArray) -> list[str]:
    """Among the values of one rate, in the years that are used."""
    if key == "maturity":
        return _lost_maturity(name, values)
    if key == "F":
        return _impossible_f(name, values)
    positive = values.where(values > 0)
    if key == "natural_mortality":
        return _off_other_years(name, positive)
    if key in ("stock_weight", "catch_weight"):
        usual = over_years(positive, "median") if _has_years(positive) else positive
        return _off_other_years(name, positive) + _off_other_ages(name, usual)
    return []


def _has_years(values: xr.DataArray) -> bool:
    return values.sizes.get("year", 0) >= _FEWEST_YEARS


def _ages_where(is_odd: xr.DataArray) -> str:
    return year_ranges(labels_with_values(xr.ones_like(is_odd, float).where(is_odd), "age"))


def _off_other_years(name: str, values: xr.DataArray) -> list[str]:
    if not _has_years(values):
        return []
    usual = over_years(values, "median")
    times = xr.where(values > usual, values / usual, usual / values).fillna(1)
    worst, count = times.isel(times.argmax(...)), int((times > _MOST_TIMES_OTHER_YEARS).sum())
    caution = tr(
        "values_off_other_years",
        "{file}: values over {times:g} times off those of other years, perhaps mistyped, are "
        "used: {count:,}, the furthest at age {age:d} in {year:d}.",
        file=name,
        times=_MOST_TIMES_OTHER_YEARS,
        count=count,
        age=int(worst["age"]),
        year=int(worst["year"]),
    )
    return [caution] if count else []


def _off_other_ages(name: str, weights: xr.DataArray) -> list[str]:
    rows = weights.transpose(..., "age").to_numpy().reshape(-1, weights.sizes["age"])
    ages = year_ranges(weights["age"].to_numpy()[_unlike_neighbours(rows).any(axis=0)])
    caution = tr(
        "weights_off_other_ages",
        "{file}: a weight far from those of the next ages, perhaps mistyped, is used at "
        "age {ages}.",
        file=name,
        ages=ages,
    )
    return [caution] if ages else []


def _lost_maturity(name: str, maturity: xr.DataArray) -> list[str]:
    is_mature = maturity >= _MOSTLY_MATURE
    was_mature = (is_mature.cumsum("age") > 0) | (over_years(maturity, "mean") >= _MOSTLY_MATURE)
    ages = _ages_where((maturity == 0) & was_mature)
    caution = tr(
        "maturity_zero_when_old",
        "{file}: a maturity of 0 is used at age {ages}, though most fish are mature when younger "
        "or in other years. Write NA if it is missing.",
        file=name,
        ages=ages,
    )
    return [caution] if ages else []


def _impossible_f(name: str, fishing: xr.DataArray) -> list[str]:
    ages = _ages_where(fishing > _HIGHEST_F)
    caution = tr(
        "f_beyond_belief",
        "{file}: an F over {limit:g}, perhaps mistyped, is used at age {ages}.",
        file=name,
        limit=_HIGHEST_F,
        ages=ages,
    )
    return [caution] if ages else []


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
    ages = _ages_where(is_weightless)
    caution = tr(
        "mature_age_weighs_nothing",
        "{file}: fish of age {ages} are mature or fished but weigh nothing, so they add nothing "
        "to the spawning biomass or the yield. Fill in their weights.",
        file=source,
        ages=ages,
    )
    return [caution] if ages else []


def unlike_units(rates: xr.Dataset, source: str) -> list[str]:
    ratio = float(rates["catch_weight"].max() / rates["stock_weight"].max())
    caution = tr(
        "weights_in_other_units",
        "{file}: catch weights are {ratio:.3g} times the stock's. Give both in the same unit.",
        file=source,
        ratio=ratio,
    )
    return [caution] if max(ratio, 1 / ratio) > _MOST_TIMES_THE_STOCKS else []
