"""Fishing pressure against the removal reference, by year."""

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE, estimate
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.record import Stock


def pressure_table(
    years: np.ndarray, fishing: Array, f_reference: Array, stock_over_msy: Array, **others: Array
) -> pd.DataFrame:
    """Each array is by draw and year, with one row or column if it does not vary that way."""
    f_reference = np.where(f_reference > 0, f_reference, np.nan)
    series = others | {
        "F": fishing,
        "F_reference": f_reference,
        "F_over_reference": fishing / f_reference,
        "stock_over_msy": stock_over_msy,
    }
    rows = []
    for column, year in enumerate(years):
        row: dict[str, float] = {"year": year}
        draws = {name: each[:, min(column, each.shape[1] - 1)] for name, each in series.items()}
        for name, values in draws.items():
            found = estimate(values)
            p5, p95 = (found.p5, found.p95) if values.size > 1 else (np.nan, np.nan)
            row |= {name: found.median, f"{name}_p5": p5, f"{name}_p95": p95}
        rows.append(row | {"p_above_reference": _chance_over_one(draws["F_over_reference"])})
    return pd.DataFrame(rows)


def _chance_over_one(ratios: Array) -> float:
    exists = ~np.isnan(ratios)
    if ratios.size == 1 or (~exists).mean() >= WITHHELD_FROM_SHARE:
        return np.nan
    return float((ratios[exists] > 1).mean())


def against_msy(stock: Stock, fishing: Array, **others: Array) -> pd.DataFrame:
    """`fishing` is by draw and year, and ends with the stock's last fitted year."""
    quantity, msy = stock.measure.abundance, stock.points["msy"]
    abundance = stock.series(quantity)
    over_msy = abundance / np.where(msy[quantity] > 0, msy[quantity], np.nan)[:, None]
    years = stock.years[-abundance.shape[1] :]
    if stock.fleets:  # without them, one F may stand for every year
        years, over_msy = years[-fishing.shape[1] :], over_msy[:, -fishing.shape[1] :]
    return pressure_table(years, fishing, msy["F"][:, None], over_msy, **others)
