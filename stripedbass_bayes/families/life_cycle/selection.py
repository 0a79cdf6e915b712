"""Which of a stock's data a model file fits, and in what form."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.families.life_cycle.specification import Specification
from stripedbass_bayes.inputs.observations import AgeProportions, Observations, tags_in
from stripedbass_bayes.inputs.stock_data import TOTAL, StockData
from stripedbass_bayes.inputs.survey_errors import errors_in, stated_errors
from stripedbass_bayes.population.age_structure import Array, holding_index


def select_observations(stock: StockData, spec: Specification) -> Observations:
    """An age's count is fitted from the first cohort that the model itself spawned."""
    ages, parts = stock.biology.ages, spec.parts
    first_aged_year = stock.years[np.isfinite(stock.at_age).any(axis=1)][0]
    modelled = stock.years >= max(first_aged_year, spec.earliest_year or 0)
    years, counts = stock.years[modelled], np.column_stack([stock.at_age, stock.totals])[modelled]
    is_fitted = np.zeros(counts.shape, dtype=bool)
    series = {}
    for label in spec.series:
        series[label] = len(ages) if label == TOTAL else int(label) - int(ages[0])
        delay = spec.total_after_years if label == TOTAL else int(label)
        is_fitted[delay:, series[label]] = True
    survey_sd = np.zeros(len(years))
    if parts.survey_error:
        survey_sd = errors_in(years, stated_errors(stock))
    return Observations(
        years,
        ages,
        counts,
        is_fitted & np.isfinite(counts),
        series,
        starting_years=1 if spec.starting_recruits == "first_year" else int(ages[0]),
        survey_sd=survey_sd,
        blur=stock.key_blur if parts.key_blur else None,
        proportions=_proportions(counts[:, :-1], ages, spec) if parts.age_proportions else None,
        tags=tags_in(years, stock.tags) if parts.tags else None,
    )


def _proportions(at_age: Array, ages: NDArray[np.int64], spec: Specification) -> AgeProportions:
    """Of each year that has every age. The first year's are where the model starts."""
    first_ages = list(spec.parts.age_groups or ages.tolist())
    names = [
        str(first) if following == first + 1 else f"{first}-{following - 1}"
        for first, following in pairwise(first_ages)
    ]
    members = np.eye(len(first_ages))[holding_index(first_ages, ages)]
    rows = 1 + np.flatnonzero(np.isfinite(at_age[1:]).all(axis=1))
    grouped = at_age[rows] @ members
    with np.errstate(invalid="ignore"):  # a year of zeros is refused by name later
        shares = grouped / grouped.sum(axis=1, keepdims=True)
    return AgeProportions(rows, [*names, f"{first_ages[-1]}+"], members, shares)
