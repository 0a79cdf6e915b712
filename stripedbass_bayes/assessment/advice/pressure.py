"""Fishing pressure against the removal reference, by year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.likelihood import survival_of_tagged_ages
from stripedbass_bayes.assessment.reference_points import values_of
from stripedbass_bayes.equilibrium.engine import Equilibrium
from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE, estimate
from stripedbass_bayes.population.age_structure import Array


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


def implied_pressure(basis: Basis) -> pd.DataFrame:
    """Without catches, F is what is left of the fitted Z after M from tagging."""
    setup, pooled = basis.fit.setup, basis.fit.draws.pooled
    schedules = basis.stock.schedules(basis.scenario)
    fish = pooled["numbers"][:, -1] * setup.tagged_ages
    natural = [
        -np.log(np.average(np.exp(-schedules.natural_mortality * factor), axis=1, weights=fish))
        for _, factor in _yearly_factors(basis)
    ]
    f_msy, at_msy = (values_of(basis.points, "msy", name) for name in ("F", "spawner_number"))
    return pressure_table(
        setup.observations.years,
        _equivalent_fishing(basis),
        f_msy[:, None],
        pooled["spawners"].sum(axis=-1) / np.where(at_msy > 0, at_msy, np.nan)[:, None],
        Z=-np.log(survival_of_tagged_ages(setup, pooled)),
        M=np.column_stack(natural),
    )


def _yearly_factors(basis: Basis) -> list[tuple[Array, Array]]:
    """Each year's factors on Z and on M, as columns by draw. Without a drift, one pair serves."""
    pooled = basis.fit.draws.pooled
    ones = np.ones((len(pooled["eggs"]), 1))
    if not basis.drift:
        return [(ones, ones)]
    on_z = np.exp(pooled["mortality_deviation"]).T[..., None]
    return [(factor, factor if basis.drift == "natural" else ones) for factor in on_z]


def _equivalent_fishing(basis: Basis) -> Array:
    """Z less M differs by age. This is the one F that leaves as many eggs per recruit.

    A mean over the fish alive would not do: most are young, while the old ones set F_MSY.
    """
    stock, schedules = basis.stock, basis.stock.schedules(basis.scenario)
    by_year = []
    for on_z, on_m in _yearly_factors(basis):
        unfished = replace(schedules, natural_mortality=schedules.natural_mortality * on_m)
        as_fitted = replace(schedules, natural_mortality=stock.mortality["model"] * on_z)
        point = Equilibrium(unfished, stock.curve).as_hard_as(Equilibrium(as_fitted, stock.curve))
        beyond = np.where(point.outcome == Outcome.BELOW_WITHOUT_FISHING, 0, np.inf)
        by_year.append(np.where(np.isnan(point.fishing), beyond, point.fishing))
    return np.column_stack(by_year)
