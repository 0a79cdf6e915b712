"""Size limits compared at equilibrium, and the trade-offs among them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.zones import as_columns
from stripedbass_bayes.equilibrium.engine import Equilibrium
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import estimate
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.stock.record import Stock

GOALS = ("catch_t", "catch_fish", "eggs")
BALANCE = "balance"
# With more draws missing, a slot's medians describe its lucky draws and would win unfairly.
MOST_UNDEFINED = 0.05
_MOST_SCENARIOS = 10_000


def sweep(stock: Stock, scenarios: Sequence[Scenario], fishing: float | None) -> pd.DataFrame:
    """A row for each scenario: at its own F_MSY, or at one F for all."""
    table = pd.DataFrame(_rows(stock, scenarios, fishing))
    table["best_trade_off"], table["highest"] = False, ""
    # Release mortality is a fact about the fishery, not a choice, so each value has its own best.
    for _, rivals in _sound(table).groupby("release_mortality"):
        goals = rivals[list(GOALS)]
        table.loc[rivals.index, "best_trade_off"] = is_unbeaten(goals.to_numpy())
        is_top = goals == goals.max()
        table.loc[rivals.index, "highest"] = [" ".join(goals.columns[r]) for r in is_top.to_numpy()]
    return table


def _sound(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["share_undefined"] <= MOST_UNDEFINED) & (table["catch_fish"] > 0)]


def shortlist(table: pd.DataFrame) -> pd.DataFrame:
    """For each release mortality: the top slot for each goal, and the one that gives up least.

    Rows keep their labels in `table`. A share is of the most that any slot gives.
    """
    shares = [f"{goal}_share" for goal in GOALS]
    columns = ["release_mortality", "min_cm", "max_cm", "F", *GOALS]
    picks = []
    for _, rivals in _sound(table).groupby("release_mortality"):
        goals = rivals[list(GOALS)]
        of_best = (goals / goals.max()).fillna(1).set_axis(shares, axis=1)
        winners = [*goals.idxmax(), of_best.min(axis=1).idxmax()]
        picks.append(rivals[columns].join(of_best).loc[winners].assign(goal=[*GOALS, BALANCE]))
    picked = pd.concat(picks) if picks else pd.DataFrame(columns=["goal", *columns, *shares])
    return picked[["goal", *columns, *shares]]


def is_unbeaten(goals: np.ndarray) -> np.ndarray:
    """The rows that no other row matches on every goal and beats on one."""
    return np.array([not ((goals >= row).all(1) & (goals > row).any(1)).any() for row in goals])


def _rows(
    stock: Stock, scenarios: Sequence[Scenario], fishing: float | None
) -> Iterator[dict[str, object]]:
    for scenario in scenarios:
        schedules = stock.with_slot(scenario).rates
        engine = Equilibrium(schedules, stock.curve)
        state, outcome = engine.state(engine.msy if fishing is None else engine.at(fishing))
        estimates = {
            "F_msy": estimate(engine.msy.fishing, engine.msy.outcome, is_rate=True),
            "catch_t": estimate(state["catch_biomass"], outcome),
            "catch_fish": estimate(state["catch_number"], outcome),
            "eggs": estimate(state["eggs"], outcome),
            "spawners": estimate(state["spawner_number"], outcome),
            "dead_releases": estimate(state["loss_number"] - state["catch_number"], outcome),
        }
        yield {
            "min_cm": scenario.size_limits[0],
            "max_cm": scenario.size_limits[1],
            "release_mortality": float(scenario.release_mortality),
            "F": estimates["F_msy"].median if fishing is None else fishing,
            **as_columns(estimates),
            "share_undefined": estimates["catch_t"].share_undefined,
            "catch_estimate": estimates["catch_t"],  # with the reasons for any missing draws
            "peak_selectivity": float(np.median(schedules.killed.max(axis=-1))),
        }


def slot_scenarios(
    usual: Scenario, minima: Sequence[float], maxima: Sequence[float], released: Sequence[float]
) -> list[Scenario]:
    def ordered(what: str, values: Sequence[float], wanted: str, highest: float) -> list[float]:
        return sorted({require_number(what, v, wanted, 0, highest) for v in values})

    shares = ordered("release mortality", released, "a proportion, such as 0.09 for 9%", 1)
    lowest = ordered("min cm", minima, "fork lengths in cm", 1e4)
    highest = ordered("max cm", maxima, "fork lengths in cm", 1e4)
    if len(shares) * len(lowest) * len(highest) > _MOST_SCENARIOS:
        raise InputError(f"regulations: over {_MOST_SCENARIOS:,} combinations. Give fewer values.")
    scenarios = [
        replace(usual, slot=(low, high), release_mortality=share)
        for share, low, high in product(shares, lowest, highest)
        if low < high
    ]
    if not scenarios:
        raise InputError(
            "regulations: no slot to try. Give a release mortality, and a maximum size that is "
            "above a minimum."
        )
    return scenarios
