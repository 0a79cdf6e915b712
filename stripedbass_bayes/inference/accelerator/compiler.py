"""From a program to the two C functions that nutpie calls.

The shear and the data come in one buffer, laid out by `density.py`.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numba
import numpy as np
from numba import carray, types

from stripedbass_bayes.inference.accelerator.program import Program
from stripedbass_bayes.inference.accelerator.shear_kernels import append, pull_back, unshear

_DOUBLES = types.CPointer(types.float64)
_LOGP = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_EXPAND = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)

_LONGEST_TUPLE = 25  # Python builds one of over 30 items in a way that Numba cannot read

# Numba cannot loop over arguments of mixed types, so the call is written out. Only positions go
# into this source, never anything from a user's file. Above zero, nutpie sees a divergence.
# Each further step inside `try` would add greatly to the time that compiling takes.
_LOGP_SOURCE = """
def logp(size, sheared, gradient, logp, buffer):
    length = carray(buffer, 1, int64)[0]
    reals, words = carray(buffer, length, float64), carray(buffer, length, int64)
    places, shear, scales = {shear}
    point, slopes = unshear(carray(sheared, size), places, shear, scales)
    arguments = {arguments}
    try:
        results = function(*arguments)
    except Exception:
        return 1
    by_point, filled = empty(size), 0
    {gathering}
    log_jacobian = pull_back(carray(gradient, size), by_point, places, shear, slopes)
    logp[0] = total = results[0][()] + log_jacobian
    for index in range(size):
        total += gradient[index]
    return 0 if isfinite(total) else 4
"""


def source_of(program: Program) -> str:
    words = count(1)
    pieces = [_view("point", len(shape), words) for shape in program.pieces]
    shear = [_view("words", 1, words), _view("reals", 2, words), _view("reals", 2, words)]
    weight = _view("reals", 0, words)
    data = [
        _view("words" if each.dtype.kind == "i" else "reals", each.ndim, words)
        for each in program.data
    ]
    gathering = [f"filled = append(by_point, filled, results[{i + 1}])" for i in range(len(pieces))]
    views = [weight, *pieces, *data]
    tuples = [views[at : at + _LONGEST_TUPLE] for at in range(0, len(views), _LONGEST_TUPLE)]
    return _LOGP_SOURCE.format(
        shear=", ".join(shear),
        arguments=" + ".join(f"({', '.join(each)},)" for each in tuples),
        gathering="; ".join(gathering),
    )


def _view(vector: str, ndim: int, words: Iterator[int]) -> str:
    """The header has an array's start, its end and its shape."""
    start, end, *shape = (f"words[{next(words)}]" for _ in range(2 + ndim))
    flat = f"{vector}[{start}:{end}]"
    return flat if ndim == 1 else f"{flat}.reshape(({', '.join(shape)}))"


def compile_program(program: Program) -> list[Any]:
    scope = {
        "carray": carray,
        "int64": np.int64,
        "float64": np.float64,
        "empty": np.empty,
        "isfinite": math.isfinite,
        "unshear": unshear,
        "append": append,
        "pull_back": pull_back,
        "function": program.make_function(),
    }
    exec(source_of(program), scope)
    return [numba.cfunc(_LOGP)(scope["logp"]), numba.cfunc(_EXPAND)(_copy)]


def _copy(size: Any, _: Any, sheared: Any, out: Any, __: Any) -> int:
    """nutpie records its own coordinates; the parameters are recovered from them afterwards."""
    for index in range(size):
        out[index] = sheared[index]
    return 0
