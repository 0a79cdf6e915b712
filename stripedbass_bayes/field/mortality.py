"""Mortality from outside the life-cycle fit: from size and age, and from acoustic tags."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.tags import tags_by_year
from stripedbass_bayes.population.age_structure import Array

_QUANTILES = {"": 0.5, "_p5": 0.05, "_p95": 0.95}


def gislason_table(
    length_cm: Array, l_inf_cm: Array, k: Array, units_per_cm: float
) -> pd.DataFrame:
    """Gislason et al. (2010), with draws on the first axis.

    The exponents do not cancel, so the unit in which lengths enter changes M.
    """
    length, l_inf = length_cm * units_per_cm, l_inf_cm[:, None] * units_per_cm
    mortality = np.exp(0.55 - 1.61 * np.log(length) + 1.44 * np.log(l_inf)) * k[:, None]
    rates = {f"M{suffix}": np.quantile(mortality, q, axis=0) for suffix, q in _QUANTILES.items()}
    return pd.DataFrame(
        {"length_cm": np.median(length_cm, axis=0), **rates, "survival": np.exp(-rates["M"])}
    )


def estimators_table(given: Mapping[str, float]) -> pd.DataFrame:
    """Table 2 and Appendix B of Huynh et al. (2024), as far as `given` has their inputs."""
    max_age = given.get("max_age", np.nan)
    rates = {
        "then_max_age": 4.899 * max_age**-0.916,
        "then_growth": 4.118 * given["k"] ** 0.73 * given["l_inf"] ** -0.33,
        "hoenig": 3 / max_age,
        "hewitt_hoenig": 4.22 / max_age,
    }
    table = pd.DataFrame(rates.items(), columns=["estimator", "M"]).dropna(ignore_index=True)
    table["survival"] = np.exp(-table["M"])
    if "maturity_age" in given:
        table["generation_time"] = 1 / table["M"] + given["maturity_age"]
    return table


def tag_survivals_by_size(tags: pd.DataFrame, periods: Sequence[tuple[int, int]]) -> pd.DataFrame:
    """A size group has only the periods in which it has tags."""
    tag_survivals(tags, periods)  # refuses a period without any
    tables = []
    for size, sized in tags.groupby("size_group", sort=False):
        own = [period for period in periods if sized["year"].between(*period).any()]
        tables.append(tag_survivals(sized, own))
        tables[-1].insert(0, "size_group", size)
    return pd.concat(tables, ignore_index=True)


def tag_survivals(tags: pd.DataFrame, periods: Sequence[tuple[int, int]]) -> pd.DataFrame:
    """Exact posteriors under a uniform prior, with every surviving tag detected."""
    yearly = tags_by_year(tags).reset_index()
    rows = []
    for first, last in periods:
        years = yearly[yearly["year"].between(first, last)]
        if years.empty:
            raise InputError(
                f"period: no tags in {first} to {last}. Choose among {year_ranges(yearly['year'])}."
            )
        rows.append(_survival("period", "", years))
    rows += [_survival("year", "", yearly.iloc[[row]]) for row in range(len(yearly))]
    if tags["group"].any():
        rows += [
            _survival("group", tags["group"].iloc[row], tags.iloc[[row]])
            for row in range(len(tags))
        ]
    return pd.DataFrame(rows)


def _survival(level: str, group: str, counts: pd.DataFrame) -> dict[str, object]:
    """Several rows make an equal mixture: survival in any one of those years."""
    from scipy.optimize import brentq

    available, detected = counts["available"].to_numpy(), counts["detected"].to_numpy()
    shapes = (1 + detected, 1 + available - detected)

    def quantile(share: float) -> float:
        if len(counts) == 1:
            return float(betaincinv(*shapes, share)[0])
        return brentq(lambda survival: betainc(*shapes, survival).mean() - share, 0, 1)

    return {
        "level": level,
        "group": group,
        "first_year": counts["year"].min(),
        "last_year": counts["year"].max(),
        "available": available.sum(),
        "detected": detected.sum(),
        **{f"survival{suffix}": quantile(share) for suffix, share in _QUANTILES.items()},
        **{f"Z{suffix}": -np.log(quantile(1 - share)) for suffix, share in _QUANTILES.items()},
    }
