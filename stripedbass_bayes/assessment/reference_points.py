"""The candidate reference points of Chaput and Douglas (2022), for each draw of a fit."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.drawn_stock import DrawnStock
from stripedbass_bayes.assessment.stock import Draws, StockSetup
from stripedbass_bayes.equilibrium.engine import Equilibrium, Outcomes, Point
from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.equilibrium.scenario import (
    USUAL_POINTS,
    Conventions,
    Scenario,
    conventions_named,
)
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Population

# The published F_crash leaves at most this many fish this many years after the last one fitted.
_CRASH_FISH, _CRASH_YEARS = 100, 121
_BLOCK = 5000  # draws solved at once: enough to be fast, few enough for the processor's cache

REFERENCES = (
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
    "unfished20",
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

KEY_POINTS = ("limit", "upper", "F_msy")

State = tuple[dict[str, Array], Outcomes]


def reference_point_draws(
    draws: Draws,
    scenarios: Iterable[Scenario],
    conventions: str,
    biology: Biology | None = None,
    references: Sequence[str] = REFERENCES,
) -> Iterator[xr.Dataset]:
    """For each scenario in turn, a variable for each quantity, over chain, draw and reference.

    `outcome` says why a value is NaN or zero. Each variable's `references` attribute lists the
    points it applies to; it is NaN at the others.
    """
    stock, setup = DrawnStock(draws, conventions_named(conventions), biology), draws.setup
    blocks = [slice(at, at + _BLOCK) for at in range(0, len(stock.fitted_survival), _BLOCK)]
    has_forward_run = stock.rules.crash_by_forward_run and "crash" in references
    last_year = draws.final_population() if has_forward_run else None
    finals = [last_year and last_year.take(block) for block in blocks]

    def states(engine: Equilibrium, final: Population | None) -> dict[str, State]:
        return {
            name: _recovery(setup)
            if name == "brecover"
            else _state(name, engine, stock.rules, final)
            for name in references
        }

    for scenario in scenarios:
        schedules = stock.schedules(scenario)
        solved = (
            (block, states(Equilibrium(schedules.take(block), stock.curve.take(block)), final))
            for block, final in zip(blocks, finals, strict=True)
        )
        yield _labelled(solved, draws.coords, references, setup.first_age)


def values_of(points: xr.Dataset, reference: str, quantity: str) -> Array:
    """One value for each draw, with the chains joined."""
    index = points.variables["reference"].values.tolist().index(reference)
    return points.variables[quantity].values[..., index].ravel()


def key_points(chosen: tuple[str, str] = USUAL_POINTS) -> dict[str, tuple[str, str]]:
    """The reference and quantity of the limit, the upper reference and the removal reference."""
    where = [*((reference, "spawner_number") for reference in chosen), ("msy", "F")]
    return dict(zip(KEY_POINTS, where, strict=True))


def key_values(points: xr.Dataset, chosen: tuple[str, str] = USUAL_POINTS) -> dict[str, Array]:
    return {name: values_of(points, *where) for name, where in key_points(chosen).items()}


def key_point_draws(
    draws: Draws, scenario: Scenario, conventions: str, chosen: tuple[str, str] = USUAL_POINTS
) -> xr.Dataset:
    references = list(dict.fromkeys([*chosen, "msy"]))
    return next(reference_point_draws(draws, [scenario], conventions, references=references))


def _state(name: str, engine: Equilibrium, rules: Conventions, final: Population | None) -> State:
    if name == "unfished":
        return _unfished(engine)
    if name == "crash":
        crash = engine.collapse_within(final, _CRASH_YEARS, _CRASH_FISH) if final else engine.crash
        return {"F": crash.fishing}, crash.outcome
    points: dict[str, Callable[[], Point]] = {
        "msy": lambda: engine.msy,
        "spr50": lambda: engine.spr(0.5, plus_group=rules.spr_has_plus_group),
        "spr30": lambda: engine.spr(0.3, plus_group=rules.spr_has_plus_group),
        "bmsy80": lambda: engine.fraction_of_bmsy(0.8),
        "bmsy40": lambda: engine.fraction_of_bmsy(0.4),
        "half_capacity": lambda: engine.fraction_of_capacity(0.5),
        "half_equilibrium": lambda: engine.fraction_of_unfished_recruits(0.5),
        "unfished20": lambda: engine.fraction_of_unfished_spawners(0.2),
    }
    return engine.state(points[name]())


def _unfished(engine: Equilibrium) -> State:
    state, outcome = engine.state(engine.unfished())
    state = {name: values for name, values in state.items() if name not in _OF_THE_FISHERY}
    return state | {"lifetime_reproductive_rate": engine.lifetime_reproductive_rate()}, outcome


def _recovery(setup: StockSetup) -> State:
    """B_recover: the mean of the counts in the recovery years. It has no posterior."""
    stock, (first, last) = setup.data, setup.point_settings.recovery_years
    rows = (stock.years >= first) & (stock.years <= last)
    scale = 1 / (last - first + 1) if rows.sum() == last - first + 1 else np.nan
    at_age = stock.at_age[rows].sum(axis=0) * scale
    biomass, eggs = at_age @ stock.biology.weight_kg, at_age @ setup.eggs_per_spawner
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
    blocks: Iterable[tuple[slice, dict[str, State]]],
    coords: dict[str, np.ndarray],
    references: Sequence[str],
    first_age: int,
) -> xr.Dataset:
    shape = [len(labels) for labels in coords.values()]
    values = np.full((len(_UNITS), len(references), math.prod(shape)), np.nan)
    outcomes = np.zeros(values.shape[1:], dtype=np.int8)
    position = {name: index for index, name in enumerate(_UNITS)}
    for block, states in blocks:
        for row, reference in enumerate(references):
            state, outcomes[row, block] = states[reference]
            for name, each in state.items():
                values[position[name], row, block] = (
                    each / KG_PER_TONNE if _UNITS[name] == "t" else each
                )

    def variable(by_reference: np.ndarray, **attrs: object) -> xr.Variable:
        return xr.Variable((*DRAWS, "reference"), by_reference.T.reshape(*shape, -1), attrs)

    variables = {
        name.replace("recruit_", f"age{first_age}_"): variable(
            values[position[name]],
            units=unit,
            references=" ".join(key for key in references if name in states[key][0]),
        )
        for name, unit in _UNITS.items()
    }
    variables["outcome"] = variable(
        outcomes,
        flag_values=[outcome.value for outcome in Outcome],
        flag_meanings=" ".join(outcome.name.lower() for outcome in Outcome),
    )
    return xr.Dataset(variables, {**coords, "reference": list(references)})
