"""PyTensor's operations on arrays, for arrays that hold steps.

Each takes the graph's node and its arguments, and returns an array or a list of them.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate
from operator import add, mul
from typing import Any

import numpy as np

from stripedbass_bayes.inference.accelerator import loop, steps
from stripedbass_bayes.inference.accelerator.functions import function_of, is_true, minimum, sqrt
from stripedbass_bayes.inference.accelerator.steps import Number, Step, as_array, divide, dot

Operation = Callable[..., Any]

_REDUCTIONS: dict[str, Callable[[list[Number]], Number]] = {
    "Add": steps.total,
    "Mul": lambda numbers: reduce(mul, numbers, 1.0),
    "Maximum": lambda numbers: reduce(steps.maximum, numbers),
    "Minimum": lambda numbers: reduce(minimum, numbers),
    "AND": steps.all_of,
    "OR": steps.any_of,
}


def as_objects(values: Any) -> np.ndarray:
    """Constants become Python's floats."""
    array = np.asarray(values)
    return array if array.dtype == object else array.astype(float).astype(object)


def perform(node: Any, *arguments: Any) -> list[Any]:
    """PyTensor's own code, in Python."""
    outputs: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, list(arguments), outputs)
    return [output[0] for output in outputs]


def _elementwise(node: Any, *arguments: Any) -> np.ndarray:
    scalar_op = getattr(node.op, "scalar_op", node.op)
    function = function_of(scalar_op, node.inputs[0].dtype, node.outputs[0].dtype)
    arrays = np.broadcast_arrays(*map(as_objects, arguments))
    results = [
        function(*numbers) if Step in map(type, numbers) else _of_constants(scalar_op, numbers)
        for numbers in zip(*(array.ravel().tolist() for array in arrays), strict=True)
    ]
    return as_array(results).reshape(arrays[0].shape)


def _of_constants(scalar_op: Any, numbers: Sequence[float]) -> float:
    is_logic = type(scalar_op).__name__ in ("AND", "OR", "XOR", "Invert")
    return float(scalar_op.impl(*map(np.bool_ if is_logic else np.float64, numbers)))


def _along(axes: Any, function: Callable[[list[Number]], Any], array: np.ndarray) -> np.ndarray:
    """The function of each run of numbers along these axes. If it gives a list, so many again."""
    axes = range(array.ndim) if axes is None else np.atleast_1d(axes).astype(int).tolist()
    last = range(array.ndim - len(axes), array.ndim)
    moved = np.moveaxis(as_objects(array), axes, last)
    kept = moved.shape[: last.start]
    rows = moved.reshape(math.prod(kept), math.prod(moved.shape[last.start :]))
    results = [function(row) for row in rows.tolist()]
    if results and isinstance(results[0], list):
        flat = as_array([each for row in results for each in row])
        return np.moveaxis(flat.reshape(moved.shape), last, axes)
    return as_array(results).reshape(kept)


def _reduction(node: Any, array: np.ndarray) -> np.ndarray:
    name = type(node.op.scalar_op).__name__
    if name not in _REDUCTIONS:
        raise steps.CannotTape(f"it does not know the operation {node.op}")
    if name in ("AND", "OR") and node.inputs[0].dtype != "bool":
        array = as_array([is_true(each) for each in array.flat]).reshape(array.shape)
    return _along(node.op.axis, _REDUCTIONS[name], array)


def _cumulative(node: Any, array: np.ndarray) -> np.ndarray:
    combine, axis = add if node.op.mode == "add" else mul, node.op.axis
    array = array.ravel() if axis is None else array
    return _along(axis, lambda numbers: list(accumulate(numbers, combine)), array)


def _log_softmax(numbers: list[Number]) -> list[Number]:
    log_total = steps.log_sum_exp(numbers)
    return [each - log_total for each in numbers]


def _softmax(numbers: list[Number]) -> list[Number]:
    return [steps.exp(each) for each in _log_softmax(numbers)]


def _product(_: Any, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Of two matrices."""
    rows, columns = as_objects(left).tolist(), as_objects(right).T.tolist()
    products = [dot(row, column) for row in rows for column in columns]
    return as_array(products).reshape(len(rows), len(columns))


def _cholesky(node: Any, matrix: np.ndarray) -> np.ndarray:
    """It holds NaN if there is none."""
    given = as_objects(matrix if node.op.lower else matrix.T)
    root = as_objects(np.zeros(given.shape))
    for row, column in zip(*np.tril_indices(len(given)), strict=True):
        left = given[row, column] - dot(root[row, :column], root[column, :column])
        root[row, column] = sqrt(left) if row == column else divide(left, root[column, column])
    return root if node.op.lower else root.T


def _solved(triangle: np.ndarray, sides: np.ndarray, *, is_lower: bool) -> np.ndarray:
    """The x of `triangle @ x = sides`."""
    if not is_lower:  # backwards, an upper triangle is a lower one
        return _solved(triangle[::-1, ::-1], sides[::-1], is_lower=True)[::-1]
    triangle, solved = as_objects(triangle), as_objects(sides).reshape(len(sides), -1).copy()
    for row, column in np.ndindex(solved.shape):
        left = solved[row, column] - dot(triangle[row, :row], solved[:row, column])
        solved[row, column] = divide(left, triangle.item(row, row))
    return solved.reshape(sides.shape)


def _solve_triangular(node: Any, triangle: np.ndarray, sides: np.ndarray) -> np.ndarray:
    if node.op.unit_diagonal:
        triangle = np.where(np.eye(len(triangle)), 1.0, as_objects(triangle))
    return _solved(triangle, sides, is_lower=node.op.lower)


def _cholesky_solve(node: Any, root: np.ndarray, sides: np.ndarray) -> np.ndarray:
    lower = root if node.op.lower else root.T
    return _solved(lower.T, _solved(lower, sides, is_lower=True), is_lower=False)


def _joined(node: Any, *arguments: Any) -> np.ndarray:
    axis, *arrays = (node.op.axis, *arguments) if hasattr(node.op, "axis") else arguments
    return np.concatenate([as_objects(array) for array in arrays], int(axis))


def _updated(node: Any, array: Any, values: Any, *indices: Any) -> np.ndarray:
    (updated,) = perform(node, as_objects(array), as_objects(values), *indices)
    if np.ndim(values):
        return updated
    # NumPy may have put in the array that holds the one value, and not that value.
    return as_array([np.asarray(each).item() for each in updated.flat]).reshape(updated.shape)


def _if_else(node: Any, condition: Any, *branches: Any) -> list[np.ndarray]:
    choose, count = np.frompyfunc(steps.switch, 3, 1), len(node.outputs)
    pairs = zip(branches[:count], branches[count:], strict=True)
    return [choose(*map(as_objects, (condition, *pair))) for pair in pairs]


def checked(value: Any, conditions: Sequence[Any], otherwise: float) -> np.ndarray:
    holds = steps.all_of([as_objects(condition).item() for condition in conditions])
    array = as_objects(value)
    return as_array([steps.switch(holds, each, otherwise) for each in array.flat]).reshape(
        array.shape
    )


def _called(node: Any, vector: np.ndarray) -> list[np.ndarray]:
    """The operation's workings stay inside the loop."""
    call = steps.apply(loop.CALL, *vector.tolist(), details=node.op)
    results = [steps.apply(loop.RESULT, call, details=each) for each in range(node.op.n_results)]
    return [as_array(results), np.zeros(0)]


# By the name of PyTensor's class, or of a base class. Its own code can move steps about.
_MOVES = (
    "DimShuffle", "Reshape", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Split",
    "JoinDims", "SplitDims", "ExtractDiag", "Repeat", "SpecifyShape", "Shape", "Shape_i",
)  # fmt: skip
_COPIES = (
    "ViewOp", "DeepCopyOp", "ScalarFromTensor", "TensorFromScalar", "SpecifyAssumptions", "Print",
)  # fmt: skip
OPERATIONS: dict[str, Operation] = {
    **dict.fromkeys(_MOVES, perform),
    **dict.fromkeys(_COPIES, lambda _, array, *__: array),
    **dict.fromkeys(("IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"), _updated),
    "Alloc": lambda _, array, *shape: np.broadcast_to(array, tuple(map(int, shape))),
    "MakeVector": lambda _, *numbers: as_array([as_objects(each).item() for each in numbers]),
    "Join": _joined,
    "Elemwise": _elementwise,
    "ScalarOp": _elementwise,
    "IfElse": _if_else,
    "CAReduce": _reduction,
    "CumOp": _cumulative,
    "Softmax": lambda node, array: _along(node.op.axis, _softmax, array),
    "LogSoftmax": lambda node, array: _along(node.op.axis, _log_softmax, array),
    "Dot": _product,
    "Cholesky": _cholesky,
    "SolveTriangular": _solve_triangular,
    "CholeskySolve": _cholesky_solve,
    "CompiledOperation": _called,
}
