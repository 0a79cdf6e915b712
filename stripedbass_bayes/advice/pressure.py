"""Fishing pressure against the removal reference, by year and by fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.engine import Equilibrium, Point
from stripedbass_bayes.equilibrium.named_points import PointDraws
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE, estimate
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.fishing import mixed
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


def against_each_years_mix(stock: Stock, **others: Array) -> pd.DataFrame:
    """F_MSY and the stock at MSY are for the fleets' shares and size limits of that year.

    A year whose F is not measured gets no chance of overfishing. A closed year has no F_MSY of its
    own, and its stock is set against the stock's usual MSY.
    """
    history, fishing, quantity = stock.fleet_history, stock.fishing, "spawner_number"
    assert history is not None
    assert fishing is not None
    total = fishing.sum(axis=-1)
    is_closed = ~total.any(axis=0)
    f_msy, at_msy = np.full((2, *total.shape), np.nan)
    at_msy[:, is_closed] = stock.points["msy"][quantity][:, None]
    for row in np.flatnonzero(~is_closed).tolist():
        shares = fishing[:, row] / total[:, row, None]
        engine = Equilibrium(mixed(stock.rates, history.by_year[row], shares), stock.curve)
        f_msy[:, row], at_msy[:, row] = engine.msy.fishing, engine.state(engine.msy)[0][quantity]
    over_msy = stock.series("spawners") / np.where(at_msy > 0, at_msy, np.nan)
    table = pressure_table(stock.years, total, f_msy, over_msy, **others)
    table.loc[is_closed, [*table.filter(like="F_over_reference"), "p_above_reference"]] = 0.0
    table.loc[~history.is_measured, "p_above_reference"] = np.nan
    table.insert(1, "measured", history.is_measured)
    leading = ["year", "measured", "F", "F_p5", "F_p95"]
    of_others = [name for name in table if name.removesuffix("_p5").removesuffix("_p95") in others]
    rest = [name for name in table if name not in (*leading, *of_others)]
    return table[[*leading, *rest, *of_others]]


def msy_by_fleet(stock: Stock) -> dict[str, PointDraws]:
    """Each fleet's F and catch when the recent mix fishes at F_MSY."""
    if stock.fleet_history is None or not stock.scenario.is_fleets_mix:
        return {}
    msy, points = stock.points["msy"], {}
    for fleet, share in zip(stock.fleets, stock.fleet_history.mix.T, strict=True):
        landed = replace(stock.rates, retained=share[:, None] * fleet.retained)
        state, _ = Equilibrium(landed, stock.curve).state(Point(msy["F"], msy.outcome))
        catches = {name: state[name] for name in ("catch_biomass", "catch_number")}
        points[fleet.name] = PointDraws({"F": share * msy["F"], **catches}, msy.outcome)
    return points
