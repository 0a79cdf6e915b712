"""Going through a PyTensor graph, and recording the steps that depend on its inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pymc.logprob.utils import CheckParameterValue
from pytensor.compile import SharedVariable
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import Constant
from pytensor.graph.traversal import toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor.basic import AllocEmpty
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.random.op import RNGConsumerOp

from stripedbass_bayes.inference.accelerator.operations import (
    OPERATIONS,
    as_objects,
    checked,
    perform,
)
from stripedbass_bayes.inference.accelerator.steps import CannotTape, Recording, Step


def _varies(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def _settled(value: Any, variable: Any) -> Any:
    """An array that holds no step gets its own dtype back, and may serve as an index or a size."""
    if isinstance(value, Step):
        return np.array(value, object)
    if _varies(value) and Step not in map(type, value.flat):
        return value.astype(variable.dtype)
    return np.array(value, variable.dtype) if type(value) is float else value


def _stacked(arrays: Sequence[Any]) -> np.ndarray:
    return np.stack([as_objects(array) for array in arrays])


@dataclass
class Recorder:
    recording: Recording
    check_bounds: bool = True  # whether an impossible parameter gives a density of 0, as in PyMC
    _inner_nodes: dict[int, Any] = field(default_factory=dict)

    def values_of(self, outputs: Sequence[Any], given: Mapping[Any, Any]) -> list[np.ndarray]:
        """Arrays of steps and floats. `given` has those of the inputs, or of any other variable."""
        with np.errstate(all="ignore"):
            values = self._run(list(toposort(outputs, blockers=given)), outputs, dict(given))
        return [as_objects(each) for each in values]

    def _run(self, nodes: list[Any], outputs: Sequence[Any], known: dict[Any, Any]) -> list[Any]:
        def value_of(variable: Any) -> Any:
            if variable in known:
                return known[variable]
            if isinstance(variable, Constant):
                return variable.data
            if isinstance(variable, SharedVariable):
                return variable.get_value(borrow=True)
            raise CannotTape(f"{variable} has no value")

        for node in nodes:
            results = self._apply(node, [value_of(each) for each in node.inputs])
            for variable, result in zip(node.outputs, results, strict=True):
                known.setdefault(variable, _settled(result, variable))
        return [value_of(output) for output in outputs]

    def _inner(self, op: Any, arguments: Sequence[Any]) -> list[Any]:
        if id(op) not in self._inner_nodes:  # a loop comes here at every turn
            self._inner_nodes[id(op)] = op, list(toposort(op.inner_outputs))
        inputs = zip(op.inner_inputs, arguments, strict=True)
        known = {variable: _settled(value, variable) for variable, value in inputs}
        return self._run(self._inner_nodes[id(op)][1], op.inner_outputs, known)

    def _apply(self, node: Any, arguments: list[Any]) -> list[Any]:
        op = node.op
        if isinstance(op, RNGConsumerOp):
            raise CannotTape(f"the density holds a random draw, {node.default_output()}")
        if isinstance(op, Scan):
            return self._unrolled(node, arguments)
        if isinstance(op, Blockwise):
            return self._by_block(node, arguments)
        if isinstance(op, AllocEmpty):
            return [np.zeros([int(argument) for argument in arguments], op.dtype)]
        if isinstance(op, CheckParameterValue) and op.can_be_replaced_by_ninf:
            return [checked(arguments[0], arguments[1:] if self.check_bounds else (), -math.inf)]
        if isinstance(op, CheckAndRaise) and any(map(_varies, arguments)):
            return [checked(arguments[0], arguments[1:], math.nan)]
        if isinstance(op, OpFromGraph):
            return self._inner(op, arguments)
        names = (base.__name__ for base in type(op).__mro__)
        name = next((each for each in names if each in OPERATIONS), None)
        if not any(map(_varies, arguments)):
            if name == "Elemwise" and node.outputs[0].dtype.startswith("float"):
                # NumPy would take the log of a small integer in half precision.
                arguments = [np.asarray(argument, float) for argument in arguments]
            return perform(node, *arguments)
        if name is None:
            raise CannotTape(f"it does not know the operation {op}")
        self._check(name, node, arguments)
        results = OPERATIONS[name](node, *arguments)
        return results if isinstance(results, list) else [results]

    def _check(self, name: str, node: Any, arguments: list[Any]) -> None:
        """That there is room for its steps, and that it takes no index from a parameter."""
        if name == "Elemwise":
            self.recording.make_room(np.broadcast(*arguments).size)
        elif name == "Dot":
            (rows, inner), columns = arguments[0].shape, arguments[1].shape[1]
            products = rows * inner * columns
            self.recording.make_room(products if all(map(_varies, arguments)) else 0, products)
        elif name in ("Cholesky", "SolveTriangular", "CholeskySolve"):
            self.recording.make_room(len(arguments[0]) * arguments[-1].size // 2)
        elif "Subtensor" in name and any(map(_varies, arguments[2 if "Inc" in name else 1 :])):
            raise CannotTape("an index depends on a parameter")

    def _by_block(self, node: Any, arguments: list[Any]) -> list[Any]:
        """An operation on matrices, for each one of a stack."""
        core, leading = node.op._create_dummy_core_node(node.inputs), node.op.batch_ndim(node)
        shape = np.broadcast_shapes(*(argument.shape[:leading] for argument in arguments))
        stacks = [
            np.broadcast_to(argument, shape + argument.shape[leading:]) for argument in arguments
        ]
        results = []
        for index in np.ndindex(shape):
            matrices = map(_settled, [stack[(*index, ...)] for stack in stacks], core.inputs)
            results.append(self._apply(core, list(matrices)))
        stacked = map(_stacked, zip(*results, strict=True))
        return [each.reshape(shape + each.shape[1:]) for each in stacked]

    def _unrolled(self, node: Any, arguments: list[Any]) -> list[Any]:
        """A `scan`. A state has as many values as it looks back, and then one for each turn."""
        op, info, turns = node.op, node.op.info, int(arguments[0])
        if info.as_while or info.n_mit_mot:
            raise CannotTape("a scan stops on a condition, or is the gradient of another")
        taps = [*info.mit_sot_in_slices, *info.sit_sot_in_slices]
        starts = [*op.outer_mitsot(arguments), *op.outer_sitsot(arguments)]
        states = [
            [start[row, ...] for row in range(-min(back))]
            for start, back in zip(starts, taps, strict=True)
        ]
        states += [[] for _ in range(info.n_nit_sot)]
        untraced = op.outer_untraced_sit_sot(arguments)
        for turn in range(turns):
            given = [each[turn, ...] for each in op.outer_seqs(arguments)]
            given += [state[tap] for state, back in zip(states, taps, strict=False) for tap in back]
            results = self._inner(op, [*given, *untraced, *op.outer_non_seqs(arguments)])
            for state, result in zip(states, results, strict=False):
                state.append(result)
            untraced = results[len(states) :]
        return [*map(_stacked, states), *untraced]
