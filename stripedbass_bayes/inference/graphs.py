"""Telling whether two PyTensor graphs compute the same thing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pytensor.compile import SharedVariable
from pytensor.compile.ops import ViewOp
from pytensor.graph import Constant, Op
from pytensor.graph.op import HasInnerGraph
from pytensor.graph.traversal import toposort
from pytensor.scalar.basic import Identity, ScalarOp

from stripedbass_bayes.identity import identity_of


def fingerprint(outputs: Sequence[Any], inputs: Mapping[Any, str]) -> str:
    """A hash of the operations, types and numbers that lead from the named inputs to `outputs`."""
    known = {variable: f"{name}: {variable.type.dtype}" for variable, name in inputs.items()}

    def of(variable: Any) -> str:
        return known[variable] if variable in known else _leaf(variable)

    for node in toposort(outputs, blockers=inputs):
        if _is_a_copy(node.op):
            known.setdefault(node.outputs[0], of(node.inputs[0]))
            continue
        step = [_described(node.op), *map(of, node.inputs)]
        for place, output in enumerate(node.outputs):
            known.setdefault(output, identity_of([step, place, str(output.type)]))
    return identity_of([of(each) for each in outputs])


def _is_a_copy(op: Any) -> bool:
    return isinstance(op, ViewOp) or isinstance(getattr(op, "scalar_op", None), Identity)


def _leaf(variable: Any) -> str:
    value = None
    if isinstance(variable, Constant):
        value = variable.data
    elif isinstance(variable, SharedVariable):
        value = variable.get_value(borrow=True)
    if isinstance(value, np.random.Generator):
        value = None
    return identity_of([str(variable.type), value])


def _described(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_described(each) for each in value]
    if not isinstance(value, Op | ScalarOp):
        return value
    settings = [getattr(value, name) for name in getattr(value, "__props__", ())]
    settings += [getattr(value, name, None) for name in ("info", "is_while")]  # of loops
    if isinstance(value, HasInnerGraph):
        inner = {each: str(place) for place, each in enumerate(value.inner_inputs)}
        settings.append(
            fingerprint(
                value.inner_outputs, {k: v for k, v in inner.items() if hasattr(k.type, "dtype")}
            )
        )
    return [type(value).__name__, _described(settings)]
