"""Any stock's reference points, from its life table, on the one engine."""

from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.equilibrium.engine import Equilibrium, Point
from stripedbass_bayes.equilibrium.per_recruit import Form, Schedules
from stripedbass_bayes.equilibrium.summaries import Outcomes
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import Constant, Curve

# By reference point and quantity: a value for each draw, and why any is missing.
LifeTablePoints = dict[tuple[str, str], tuple[Array, Outcomes]]

_PER_RECRUIT = {"yield_per_recruit": "catch_biomass", "ssb_per_recruit": "eggs"}
_ABSOLUTE = {
    "recruits": "recruit_number",
    "ssb": "eggs",
    "yield": "catch_biomass",
    "biomass": "total_biomass",
}


def schedules_of(table: LifeTable) -> Schedules:
    """The engine's eggs are the spawning biomass, of the females if they are told apart."""
    sizes = table.rates.sizes
    rates = {name: rate.to_numpy().reshape(sizes["draw"], -1) for name, rate in table.rates.items()}
    is_counted = np.repeat(table.rates["sex"].to_numpy() != "male", sizes["age"])
    until_spawning = np.exp(-rates["m_before_spawning"] * rates["natural_mortality"])
    spawning = rates["maturity"] * rates.get("prop_female", 1) * until_spawning
    return Schedules(
        ages=np.tile(table.rates["age"].to_numpy().astype(float), sizes["sex"]),
        natural_mortality=rates["natural_mortality"],
        retained=rates["landed"],
        killed=rates["landed"] + rates["discarded"],
        stock_weight=rates["stock_weight"],
        catch_weight=rates["catch_weight"],
        spawning_fraction=np.where(is_counted, spawning, 0),
        eggs_per_spawner=rates["stock_weight"],
        form=Form(sizes["sex"], table.plus_group, np.median(rates["f_before_spawning"], axis=0)),
    )


def unfished_ssb_per_recruit(table: LifeTable) -> Array:
    engine = Equilibrium(schedules_of(table), Constant(np.ones(1)))
    return engine.state(engine.unfished())[0]["eggs"]


def spr_name(percent: float) -> str:
    return f"spr{percent:g}"


def life_table_points(
    schedules: Schedules, curve: Curve | None, percents: Sequence[float]
) -> LifeTablePoints:
    stock = None if curve is None else Equilibrium(schedules, curve)
    one_recruit = Equilibrium(schedules, Constant(np.ones(stock.shape if stock else 1)))
    rates: dict[str, Point] = {
        "unfished": one_recruit.unfished(),
        "f01": one_recruit.fraction_of_first_slope(0.1),
        "fmax": one_recruit.msy,
        **{spr_name(percent): one_recruit.spr(percent / 100) for percent in percents},
        **({"msy": stock.msy, "crash": stock.crash} if stock else {}),
    }
    unfished = one_recruit.state(rates["unfished"])[0]["eggs"]
    points: LifeTablePoints = {}
    for reference, rate in rates.items():
        state, outcome = one_recruit.state(rate)
        each = {name: state[key] for name, key in _PER_RECRUIT.items()}
        for name, values in ({"F": rate.fishing, "spr": state["eggs"] / unfished} | each).items():
            points[reference, name] = values, outcome
        if stock and reference != "crash":
            state, outcome = stock.state(rate)
            points |= {(reference, name): (state[key], outcome) for name, key in _ABSOLUTE.items()}
    return points


def msy_points(schedules: Schedules, curve: Curve) -> LifeTablePoints:
    """Only those that the NAFO framework needs."""
    stock = Equilibrium(schedules, curve)
    state, outcome = stock.state(stock.msy)
    return {("msy", name): (state[key], outcome) for name, key in ({"F": "F"} | _ABSOLUTE).items()}
