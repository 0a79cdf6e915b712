"""The catch history as a PyTensor operation. Each year's F is the root of an equation."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_funcify

from stripedbass_bayes.families.two_sex import catch_kernels


class CatchHistory(Op):
    """`catch_kernels.forward`. Only the first input has a gradient; the others are data."""

    __props__ = ()

    def make_node(self, *vectors: Any) -> Apply:
        return Apply(self, [*map(pt.as_tensor, vectors)], [pt.dvector() for _ in range(6)])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        results = catch_kernels.forward(*map(np.array, inputs))
        for storage, result in zip(outputs, results, strict=True):
            storage[0] = result

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        *results, _workings = node.outputs
        of_data = [[False for _ in node.outputs] for _ in node.inputs[1:]]
        return [[*(True for _ in results), False], *of_data]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], upstream: Any) -> list[Any]:
        *results, workings = outputs
        gradients = [
            pt.zeros_like(result) if isinstance(gradient.type, DisconnectedType) else gradient
            for result, gradient in zip(results, upstream, strict=False)
        ]
        by_data = [DisconnectedType()() for _ in inputs[1:]]
        return [CatchHistoryGradient()(*inputs, workings, *gradients), *by_data]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


class CatchHistoryGradient(Op):
    __props__ = ()

    def make_node(self, *vectors: Any) -> Apply:
        return Apply(self, [*map(pt.as_tensor, vectors)], [pt.dvector()])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        outputs[0][0] = catch_kernels.adjoint(*map(np.array, inputs))


@numba_funcify.register(CatchHistory)
def _forward(op: Op, **_: Any) -> Callable[..., Any]:
    return catch_kernels.forward


@numba_funcify.register(CatchHistoryGradient)
def _adjoint(op: Op, **_: Any) -> Callable[..., Any]:
    return catch_kernels.adjoint
