"""The reference points that have names, for each draw of a stock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stripedbass_bayes.equilibrium.engine import Equilibrium, Point
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS, NAFO_POINTS, Scenario
from stripedbass_bayes.equilibrium.summaries import Estimate, Outcome, Outcomes, estimate
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Population
from stripedbass_bayes.population.recruitment import Curve

# The published F_crash leaves at most this many fish this many years after the last one fitted.
_CRASH_FISH, _CRASH_YEARS = 100, 121
_BLOCK = 5000  # draws solved at once: enough to be fast, few enough for the processor's cache
# For a stock that is counted by weight, each is a share of the spawning biomass at another point.
_SHARES_OF_SSB = {"bmsy80": ("msy", 0.8), "bmsy40": ("msy", 0.4), "unfished20": ("unfished", 0.2)}
_OF_THE_FISHERY = ("F", "exploitation_rate", "catch_biomass", "catch_number", "loss_number")
# Other names for the engine's quantities. A stock that is counted by weight has its spawning
# biomass as its eggs.
_SYNONYMS = {
    "spawners": "spawner_number",
    "ssb": "eggs",
    "recruits": "recruit_number",
    "yield": "catch_biomass",
    "biomass": "total_biomass",
}


@dataclass(frozen=True)
class PointDraws:
    """The quantities that apply to one reference point, each by draw. They are NaN in a draw that
    lacks the point, and `outcome` says why."""

    quantities: Mapping[str, Array]
    outcome: Outcomes

    def __contains__(self, quantity: str) -> bool:
        return _SYNONYMS.get(quantity, quantity) in self.quantities

    def __getitem__(self, quantity: str) -> Array:
        return self.quantities[_SYNONYMS.get(quantity, quantity)]

    def estimate(self, quantity: str) -> Estimate:
        if quantity == "lifetime_reproductive_rate":  # it needs no equilibrium, only that slope
            return estimate(self[quantity], Outcome.NO_SLOPE_AT_ORIGIN)
        return estimate(self[quantity], self.outcome, is_rate=quantity in ("F", "highest_F"))

    @classmethod
    def joined(cls, parts: Sequence["PointDraws"]) -> "PointDraws":
        quantities = {
            name: np.concatenate([part[name] for part in parts]) for name in parts[0].quantities
        }
        return cls(quantities, np.concatenate([part.outcome for part in parts]))


Points = Mapping[str, PointDraws]  # by name


class ReferencePoints(dict[str, PointDraws]):
    """Each point is solved when it is first asked for.

    `last_year` is where the published F_crash starts from.
    """

    def __init__(
        self,
        rates: Schedules,
        curve: Curve,
        scenario: Scenario,
        last_year: Population,
        *,
        is_by_weight: bool,
    ) -> None:
        self._conventions = CONVENTIONS[scenario.conventions]
        self._shares = {name: ("msy", getattr(scenario.nafo_ratios, name)) for name in NAFO_POINTS}
        if is_by_weight:
            self._shares |= _SHARES_OF_SSB
        self._last_year, self._peak_selectivity = last_year, rates.killed.max(axis=-1)
        self._blocks = [slice(at, at + _BLOCK) for at in range(0, len(last_year.numbers), _BLOCK)]
        self._engines = [Equilibrium(rates.take(rows), curve.take(rows)) for rows in self._blocks]

    def __missing__(self, name: str) -> PointDraws:
        if name in self._shares:
            whole, share = self._shares[name]
            levels = {key: share * self[whole][key] for key in ("spawner_number", "eggs")}
            point = PointDraws(levels, self[whole].outcome)
        else:
            blocks = zip(self._engines, self._blocks, strict=True)
            point = PointDraws.joined([self._solved(name, *block) for block in blocks])
        if "F" in point:
            highest = {"highest_F": point["F"] * self._peak_selectivity}
            point = replace(point, quantities={**point.quantities, **highest})
        self[name] = point
        return point

    def _solved(self, name: str, engine: Equilibrium, rows: slice) -> PointDraws:
        if name == "crash":
            if self._conventions.crash_by_forward_run:
                crash = engine.collapse_within(
                    self._last_year.take(rows), _CRASH_YEARS, _CRASH_FISH
                )
            else:
                crash = engine.crash
            return PointDraws({"F": crash.fishing}, crash.outcome)
        plus_group = self._conventions.spr_has_plus_group
        rates: dict[str, Callable[[], Point]] = {
            "unfished": engine.unfished,
            "msy": lambda: engine.msy,
            "f01": lambda: engine.fraction_of_first_slope(0.1),
            "spr50": lambda: engine.spr(0.5, plus_group=plus_group),
            "spr30": lambda: engine.spr(0.3, plus_group=plus_group),
            "bmsy80": lambda: engine.fraction_of_bmsy(0.8),
            "bmsy40": lambda: engine.fraction_of_bmsy(0.4),
            "half_capacity": lambda: engine.fraction_of_capacity(0.5),
            "half_equilibrium": lambda: engine.fraction_of_unfished_recruits(0.5),
            "unfished20": lambda: engine.fraction_of_unfished_spawners(0.2),
        }
        state, outcome = engine.state(rates[name]())
        # Where a stock has units, its weights are in tonnes. These two are given for a kilogram.
        state["mean_weight"] *= KG_PER_TONNE
        state["eggs_per_kg"] /= KG_PER_TONNE
        if name == "unfished":
            state = {key: values for key, values in state.items() if key not in _OF_THE_FISHERY}
            state["lifetime_reproductive_rate"] = engine.lifetime_reproductive_rate()
        return PointDraws(state, outcome)


class MissingPoint(Exception):
    """An option needs a reference point that does not exist."""

    def __init__(self, problem: str, found: Estimate, remedy: str) -> None:
        self.problem, self.estimate, self.remedy = problem, found, remedy
