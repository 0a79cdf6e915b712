"""PyTensor's functions of single numbers, as steps."""

import ctypes
import math
from collections.abc import Callable
from functools import cache, partial, reduce
from operator import mul
from typing import Any

from stripedbass_bayes.inference.accelerator import loop
from stripedbass_bayes.inference.accelerator.steps import (
    CannotTape,
    Number,
    Step,
    absolute,
    all_of,
    any_of,
    apply,
    at_least,
    divide,
    equal,
    exp,
    greater,
    log,
    log1mexp,
    log1p,
    maximum,
    power,
    softplus,
    switch,
    total,
)

_ROOT_PI = math.sqrt(math.pi)
_DIFFERENCE = 1e-5  # relative to the argument; the slope is then good to about nine digits

sqrt, expm1, floor = (partial(apply, kind) for kind in (loop.SQRT, loop.EXPM1, loop.FLOOR))
log_gamma, arctan2 = partial(apply, loop.LOG_GAMMA), partial(apply, loop.ARCTAN2)


@cache
def _scipy_address(name: str, arguments: int) -> int:
    """Of the form that takes real numbers."""
    from scipy.special import cython_special

    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = f"double ({'double, ' * arguments}int __pyx_skip_dispatch)".encode()
    for key, capsule in cython_special.__pyx_capi__.items():
        if key.removeprefix("__pyx_fuse_").lstrip("_012") == name and name_of(capsule) == signature:
            return int(address_of(capsule, signature))
    raise CannotTape(f"this SciPy has no compiled {name}")


def _value_in_scipy(name: str, *numbers: Number) -> Number:
    return apply(loop.SCIPY, *numbers, details=_scipy_address(name, len(numbers)))


def _in_scipy(name: str, last_slope: Callable[..., Number] | None = None) -> Callable[..., Number]:
    """`last_slope` takes the value and the arguments, and gives the slope in the last of them.

    Any other slope is a central difference. That could slow a sampler, but never biases it.
    """

    def difference(numbers: tuple[Number, ...], place: int) -> Number:
        x = numbers[place]
        step = _DIFFERENCE * switch(equal(x, 0.0), 1.0, x)
        above, below = (
            _value_in_scipy(name, *numbers[:place], moved, *numbers[place + 1 :])
            for moved in (x + step, x - step)
        )
        return divide(above - below, 2.0 * step)

    def function(*numbers: Number) -> Number:
        result = value = _value_in_scipy(name, *numbers)
        for place, x in enumerate(numbers):
            if isinstance(x, Step):
                if last_slope is not None and place == len(numbers) - 1:
                    slope = last_slope(value, *numbers)
                else:
                    slope = difference(numbers, place)
                result = apply(loop.SLOPE, result, x, slope)
        return result

    return function


def _times_log(factor: Number, logarithm: Number) -> Number:
    return switch(equal(factor, 0.0), 0.0, factor * logarithm)


def _gamma_density(_: Number, shape: Number, x: Number) -> Number:
    return exp(_times_log(shape - 1.0, log(x)) - x - log_gamma(shape))


def _beta_density(_: Number, a: Number, b: Number, x: Number) -> Number:
    log_beta = log_gamma(a) + log_gamma(b) - log_gamma(a + b)
    return exp(_times_log(a - 1.0, log(x)) + _times_log(b - 1.0, log1p(-x)) - log_beta)


_erfcx = _in_scipy("erfcx", lambda value, x: 2.0 * x * value - 2 / _ROOT_PI)


def _log(x: Number) -> Number:
    """Far in a normal's tail, erfc itself underflows."""
    if not (isinstance(x, Step) and x.kind == loop.ERFC):
        return log(x)
    (z,) = x.arguments
    return switch(greater(z, 20.0), log(_erfcx(z)) - z * z, log(x))


def _tanh(x: Number) -> Number:
    side = switch(at_least(x, 0.0), 1.0, -1.0)
    less_one = expm1(-2.0 * side * x)
    return side * divide(-less_one, less_one + 2.0)


def _arcsinh(x: Number) -> Number:
    side = switch(at_least(x, 0.0), 1.0, -1.0)
    return side * log1p(side * x + divide(x * x, 1.0 + sqrt(1.0 + x * x)))


def _truncated(x: Number) -> Number:
    return switch(at_least(x, 0.0), floor(x), -floor(-x))


def _rounded_to_even(x: Number) -> Number:
    nearest = floor(x + 0.5)
    return switch(equal(nearest - x, 0.5), 2.0 * floor(0.5 * nearest), nearest)


def minimum(x: Number, y: Number) -> Number:
    return -maximum(-x, -y)


def _of_any_count(function: Callable[[Number, Number], Number]) -> Callable[..., Number]:
    return lambda *numbers: reduce(function, numbers)


# By the names of PyTensor's classes.
_FUNCTIONS: dict[str, Callable[..., Number]] = {
    "Identity": lambda x: x,
    "Second": lambda _, y: y,
    "Add": lambda *numbers: total(numbers),
    "Sub": lambda x, y: x - y,
    "Neg": lambda x: -x,
    "Mul": _of_any_count(mul),
    "TrueDiv": divide,
    "Reciprocal": lambda x: divide(1.0, x),
    "Sqr": lambda x: x * x,
    "Sqrt": sqrt,
    "Pow": power,
    "Abs": absolute,
    "Sign": lambda x: greater(x, 0.0) - greater(0.0, x),
    "Maximum": _of_any_count(maximum),
    "Minimum": _of_any_count(minimum),
    "Clip": lambda x, low, high: switch(greater(low, x), low, switch(greater(x, high), high, x)),
    "Switch": switch,
    "GT": greater,
    "GE": at_least,
    "LT": lambda x, y: greater(y, x),
    "LE": lambda x, y: at_least(y, x),
    "EQ": equal,
    "NEQ": lambda x, y: 1.0 - equal(x, y),
    "IsNan": lambda x: 1.0 - equal(x, x),
    "IsInf": lambda x: equal(x, math.inf) + equal(x, -math.inf),
    "Floor": floor,
    "Ceil": lambda x: -floor(-x),
    "Trunc": _truncated,
    "RoundHalfToEven": _rounded_to_even,
    "IntDiv": lambda x, y: floor(apply(loop.DIVIDE, x, y)),
    "Mod": lambda x, y: x - y * floor(apply(loop.DIVIDE, x, y)),
    "Exp": exp,
    "Exp2": lambda x: exp(math.log(2) * x),
    "Expm1": expm1,
    "Log": _log,
    "Log2": lambda x: divide(log(x), math.log(2)),
    "Log10": lambda x: divide(log(x), math.log(10)),
    "Log1p": log1p,
    "Log1mexp": log1mexp,
    "Sigmoid": partial(apply, loop.SIGMOID),
    "Softplus": softplus,
    "XlogX": lambda x: _times_log(x, log(x)),
    "XlogY0": lambda x, y: _times_log(x, log(y)),
    "Sin": partial(apply, loop.SIN),
    "Cos": partial(apply, loop.COS),
    "Tan": lambda x: divide(apply(loop.SIN, x), apply(loop.COS, x)),
    "ArcSin": lambda x: arctan2(x, sqrt((1.0 - x) * (1.0 + x))),
    "ArcCos": lambda x: arctan2(sqrt((1.0 - x) * (1.0 + x)), x),
    "ArcTan": lambda x: arctan2(x, 1.0),
    "ArcTan2": arctan2,
    "Sinh": lambda x: 0.5 * (expm1(x) - expm1(-x)),
    "Cosh": lambda x: 0.5 * (exp(x) + exp(-x)),
    "Tanh": _tanh,
    "ArcSinh": _arcsinh,
    "ArcCosh": lambda x: log(x + sqrt(x - 1.0) * sqrt(x + 1.0)),
    "ArcTanh": lambda x: 0.5 * (log1p(x) - log1p(-x)),
    "GammaLn": log_gamma,
    "Erf": partial(apply, loop.ERF),
    "Erfc": partial(apply, loop.ERFC),
    "Erfcx": _erfcx,
    "Erfinv": _in_scipy("erfinv", lambda value, _: _ROOT_PI / 2 * exp(value * value)),
    "Erfcinv": _in_scipy("erfcinv", lambda value, _: -_ROOT_PI / 2 * exp(value * value)),
    "Gamma": _in_scipy("gamma", lambda value, x: value * _value_in_scipy("psi", x)),
    "Psi": _in_scipy("psi"),
    "GammaInc": _in_scipy("gammainc", _gamma_density),
    "GammaIncC": _in_scipy("gammaincc", lambda *numbers: -_gamma_density(*numbers)),
    "BetaInc": _in_scipy("betainc", _beta_density),
    "I0": _in_scipy("i0", lambda _, x: _value_in_scipy("i1", x)),
    "I1": _in_scipy("i1"),
    "I0e": _in_scipy("i0e"),
    "I1e": _in_scipy("i1e"),
    "Iv": _in_scipy("iv"),
    "Ive": _in_scipy("ive"),
    "Kve": _in_scipy("kve"),
    "Owens_t": _in_scipy("owens_t"),
}
# Of truth values. PyTensor also adds and multiplies them as such.
_LOGIC: dict[str, Callable[..., Number]] = {
    "AND": _of_any_count(lambda x, y: all_of([x, y])),
    "OR": _of_any_count(lambda x, y: any_of([x, y])),
    "XOR": lambda x, y: 1.0 - equal(x, y),
    "Invert": lambda x: 1.0 - x,
    "Add": _of_any_count(lambda x, y: any_of([x, y])),
}


def is_true(x: Number) -> Number:
    return 1.0 - equal(x, 0.0)


def function_of(scalar_op: Any, given: str, made: str) -> Callable[..., Number]:
    """`given` and `made` are the dtypes of its first argument and of its result."""
    name = type(scalar_op).__name__
    if name == "Cast":
        is_exact = made.startswith("float") or given == "bool"
        return _FUNCTIONS["Identity"] if is_exact else is_true if made == "bool" else _truncated
    if made == "bool" and name in _LOGIC:
        return _LOGIC[name]
    if name not in _FUNCTIONS:
        raise CannotTape(f"it does not know the operation {name}")
    return _FUNCTIONS[name]
