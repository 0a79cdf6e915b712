"""The catch history as a PyTensor operation. Each year's F is the root of an equation."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba import njit
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_funcify

from stripedbass_bayes.families.two_sex import catch_kernels
from stripedbass_bayes.families.two_sex.catch_history import call_kernel
from stripedbass_bayes.identity import identity_of
from stripedbass_bayes.inference.family import CompiledOperation
from stripedbass_bayes.population.age_structure import Array


class _OnData(Op):
    __props__ = ("identity",)

    def __init__(self, data: Array) -> None:
        self.data, self.identity = data, identity_of(data)
        self.n_results = int(data[catch_kernels.N_RESULTS])
        self.n_workings = int(data[catch_kernels.N_WORKINGS])


class CatchHistory(CompiledOperation, _OnData):
    """From the kernel's inputs to its results, and the workings that its gradient needs."""

    function = staticmethod(catch_kernels.from_c)

    def make_node(self, vector: Any) -> Apply:
        return Apply(
            self, [vector], [pt.vector(shape=(self.n_results,), dtype="float64"), pt.dvector()]
        )

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        values, workings = np.append(inputs[0], np.empty(self.n_results)), np.empty(self.n_workings)
        call_kernel(False, values, values, workings, self.data)
        outputs[0][0], outputs[1][0] = values[inputs[0].size :], workings

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True, False]]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], upstream: Any) -> list[Any]:
        return [CatchHistoryGradient(self.data)(inputs[0], outputs[1], upstream[0])]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


class CatchHistoryGradient(_OnData):
    def make_node(self, vector: Any, workings: Any, by_results: Any) -> Apply:
        return Apply(self, [vector, workings, by_results], [vector.type()])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        vector, workings, by_results = inputs
        slopes = np.append(np.zeros(vector.size), by_results)
        values, workings = np.append(vector, by_results), np.ascontiguousarray(workings)
        call_kernel(True, values, slopes, workings, self.data)
        outputs[0][0] = slopes[: vector.size]


# For `pm.sample` and the like, when PyTensor compiles with Numba.


@numba_funcify.register(CatchHistory)
def _forward(op: CatchHistory, **_: Any) -> Callable[..., Any]:
    data, n_results, n_workings = op.data, op.n_results, op.n_workings

    def forward(vector: Array) -> tuple[Array, Array]:
        values, workings = np.append(vector, np.empty(n_results)), np.empty(n_workings)
        catch_kernels.catch_history(np.int64(0), values, values, workings, data.copy())
        return values[vector.size :], workings

    return njit(forward)


@numba_funcify.register(CatchHistoryGradient)
def _backward(op: CatchHistoryGradient, **_: Any) -> Callable[..., Any]:
    data = op.data

    def backward(vector: Array, workings: Array, by_results: Array) -> Array:
        values, slopes = np.append(vector, by_results), np.append(np.zeros(vector.size), by_results)
        catch_kernels.catch_history(np.int64(1), values, slopes, workings.copy(), data.copy())
        return slopes[: vector.size]

    return njit(backward)
