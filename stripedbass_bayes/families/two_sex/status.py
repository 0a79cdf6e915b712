"""What a two-sex model's values imply: series, reference points, status and a projection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.advice.projection import AsPlanned, projected
from stripedbass_bayes.equilibrium.life_table_points import life_table_points, spr_name
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import Outcome, Outcomes
from stripedbass_bayes.families.two_sex.biology import SEXES
from stripedbass_bayes.families.two_sex.stock import two_sex_stock, whole_history
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.fishing import Fleet, reported_f
from stripedbass_bayes.stock.record import Stock

SPR_PERCENTS = (20, 30, 40, 50, 60)
COMPARED_WITH = ("f01", "spr40", "spr50", "spr60")
LEAST_REPORTED_SHARE = 0.01  # below it, the F reported says nothing of the fishery
SPAWNERS = ("female_spawners", "male_spawners", "all_spawners")

Series = dict[tuple[str, str], Array]  # by quantity and fleet, if it has one: by draw and year


@dataclass(frozen=True)
class Results:
    past: Series
    ahead: Series
    status: dict[str, Array]
    outcomes: dict[str, Outcomes]  # why a figure of `status` is missing, if it can be
    reported_share: Array  # F at the age reported, over that at the most fished age of either sex


def two_sex_results(model: Structure, values: Array) -> Results:
    spec, first_year, history = model.spec, model.observed.years[0], whole_history(model, values)
    stock = two_sex_stock(model, values, history, Scenario(), seed=0)
    past = _series(
        stock.fleets,
        stock.eggs,
        history.spawners,
        history.fishing,
        model.observed.catches.shortfall(history),
    )
    ahead = _as_planned(stock, spec.years_ahead)
    points = life_table_points(stock.rates, stock.curve, SPR_PERCENTS)
    rates = ("f01", *map(spr_name, SPR_PERCENTS))
    named = {name: points[name, "F"] for name in rates} | {"F_msy": points["msy", "F"]}
    named |= {"ssb_msy": points["msy", "ssb"], "msy": points["msy", "yield"]}
    reported_share = 1 / stock.rates.killed.max(axis=1)
    is_unfished = reported_share < LEAST_REPORTED_SHARE
    named = {
        name: (
            np.where(is_unfished, np.nan, each),
            np.where(is_unfished, Outcome.NOT_REACHED, why).astype(np.int8),
        )
        for name, (each, why) in named.items()
    }
    status = {"ssb0": model.r0(values) * spec.life.unfished_ssb_per_recruit / KG_PER_TONNE}
    status |= {name: figures for name, (figures, _) in named.items()}
    outcomes = {name: outcome for name, (_, outcome) in named.items()}

    def compare(name: str, value: Array, *references: str) -> None:
        status[name] = value
        for reference in references:
            status[f"{name}_over_{reference}"] = value / status[reference]
            outcomes[f"{name}_over_{reference}"] = outcomes.get(
                reference, np.zeros(len(value), np.int8)
            )

    compare("ssb_last", past["ssb", ""][:, -1], "ssb_msy", "ssb0")
    compare("F_recent", past["F", ""][:, -spec.recent_years :].mean(axis=1), *COMPARED_WITH)
    if ahead:
        compare("ssb_ahead", ahead["ssb", ""][:, -1], "ssb_msy")
        compare("F_ahead", ahead["F", ""][:, -1], "f01", "spr50")
    for name in SPAWNERS if model.decline_since is not None else ():
        status[f"{name}_then"] = past[name, ""][:, (model.decline_since or 0) - first_year]
        status[f"{name}_last"] = past[name, ""][:, -1]
        status[f"{name}_ratio"] = status[f"{name}_last"] / status[f"{name}_then"]
    return Results(past, ahead, status, outcomes, reported_share)


def _as_planned(stock: Stock, years_ahead: int) -> Series:
    if (plan := stock.planned) is None:
        return {}
    first, by_year = stock.last_fitted_year + 1, []
    for year in projected(stock, AsPlanned(), range(first, first + years_ahead)):
        spawners = (year.numbers * year.spawning_fraction).reshape(stock.draws, len(SEXES), -1)
        taken = year.catch_by_fleet(plan.unit) / np.where(plan.amounts > 0, plan.amounts, 1)
        shortfall = np.where(year.fishing >= plan.highest_f, np.maximum(1 - taken, 0), 0)
        by_year.append((year.abundance("ssb"), spawners.sum(axis=-1), year.fishing, shortfall))
    return _series(plan.fleets, *(np.stack(years, axis=1) for years in zip(*by_year, strict=True)))


def _series(
    fleets: Sequence[Fleet], ssb: Array, spawners: Array, fishing: Array, shortfall: Array
) -> Series:
    """Each is by draw and year. Spawners are also by sex, and the last two by fleet."""
    by_sex = (spawners[..., 0], spawners[..., 1], spawners.sum(axis=-1))
    series = {
        ("ssb", ""): ssb,
        ("F", ""): reported_f(fleets, fishing),
        **{(name, ""): fish for name, fish in zip(SPAWNERS, by_sex, strict=True)},
    }
    for name, by_fleet in (("fleet_F", fishing), ("shortfall", shortfall)):
        series |= {(name, fleet.name): by_fleet[..., place] for place, fleet in enumerate(fleets)}
    return series
