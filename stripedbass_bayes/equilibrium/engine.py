"""Reference points of any stock, from schedules at age and a recruitment curve.

Each equilibrium is in closed form. Each F is the root of a smooth function, found for all
draws and scenarios at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.equilibrium.per_recruit import PerRecruit, Schedules, as_rows, take_rows
from stripedbass_bayes.equilibrium.roots import Problem, Rows, falling_roots
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F, Outcome, Outcomes
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Population, step
from stripedbass_bayes.population.recruitment import Curve, CurveWithCapacity

_STEP_RATIO = 2.0
_LOWEST_STEP = 0.04


Residual = Callable[[Array, PerRecruit, Curve, Rows], Array]


@dataclass(frozen=True)
class Point:
    """A fishing rate for each draw: NaN where there is none, with the reason in `outcome`."""

    fishing: Array
    outcome: Outcomes

    def unless(self, outcome: Outcomes) -> "Point":
        """This point, removed from the draws where something it rests on does not exist."""
        missing = (outcome := outcome.reshape(self.outcome.shape)) != 0
        return Point(
            np.where(missing, np.nan, self.fishing), np.where(missing, outcome, self.outcome)
        )


class Equilibrium:
    """The schedules' leading axes and the curve's parameters broadcast to one `shape`.

    Results have that shape. Inside, it is flattened to rows.
    """

    def __init__(self, schedules: Schedules, curve: Curve) -> None:
        self.shape = np.broadcast_shapes(
            *(values.shape[:-1] for values in schedules.by_age), *map(np.shape, curve.parameters)
        )
        full = replace(schedules, natural_mortality=np.atleast_2d(schedules.natural_mortality))
        leading = self.shape or (1,)
        self._recruit = PerRecruit(
            full.changed(lambda each: as_rows(each, leading) if each.ndim > 1 else each)
        )
        self._curve = type(curve)(*map(self._flat, curve.parameters))
        self._zeros = self._flat(0.0)

    def unfished(self) -> Point:
        return self.at(0.0)

    def at(self, fishing: float) -> Point:
        return Point(np.full(self.shape, float(fishing)), np.zeros(self.shape, dtype=np.int8))

    def spr_at(self, fishing: float, *, plus_group: bool = True) -> Array:
        """Eggs per recruit, as a share of their unfished value."""
        fished, unfished = (
            self._recruit.eggs(self._zeros + rate, plus_group=plus_group) for rate in (fishing, 0)
        )
        return (fished / unfished).reshape(self.shape)

    def spr(self, fraction: float, *, plus_group: bool = True) -> Point:
        """Where eggs per recruit are `fraction` of their unfished value."""
        unfished = self._recruit.eggs(self._zeros, plus_group=plus_group)
        return self._at_eggs_per_recruit(fraction * unfished, unfished, plus_group=plus_group)

    def as_hard_as(self, other: "Equilibrium") -> Point:
        """Where eggs per recruit are those of `other` without fishing."""
        return self._at_eggs_per_recruit(other._unfished_eggs, self._unfished_eggs)

    @cached_property
    def crash(self) -> Point:
        """Where equilibrium recruitment reaches zero."""
        if not isinstance(self._curve, CurveWithCapacity):
            return self._nowhere(Outcome.NO_SLOPE_AT_ORIGIN)
        point = self._at_eggs_per_recruit(1 / self._curve.alpha, self._unfished_eggs)
        return point.unless(self._viability)

    @cached_property
    def msy(self) -> Point:
        """Yield can peak twice, on old fish and again on young, or creep up to the limit of F.

        So each peak is solved for, and the highest kept if it beats the yield at that limit.
        """
        rows, low, high, at_low = self._bracket_peaks()
        peaks, _ = falling_roots(
            lambda open_rows: self._problem(_yield_slope)(self._all_or(rows[open_rows])),
            low, high, low, (low + high) / 2, at_low,
        )  # fmt: skip
        with np.errstate(all="ignore"):
            yields = self._problem(_yield)(self._all_or(rows))(peaks)
            best = self._problem(_yield)(slice(None))(self._highest_sustainable_f)
            is_candidate = yields > best[rows]
        np.maximum.at(best, rows[is_candidate], yields[is_candidate])
        is_best = is_candidate & (yields == best[rows])
        fishing = np.full(best.size, np.nan)
        fishing[rows[is_best]] = peaks[is_best]
        return self._point(fishing, Outcome.NO_INTERIOR_MAXIMUM).unless(self._viability)

    def fraction_of_first_slope(self, fraction: float) -> Point:
        """The lowest F at which yield per recruit rises at `fraction` of its first rate."""
        at_zero = self._recruit.slopes(self._zeros).catch_slope

        def excess(fishing: Array, recruit: PerRecruit, _: Curve, rows: Rows) -> Array:
            return recruit.slopes(fishing).catch_slope / at_zero[rows] - fraction

        high, excess_at = self._flat(HIGHEST_F), self._problem(excess)(slice(None))
        for rate in HIGHEST_F / _STEP_RATIO ** np.arange(1, 11):
            high = np.where(excess_at(self._flat(rate)) < 0, rate, high)
        return self._solve(excess, self._zeros, high, self._zeros, high, self._flat(1 - fraction))

    def fraction_of_bmsy(self, fraction: float) -> Point:
        """Above F_MSY, where total biomass is `fraction` of its value at MSY."""

        def biomass(fishing: Array, recruit: PerRecruit, curve: Curve) -> Array:
            per_recruit, eggs = recruit.biomass_and_eggs(fishing)
            return per_recruit * curve.equilibrium_recruits(eggs)

        def excess(fishing: Array, recruit: PerRecruit, curve: Curve, rows: Rows) -> Array:
            return biomass(fishing, recruit, curve) / at_msy[rows] - fraction

        low, high = self.msy.fishing.ravel(), self._highest_sustainable_f
        at_msy = biomass(low, self._recruit, self._curve)
        guess = low * (1 - np.log(fraction))  # biomass falls about e-fold as F doubles
        point = self._solve(excess, low, high, low, guess, self._flat(1 - fraction))
        return point.unless(self.msy.outcome)

    def fraction_of_capacity(self, fraction: float) -> Point:
        if not isinstance(self._curve, CurveWithCapacity):
            return self._nowhere(Outcome.NO_CAPACITY)
        return self._at_recruits(fraction * self._curve.capacity)

    def fraction_of_unfished_recruits(self, fraction: float) -> Point:
        return self._at_recruits(fraction * self._unfished_recruits)

    def fraction_of_unfished_spawners(self, fraction: float) -> Point:
        """Where the number of spawners is `fraction` of its value without fishing."""

        def spawners(fishing: Array, recruit: PerRecruit, curve: Curve) -> Array:
            per_recruit, eggs = recruit.spawners_and_eggs(fishing)
            return per_recruit * curve.equilibrium_recruits(eggs)

        def excess(fishing: Array, recruit: PerRecruit, curve: Curve, rows: Rows) -> Array:
            return spawners(fishing, recruit, curve) / unfished[rows] - fraction

        zeros, high = self._zeros, self._highest_sustainable_f
        unfished = spawners(zeros, self._recruit, self._curve)
        with np.errstate(divide="ignore"):  # a slot may hold no fish
            guess = np.fmin(-np.log(fraction) / self._egg_sensitivity, high / 2)
        point = self._solve(excess, zeros, high, zeros, guess, self._flat(1 - fraction))
        return point.unless(self._viability)

    def at_eggs(self, eggs: float) -> Point:
        """Where the stock lays so many eggs a year."""
        level = self._flat(eggs)
        target = level / self._curve.recruits(level)
        return self._at_eggs_per_recruit(target, self._unfished_eggs)

    def collapse_within(self, start: Population, years: int, fish_left: float) -> Point:
        """The F that takes `start` down to `fish_left` in so many years. Not an equilibrium."""
        leading = self.shape or (1,)
        numbers, coming = as_rows(start.numbers, leading), [*map(self._flat, start.coming_recruits)]

        def log_excess(fishing: Array, recruit: PerRecruit, curve: Curve, rows: Rows) -> Array:
            state = Population(take_rows(numbers, rows), tuple(each[rows] for each in coming))
            survival = recruit.schedules.survival_under(fishing)
            for _ in range(years):
                state = step(state, survival, recruit.eggs_per_fish, curve)
            total = state.numbers.sum(axis=-1)
            # A curve without a capacity can overflow; only the sign matters there.
            return np.log(np.nan_to_num(total, nan=np.inf).clip(1e-300, 1e300) / fish_left)

        near = np.nan_to_num(self.crash.fishing.ravel(), nan=0.7)
        point = self._solve(log_excess, self._zeros, self._flat(HIGHEST_F), 1.22 * near, 1.3 * near)
        dying_out = self._viability == Outcome.CANNOT_REPLACE_ITSELF
        return point.unless(_where(dying_out, Outcome.CANNOT_REPLACE_ITSELF))

    def lifetime_reproductive_rate(self) -> Array:
        """Recruits from one recruit's eggs, unfished and without density dependence."""
        if not isinstance(self._curve, CurveWithCapacity):
            return np.full(self.shape, np.nan)
        return (self._curve.alpha * self._unfished_eggs).reshape(self.shape)

    def state(self, point: Point) -> tuple[dict[str, Array], Outcomes]:
        """The stock and its catch at a point, in the units of the schedules."""
        fishing, outcome = self._flat(point.fishing), point.outcome.ravel()
        each = self._recruit.totals(fishing)
        recruits = self._curve.equilibrium_recruits(each["eggs"])
        ratios = {
            "eggs_per_spawner": ("eggs", "spawner_number"),
            "eggs_per_kg": ("eggs", "spawner_biomass"),
            "mean_age": ("spawner_years", "spawner_number"),
            "mean_weight": ("spawner_biomass", "spawner_number"),
            "exploitation_rate": ("catch_number", "total_number"),
        }
        with np.errstate(over="ignore"):
            state = {"F": fishing} | {name: recruits * values for name, values in each.items()}
        has_fish = np.where(recruits > 0, 1, np.nan)
        state |= {
            name: has_fish * each[above] / each[below] for name, (above, below) in ratios.items()
        }
        del state["spawner_years"]
        for reason in (self._viability, _where(recruits == 0, Outcome.COLLAPSED)):
            outcome = np.where(outcome != 0, outcome, reason)
        shaped = {name: values.reshape(self.shape) for name, values in state.items()}
        return shaped, outcome.reshape(self.shape)

    @cached_property
    def _unfished_eggs(self) -> Array:
        return self._recruit.eggs(self._zeros)

    @cached_property
    def _unfished_recruits(self) -> Array:
        return self._curve.equilibrium_recruits(self._unfished_eggs)

    @cached_property
    def _viability(self) -> Outcomes:
        recruits = self._unfished_recruits
        unstable = _where(np.isnan(recruits), Outcome.NO_STABLE_EQUILIBRIUM)
        return unstable + _where(recruits == 0, Outcome.CANNOT_REPLACE_ITSELF)

    @cached_property
    def _highest_sustainable_f(self) -> Array:
        return np.fmin(self.crash.fishing.ravel(), HIGHEST_F)

    @cached_property
    def _egg_sensitivity(self) -> Array:
        """How fast log eggs per recruit fall with the first fishing."""
        slopes = self._recruit.slopes(self._zeros)
        return -slopes.eggs_slope / slopes.eggs

    def _bracket_peaks(self) -> list[np.ndarray]:
        """Halving F from the top, the steps in which yield turns: row, low, high, slope at low."""
        slope_at, high = self._problem(_yield_slope)(slice(None)), self._highest_sustainable_f
        brackets: list[tuple[np.ndarray, ...]] = []
        with np.errstate(all="ignore"):
            was_falling = (slope_at(high) < 0) & (self._viability == Outcome.EXISTS)
            while high.any() or not brackets:
                low = np.where(high > _LOWEST_STEP, high / _STEP_RATIO, 0)
                slope = slope_at(low)
                rows = np.flatnonzero(was_falling & (slope > 0))
                brackets.append((rows, low[rows], high[rows], slope[rows]))
                high, was_falling = low, (slope <= 0) & (self._viability == Outcome.EXISTS)
        columns = [np.concatenate(column) for column in zip(*brackets, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return [column[order] for column in columns]

    def _at_recruits(self, recruits: Array) -> Point:
        with np.errstate(all="ignore"):  # draws that are not viable, removed below
            target = self._curve.eggs_for(recruits) / recruits
        return self._at_eggs_per_recruit(target, self._unfished_eggs).unless(self._viability)

    def _at_eggs_per_recruit(
        self, target: Array, unfished: Array, *, plus_group: bool = True
    ) -> Point:
        def log_excess(fishing: Array, recruit: PerRecruit, _: Curve, rows: Rows) -> Array:
            return np.log(recruit.eggs(fishing, plus_group=plus_group) / target[rows] + 1e-300)

        with np.errstate(all="ignore"):
            at_zero = np.log(unfished / target)
            guess = np.nan_to_num(at_zero * (1 + at_zero / 4) / self._egg_sensitivity)
        zeros = self._zeros
        return self._solve(log_excess, zeros, self._flat(HIGHEST_F), zeros, guess, at_zero)

    def _solve(self, residual: Residual, *search: Array) -> Point:
        """Where `residual` falls through zero. An end of the range is never returned."""
        fishing, was_above = falling_roots(self._problem(residual), *search)
        return self._point(
            fishing, np.where(was_above, Outcome.NOT_REACHED, Outcome.BELOW_WITHOUT_FISHING)
        )

    def _problem(self, residual: Residual) -> Problem:
        def on(rows: Rows) -> Callable[[Array], Array]:
            recruit, curve = self._recruit.take(rows), self._curve.take(rows)
            return lambda fishing: residual(fishing, recruit, curve, rows)

        return on

    def _all_or(self, rows: NDArray[np.intp]) -> Rows:
        """Spares a copy in the usual case of one peak a row."""
        return slice(None) if np.array_equal(rows, np.arange(self._zeros.size)) else rows

    def _point(self, fishing: Array, reason: Outcome | np.ndarray) -> Point:
        return Point(
            fishing.reshape(self.shape), _where(np.isnan(fishing), reason).reshape(self.shape)
        )

    def _nowhere(self, reason: Outcome) -> Point:
        return self._point(self._flat(np.nan), reason)

    def _flat(self, values: Array | float) -> Array:
        return np.broadcast_to(values, self.shape).ravel()


def _yield_slope(fishing: Array, recruit: PerRecruit, curve: Curve, _: Rows) -> Array:
    """d yield / dF times (1 - elasticity) / recruits: the same sign, without the poles."""
    slopes = recruit.slopes(fishing)
    elasticity = curve.elasticity(slopes.eggs)
    through_eggs = slopes.catch * slopes.eggs_slope / slopes.eggs
    return (1 - elasticity) * slopes.catch_slope + elasticity * through_eggs


def _yield(fishing: Array, recruit: PerRecruit, curve: Curve, _: Rows) -> Array:
    slopes = recruit.slopes(fishing)
    return slopes.catch * curve.equilibrium_recruits(slopes.eggs)


def _where(condition: NDArray[np.bool_], outcome: Outcome | np.ndarray) -> Outcomes:
    return np.where(condition, outcome, Outcome.EXISTS).astype(np.int8)
