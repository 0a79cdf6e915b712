"""Reference points of any stock, from schedules at age and a recruitment curve.

Each equilibrium is in closed form. Each F is the root of a smooth function, found for all
draws and scenarios at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_root

from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F, Outcome
from stripedbass_bayes.equilibrium.per_recruit import (
    Schedules,
    biomass_and_eggs,
    eggs_per_recruit,
    slopes_per_recruit,
    totals_per_recruit,
)
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Population, project
from stripedbass_bayes.population.recruitment import Curve, CurveWithCapacity

_STEP_RATIO = 1.5
_LOWEST_STEP = 0.02

Rows = NDArray[np.intp]
Outcomes = NDArray[np.int8]
Residual = Callable[[Array, Schedules, Curve, Rows], Array]


@dataclass(frozen=True)
class Point:
    """A fishing rate for each draw: NaN where there is none, with the reason in `outcome`."""

    fishing: Array
    outcome: Outcomes

    def unless(self, outcome: Outcomes) -> "Point":
        """This point, removed from the draws where something it rests on does not exist."""
        missing = outcome != Outcome.EXISTS
        return Point(
            np.where(missing, np.nan, self.fishing), np.where(missing, outcome, self.outcome)
        )


class Equilibrium:
    """The schedules' leading axes and the curve's parameters broadcast to one `shape`."""

    def __init__(self, schedules: Schedules, curve: Curve) -> None:
        by_age = [getattr(schedules, field.name) for field in fields(schedules)]
        self.shape = np.broadcast_shapes(
            *(values.shape[:-1] for values in by_age), *map(np.shape, curve.parameters)
        )
        self._schedules, self._curve = schedules, curve
        self._flat_by_age = [
            self._flat(values, 1) if values.ndim > 1 else values for values in by_age
        ]
        self._flat_parameters = [self._flat(values) for values in curve.parameters]

    def unfished(self) -> Point:
        return Point(np.zeros(self.shape), self._everywhere(Outcome.EXISTS))

    def spr(self, fraction: float, *, plus_group: bool = True) -> Point:
        """Where eggs per recruit are `fraction` of their unfished value."""
        unfished = eggs_per_recruit(self._schedules, np.zeros(self.shape), plus_group=plus_group)
        return self._at_eggs_per_recruit(fraction * unfished, plus_group=plus_group)

    @cached_property
    def crash(self) -> Point:
        """Where equilibrium recruitment reaches zero."""
        if not isinstance(self._curve, CurveWithCapacity):
            return self.unfished().unless(self._everywhere(Outcome.NO_SLOPE_AT_ORIGIN))
        return self._at_eggs_per_recruit(1 / self._curve.alpha).unless(self._viability)

    @cached_property
    def msy(self) -> Point:
        def yield_slope(fishing: Array, schedules: Schedules, curve: Curve, _: Rows) -> Array:
            # d yield / dF times (1 - elasticity) / recruits: the same sign, without the poles.
            slopes = slopes_per_recruit(schedules, fishing)
            elasticity = curve.elasticity(slopes.eggs)
            through_eggs = slopes.catch * slopes.eggs_slope / slopes.eggs
            return (1 - elasticity) * slopes.catch_slope + elasticity * through_eggs

        # Yield can peak twice, on the old fish and again on the young, or creep up to the limit.
        # So step down from the top, solve for each peak that is passed, and keep the highest.
        upper = self._flat(self._highest_sustainable_f).copy()
        best_yield = self._evaluate(_yield, upper, np.arange(upper.size))
        best = np.full(upper.size, np.nan)
        rows = np.flatnonzero(self._flat(self._viability == Outcome.EXISTS))
        was_falling = self._evaluate(yield_slope, upper[rows], rows) < 0
        while rows.size:
            lower = np.where(upper[rows] > _LOWEST_STEP, upper[rows] / _STEP_RATIO, 0)
            slope = self._evaluate(yield_slope, lower, rows)
            has_peak = was_falling & (slope >= 0)
            peaked = rows[has_peak]
            peak = self._roots(yield_slope, lower[has_peak], upper[peaked], peaked)
            peak_yield = self._evaluate(_yield, peak, peaked)
            is_higher = peak_yield > best_yield[peaked]
            best[peaked[is_higher]] = peak[is_higher]
            best_yield[peaked[is_higher]] = peak_yield[is_higher]
            upper[rows] = lower
            rows, was_falling = rows[lower > 0], (slope < 0)[lower > 0]
        fishing = best.reshape(self.shape)
        point = Point(fishing, _where(np.isnan(fishing), Outcome.NO_INTERIOR_MAXIMUM))
        return point.unless(self._viability)

    def fraction_of_bmsy(self, fraction: float) -> Point:
        """Above F_MSY, where total biomass is `fraction` of its value at MSY."""

        def biomass(fishing: Array, schedules: Schedules, curve: Curve) -> Array:
            per_recruit, eggs = biomass_and_eggs(schedules, fishing)
            return per_recruit * curve.equilibrium_recruits(eggs)

        target = self._flat(fraction * biomass(self.msy.fishing, self._schedules, self._curve))
        point = self._solve(
            lambda fishing, schedules, curve, rows: (
                biomass(fishing, schedules, curve) / target[rows] - 1
            ),
            self.msy.fishing,
            self._highest_sustainable_f,
        )
        return point.unless(self.msy.outcome)

    def fraction_of_capacity(self, fraction: float) -> Point:
        if not isinstance(self._curve, CurveWithCapacity):
            return self.unfished().unless(self._everywhere(Outcome.NO_CAPACITY))
        return self._at_recruits(fraction * self._curve.capacity)

    def fraction_of_unfished_recruits(self, fraction: float) -> Point:
        return self._at_recruits(fraction * self._unfished_recruits)

    def collapse_within(self, start: Population, years: int, fish_left: float) -> Point:
        """The F that takes `start` down to `fish_left` in so many years. Not an equilibrium."""
        numbers, coming = self._flat(start.numbers, 1), self._flat(start.coming_recruits, 1)

        def log_excess(fishing: Array, schedules: Schedules, curve: Curve, rows: Rows) -> Array:
            survival = np.exp(-schedules.mortality(fishing))
            population = Population(numbers[rows], coming[rows])
            run = project(population, survival, schedules.eggs_per_fish, curve)
            total = next(islice(run, years, None)).sum(axis=-1)
            # A curve without a capacity can overflow; only the sign matters there.
            return np.log(np.nan_to_num(total, nan=np.inf).clip(1e-300, 1e300) / fish_left)

        dying_out = self._viability == Outcome.CANNOT_REPLACE_ITSELF
        point = self._solve(log_excess, 0.0, HIGHEST_F)
        return point.unless(_where(dying_out, Outcome.CANNOT_REPLACE_ITSELF))

    def lifetime_reproductive_rate(self) -> Array:
        """Recruits from one recruit's eggs, unfished and without density dependence."""
        if not isinstance(self._curve, CurveWithCapacity):
            return np.full(self.shape, np.nan)
        return self._curve.alpha * self._unfished_eggs

    def state(self, point: Point) -> tuple[dict[str, Array], Outcomes]:
        """The stock and its catch at a point, in the units of the schedules."""
        per_recruit = totals_per_recruit(self._schedules, point.fishing)
        recruits = self._curve.equilibrium_recruits(per_recruit["eggs"])
        ratios = {
            "eggs_per_spawner": ("eggs", "spawner_number"),
            "eggs_per_kg": ("eggs", "spawner_biomass"),
            "mean_age": ("spawner_years", "spawner_number"),
            "mean_weight": ("spawner_biomass", "spawner_number"),
            "exploitation_rate": ("catch_number", "total_number"),
        }
        with np.errstate(over="ignore"):
            totals = {name: recruits * each for name, each in per_recruit.items()}
        state = {"F": point.fishing} | totals
        for name, (above, below) in ratios.items():
            state[name] = np.where(recruits > 0, per_recruit[above] / per_recruit[below], np.nan)
        del state["spawner_years"]

        outcome = np.select(
            [point.outcome != 0, self._viability != 0, recruits == 0],
            [point.outcome, self._viability, np.int8(Outcome.COLLAPSED)],
        )
        return state, outcome.astype(np.int8)

    @cached_property
    def _unfished_eggs(self) -> Array:
        return eggs_per_recruit(self._schedules, np.zeros(self.shape))

    @cached_property
    def _unfished_recruits(self) -> Array:
        return self._curve.equilibrium_recruits(self._unfished_eggs)

    @cached_property
    def _viability(self) -> Outcomes:
        recruits = self._unfished_recruits
        return _where(np.isnan(recruits), Outcome.NO_STABLE_EQUILIBRIUM) + _where(
            recruits == 0, Outcome.CANNOT_REPLACE_ITSELF
        )

    @property
    def _highest_sustainable_f(self) -> Array:
        return np.fmin(self.crash.fishing, HIGHEST_F)

    def _at_recruits(self, recruits: Array) -> Point:
        with np.errstate(all="ignore"):  # draws that are not viable, removed below
            target = self._curve.eggs_for(recruits) / recruits
        return self._at_eggs_per_recruit(target).unless(self._viability)

    def _at_eggs_per_recruit(self, target: Array, *, plus_group: bool = True) -> Point:
        flat_target = self._flat(target)

        def log_excess(fishing: Array, schedules: Schedules, _: Curve, rows: Rows) -> Array:
            eggs = eggs_per_recruit(schedules, fishing, plus_group=plus_group)
            return np.log(np.maximum(eggs / flat_target[rows], 1e-300))

        return self._solve(log_excess, 0.0, HIGHEST_F)

    def _solve(self, residual: Residual, lower: Array | float, upper: Array | float) -> Point:
        """Where `residual` falls through zero. An end of the range is never returned."""
        evaluate = partial(self._evaluate, residual)
        low, high = self._flat(lower), self._flat(upper)
        rows = np.arange(low.size)
        fishing = np.full(low.size, np.nan)
        starts_above = evaluate(low, rows) > 0
        rows = rows[starts_above & (evaluate(high, rows) < 0)]
        fishing[rows] = self._roots(residual, low[rows], high[rows], rows)
        reason = np.where(starts_above, Outcome.NOT_REACHED, Outcome.BELOW_WITHOUT_FISHING)
        outcome = np.where(np.isnan(fishing), reason, Outcome.EXISTS).astype(np.int8)
        return Point(fishing.reshape(self.shape), outcome.reshape(self.shape))

    def _roots(self, residual: Residual, low: Array, high: Array, rows: Rows) -> Array:
        if not rows.size:
            return low
        tolerances = {"xrtol": 1e-11, "xatol": 1e-14}
        evaluate = partial(self._evaluate, residual)
        root = find_root(evaluate, (low, high), args=(rows,), tolerances=tolerances)
        if not root.success.all():
            raise ArithmeticError("the search for F failed inside a valid bracket")
        return root.x

    def _evaluate(self, residual: Residual, fishing: Array, rows: Rows) -> Array:
        by_age = (values[rows] if values.ndim > 1 else values for values in self._flat_by_age)
        curve = type(self._curve)(*(values[rows] for values in self._flat_parameters))
        with np.errstate(all="ignore"):  # draws without a root are NaN or out of range
            return residual(fishing, Schedules(*by_age), curve, rows)

    def _flat(self, values: Array | float, own_axes: int = 0) -> Array:
        """One row for each draw and scenario, keeping the last `own_axes` axes."""
        own = np.shape(values)[np.ndim(values) - own_axes :]
        return np.broadcast_to(values, self.shape + own).reshape(int(np.prod(self.shape)), *own)

    def _everywhere(self, outcome: Outcome) -> Outcomes:
        return np.full(self.shape, outcome, dtype=np.int8)


def _yield(fishing: Array, schedules: Schedules, curve: Curve, _: Rows) -> Array:
    slopes = slopes_per_recruit(schedules, fishing)
    return slopes.catch * curve.equilibrium_recruits(slopes.eggs)


def _where(condition: NDArray[np.bool_], outcome: Outcome) -> Outcomes:
    return np.where(condition, outcome, Outcome.EXISTS).astype(np.int8)
