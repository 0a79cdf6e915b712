"""Arithmetic that is recorded, not done.

A `Step` stands for a number that depends on the inputs. Anything else is a plain float, and is
worked out at once. NumPy arrays may hold both, so indexing and reshaping leave no trace on a tape.
"""

import gc
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any, TypeGuard

import numpy as np
from scipy import special

from stripedbass_bayes.inference.accelerator import loop

MOST_STEPS = 1_000_000  # recording them takes about 300 MB

_OF_CONSTANTS: dict[int, Any] = {
    loop.DIVIDE: np.divide,
    loop.POWER: np.power,
    loop.EXP: np.exp,
    loop.LOG: np.log,
    loop.LOG1P: np.log1p,
    loop.EXPM1: np.expm1,
    loop.SQRT: np.sqrt,
    loop.SIGMOID: special.expit,
    loop.SOFTPLUS: lambda x: np.logaddexp(0, x),
    loop.LOG_GAMMA: special.gammaln,
    loop.ERF: special.erf,
    loop.ERFC: special.erfc,
    loop.SIN: np.sin,
    loop.COS: np.cos,
    loop.ARCTAN2: np.arctan2,
    loop.GREATER: np.greater,
    loop.AT_LEAST: np.greater_equal,
    loop.EQUAL: np.equal,
    loop.FLOOR: np.floor,
}


class CannotTape(Exception):
    """Its message names the cause."""


class Step:
    """A SUM's `details` are its constant and then a weight for each argument."""

    __slots__ = ("arguments", "details", "kind", "place", "recording")

    def __init__(self, recording: "Recording", kind: int, arguments: Any, details: Any) -> None:
        self.recording, self.kind = recording, kind
        self.arguments, self.details = arguments, details
        self.place = len(recording.steps)

    def __add__(self, other: "Number") -> "Number":
        return weighted_sum((self, other), (1.0, 1.0))

    def __sub__(self, other: "Number") -> "Number":
        return weighted_sum((self, other), (1.0, -1.0))

    def __rsub__(self, other: "Number") -> "Number":
        return weighted_sum((other, self), (1.0, -1.0))

    def __neg__(self) -> "Number":
        return weighted_sum((self,), (-1.0,))

    def __mul__(self, other: "Number") -> "Number":
        if not isinstance(other, Step) and math.isfinite(other):
            return weighted_sum((self,), (float(other),))
        return apply(loop.MULTIPLY, self, other)

    __radd__, __rmul__ = __add__, __mul__


Number = Step | float


class Recording:
    """Steps, each after those that it rests on. The same one is never made twice."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.inputs: list[Step] = []
        self._made: dict[tuple[Any, ...], Step] = {}
        self._terms = 0

    def step(self, kind: int, arguments: tuple[Step, ...], details: Any = None) -> Step:
        key = kind, arguments, details
        step = self._made.get(key)
        if step is None:
            step = self._made[key] = Step(self, kind, arguments, details)
            self.steps.append(step)
            self._terms += len(arguments)
        return step

    def as_step(self, number: Number) -> Step:
        if isinstance(number, Step):
            return number
        return self.step(loop.CONSTANT, (), (float(number), math.copysign(1, number)))

    def new_inputs(self, shape: int | tuple[int, ...]) -> np.ndarray:
        first, count = len(self.inputs), int(np.prod(shape))
        self.make_room(count)
        self.inputs += [self.step(loop.INPUT, (), first + place) for place in range(count)]
        return as_array(self.inputs[first:]).reshape(shape)

    def placeholders(self, shape: tuple[int, ...]) -> np.ndarray:
        """For numbers that `fill` will give later."""
        made = [self.step(loop.INPUT, (), object()) for _ in range(math.prod(shape))]
        return as_array(made).reshape(shape)

    def fill(self, placeholders: Mapping[Step, Number]) -> None:
        """It raises a CycleError if one of them would rest on itself."""
        for step, number in placeholders.items():
            step.kind, step.arguments, step.details = loop.SUM, (self.as_step(number),), (0.0, 1.0)
        order = TopologicalSorter({step: step.arguments for step in self.steps})
        self.steps = list(order.static_order())
        for place, step in enumerate(self.steps):
            step.place = place

    def make_room(self, steps: int, terms: int = 0) -> None:
        """Before they are made. Four terms of a sum take about as much memory as a step."""
        if len(self.steps) + steps > MOST_STEPS or self._terms + terms > 4 * MOST_STEPS:
            raise CannotTape(f"the model would take over {MOST_STEPS:,} steps")

    def forget(self) -> None:
        """Steps and their recording refer to each other, and would wait for garbage collection."""
        self.steps, self.inputs, self._made = [], [], {}


@contextmanager
def new_recording() -> Iterator[Recording]:
    """Without garbage collection, which would search its many steps again and again."""
    recording, was_collecting = Recording(), gc.isenabled()
    gc.disable()
    try:
        yield recording
    finally:
        recording.forget()
        if was_collecting:
            gc.enable()


def _is(number: Number, *kinds: int) -> TypeGuard[Step]:
    return isinstance(number, Step) and number.kind in kinds


def as_array(numbers: Sequence[Number]) -> np.ndarray:
    return np.fromiter(numbers, object, len(numbers))


def apply(kind: int, *numbers: Number, details: Any = None) -> Number:
    for each in numbers:
        if isinstance(each, Step):
            recording = each.recording
            return recording.step(kind, tuple(map(recording.as_step, numbers)), details)
    return float(_OF_CONSTANTS[kind](*numbers))


def weighted_sum(numbers: Iterable[Number], weights: Iterable[float]) -> Number:
    """A weight of 0 is kept, since 0 times an infinity is NaN."""
    constant, arguments, kept = 0.0, [], []
    for number, weight in zip(numbers, weights, strict=True):
        if not isinstance(number, Step):
            constant += weight * float(number)
            continue
        if number.kind == loop.SUM and len(number.arguments) == 1:
            constant += weight * number.details[0]
            number, weight = number.arguments[0], weight * number.details[1]
        arguments.append(number)
        kept.append(weight)
    if not arguments:
        return constant
    if kept == [1.0] and constant == 0:
        return arguments[0]
    return arguments[0].recording.step(loop.SUM, tuple(arguments), (constant, *kept))


def total(numbers: Sequence[Number]) -> Number:
    """If they all hang on one condition, as a density's terms do, it is asked only once."""
    switches = [each.arguments for each in numbers if _is(each, loop.SWITCH)]
    if len(switches) == len(numbers) > 1 and len({each[0] for each in switches}) == 1:
        (condition, *_), if_true, if_false = zip(*switches, strict=True)
        return switch(condition, total(if_true), total(if_false))
    return weighted_sum(numbers, [1.0] * len(numbers))


def dot(left: Iterable[Number], right: Iterable[Number]) -> Number:
    """As in a sparse matrix, a constant 0 leaves its partner out."""
    numbers: list[Number] = []
    weights = []
    for a, b in zip(left, right, strict=True):
        if isinstance(a, Step):
            a, b = b, a
        if isinstance(a, Step) or not math.isfinite(a):
            numbers.append(a * b)
            weights.append(1.0)
        elif a:
            numbers.append(b)
            weights.append(float(a))
    return weighted_sum(numbers, weights)


def divide(x: Number, y: Number) -> Number:
    if isinstance(x, Step) and not isinstance(y, Step) and abs(y) > 1e-300:
        return x * (1 / y)
    return apply(loop.DIVIDE, x, y)


def power(x: Number, y: Number) -> Number:
    if y == 0 or y == 1 or y == 2:
        return 1.0 if y == 0 else x if y == 1 else x * x
    return apply(loop.SQRT, x) if y == 0.5 else apply(loop.POWER, x, y)


def switch(condition: Number, if_true: Number, if_false: Number) -> Number:
    if not isinstance(condition, Step):
        return if_true if condition else if_false
    return if_true if if_true == if_false else apply(loop.SWITCH, condition, if_true, if_false)


def greater(x: Number, y: Number) -> Number:
    return apply(loop.GREATER, x, y)


def at_least(x: Number, y: Number) -> Number:
    """PyMC checks bounds that a transform already ensures. Only NaN could break those."""
    if y == 0 and _is(x, loop.EXP, loop.SIGMOID):
        return equal(x.arguments[0], x.arguments[0])
    if x == 1 and _is(y, loop.SIGMOID):
        return equal(y.arguments[0], y.arguments[0])
    return apply(loop.AT_LEAST, x, y)


def equal(x: Number, y: Number) -> Number:
    return apply(loop.EQUAL, x, y)


def all_of(conditions: Iterable[Number]) -> Number:
    """Each is 0 or 1."""
    distinct = list(dict.fromkeys(conditions))
    if 0 in distinct:
        return 0.0
    varying = [each for each in distinct if isinstance(each, Step)]
    return varying[0] if len(varying) == 1 else equal(total(varying), float(len(varying)))


def any_of(conditions: Iterable[Number]) -> Number:
    return 1 - all_of([1 - condition for condition in conditions])


def maximum(x: Number, y: Number) -> Number:
    """NaN if either is."""
    return switch(at_least(x, y), x, switch(equal(x, x), y, x))


def absolute(x: Number) -> Number:
    return x * (greater(x, 0.0) - greater(0.0, x))


def exp(x: Number) -> Number:
    return apply(loop.EXP, x)


def softplus(x: Number) -> Number:
    return apply(loop.SOFTPLUS, x)


def log1p(x: Number) -> Number:
    if _is(x, loop.EXP):
        return softplus(x.arguments[0])
    stable = _stable_log(x + 1.0)
    return apply(loop.LOG1P, x) if stable is None else stable


def log(x: Number) -> Number:
    stable = _stable_log(x)
    return apply(loop.LOG, x) if stable is None else stable


def log1mexp(x: Number) -> Number:
    """log(1 - exp(x))"""
    far, near = apply(loop.LOG1P, -exp(x)), apply(loop.LOG, -apply(loop.EXPM1, x))
    return switch(greater(-math.log(2), x), far, near)


def log_sum_exp(numbers: Sequence[Number]) -> Number:
    highest = numbers[0]
    for each in numbers[1:]:
        highest = switch(greater(each, highest), each, highest)
    shift = switch(greater(math.inf, absolute(highest)), highest, 0.0)
    return shift + apply(loop.LOG, total([exp(each - shift) for each in numbers]))


def _stable_log(x: Number) -> Number | None:
    """PyMC's densities count on PyTensor to rewrite these, which would underflow as they stand."""
    if not isinstance(x, Step):
        return None
    if x.kind == loop.EXP:
        return x.arguments[0]
    if x.kind == loop.SIGMOID:
        return -softplus(-x.arguments[0])
    if x.kind != loop.SUM:
        return None
    first, (constant, *weights) = x.arguments[0], x.details
    if x.details == (1, -1) and first.kind in (loop.SIGMOID, loop.EXP):
        (inner,) = first.arguments
        return log1mexp(inner) if first.kind == loop.EXP else -softplus(inner)
    if (
        constant < 0
        or min(weights) <= 0
        or any(argument.kind != loop.EXP for argument in x.arguments)
    ):
        return None
    logs = [each.arguments[0] + math.log(w) for each, w in zip(x.arguments, weights, strict=True)]
    if len(logs) == 1:
        return math.log(constant) + softplus(logs[0] - math.log(constant)) if constant else logs[0]
    return log_sum_exp([*logs, math.log(constant)] if constant else logs)
