"""The candidate reference points of Chaput and Douglas (2022), for each draw of a fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from stripedbass_bayes.equilibrium.engine import Equilibrium, Outcomes
from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import Conventions, Scenario, conventions_named
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import mid_year_weight
from stripedbass_bayes.population.life_cycle import LifeCycle
from stripedbass_bayes.population.selectivity import share_in_slot

# The published F_crash leaves at most this many fish this many years after the last one fitted.
_CRASH_FISH, _CRASH_YEARS = 100, 121
_KG_PER_TONNE = 1000

_UNITS = {
    "F": "per year",
    "exploitation_rate": "proportion",
    "total_biomass": "t",
    "total_number": "fish",
    "spawner_biomass": "t",
    "spawner_number": "fish",
    "eggs": "eggs",
    "eggs_per_spawner": "eggs per fish",
    "eggs_per_kg": "eggs per kg",
    "mean_age": "years",
    "mean_weight": "kg",
    "recruit_number": "fish",
    "recruit_spawners": "fish",
    "catch_biomass": "t",
    "catch_number": "fish",
    "loss_number": "fish",
    "lifetime_reproductive_rate": "recruits per recruit",
}
_OF_THE_FISHERY = ("F", "exploitation_rate", "catch_biomass", "catch_number", "loss_number")

State = tuple[dict[str, Array], Outcomes]


def reference_point_draws(
    fit: LifeCycleFit,
    scenarios: Sequence[Scenario],
    conventions: str,
    biology: Biology | None = None,
) -> xr.Dataset:
    """One variable for each quantity, over scenario, chain, draw and reference.

    `outcome` says why a value is NaN or zero. Each variable's `references` attribute lists the
    points it applies to; it is NaN at the others. `biology` replaces the fit's lengths and weights,
    but not its eggs per spawner: alpha was estimated against those.
    """
    rules = conventions_named(conventions)
    life_cycle = fit.life_cycle
    schedules = _schedules(fit, scenarios, rules, biology or life_cycle.stock.biology)
    engine = Equilibrium(schedules, life_cycle.curve(fit.parameters))
    crash = engine.crash
    if rules.crash_by_forward_run:
        final = life_cycle.final_population(fit.parameters)
        crash = engine.collapse_within(final, _CRASH_YEARS, _CRASH_FISH)

    states: dict[str, State] = {
        "unfished": _unfished(engine),
        "msy": engine.state(engine.msy),
        "crash": ({"F": crash.fishing}, crash.outcome),
        "spr50": engine.state(engine.spr(0.5, plus_group=rules.spr_has_plus_group)),
        "spr30": engine.state(engine.spr(0.3, plus_group=rules.spr_has_plus_group)),
        "bmsy80": engine.state(engine.fraction_of_bmsy(0.8)),
        "bmsy40": engine.state(engine.fraction_of_bmsy(0.4)),
        "half_capacity": engine.state(engine.fraction_of_capacity(0.5)),
        "half_equilibrium": engine.state(engine.fraction_of_unfished_recruits(0.5)),
        "brecover": _recovery(life_cycle),
    }
    draws = _labelled(states, engine.shape, life_cycle.spec.first_age)
    return draws.assign_coords(chain=fit.posterior["chain"], draw=fit.posterior["draw"])


def _schedules(
    fit: LifeCycleFit, scenarios: Sequence[Scenario], rules: Conventions, biology: Biology
) -> Schedules:
    life_cycle = fit.life_cycle
    fitted = life_cycle.at_age(fit.parameters, "survival")
    survival = {"model": fitted}
    if any(scenario.mortality == "tagging" for scenario in scenarios):
        survival["tagging"] = _tagging_survival(fit, fitted, rules)

    length, weight = biology.fork_length_cm, biology.weight_kg
    in_slot = np.array([share_in_slot(length, biology.length_sd_cm, s.slot) for s in scenarios])
    if in_slot.ndim == 2:  # the same lengths in every chain and draw
        in_slot = in_slot[:, None, None]
    released_dying = np.reshape([s.release_mortality for s in scenarios], (-1, 1, 1, 1))
    return Schedules(
        ages=biology.ages.astype(float),
        # A survival that rounds to 1 would make the plus group infinite.
        natural_mortality=-np.log([survival[s.mortality] for s in scenarios]).clip(max=-1e-12),
        retained=in_slot,
        killed=in_slot + (1 - in_slot) * released_dying,
        stock_weight=weight,
        catch_weight=mid_year_weight(length, weight) if rules.catch_at_mid_year_weight else weight,
        spawning_fraction=life_cycle.at_age(fit.parameters, "spawning_fraction"),
        eggs_per_spawner=life_cycle.eggs_per_spawner,
    )


def _tagging_survival(fit: LifeCycleFit, fitted: Array, rules: Conventions) -> Array:
    spec, ages = fit.life_cycle.spec, fit.life_cycle.observations.ages
    shape = (*fitted.shape[:-1], 1 if rules.one_tagging_draw_for_all_ages else len(ages))
    tagged = spec.tagging_survival.draw(shape, random_stream(fit.seed, "tagging survival"))
    return np.where(ages >= spec.tagging_from_age, tagged, fitted)


def _unfished(engine: Equilibrium) -> State:
    state, outcome = engine.state(engine.unfished())
    state = {name: values for name, values in state.items() if name not in _OF_THE_FISHERY}
    return state | {"lifetime_reproductive_rate": engine.lifetime_reproductive_rate()}, outcome


def _recovery(life_cycle: LifeCycle) -> State:
    """B_recover: the mean of the counts in the recovery years. It has no posterior."""
    stock, (first, last) = life_cycle.stock, life_cycle.spec.recovery_years
    rows = (stock.years >= first) & (stock.years <= last)
    scale = 1 / (last - first + 1) if rows.sum() == last - first + 1 else np.nan
    at_age = stock.at_age[rows].sum(axis=0) * scale
    biomass, eggs = at_age @ stock.biology.weight_kg, at_age @ life_cycle.eggs_per_spawner
    with np.errstate(invalid="ignore"):
        state: dict[str, Any] = {
            "spawner_biomass": biomass,
            "spawner_number": stock.totals[rows].sum() * scale,
            "eggs": eggs,
            "eggs_per_spawner": eggs / at_age.sum(),
            "eggs_per_kg": eggs / biomass,
            "mean_age": at_age @ stock.biology.ages / at_age.sum(),
            "mean_weight": biomass / at_age.sum(),
        }
    is_missing = np.isnan(list(state.values())).any()
    return state, np.array(Outcome.YEARS_NOT_OBSERVED if is_missing else 0, dtype=np.int8)


def _labelled(states: dict[str, State], shape: tuple[int, ...], first_age: int) -> xr.Dataset:
    dims = ("scenario", "chain", "draw", "reference")

    def stacked(arrays: list) -> np.ndarray:
        return np.stack([np.broadcast_to(array, shape) for array in arrays], axis=-1)

    variables = {}
    for name, unit in _UNITS.items():
        values = stacked([state.get(name, np.nan) for state, _ in states.values()])
        references = " ".join(key for key, (state, _) in states.items() if name in state)
        variables[name.replace("recruit_", f"age{first_age}_")] = xr.Variable(
            dims,
            values / _KG_PER_TONNE if unit == "t" else values,
            {"units": unit, "references": references},
        )
    variables["outcome"] = xr.Variable(
        dims,
        stacked([outcome for _, outcome in states.values()]),
        {
            "flag_values": [outcome.value for outcome in Outcome],
            "flag_meanings": " ".join(outcome.name.lower() for outcome in Outcome),
        },
    )
    return xr.Dataset(variables, {"reference": list(states)})
