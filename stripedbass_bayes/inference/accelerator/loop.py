"""The one loop that runs any tape: forwards for its values, and backwards for their gradient.

A tape's steps come in blocks of one kind. Step `i` puts its result in `values[i]`, and the first
slots hold the tape's inputs. `slopes[i]` is the derivative of the total in `values[i]`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from stripedbass_bayes.inference.machine_code import helper

(
    INPUT, CONSTANT, SUM, SCALE, MULTIPLY, DIVIDE, POWER, SWITCH,
    EXP, LOG, LOG1P, EXPM1, SQRT, SIGMOID, SOFTPLUS, LOG_GAMMA, ERF, ERFC, SIN, COS, ARCTAN2,
    GREATER, AT_LEAST, EQUAL, FLOOR,
    SCIPY,  # the value of one of SciPy's special functions
    SLOPE,  # its first argument, with the third as its derivative in the second
    CALL,  # a family's compiled operation
    RESULT,  # one of that operation's results, which has its slot already
) = range(29)  # fmt: skip

# A tape's header: the addresses of its arrays, and then its sizes.
BLOCKS, ARGUMENTS, NUMBERS, TERMS, WEIGHTS, ADDRESSES, OUTPUTS = range(7)
N_BLOCKS, N_INPUTS, N_OUTPUTS, N_SLOTS, N_WORKINGS = range(7, 12)
HEADER = 12

_ROOT_PI = math.sqrt(math.pi)
_DIGAMMA_SERIES = (691 / 32760, -1 / 132, 1 / 240, -1 / 252, 1 / 120, -1 / 12)  # in 1 / x**2


@intrinsic
def _at(_: Any, address: Any, kind: Any) -> Any:
    """The array of that kind of number at an address."""
    pointer = types.CPointer(kind.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(address, types.Integer):
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))
        return builder.bitcast(arguments[0], context.get_value_type(pointer))

    return pointer(address, kind), build


@intrinsic
def _from(_: Any, array: Any, start: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return array(array, types.int64), build


@intrinsic
def _call(_: Any, address: Any, returning: Any, given: Any) -> Any:
    """Calls the C function at an address with a tuple of arguments."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [builder.extract_value(arguments[2], place) for place in range(len(given))]
        result = context.get_value_type(returning.dtype)
        function = ir.FunctionType(result, [each.type for each in values])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), values)

    return returning.dtype(address, returning, given), build


@helper
def _digamma(x: float) -> float:
    total = 0.0
    if x < 0:  # the reflection formula
        total, x = -math.pi / math.tan(math.pi * x), 1 - x
    while x < 10:
        total, x = total - 1 / x, x + 1
    series = 0.0
    for coefficient in _DIGAMMA_SERIES:
        series = (series + coefficient) / (x * x)
    return total + math.log(x) - 0.5 / x + series


@helper
def _value_of(kind: int, x: float, y: float) -> float:
    """Of the steps that take longer than choosing among them does."""
    if kind == SQRT:
        return math.sqrt(x)
    if kind == SIGMOID:
        return 1 / (1 + math.exp(-x))
    if kind == SOFTPLUS:
        return (x if x > 0 else 0.0) + math.log1p(math.exp(-abs(x)))
    if kind == LOG1P:
        return math.log1p(x)
    if kind == LOG_GAMMA:
        return math.lgamma(x)
    if kind == POWER:
        return x**y
    if kind == EXPM1:
        return math.expm1(x)
    if kind == ERF:
        return math.erf(x)
    if kind == ERFC:
        return math.erfc(x)
    if kind == SIN:
        return math.sin(x)
    if kind == COS:
        return math.cos(x)
    if kind == ARCTAN2:
        return math.atan2(x, y)
    if kind == FLOOR:
        return np.floor(x)
    return x  # SLOPE


@helper
def _slopes_of(kind: int, x: float, y: float, value: float) -> tuple[float, float]:
    """In x and in y."""
    if kind == SQRT:
        return 0.5 / value, 0.0
    if kind == SIGMOID:
        return value * (1 - value), 0.0
    if kind == SOFTPLUS:
        return math.exp(x - value) if x < 40 else 1.0, 0.0
    if kind == LOG1P:
        return 1 / (1 + x), 0.0
    if kind == LOG_GAMMA:
        return _digamma(x), 0.0
    if kind == POWER:
        return y * x ** (y - 1), value * math.log(x) if x else 0.0
    if kind == EXPM1:
        return math.exp(x), 0.0
    if kind == ERF:
        return 2 / _ROOT_PI * math.exp(-x * x), 0.0
    if kind == ERFC:
        return -2 / _ROOT_PI * math.exp(-x * x), 0.0
    if kind == SIN:
        return math.cos(x), 0.0
    if kind == COS:
        return -math.sin(x), 0.0
    return y / (x * x + y * y), -x / (x * x + y * y)  # ARCTAN2


@helper
def _forward(tape: Any, values: Any, workings: Any) -> None:
    blocks, arguments = _at(tape[BLOCKS], np.uint32), _at(tape[ARGUMENTS], np.uint32)
    numbers, weights = _at(tape[NUMBERS], np.float64), _at(tape[WEIGHTS], np.float64)
    terms, addresses = _at(tape[TERMS], np.uint32), _at(tape[ADDRESSES], np.int64)
    for block in range(tape[N_BLOCKS]):
        kind, steps = blocks[4 * block], range(blocks[4 * block + 1], blocks[4 * block + 2])
        if kind == MULTIPLY:
            for i in steps:
                values[i] = values[arguments[3 * i]] * values[arguments[3 * i + 1]]
        elif kind == SUM:
            for i in steps:
                total = numbers[i]
                for j in range(arguments[3 * i], arguments[3 * i + 1]):
                    total += weights[j] * values[terms[2 * j]]
                for j in range(arguments[3 * i + 1], arguments[3 * i + 2]):
                    total += weights[j] * values[terms[2 * j]] * values[terms[2 * j + 1]]
                values[i] = total
        elif kind == SCALE:
            for i in steps:
                values[i] = numbers[i] + weights[arguments[3 * i + 1]] * values[arguments[3 * i]]
        elif kind == DIVIDE:
            for i in steps:
                values[i] = values[arguments[3 * i]] / values[arguments[3 * i + 1]]
        elif kind == LOG:
            for i in steps:
                values[i] = math.log(values[arguments[3 * i]])
        elif kind == EXP:
            for i in steps:
                values[i] = math.exp(values[arguments[3 * i]])
        elif kind == SWITCH:
            for i in steps:
                taken = 1 if values[arguments[3 * i]] else 2
                values[i] = values[arguments[3 * i + taken]]
        elif GREATER <= kind <= EQUAL:
            for i in steps:
                x, y = values[arguments[3 * i]], values[arguments[3 * i + 1]]
                values[i] = x > y if kind == GREATER else x >= y if kind == AT_LEAST else x == y
        elif kind == CONSTANT:
            for i in steps:
                values[i] = numbers[i]
        elif kind == SCIPY:
            for i in steps:
                address, count = addresses[int(numbers[i])], addresses[int(numbers[i]) + 1]
                x, y = values[arguments[3 * i]], values[arguments[3 * i + 1]]
                if count == 1:
                    values[i] = _call(address, np.float64, (x, 0))
                elif count == 2:
                    values[i] = _call(address, np.float64, (x, y, 0))
                else:
                    z = values[arguments[3 * i + 2]]
                    values[i] = _call(address, np.float64, (x, y, z, 0))
        elif kind == CALL:
            for i in steps:
                first, given = arguments[3 * i], _from(values, arguments[3 * i + 2])
                count, own = arguments[3 * i + 1] - first, _from(addresses, int(numbers[i]))
                for j in range(count):
                    given[j] = values[terms[2 * (first + j)]]
                _call(own[0], np.int64, (0, given, given, _from(workings, own[2]), own[1]))
        else:
            for i in steps:
                x, y = values[arguments[3 * i]], values[arguments[3 * i + 1]]
                values[i] = _value_of(kind, x, y)


@helper
def _backward(tape: Any, values: Any, workings: Any, slopes: Any) -> None:
    """A step with a slope of 0 passes nothing on, so a branch not taken may hold NaN."""
    blocks, arguments = _at(tape[BLOCKS], np.uint32), _at(tape[ARGUMENTS], np.uint32)
    numbers, weights = _at(tape[NUMBERS], np.float64), _at(tape[WEIGHTS], np.float64)
    terms, addresses = _at(tape[TERMS], np.uint32), _at(tape[ADDRESSES], np.int64)
    for block in range(tape[N_BLOCKS] - 1, -1, -1):
        kind, steps = blocks[4 * block], range(blocks[4 * block + 1], blocks[4 * block + 2])
        if not blocks[4 * block + 3]:  # only conditions depend on it
            continue
        if kind == MULTIPLY:
            for i in steps:
                slope = slopes[i]
                if slope:
                    a, b = arguments[3 * i], arguments[3 * i + 1]
                    slopes[a] += slope * values[b]
                    slopes[b] += slope * values[a]
        elif kind == SUM:
            for i in steps:
                slope = slopes[i]
                if slope:
                    for j in range(arguments[3 * i], arguments[3 * i + 1]):
                        slopes[terms[2 * j]] += slope * weights[j]
                    for j in range(arguments[3 * i + 1], arguments[3 * i + 2]):
                        a, b = terms[2 * j], terms[2 * j + 1]
                        slopes[a] += slope * weights[j] * values[b]
                        slopes[b] += slope * weights[j] * values[a]
        elif kind == SCALE:
            for i in steps:
                slopes[arguments[3 * i]] += slopes[i] * weights[arguments[3 * i + 1]]
        elif kind == DIVIDE:
            for i in steps:
                if slopes[i]:
                    slope = slopes[i] / values[arguments[3 * i + 1]]
                    slopes[arguments[3 * i]] += slope
                    slopes[arguments[3 * i + 1]] -= slope * values[i]
        elif kind == LOG:
            for i in steps:
                if slopes[i]:
                    slopes[arguments[3 * i]] += slopes[i] / values[arguments[3 * i]]
        elif kind == EXP:
            for i in steps:
                if slopes[i]:
                    slopes[arguments[3 * i]] += slopes[i] * values[i]
        elif kind == SWITCH:
            for i in steps:
                taken = 1 if values[arguments[3 * i]] else 2
                slopes[arguments[3 * i + taken]] += slopes[i]
        elif kind == SLOPE:
            for i in steps:
                slope = slopes[i]
                if slope:
                    slopes[arguments[3 * i]] += slope
                    slopes[arguments[3 * i + 1]] += slope * values[arguments[3 * i + 2]]
        elif kind == CALL:
            for i in steps:
                first, start = arguments[3 * i], arguments[3 * i + 2]
                count, own = arguments[3 * i + 1] - first, _from(addresses, int(numbers[i]))
                given, by_given = _from(values, start), _from(slopes, start)
                _call(own[0], np.int64, (1, given, by_given, _from(workings, own[2]), own[1]))
                for j in range(count):
                    slopes[terms[2 * (first + j)]] += by_given[j]
        else:
            for i in steps:
                slope = slopes[i]
                if slope:
                    a, b = arguments[3 * i], arguments[3 * i + 1]
                    by_a, by_b = _slopes_of(kind, values[a], values[b], values[i])
                    slopes[a] += slope * by_a
                    slopes[b] += slope * by_b


@helper
def _outputs_of_rows(tape: Any, rows: int, given: Any, results: Any, memory: Any) -> None:
    outputs, n_inputs, n_outputs = _at(tape[OUTPUTS], np.uint32), tape[N_INPUTS], tape[N_OUTPUTS]
    for row in range(rows):
        for i in range(n_inputs):
            memory[i] = given[row * n_inputs + i]
        _forward(tape, memory, _from(memory, tape[N_SLOTS]))
        for i in range(n_outputs):
            results[row * n_outputs + i] = memory[outputs[i]]


@helper
def _total_and_gradient(tapes: Any, count: int, point: Any, gradient: Any, memory: Any) -> float:
    """Each tape's last output is added to the total. Its others are the inputs of the next."""
    total, values = 0.0, memory
    for i in range(tapes[N_INPUTS]):
        values[i] = point[i]
    for place in range(count):
        tape = _from(tapes, place * HEADER)
        outputs, last = _at(tape[OUTPUTS], np.uint32), tape[N_OUTPUTS] - 1
        _forward(tape, values, _from(values, 2 * tape[N_SLOTS]))
        following = _from(values, 2 * tape[N_SLOTS] + tape[N_WORKINGS])
        for i in range(last):
            following[i] = values[outputs[i]]
        total, values = total + values[outputs[last]], following

    slopes = values
    for place in range(count - 1, -1, -1):
        tape, of_following = _from(tapes, place * HEADER), slopes
        outputs, last = _at(tape[OUTPUTS], np.uint32), tape[N_OUTPUTS] - 1
        values = _from(values, -2 * tape[N_SLOTS] - tape[N_WORKINGS])
        slopes = _from(values, tape[N_SLOTS])
        for i in range(tape[N_SLOTS]):
            slopes[i] = 0.0
        for i in range(last):
            slopes[outputs[i]] += of_following[i]
        slopes[outputs[last]] += 1.0
        _backward(tape, values, _from(slopes, tape[N_SLOTS]), slopes)
    for i in range(tapes[N_INPUTS]):
        gradient[i] = slopes[i]
    return total


def run(size: int, point: Any, gradient: Any, results: Any, data: Any) -> int:
    """As nutpie calls it. `data` has the number of tapes, the memory needed, and their headers.

    With 0 for that number, it gives the outputs of one tape for `size` rows of inputs instead.
    """
    words = _at(data, np.int64)
    count, tapes = words[0], _from(words, 2)
    own_memory = np.empty(words[1])  # the chains share `data`
    memory, status = _at(own_memory.ctypes.data, np.float64), 0
    if count == 0:
        _outputs_of_rows(tapes, np.int64(size), point, results, memory)
    else:
        results[0] = check = _total_and_gradient(tapes, count, point, gradient, memory)
        for i in range(size):
            check += gradient[i]
        status = 0 if math.isfinite(check) else 4  # nutpie takes it as a divergence
    _keep(own_memory)
    return status


@intrinsic
def _keep(_: Any, array: Any) -> Any:
    """Numba frees an array after its last use, and does not count that of its address."""
    return types.none(array), lambda context, *_: context.get_dummy_value()
