"""The steps of a multivariate normal and its gradient, in Numba.

PyTensor's call BLAS and LAPACK through Python, and code that does cannot be kept on disk.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pytensor.graph import Apply, Op
from pytensor.graph.traversal import toposort
from pytensor.link.numba.dispatch.basic import numba_funcify
from pytensor.tensor import broadcast_shape, broadcast_to, specify_shape, tensor3
from pytensor.tensor.math import Dot

from stripedbass_bayes.inference.jit import kernel
from stripedbass_bayes.population.age_structure import Array


@kernel
def products(lefts: Array, rights: Array) -> Array:
    results = np.zeros((lefts.shape[0], lefts.shape[1], rights.shape[2]))
    for each in range(lefts.shape[0]):
        for row in range(lefts.shape[1]):
            for inner in range(lefts.shape[2]):
                for column in range(rights.shape[2]):
                    results[each, row, column] += (
                        lefts[each, row, inner] * rights[each, inner, column]
                    )
    return results


@kernel
def lower_roots(matrices: Array) -> Array:
    """Cholesky's, from each one's lower triangle. It has NaN if there is none."""
    roots = np.zeros(matrices.shape)
    for each in range(matrices.shape[0]):
        for row in range(matrices.shape[1]):
            for column in range(row + 1):
                left = matrices[each, row, column]
                for earlier in range(column):
                    left -= roots[each, row, earlier] * roots[each, column, earlier]
                if column < row:
                    roots[each, row, column] = left / roots[each, column, column]
                else:
                    roots[each, row, row] = math.sqrt(left) if left > 0 else math.nan
    return roots


@kernel
def solve_lower(triangles: Array, sides: Array) -> Array:
    """For each pair, the x of `triangle @ x = side`."""
    solved = np.empty(sides.shape)
    for each in range(sides.shape[0]):
        for row in range(sides.shape[1]):
            for column in range(sides.shape[2]):
                left = sides[each, row, column]
                for earlier in range(row):
                    left -= triangles[each, row, earlier] * solved[each, earlier, column]
                solved[each, row, column] = left / triangles[each, row, row]
    return solved


class OnMatrices(Op):
    """One of those kernels, on stacks of matrices."""

    __props__ = ("function",)

    def __init__(self, function: Callable[..., Array]) -> None:
        self.function = function

    def make_node(self, *stacks: Any) -> Apply:
        return Apply(self, stacks, [tensor3(dtype="float64")])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        outputs[0][0] = self.function(*inputs)


@numba_funcify.register(OnMatrices)
def _compiled(op: OnMatrices, **_: Any) -> Callable[..., Any]:
    return op.function


def with_our_linear_algebra(outputs: list[Any]) -> list[Any]:
    new: dict[Any, Any] = {}
    for node in toposort(outputs):
        arguments, result = [new.get(each, each) for each in node.inputs], node.outputs[0]
        if (ours := _ours(getattr(node.op, "core_op", node.op), arguments)) is not None:
            new[result] = specify_shape(ours, result.type.shape).astype(result.dtype)
        elif any(each in new for each in node.inputs):
            new |= zip(node.outputs, node.clone_with_new_inputs(arguments).outputs, strict=True)
    return [new.get(each, each) for each in outputs]


def _ours(op: Any, arguments: list[Any]) -> Any:
    if isinstance(op, Dot):
        return _on_matrices(products, *arguments)
    # By name, since PyTensor 2 and 3 keep these classes in different modules.
    if type(op).__name__ == "Cholesky" and op.lower:
        return _on_matrices(lower_roots, *arguments)
    if type(op).__name__ == "SolveTriangular" and not op.unit_diagonal:
        return _solved(op, *arguments)
    return None


def _solved(op: Any, triangle: Any, side: Any) -> Any:
    columns = side[..., None] if op.b_ndim == 1 else side
    if op.lower:
        solved = _on_matrices(solve_lower, triangle, columns)
    else:  # backwards, an upper triangle is a lower one
        backwards = triangle[..., ::-1, ::-1], columns[..., ::-1, :]
        solved = _on_matrices(solve_lower, *backwards)[..., ::-1, :]
    return solved[..., 0] if op.b_ndim == 1 else solved


def _on_matrices(function: Callable[..., Array], *arguments: Any) -> Any:
    """The leading axes are broadcast, and made into one."""
    leading = broadcast_shape(*(each[..., 0, 0] for each in arguments))
    shapes = [(each.shape[-2], each.shape[-1]) for each in arguments]
    stacks = [
        broadcast_to(each.astype("float64"), (*leading, *shape)).reshape((-1, *shape))
        for each, shape in zip(arguments, shapes, strict=True)
    ]
    return OnMatrices(function)(*stacks).reshape((*leading, shapes[0][0], shapes[-1][1]))
