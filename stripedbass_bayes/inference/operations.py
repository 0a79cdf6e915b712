"""Our Numba kernels as PyTensor operations, which keep the graph small and quick to compile."""

from collections.abc import Callable, Sequence
from typing import Any

import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_funcify

from stripedbass_bayes.inference import (
    prior_kernels,
    projection_kernels,
    sample_kernels,
    two_sex_kernels,
)


class _Kernel(Op):
    """Vectors in, vectors out. Only the first input has a gradient; the others are data.

    With an adjoint, the last output is workings. The adjoint takes the inputs, those workings and
    the gradients in the other outputs.
    """

    def __init__(self, function: Any, outputs: int = 1, adjoint: Any = None) -> None:
        self.function, self.outputs = function, outputs
        self.adjoint = adjoint and _Kernel(adjoint)

    def make_node(self, *vectors: Any) -> Apply:
        outputs = [pt.dvector() for _ in range(self.outputs)]
        return Apply(self, [pt.as_tensor(vector) for vector in vectors], outputs)

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        results = self.function(*inputs)
        for storage, result in zip(
            outputs, results if self.outputs > 1 else [results], strict=True
        ):
            storage[0] = result

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        first = [True] * (self.outputs - 1) + [False]
        return [first] + [[False] * self.outputs for _ in node.inputs[1:]]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], upstream: Any) -> list[Any]:
        gradients = [
            pt.zeros_like(output) if isinstance(gradient.type, DisconnectedType) else gradient
            for output, gradient in zip(outputs[:-1], upstream, strict=False)
        ]
        by_data = [DisconnectedType()() for _ in inputs[1:]]
        return [self.adjoint(*inputs, outputs[-1], *gradients), *by_data]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@numba_funcify.register(_Kernel)
def _to_numba(op: _Kernel, **_: Any) -> Callable[..., Any]:
    return op.function


constrain = _Kernel(prior_kernels.forward, 3, prior_kernels.adjoint)
with_fixed = _Kernel(prior_kernels.with_fixed, 2, prior_kernels.with_fixed_adjoint)
project = _Kernel(projection_kernels.forward, 2, projection_kernels.adjoint)
select = _Kernel(sample_kernels.select, 2, sample_kernels.select_adjoint)
share = _Kernel(sample_kernels.share, 2, sample_kernels.share_adjoint)
run_catches = _Kernel(two_sex_kernels.forward, 4, two_sex_kernels.adjoint)
