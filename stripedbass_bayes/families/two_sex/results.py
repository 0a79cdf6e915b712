"""A two-sex fit, and what its values imply: series, reference points, status and a projection."""

from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.assessment.estimates.fit import EstimableFit
from stripedbass_bayes.assessment.report.blocks import Chapter
from stripedbass_bayes.equilibrium.engine import Outcomes
from stripedbass_bayes.equilibrium.life_table_points import life_table_points, spr_name
from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.equilibrium.per_recruit import Form, Schedules
from stripedbass_bayes.families.two_sex.biology import SEXES
from stripedbass_bayes.families.two_sex.catch_history import Catches, History, run_history
from stripedbass_bayes.families.two_sex.likelihood import in_blocks
from stripedbass_bayes.families.two_sex.setup import TwoSex
from stripedbass_bayes.families.two_sex.specification import BOTH
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array

SPR_PERCENTS = (20, 30, 40, 50, 60)
COMPARED_WITH = ("f01", "spr40", "spr50", "spr60")
LEAST_REPORTED_SHARE = 0.01  # below it, the F reported says nothing of the fishery
SPAWNERS = ("female_spawners", "male_spawners", "all_spawners")

Series = dict[tuple[str, str], Array]  # by quantity and fleet, if it has one: by draw and year


class TwoSexFit(EstimableFit):
    kind, setup_type = "two_sex", TwoSex
    exported_series = ("ssb", "F")

    def chapter(self) -> Chapter:
        from stripedbass_bayes.families.two_sex.report import chapter

        return chapter(self)


@dataclass(frozen=True)
class Results:
    past: Series
    ahead: Series
    status: dict[str, Array]
    outcomes: dict[str, Outcomes]  # why a figure of `status` is missing, if it can be
    reported_share: Array  # F at the age reported, over that at the most fished age of either sex


def two_sex_results(model: TwoSex, values: Array) -> Results:
    blocks = [_series(model, block) for block in in_blocks(values)]
    past, ahead = (
        {key: np.concatenate([block[part][key] for block in blocks]) for key in blocks[0][part]}
        for part in (0, 1)
    )
    spec, first_year = model.spec, model.observed.years[0]
    schedules = _schedules(model, values, past)
    points = life_table_points(schedules, model.curve(values), SPR_PERCENTS)
    rates = ("f01", *map(spr_name, SPR_PERCENTS))
    named = {name: points[name, "F"] for name in rates} | {"F_msy": points["msy", "F"]}
    named |= {"ssb_msy": points["msy", "ssb"], "msy": points["msy", "yield"]}
    reported_share = 1 / schedules.killed.max(axis=1)
    is_unfished = reported_share < LEAST_REPORTED_SHARE
    named = {
        name: (
            np.where(is_unfished, np.nan, each),
            np.where(is_unfished, Outcome.NOT_REACHED, why).astype(np.int8),
        )
        for name, (each, why) in named.items()
    }
    status = {"ssb0": model.r0(values) * spec.life.unfished_ssb_per_recruit / KG_PER_TONNE}
    status |= {
        n: each / (KG_PER_TONNE if n in ("ssb_msy", "msy") else 1) for n, (each, _) in named.items()
    }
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


def _series(model: TwoSex, values: Array) -> tuple[Series, Series]:
    spec, selectivity, history = model.spec, model.selectivity(values), model.history(values)
    names = [fleet.name for fleet in spec.fleets]
    past = _named(model, history, selectivity, model.observed.catches, names)
    if not spec.years_ahead:
        return past, {}
    # A catch by sex makes a fleet of each sex, with its own F.
    fished = np.array([[plan.sex in (sex, BOTH) for sex in SEXES] for plan in spec.planned])
    selectivity = selectivity[:, [plan.fleet for plan in spec.planned]] * fished.reshape(-1, 2, 1)
    amounts = np.tile([plan.amount for plan in spec.planned], (spec.years_ahead, 1))
    catches = Catches(amounts, np.full(amounts.shape, spec.planned_in_weight), spec.highest_f)
    curve = model.r0_and_steepness(values)
    future = run_history(spec.life, curve, selectivity, history.survivors, catches)
    return past, _named(model, future, selectivity, catches, [plan.label for plan in spec.planned])


def _named(
    model: TwoSex, history: History, selectivity: Array, catches: Catches, fleets: list[str]
) -> Series:
    spawners = (*history.spawners.transpose(2, 0, 1), history.spawners.sum(axis=-1))
    series = {
        ("ssb", ""): history.ssb / KG_PER_TONNE,
        ("F", ""): model.reported_f(selectivity, history.fishing),
        **{(name, ""): each for name, each in zip(SPAWNERS, spawners, strict=True)},
    }
    shortfall = catches.shortfall(history)
    for name, by_fleet in (("fleet_F", history.fishing), ("shortfall", shortfall)):
        series |= {(name, fleet): by_fleet[..., place] for place, fleet in enumerate(fleets)}
    return series


def _schedules(model: TwoSex, values: Array, past: Series) -> Schedules:
    """With the fleets mixed as in the recent years, or else in the last year with a catch."""
    spec, life = model.spec, model.spec.life
    is_fished = model.observed.catches.amounts.any(axis=1)
    years = np.flatnonzero(is_fished)
    years = years[years >= min(is_fished.size - spec.recent_years, years[-1])]
    mix = np.column_stack(
        [past["fleet_F", each.name][:, years].sum(axis=1) for each in spec.fleets]
    )
    at_length = np.einsum("df,dfsl->dsl", mix, model.selectivity(values))
    fishing, weight = (
        life.by_age(at_length * each).reshape(len(values), -1)
        for each in (1, life.weight_at_length)
    )
    per_f = fishing / np.maximum(
        fishing[:, [spec.f_age]], 1e-6 * fishing.max(axis=1, keepdims=True)
    )
    until_spawning = np.exp(-life.spawning_time * life.natural_mortality)
    return Schedules(
        ages=np.tile(life.ages, len(SEXES)).astype(float),
        natural_mortality=life.natural_mortality.ravel(),
        retained=per_f,
        killed=per_f,
        stock_weight=life.by_age(life.weight_at_length).ravel(),
        catch_weight=weight / np.maximum(fishing, 1e-300),
        spawning_fraction=(life.mature * until_spawning).ravel(),
        eggs_per_spawner=(life.ssb_per_fish / np.maximum(life.mature, 1e-300)).ravel(),
        form=Form(len(SEXES), fished_before_spawning=life.spawning_time),
    )
