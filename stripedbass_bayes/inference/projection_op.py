"""The projection as one PyTensor operation. A `scan` is far slower to compile and run."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Sequence
from typing import Any

import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from stripedbass_bayes.inference import kernels

# PyTensor's disk cache holds the kernels' machine code, so its key must follow their source.
_SOURCE = inspect.getsource(kernels) + inspect.getsource(sys.modules[__name__])


class _KernelOp(Op):
    """Four arrays and two whole numbers in, one array out."""

    __props__ = ("size", "curve")
    kernel: Any

    def __init__(self, size: int, curve: int) -> None:
        self.size, self.curve = size, curve

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        outputs[0][0] = self.kernel(*inputs, self.size, self.curve)


class Projection(_KernelOp):
    """Spawners by year and age, for `size` years; see `kernels.forward`."""

    kernel = staticmethod(kernels.forward)

    def make_node(self, *arrays: Any) -> Apply:
        inputs = [pt.as_tensor(array).astype("float64") for array in arrays]
        ages = inputs[1].type.shape[0]
        return Apply(self, inputs, [pt.tensor(dtype="float64", shape=(self.size, ages + 1))])

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], upstream: Any) -> list[Any]:
        rates, _, coming, eggs_per_spawner = inputs
        adjoint = _Adjoint(coming.type.shape[0] + 1, self.curve)
        by_data = [grad_not_implemented(self, index, inputs[index]) for index in (1, 2, 3)]
        return [adjoint(rates, outputs[0], upstream[0], eggs_per_spawner), *by_data]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


class _Adjoint(_KernelOp):
    """The gradient of `Projection`, with a recruitment lag of `size`."""

    kernel = staticmethod(kernels.adjoint)

    def make_node(self, *arrays: Any) -> Apply:
        return Apply(self, list(arrays), [arrays[0].type()])


@register_funcify_and_cache_key(_KernelOp)
def _to_numba(op: _KernelOp, **_: Any) -> tuple[Callable[..., Any], str]:
    kernel, size, curve = op.kernel, op.size, op.curve

    @numba_njit
    def run_kernel(first: Any, second: Any, third: Any, fourth: Any) -> Any:
        return kernel(first, second, third, fourth, size, curve)

    identity = f"{type(op).__name__} {size} {curve} {_SOURCE}"
    return run_kernel, hashlib.sha256(identity.encode()).hexdigest()
