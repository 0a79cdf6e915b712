"""The candidate reference points of Chaput and Douglas (2022), for each draw of a fit."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from stripedbass_bayes.equilibrium.engine import Equilibrium, Outcomes
from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import Conventions, Scenario, conventions_named
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import mid_year_weight
from stripedbass_bayes.population.life_cycle import LifeCycle
from stripedbass_bayes.population.projection import Population
from stripedbass_bayes.population.selectivity import share_in_slot

# The published F_crash leaves at most this many fish this many years after the last one fitted.
_CRASH_FISH, _CRASH_YEARS = 100, 121
_KG_PER_TONNE = 1000
_BLOCK = 5000  # draws solved at once: enough to be fast, few enough for the processor's cache

_REFERENCES = (
    "unfished",
    "msy",
    "crash",
    "spr50",
    "spr30",
    "bmsy80",
    "bmsy40",
    "half_capacity",
    "half_equilibrium",
    "brecover",
)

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
    scenarios: Iterable[Scenario],
    conventions: str,
    biology: Biology | None = None,
) -> Iterator[xr.Dataset]:
    """For each scenario in turn, a variable for each quantity, over chain, draw and reference.

    `outcome` says why a value is NaN or zero. Each variable's `references` attribute lists the
    points it applies to; it is NaN at the others. `biology` replaces the fit's lengths and weights,
    but not its eggs per spawner: alpha was estimated against those.
    """
    rules, life_cycle = conventions_named(conventions), fit.life_cycle
    coords = {name: fit.tree["posterior"][name].to_numpy() for name in DRAWS}
    parameters = {
        name: draws.reshape(-1, *draws.shape[2:]) for name, draws in fit.parameters.items()
    }
    survival = {"model": life_cycle.at_age(parameters, "survival")}
    survival["tagging"] = _tagging_survival(fit, survival["model"], rules)
    # A survival that rounds to 1 would make the plus group infinite.
    mortality = {name: -np.log(values).clip(max=-1e-12) for name, values in survival.items()}
    curve, recovery = life_cycle.curve(parameters), _recovery(life_cycle)
    fraction = life_cycle.at_age(parameters, "spawning_fraction")
    blocks = [slice(first, first + _BLOCK) for first in range(0, len(fraction), _BLOCK)]
    finals = [
        life_cycle.final_population({name: draws[block] for name, draws in parameters.items()})
        if rules.crash_by_forward_run
        else None
        for block in blocks
    ]
    for scenario in scenarios:
        schedules = Schedules(
            natural_mortality=mortality[scenario.mortality],
            spawning_fraction=fraction,
            eggs_per_spawner=life_cycle.eggs_per_spawner,
            **_sizes_and_fishery(biology or life_cycle.stock.biology, scenario, rules),
        )
        states = (
            _states(Equilibrium(schedules.take(block), curve.take(block)), rules, final)
            | {"brecover": recovery}
            for block, final in zip(blocks, finals, strict=True)
        )
        yield _labelled(zip(blocks, states, strict=True), coords, life_cycle.spec.first_age)


def _states(engine: Equilibrium, rules: Conventions, final: Population | None) -> dict[str, State]:
    crash = (
        engine.crash if final is None else engine.collapse_within(final, _CRASH_YEARS, _CRASH_FISH)
    )
    return {
        "unfished": _unfished(engine),
        "msy": engine.state(engine.msy),
        "crash": ({"F": crash.fishing}, crash.outcome),
        "spr50": engine.state(engine.spr(0.5, plus_group=rules.spr_has_plus_group)),
        "spr30": engine.state(engine.spr(0.3, plus_group=rules.spr_has_plus_group)),
        "bmsy80": engine.state(engine.fraction_of_bmsy(0.8)),
        "bmsy40": engine.state(engine.fraction_of_bmsy(0.4)),
        "half_capacity": engine.state(engine.fraction_of_capacity(0.5)),
        "half_equilibrium": engine.state(engine.fraction_of_unfished_recruits(0.5)),
    }


def _sizes_and_fishery(
    biology: Biology, scenario: Scenario, rules: Conventions
) -> dict[str, Array]:
    length, weight = biology.fork_length_cm, biology.weight_kg
    in_slot = share_in_slot(length, biology.length_sd_cm, scenario.slot)
    return {
        "ages": biology.ages.astype(float),
        "retained": in_slot,
        "killed": in_slot + (1 - in_slot) * scenario.release_mortality,
        "stock_weight": weight,
        "catch_weight": mid_year_weight(length, weight)
        if rules.catch_at_mid_year_weight
        else weight,
    }


def _tagging_survival(fit: LifeCycleFit, fitted: Array, rules: Conventions) -> Array:
    spec, ages = fit.life_cycle.spec, fit.life_cycle.observations.ages
    shape = (len(fitted), 1 if rules.one_tagging_draw_for_all_ages else len(ages))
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


def _labelled(
    blocks: Iterable[tuple[slice, dict[str, State]]], coords: dict[str, np.ndarray], first_age: int
) -> xr.Dataset:
    shape = [len(labels) for labels in coords.values()]
    values = np.full((len(_UNITS), len(_REFERENCES), math.prod(shape)), np.nan)
    outcomes = np.zeros(values.shape[1:], dtype=np.int8)
    position = {name: index for index, name in enumerate(_UNITS)}
    for block, states in blocks:
        for row, reference in enumerate(_REFERENCES):
            state, outcomes[row, block] = states[reference]
            for name, each in state.items():
                values[position[name], row, block] = (
                    each / _KG_PER_TONNE if _UNITS[name] == "t" else each
                )

    def variable(by_reference: np.ndarray, **attrs: object) -> xr.Variable:
        return xr.Variable((*DRAWS, "reference"), by_reference.T.reshape(*shape, -1), attrs)

    variables = {
        name.replace("recruit_", f"age{first_age}_"): variable(
            values[position[name]],
            units=unit,
            references=" ".join(key for key in _REFERENCES if name in states[key][0]),
        )
        for name, unit in _UNITS.items()
    }
    variables["outcome"] = variable(
        outcomes,
        flag_values=[outcome.value for outcome in Outcome],
        flag_meanings=" ".join(outcome.name.lower() for outcome in Outcome),
    )
    return xr.Dataset(variables, {**coords, "reference": list(_REFERENCES)})
