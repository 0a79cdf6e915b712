"""The equilibrium over a range of F, and its age structure at the named rates."""

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.engine import Equilibrium
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE, estimate
from stripedbass_bayes.population.age_structure import Array, mean_alive, survivorship
from stripedbass_bayes.stock.record import Stock


def equilibrium_curves(stock: Stock, rates: Array) -> pd.DataFrame:
    """`median`, `p5` and `p95`, by quantity and F."""
    engine = Equilibrium(stock.rates, stock.curve)
    has_plus_group = CONVENTIONS[stock.scenario.conventions].spr_has_plus_group
    rows = []
    for rate in rates:
        state, outcome = engine.state(engine.at(rate))
        quantities = {
            "catch_t": state["catch_biomass"],
            "catch_fish": state["catch_number"],
            "spawners": state["spawner_number"],
            "spr": engine.spr_at(rate, plus_group=has_plus_group),
        }
        for name, values in quantities.items():
            found = estimate(values, outcome)
            rows.append((name, rate, found.median, found.p5, found.p95))
    columns = ["quantity", "F", "median", "p5", "p95"]
    return pd.DataFrame(rows, columns=columns).set_index("quantity")


def shares_at_age(stock: Stock, reference: str) -> dict[str, Array]:
    """The mean share of each age among spawners and in the catch; none if the point is missing."""
    schedules = stock.rates
    fishing = np.zeros(1) if reference == "unfished" else stock.points[reference]["F"]
    if np.isnan(fishing).mean() >= WITHHELD_FROM_SHARE:
        return {}
    mortality = schedules.natural_mortality + fishing[:, None] * schedules.killed
    alive = survivorship(mortality)
    numbers = {"spawners": alive * schedules.spawning_fraction}
    if reference != "unfished":
        numbers["catch"] = alive * schedules.retained * mean_alive(mortality)
    return {
        name: np.nanmean(values / values.sum(axis=-1, keepdims=True), axis=0)
        for name, values in numbers.items()
    }
