"""A two-sex model's values as a stock, in tonnes. F is that of females of the age chosen."""

from dataclasses import replace

import numpy as np

from stripedbass_bayes.equilibrium.per_recruit import Form, Schedules
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.families.two_sex.biology import SEXES
from stripedbass_bayes.families.two_sex.catch_history import History
from stripedbass_bayes.families.two_sex.specification import BOTH
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import from_steepness
from stripedbass_bayes.stock.fishing import Catches, Fleet
from stripedbass_bayes.stock.record import IN_WEIGHT, Stock

_BLOCK = 250  # draws at a time, which bounds the memory that the samples' years take


def whole_history(model: Structure, values: Array) -> History:
    """Without the numbers of the sampled years."""
    blocks = [
        replace(model.history(values[first : first + _BLOCK]), mean_numbers={})
        for first in range(0, len(values), _BLOCK)
    ]
    names = [name for name in vars(blocks[0]) if name != "mean_numbers"]
    joined = {name: np.concatenate([getattr(block, name) for block in blocks]) for name in names}
    return History(**joined, mean_numbers={})


def two_sex_stock(
    model: Structure, values: Array, history: History, scenario: Scenario, seed: int
) -> Stock:
    spec, life, selectivity = model.spec, model.spec.life, model.selectivity(values)
    fleets = [
        _fleet(model, fleet.name, selectivity[:, place]) for place, fleet in enumerate(spec.fleets)
    ]
    mixed = _fleet(
        model, "", np.einsum("df,dfsl->dsl", _recent_fishing(model, history), selectivity)
    )
    per_f = mixed.killed / np.maximum(mixed.f_share, 1e-6 * mixed.killed.max(axis=1))[:, None]
    natural_mortality = life.natural_mortality.ravel()
    rates = Schedules(
        ages=np.tile(life.ages, len(SEXES)).astype(float),
        natural_mortality=natural_mortality,
        retained=per_f,
        killed=per_f,
        stock_weight=life.by_age(life.weight_at_length).ravel() / KG_PER_TONNE,
        catch_weight=mixed.catch_weight,
        spawning_fraction=life.mature.ravel() * np.exp(-life.spawning_time * natural_mortality),
        eggs_per_spawner=(life.ssb_per_fish / np.maximum(life.mature, 1e-300)).ravel()
        / KG_PER_TONNE,
        form=Form(len(SEXES), fished_before_spawning=life.spawning_time),
    )
    r0, steepness = model.r0_and_steepness(values).T
    ssb_per_recruit = np.array(life.unfished_ssb_per_recruit / KG_PER_TONNE)
    return Stock(
        measure=IN_WEIGHT,
        years=model.observed.years,
        numbers=history.last_numbers.reshape(len(values), 1, -1),
        eggs=history.ssb / KG_PER_TONNE,
        other_mortality=np.tile(natural_mortality, (len(values), 1, 1)),
        rates=rates,
        curve=from_steepness("beverton_holt", steepness, r0, ssb_per_recruit),
        lag=life.recruitment_delay,
        scenario=replace(scenario, conventions="standard"),
        seed=seed,
        fleets=fleets,
        fishing=history.fishing,
        planned=_planned(model, selectivity) if spec.years_ahead else None,
    )


def _fleet(model: Structure, name: str, selectivity: Array) -> Fleet:
    """From its selectivity by draw, sex and length."""
    life, draws = model.spec.life, len(selectivity)
    at_age = life.by_age(selectivity).reshape(draws, -1)
    in_kg = life.by_age(selectivity * life.weight_at_length).reshape(draws, -1)
    catch_weight = in_kg / np.maximum(at_age, 1e-300) / KG_PER_TONNE
    return Fleet(name, at_age, at_age, catch_weight, f_share=at_age[:, model.spec.f_age])


def _recent_fishing(model: Structure, history: History) -> Array:
    """By draw and fleet: summed over the recent years, or else of the last year with a catch."""
    fished = np.flatnonzero(model.observed.catches.amounts.any(axis=1))
    first = min(len(model.observed.years) - model.spec.recent_years, fished[-1])
    return history.fishing[:, fished[fished >= first]].sum(axis=1)


def _planned(model: Structure, selectivity: Array) -> Catches:
    """A catch by sex makes a fleet of each sex, with its own F."""
    spec, fleets = model.spec, []
    for plan in spec.planned:
        is_fished = np.array([[plan.sex in (sex, BOTH)] for sex in SEXES])
        fleets.append(_fleet(model, plan.label, selectivity[:, plan.fleet] * is_fished))
    amounts = np.array([plan.amount for plan in spec.planned])
    if spec.planned_in_weight:
        return Catches(fleets, amounts / KG_PER_TONNE, "t", spec.highest_f)
    return Catches(fleets, amounts, "fish", spec.highest_f)
