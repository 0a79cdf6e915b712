"""A harvest rule, the numbers that it acts on, and its advice on what has been observed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.advice.control_rules import RULES
from stripedbass_bayes.advice.request import FleetChange
from stripedbass_bayes.advice.zones import Choice
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.record import Stock

TARGETS = ("F", "quota", "quota_share")


@dataclass(frozen=True)
class Observed:
    """All that a rule knows when it sets a year's fishing. Rows are replicates."""

    year: int
    count_years: NDArray[np.int64]
    counts: Array  # a column for each of `count_years`, real ones first
    catches: Array  # a column for each year that the rule has run, in the unit of a quota
    last_advice: Array  # NaN in the first year
    estimate: Array  # the mean of the latest counts, or a refit's estimate
    limit: Array
    upper: Array
    F_msy: Array


@dataclass(frozen=True)
class Aims:
    """A rule's numbers as they are written. A name stands for a reference point's median."""

    kind: str  # one of the `TARGETS`
    target: Choice
    limit: Choice
    upper: Choice
    scenario: Scenario  # its own size limits


@dataclass(frozen=True)
class Advice:
    is_quota: bool  # or else an F
    amount: Array


@dataclass(frozen=True)
class Rule:
    name: str
    place: str  # how a message refers to it
    aims: Aims
    shape: str | None = None  # "ramp", or a part of the leaf
    function: Callable[[Observed], Any] | None = None  # in place of a target and a shape
    multiplier: float = 1.0
    average_years: int = 1
    lag: int = 1
    max_change: float | None = None
    count_every: int = 1
    years_without_count: tuple[int, ...] = ()
    refit_every: int | None = None
    refit_model: ModelFile | None = None  # if it is not the first fit's
    fleet: str | None = None  # the one that it acts on, if it does not replace all fishing
    fleet_change: FleetChange = field(default_factory=FleetChange)  # to that fleet's gear

    @property
    def never_fishes(self) -> bool:
        return self.function is None and (self.aims.target == 0 or self.multiplier == 0)

    @property
    def has_ends(self) -> bool:
        """Whether it needs a limit and an upper reference."""
        return self.shape is not None

    @property
    def looks_at_counts(self) -> bool:
        return bool(
            self.shape or self.function or self.refit_every or self.aims.kind == "quota_share"
        )

    @property
    def tuned_key(self) -> str:
        """The key of a rules file that sets how hard it fishes."""
        return "multiplier" if isinstance(self.aims.target, str) else self.aims.kind

    @property
    def strength(self) -> float:
        """The value of that key."""
        return self.multiplier if isinstance(self.aims.target, str) else self.aims.target

    def with_strength(self, value: float) -> "Rule":
        if isinstance(self.aims.target, str):
            return replace(self, multiplier=value)
        return replace(self, aims=replace(self.aims, target=value))

    def has_count_in(self, year: int, last_real_count: int) -> bool:
        is_due = (year - last_real_count) % self.count_every == 0
        return is_due and year not in self.years_without_count

    def by_formula(self, estimate: Array, limit: Array, upper: Array, target: Array) -> Advice:
        amount = self.multiplier * target
        if self.aims.kind == "quota_share":
            amount = amount * estimate
        if self.shape is not None:
            amount = amount * RULES[self.shape](estimate, limit, upper)
        return Advice(self.aims.kind != "F", amount)

    def by_function(self, observed: Observed) -> Advice:
        assert self.function is not None
        returned, size = self.function(observed), len(observed.counts)
        wanted = (
            'Return {"F": ...} or {"quota": ...}, with a number of 0 or more, or one for each row '
            "of the counts."
        )
        place = f"{self.place}, in {observed.year}"
        if not isinstance(returned, Mapping):
            raise InputError(f"{place}: it returned a {type(returned).__name__}. {wanted}")
        if list(returned) not in (["F"], ["quota"]):
            keys = " and ".join(f"the key {key!r}" for key in returned) or "no key"
            raise InputError(f"{place}: it returned {keys}. {wanted}")
        ((kind, values),) = returned.items()
        try:
            if np.asarray(values).dtype.kind in "bUS":  # NumPy would take True or "0.1" as numbers
                raise TypeError
            amount = np.broadcast_to(np.asarray(values, float), size)
        except (TypeError, ValueError):
            raise InputError(f"{place}: its {kind} is not {size:,} numbers. {wanted}") from None
        if not (np.isfinite(amount) & (amount >= 0)).all():
            raise InputError(f"{place}: its {kind} is negative or missing. {wanted}")
        if kind == "F" and amount.max() > HIGHEST_F:
            raise InputError(
                f"{place}: its F reaches {amount.max():.3g}, over the limit of {HIGHEST_F:g}. If "
                'that is a catch, return it as "quota".'
            )
        return Advice(kind == "quota", self.multiplier * amount)

    def capped(self, advice: Advice, previous: Advice | None) -> Advice:
        """The cap holds back neither a closure nor the reopening after one."""
        if self.max_change is None or previous is None or previous.is_quota != advice.is_quota:
            return advice
        before, wanted = previous.amount, advice.amount
        held = np.clip(wanted, before * (1 - self.max_change), before * (1 + self.max_change))
        return replace(advice, amount=np.where((before > 0) & (wanted > 0), held, wanted))


@dataclass(frozen=True)
class Controls:
    """NaN where a point does not exist."""

    limit: float
    upper: float
    target: float

    def problem(self, *, has_ends: bool) -> str:
        """Why a rule cannot act on them; empty if it can."""
        for name in ("target", "limit", "upper") if has_ends else ("target",):
            if math.isnan(getattr(self, name)):
                return f"its {name} is a reference point that does not exist"
        if has_ends and self.limit >= self.upper:
            return f"its limit ({self.limit:,.0f}) is not below its upper ({self.upper:,.0f})"
        return ""


def controls_of(aims: Aims, stock: Stock) -> Controls:
    """From the median points. A rule's slot moves its target, but not the ends of its ramp."""

    def level(choice: Choice) -> float:
        if isinstance(choice, str):
            return stock.points[choice].estimate(stock.measure.abundance).median
        return choice

    return Controls(level(aims.limit), level(aims.upper), _target(aims, stock))


def _target(aims: Aims, stock: Stock) -> float:
    if not isinstance(aims.target, str):
        return aims.target
    point, measure = stock.with_slot(aims.scenario).points[aims.target], stock.measure
    if aims.kind == "F":
        return point.estimate("F").median
    catch = point.estimate("catch_number" if measure.quota_unit == "fish" else "yield").median
    if aims.kind == "quota":
        return catch
    abundance = point.estimate(measure.abundance).median
    return catch / abundance if abundance > 0 else math.nan
