"""From a PyMC model to machine code for its log-probability, gradient and parameters.

The result is the two C functions that nutpie calls. The data come in one buffer, laid out by
`density.py`, so the same code serves any data and priors.
"""

import math
from importlib import import_module
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numba import carray, types
from pytensor.graph import clone_replace, rewrite_graph

from stripedbass_bayes.inference.blueprint import PARAMETERS, Blueprint

_DOUBLES = types.CPointer(types.float64)
_LOGP = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_EXPAND = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)

# Numba cannot loop over arguments of mixed types, so the call is written out. Only positions go
# into this source, never anything from a user's file. Above zero, nutpie sees a divergence.
_LOGP_SOURCE = """
def logp(size, free, gradient, logp, buffer):
    length = carray(buffer, 1, int64)[0]
    reals, integers = carray(buffer, length, float64), carray(buffer, length, int64)
    try:
        value, slope, parameters = graph(carray(free, size), {data})
    except Exception:
        return 1
    logp[0] = total = value[()]
    for index in range(size):
        gradient[index] = slope[index]
        total += slope[index]
    for index in range(integers[2] - integers[1]):
        reals[integers[1] + index] = parameters[index]
    return 0 if isfinite(total) else 4
"""


def build_model(blueprint: Blueprint) -> pm.Model:
    builder = import_module(f"{__package__}.{blueprint.module}")
    return builder.build_model(blueprint.form, blueprint.data)


def compile_blueprint(blueprint: Blueprint) -> list[Any]:
    data = ", ".join(
        f"{'integers' if vector.dtype.kind == 'i' else 'reals'}[integers[{i}]:integers[{i + 1}]]"
        for i, vector in enumerate(blueprint.data.values(), start=2)
    )
    scope = {"carray": carray, "int64": np.int64, "float64": np.float64, "isfinite": math.isfinite}
    # The finished code has a cache of its own, with checksums. PyTensor's would only add time.
    # Nor does anything here need its C compiler.
    with pytensor.config.change_flags(numba__cache=False, cxx=""):
        scope["graph"] = _jitted_graph(blueprint)
        exec(_LOGP_SOURCE.format(data=data), scope)
        return [numba.cfunc(_LOGP)(scope["logp"]), numba.cfunc(_EXPAND)(_copy)]


def _jitted_graph(blueprint: Blueprint) -> Any:
    """From the free vector and the data to logp, its gradient and the parameters."""
    model = build_model(blueprint)
    (free,) = model.value_vars
    rewrites = ["canonicalize", "stabilize", "local_remove_check_parameter"]
    logp = rewrite_graph(model.logp(), include=rewrites)
    outputs = [logp, pt.grad(logp, free), *model.replace_rvs_by_values([model[PARAMETERS]])]
    data = {model[name]: model[name].type(name) for name in blueprint.data}
    mode = pytensor.compile.get_mode("NUMBA").including("local_remove_all_assert")
    function = pytensor.function(
        [free, *data.values()], clone_replace(outputs, data), mode=mode, on_unused_input="ignore"
    )
    return function.vm.jit_fn


def _copy(size: Any, _: Any, free: Any, out: Any, __: Any) -> int:
    """nutpie records the free vector alone; the parameters are recovered from it afterwards."""
    for index in range(size):
        out[index] = free[index]
    return 0
