"""A life cycle's draws as a stock."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.named_points import PointDraws
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS, Scenario
from stripedbass_bayes.equilibrium.summaries import Outcome
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.fishery import Fishery
from stripedbass_bayes.families.life_cycle.fishing_parts import MORTALITY, RECRUITMENT
from stripedbass_bayes.families.life_cycle.likelihood import series_sigma, with_survey_error
from stripedbass_bayes.families.life_cycle.structure import YEARLY_SURVIVAL, Structure
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.percentiles import errors_in, stated_errors
from stripedbass_bayes.inputs.stock_data import TOTAL, StockData
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge, mid_year_weight, slot_selectivity
from stripedbass_bayes.population.process_error import Drift, ProcessError
from stripedbass_bayes.stock.abundance import Assessed, Series
from stripedbass_bayes.stock.fishing import Fleet, FleetHistory, mixed
from stripedbass_bayes.stock.record import IN_FISH, Stock

# Chaput and Douglas (2022) propose these spawners. The eggs are those of the same points of their
# model 4, in Table 6.3b.
_PROPOSED = {
    "proposed_limit": {"spawner_number": 330e3, "eggs": 17.3e9},
    "proposed_upper": {"spawner_number": 720e3, "eggs": 54.3e9},
}


def life_cycle_stock(
    setup: Structure,
    draws: Variables,
    scenario: Scenario,
    seed: int,
    biology: Biology | None = None,
) -> Stock:
    """`biology` replaces the fit's lengths and weights. It leaves the eggs per spawner, since alpha
    was estimated against those."""
    scenario = replace(scenario, has_fleets=setup.fishery is not None)
    biology, noise = biology or setup.data.biology, _with_covariates(setup, draws, scenario)
    lengths = LengthsAtAge(biology.fork_length_cm, biology.length_sd_cm)
    retained, killed = slot_selectivity(lengths, scenario.size_limits, scenario.release_mortality)
    weight = catch_weight = biology.weight_kg / KG_PER_TONNE
    if CONVENTIONS[scenario.conventions].catch_at_mid_year_weight:
        catch_weight = mid_year_weight(lengths.mean, weight)
    rates = Schedules(
        ages=biology.ages.astype(float),
        natural_mortality=_natural_mortality(setup, draws, scenario, seed),
        retained=retained,
        killed=killed,
        stock_weight=weight,
        catch_weight=catch_weight,
        spawning_fraction=setup.at_age(draws, "spawning_fraction"),
        eggs_per_spawner=setup.eggs_per_spawner,
    )
    has_year_classes = noise.recruitment_sd is not None
    survival = draws.get(YEARLY_SURVIVAL, setup.at_age(draws, "survival")[:, None])
    on_mortality = held_factor(setup, draws, scenario, MORTALITY)
    stock = Stock(
        measure=IN_FISH,
        years=setup.observations.years,
        numbers=draws["numbers"],
        eggs=draws["eggs"],
        spawners=draws["spawners"].sum(axis=-1),
        other_mortality=_as_rate(survival) * on_mortality[:, None, None],
        rates=rates,
        curve=setup.curve(draws).scaled(held_factor(setup, draws, scenario, RECRUITMENT)),
        lag=setup.first_age,
        scenario=scenario,
        seed=seed,
        lengths=lengths,
        process_error=noise,
        has_year_classes=has_year_classes,
        curve_fitted_as="mean" if has_year_classes else None,
    )
    return stock if setup.fishery is None else _with_fleets(stock, setup.fishery, draws["F"])


def _with_fleets(stock: Stock, fishery: Fishery, fishing: Array) -> Stock:
    """`fishing` is by draw, fleet and year. Each fleet goes on under the rules of its last open
    year."""
    assert stock.lengths is not None
    selectivity, weight = fishery.selectivity(stock.lengths), stock.rates.catch_weight
    by_year = [
        [
            Fleet(name, selectivity.kept[place, row], selectivity.killed[place, row], weight)
            for place, name in enumerate(fishery.names)
        ]
        for row in range(len(fishery.years))
    ]
    fleets = [by_year[row][place] for place, row in enumerate(fishery.latest_rows)]
    recent = fishing[..., fishery.recent_rows].sum(axis=-1)
    if not fishery.ever_open:
        recent = np.ones_like(recent)
    mix = recent / recent.sum(axis=1, keepdims=True)
    return replace(
        stock,
        rates=mixed(stock.rates, fleets, mix) if stock.scenario.is_fleets_mix else stock.rates,
        fleets=fleets,
        fishing=fishing.transpose(0, 2, 1),
        fleet_history=FleetHistory(
            by_year,
            fishery.is_measured,
            fishery.years[fishery.recent_rows],
            mix,
            fishery.latest_gear,
        ),
    )


def _effects(setup: Structure, draws: Variables) -> Array:
    """By draw and covariate. In a model without any, a variable of that name is a user's own."""
    return draws["effect"] if setup.covariates.members else np.empty((len(draws["eggs"]), 0))


def held_factor(setup: Structure, draws: Variables, scenario: Scenario, rate: str) -> Array:
    """By draw: the covariates' factor on a rate, where reference points hold them."""
    return np.exp(setup.covariates.log_factor_held(rate, _effects(setup, draws), scenario.held))


def _with_covariates(setup: Structure, draws: Variables, scenario: Scenario) -> ProcessError:
    covariates, effect, given = setup.covariates, _effects(setup, draws), scenario.held
    return replace(
        process_error(setup, draws),
        on_recruitment=covariates.future(RECRUITMENT, effect, given, setup.first_age),
        on_mortality=covariates.future(MORTALITY, effect, given, 1),
    )


def with_its_counts(stock: Stock, setup: Structure, draws: Variables, counts: StockData) -> Stock:
    """Adds what advice takes from the counts, which a refit does without."""
    stated = stated_errors(counts)
    stock = replace(stock, assessed=assessed_series(counts, setup.eggs_per_spawner))
    next_year = np.array([stock.last_counted_year + 1])
    return replace(
        stock,
        recruitment_residuals=_recruitment_residuals(setup, draws),
        count_scatter=_scatter_of_totals(setup, draws),
        survey_sd=None if stated.empty else float(errors_in(next_year, stated)[0]),
        fixed_points={"brecover": _recovery(setup, stock.draws)} | _proposed(setup, stock.draws),
    )


def process_error(setup: Structure, draws: Variables) -> ProcessError:
    """A user's own year classes need not follow `sigma_recruitment`, so their own SD is taken."""
    sd, drift = draws.get("sigma_recruitment"), None
    if sd is not None and "year_class" in setup.changed_in_python:
        sd = np.std(draws["year_class"], axis=-1, ddof=1)
    if "mortality_deviation" in draws:
        latest = draws["mortality_deviation"][..., -1]
        drift = Drift(draws["sigma_mortality"], draws["rho_mortality"], latest)
    is_seen = setup.spec.has_juvenile_index and "year_class" in draws
    seen = draws["year_class"][:, -setup.first_age :] if is_seen else None
    return ProcessError(sd, drift, seen_year_classes=seen)


def _as_rate(survival: Array) -> Array:
    """A survival that rounds to 1 would make the plus group infinite."""
    return -np.log(survival).clip(max=-1e-12)


def _natural_mortality(setup: Structure, draws: Variables, scenario: Scenario, seed: int) -> Array:
    """By draw and age. If it drifts, this is its long-term median."""
    held = held_factor(setup, draws, scenario, MORTALITY)[:, None]
    fitted = _as_rate(setup.at_age(draws, "survival")) * held
    if scenario.source_of_m == "model":
        return fitted
    settings, ages = setup.point_settings, setup.observations.ages
    is_one_draw = CONVENTIONS[scenario.conventions].one_tagging_draw_for_all_ages
    shape = (len(fitted), 1 if is_one_draw else len(ages))
    tagged = _as_rate(
        settings.tagging_survival.draw(shape, random_stream(seed, "tagging survival"))
    )
    # The tags measured M where the covariates and any natural drift stood in their own years.
    then = setup.log_factor_on(MORTALITY, draws)[..., setup.tagging_rows]
    tagged = tagged * held / np.exp(then.mean(axis=-1, keepdims=True))
    if scenario.drift_reading == "natural" and "mortality_deviation" in draws:
        _require_tagging_years(setup)
        drift = draws["mortality_deviation"][:, setup.tagging_rows]
        tagged = tagged / np.exp(drift.mean(axis=1, keepdims=True))
    return np.where(ages >= settings.tagging_from_age, tagged, fitted)


def _require_tagging_years(setup: Structure) -> None:
    years, (first, last) = setup.observations.years, setup.point_settings.tagging_years
    if last < years[0] or first > years[-1]:
        raise InputError(
            f"drift: 'natural' needs the drift of {first}-{last}, when M was measured, but "
            f"the fit runs from {years[0]} to {years[-1]}. Give your tags' first and last year "
            "as reference_points.tagging_years in the model file."
        )


def assessed_series(data: StockData, eggs_per_spawner: Array) -> Series:
    """Eggs are the total times the mean fecundity of that year's ages, and share its range."""
    series: Series = {"spawners": {}, "eggs": {}}
    for year, total, at_age in zip(data.years.tolist(), data.totals, data.at_age, strict=True):
        if np.isnan(total) and np.isnan(at_age).any():
            continue
        given = {} if data.percentiles is None else data.percentiles.loc[year].dropna().to_dict()
        spawners = Assessed(at_age.sum(), {}) if np.isnan(total) else Assessed(total, given)
        series["spawners"][year] = spawners
        if at_age.sum() > 0:
            series["eggs"][year] = spawners.scaled(at_age @ eggs_per_spawner / at_age.sum())
    return series


def _recruitment_residuals(setup: Structure, draws: Variables) -> pd.Series:
    """Of the youngest spawners, from the first cohort that the model itself spawned."""
    counts, modelled = setup.observations, np.median(draws["spawners"][..., 0], axis=0)
    ratios = pd.Series(counts.counts[:, 0] / modelled, counts.years)[setup.first_age :]
    return np.log(ratios[ratios > 0])


def _scatter_of_totals(setup: Structure, draws: Variables) -> Array:
    """Without process error, sigma holds all the scatter of past counts, whatever its cause."""
    observations = setup.observations
    if TOTAL not in observations.series:
        return np.full(len(draws["eggs"]), np.nan)
    sigma = series_sigma(observations, draws)[:, -1]
    if not observations.survey_sd.any():
        return sigma
    return with_survey_error(
        sigma, errors_in(observations.years[-1:] + 1, stated_errors(setup.data))
    )


def _proposed(setup: Structure, draws: int) -> dict[str, PointDraws]:
    if not setup.data.is_gulf_bass:
        return {}
    exists = np.full(draws, Outcome.EXISTS, np.int8)
    return {
        name: PointDraws({key: np.full(draws, level) for key, level in levels.items()}, exists)
        for name, levels in _PROPOSED.items()
    }


def _recovery(setup: Structure, draws: int) -> PointDraws:
    """B_recover: the mean of the counts in the recovery years. It has no posterior."""
    data, (first, last) = setup.data, setup.point_settings.recovery_years
    rows = (data.years >= first) & (data.years <= last)
    scale = 1 / (last - first + 1) if rows.sum() == last - first + 1 else np.nan
    at_age = data.at_age[rows].sum(axis=0) * scale
    biomass, eggs = at_age @ data.biology.weight_kg, at_age @ setup.eggs_per_spawner
    with np.errstate(invalid="ignore"):
        state: dict[str, Any] = {
            "spawner_biomass": biomass / KG_PER_TONNE,
            "spawner_number": data.totals[rows].sum() * scale,
            "eggs": eggs,
            "eggs_per_spawner": eggs / at_age.sum(),
            "eggs_per_kg": eggs / biomass,
            "mean_age": at_age @ data.biology.ages / at_age.sum(),
            "mean_weight": biomass / at_age.sum(),
        }
    is_missing = np.isnan(list(state.values())).any()
    outcome = Outcome.YEARS_NOT_OBSERVED if is_missing else Outcome.EXISTS
    quantities = {name: np.full(draws, value) for name, value in state.items()}
    return PointDraws(quantities, np.full(draws, outcome, np.int8))
