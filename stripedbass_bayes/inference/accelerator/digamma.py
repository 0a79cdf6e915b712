"""The digamma function in Numba. PyTensor's calls SciPy, and code that does cannot be kept on disk.

It is in the gradient of any density with a gamma function of a parameter, such as the negative
binomial's.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op, graph_replace
from pytensor.graph.traversal import toposort
from pytensor.link.numba.dispatch.basic import numba_funcify
from pytensor.scalar.math import Psi

from stripedbass_bayes.inference.jit import helper, kernel
from stripedbass_bayes.population.age_structure import Array

_SERIES_FROM = 10.0  # where its first term left out is under 1e-15
_SERIES = (691 / 32760, -1 / 132, 1 / 240, -1 / 252, 1 / 120, -1 / 12)  # in 1/x², highest first


@helper
def _of_one(x: float) -> float:
    total = 0.0
    if x < 0:  # the reflection formula
        total, x = -math.pi / math.tan(math.pi * x), 1 - x
    while x < _SERIES_FROM:
        total, x = total - 1 / x, x + 1
    series, step = 0.0, 1 / (x * x)
    for coefficient in _SERIES:
        series = (series + coefficient) * step
    return total + math.log(x) - 0.5 / x + series


@kernel
def digamma(values: Array) -> Array:
    results = np.empty(values.size)
    for place, value in enumerate(values.flat):
        results[place] = _of_one(value)
    return results


class Digamma(Op):
    """Of a vector."""

    __props__ = ()

    def make_node(self, vector: Any) -> Apply:
        return Apply(self, [vector], [vector.type()])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        outputs[0][0] = digamma(inputs[0])


@numba_funcify.register(Digamma)
def _compiled(op: Op, **_: Any) -> Callable[..., Any]:
    return digamma


def with_our_digamma(outputs: list[Any]) -> list[Any]:
    replacements = {}
    for node in toposort(outputs):
        if isinstance(getattr(node.op, "scalar_op", None), Psi):
            (argument,), (result,) = node.inputs, node.outputs
            ours = Digamma()(argument.astype("float64").ravel()).reshape(argument.shape)
            replacements[result] = pt.specify_shape(ours, result.type.shape).astype(result.dtype)
    return graph_replace(outputs, replacements) if replacements else outputs
