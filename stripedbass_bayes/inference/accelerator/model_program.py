"""Any PyMC model as a program.

Whatever does not depend on the free variables is worked out once, here, and handed to the compiled
code as data. So the same code serves other counts and other numbers in the priors.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile import Mode, SharedVariable
from pytensor.graph import Constant, rewrite_graph
from pytensor.graph.rewriting.basic import graph_rewriter
from pytensor.graph.traversal import ancestors, toposort
from pytensor.tensor.basic import Alloc
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.shape import SpecifyShape

from stripedbass_bayes.inference.accelerator.digamma import with_our_digamma
from stripedbass_bayes.inference.accelerator.linear_algebra import with_our_linear_algebra
from stripedbass_bayes.inference.accelerator.program import Program
from stripedbass_bayes.inference.graphs import fingerprint, has_only_known_operations
from stripedbass_bayes.inference.pymc_model import Layout, layout_of, weighted_logp

_LAST = 1000  # among PyTensor's rewrites


def model_program(model: pm.Model) -> tuple[Program, Layout]:
    if model.discrete_value_vars or any(each.dtype != "float64" for each in model.value_vars):
        raise NotImplementedError("it takes only continuous variables of 64 bits")
    layout, (logp, inputs) = layout_of(model), weighted_logp(model)
    logp, data = _with_data_as_inputs(logp, inputs, _arguments_of_distributions(model))
    inputs += list(data)
    identity = None
    if has_only_known_operations([logp]):
        names = {each: f"{place} {each.type}" for place, each in enumerate(inputs)}
        identity = f"{fingerprint([logp], names)} {model.check_bounds}"
    make_function = partial(_jitted, logp, inputs, model.value_vars, model.check_bounds)
    return Program(
        identity, make_function, layout.coordinates, layout.shapes, [*data.values()]
    ), layout


def _arguments_of_distributions(model: pm.Model) -> set[Any]:
    """Those that are plain numbers. One in a formula, like the 2 of a square, is code."""
    found = set()
    for variable in model.basic_RVs:
        node = variable.owner
        arguments = node.op.dist_params(node) if hasattr(node.op, "dist_params") else ()
        found |= {each for each in map(_undressed, arguments) if isinstance(each, Constant)}
    return found


def _undressed(variable: Any) -> Any:
    """Without the axes that were added to broadcast it."""
    while variable.owner and isinstance(variable.owner.op, DimShuffle):
        variable = variable.owner.inputs[0]
    return variable


def _with_data_as_inputs(
    logp: Any, inputs: list[Any], arguments: set[Any]
) -> tuple[Any, dict[Any, np.ndarray]]:
    varying, from_data = set(inputs), set(arguments)
    for each in ancestors([logp]):
        is_array = isinstance(each, Constant) and np.size(each.data) > 1
        if is_array or isinstance(each, SharedVariable):
            from_data.add(each)
    settled: dict[Any, None] = {}  # what the varying part of the graph takes from the rest
    for node in toposort([logp]):
        if varying.intersection(node.inputs):
            varying.update(node.outputs)
            settled |= dict.fromkeys(each for each in node.inputs if each not in varying)
        elif from_data.intersection(node.inputs):
            from_data.update(node.outputs)

    needed = [each for each in settled if each in from_data or not isinstance(each, Constant)]
    with np.errstate(all="ignore"):
        values = pytensor.function([], needed, mode=Mode(linker="py", optimizer=None))()
    replacements, data = {}, {}
    for variable, value in zip(needed, values, strict=True):
        is_tensor = isinstance(variable.type, pt.TensorType)
        is_real = is_tensor and (
            variable.dtype.startswith("float") or _undressed(variable) in arguments
        )
        # A single integer or truth value gives the graph its form, as a size or a branch does.
        if variable in from_data and is_tensor and (is_real or variable.ndim):
            dtype = "float64" if is_real else "int64"
            shape = [1 if size == 1 else None for size in variable.type.shape]
            given = pt.tensor(dtype=dtype, shape=shape)
            replacements[variable] = given if is_real else given.astype(variable.dtype)
            data[given] = np.asarray(value, dtype)
        else:
            replacements[variable] = variable.type.make_constant(value)
    return _rebuilt(logp, replacements, varying), data


def _rebuilt(logp: Any, replacements: dict[Any, Any], varying: set[Any]) -> Any:
    """Each step is made anew, so that it forgets the sizes of the data."""
    new = dict(replacements)
    for node in toposort([logp], blockers=replacements):
        arguments = [each if _is_form(each, node) else new.get(each, each) for each in node.inputs]
        if _only_states_a_size(node):
            new[node.outputs[0]] = arguments[0]
        elif node.outputs[0] in varying:
            for old, made in zip(node.outputs, node.op.make_node(*arguments).outputs, strict=True):
                new[old] = _broadcasting_like(old, made)
    return new.get(logp, logp)


def _broadcasting_like(old: Any, made: Any) -> Any:
    """A length of 1 is no size of the data: later steps need it, as a multivariate normal does."""
    if not isinstance(old.type, pt.TensorType) or old.broadcastable == made.broadcastable:
        return made
    return pt.specify_shape(made, [1 if size == 1 else None for size in old.type.shape])


def _is_form(variable: Any, node: Any) -> bool:
    """PyMC merges equal constants, so the 1 in a prior may also be an axis or an index."""
    is_scalar = isinstance(variable, pt.TensorConstant) and variable.ndim == 0
    return is_scalar and variable.dtype.startswith("int") and not isinstance(node.op, Elemwise)


def _only_states_a_size(node: Any) -> bool:
    if not isinstance(node.op, Alloc | SpecifyShape):
        return False
    before, after = node.inputs[0].type, node.outputs[0].type
    return before.ndim == after.ndim and 1 not in (*before.shape, *after.shape)


@graph_rewriter
def _with_contiguous_constants(graph: Any) -> None:
    """Numba refers to any other array by its address, and such code cannot be kept on disk."""
    for each in graph.variables:
        if isinstance(each, pt.TensorConstant) and not each.data.flags.forc:
            each.data = each.data.copy()


def _jitted(logp: Any, inputs: list[Any], free: list[Any], check_bounds: bool) -> Any:
    check = (
        "local_check_parameter_to_ninf_switch" if check_bounds else "local_remove_check_parameter"
    )
    # The finished code has a cache of its own, with checksums. PyTensor's would only add time.
    # Nor does anything here need its C compiler.
    flags = pytensor.config.change_flags(numba__cache=False, cxx="", floatX="float64")
    with flags, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Loop fusion failed")
        logp = rewrite_graph(logp, include=["canonicalize", "stabilize", check])
        slopes = pt.grad(logp, free, disconnected_inputs="ignore")
        mode = pytensor.compile.get_mode("NUMBA").register((_with_contiguous_constants, _LAST))
        outputs = with_our_linear_algebra(with_our_digamma([logp, *slopes]))
        function = pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")
    return function.vm.jit_fn
