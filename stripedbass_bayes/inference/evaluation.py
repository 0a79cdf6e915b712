"""All that a PyMC model says at given draws: its states, densities and replicates.

PyMC's own functions compile a graph and call it once for each draw. Here it takes many draws at a
time in NumPy, so nothing is compiled. A test compares the two.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pymc.distributions.shape_utils import change_dist_size
from pytensor.compile import Mode
from pytensor.graph import clone_replace, graph_replace, rewrite_graph, vectorize_graph

from stripedbass_bayes.inference.family import Groups, Setup
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.graphs import depends_on
from stripedbass_bayes.inference.pymc_model import observed_values
from stripedbass_bayes.inference.stacks import PLAIN_PYTHON
from stripedbass_bayes.inference.streams import random_stream

_BLOCK = 250  # draws at a time, which bounds the memory
Pooled = Mapping[str, np.ndarray]  # by variable, with a row for each draw


def in_blocks(outputs: Sequence[Any], given: Mapping[Any, np.ndarray]) -> Iterator[list[Any]]:
    """The outputs for each block of the inputs' rows."""
    rows = len(next(iter(given.values())))
    batched = {each: pt.tensor(dtype=each.dtype, shape=(None, *each.type.shape)) for each in given}
    copies = clone_replace(list(outputs))  # a rewrite would change the model's own graph
    unchecked = rewrite_graph(copies, include=["local_remove_check_parameter"])
    function = pytensor.function(
        list(batched.values()),
        vectorize_graph(unchecked, batched),
        mode=Mode(linker="py", optimizer=None),
        on_unused_input="ignore",
    )
    for first in range(0, rows, _BLOCK):
        block = [np.asarray(x[first : first + _BLOCK], each.dtype) for each, x in given.items()]
        with np.errstate(all="ignore"):
            results = function(*block)
        yield [
            each if each.ndim > output.ndim else np.broadcast_to(each, (len(block[0]), *each.shape))
            for each, output in zip(map(np.asarray, results), outputs, strict=True)
        ]


def over_draws(outputs: Sequence[Any], given: Mapping[Any, np.ndarray]) -> list[np.ndarray]:
    if not outputs:
        return []
    return [np.concatenate(each) for each in zip(*in_blocks(outputs, given), strict=True)]


class Evaluator:
    """A model whose free variables are inputs."""

    def __init__(self, model: pm.Model, shape: tuple[int, ...]) -> None:
        self.model, self.shape = model, shape  # chains and draws
        self.inputs = {each.name: each.type(each.name) for each in model.free_RVs}

    def graph_of(self, name: str) -> Any:
        """Of a named variable, in terms of the inputs. A Deterministic sees the observed data."""
        model, variable = self.model, self.model[name]
        known = {each: self.inputs[each.name] for each in model.free_RVs}
        known |= {each: model.rvs_to_values[each] for each in model.observed_RVs}
        known.pop(variable, None)
        return clone_replace(variable, known)

    def _given(self, pooled: Pooled) -> dict[Any, np.ndarray]:
        return {self.inputs[name]: pooled[name] for name in self.inputs if name in pooled}

    def values(self, names: Sequence[str], pooled: Pooled) -> dict[str, np.ndarray]:
        """Of the variables that follow from those given."""
        absent = [each for name, each in self.inputs.items() if name not in pooled]
        graphs = {name: self.graph_of(name) for name in names}
        graphs = {name: each for name, each in graphs.items() if not depends_on(each, absent)}
        return dict(zip(graphs, over_draws([*graphs.values()], self._given(pooled)), strict=True))

    def log_prior(self, pooled: Pooled) -> dict[str, np.ndarray]:
        terms = [pm.logp(self.graph_of(name), each) for name, each in self.inputs.items()]
        return dict(zip(self.inputs, over_draws(terms, self._given(pooled)), strict=True))

    def log_likelihood(
        self, pooled: Pooled, kept: Callable[[xr.Dataset], xr.Dataset]
    ) -> xr.Dataset:
        observed = {each.name: self.model.rvs_to_values[each] for each in self.model.observed_RVs}
        terms = [pm.logp(self.graph_of(name), data) for name, data in observed.items()]
        blocks = [
            kept(self.labelled(dict(zip(observed, block, strict=True)), ("draw",)))
            for block in in_blocks(terms, self._given(pooled))
        ]
        joined = xr.concat(blocks, "draw").transpose("draw", ...)
        by_chain = {
            name: ((*DRAWS, *each.dims[1:]), each.to_numpy().reshape(*self.shape, *each.shape[1:]))
            for name, each in joined.items()
        }
        return xr.Dataset(by_chain, joined.coords)

    def simulate(self, name: str, pooled: Pooled, generator: np.random.Generator) -> np.ndarray:
        """One draw of a random variable for each row of its parents."""
        variable, rows = self.graph_of(name), int(np.prod(self.shape))
        varying = [x for x in variable.owner.inputs if depends_on(x, set(self.inputs.values()))]
        if not varying:
            many = change_dist_size(variable, (rows,), expand=True)
            return np.asarray(pm.draw(many, random_seed=generator, mode=PLAIN_PYTHON))
        arguments = {each: each.type() for each in varying}
        draw = pm.compile(
            list(arguments.values()),
            graph_replace(variable, arguments),
            random_seed=int(generator.integers(2**63)),
            mode=PLAIN_PYTHON,
        )
        values = over_draws(list(arguments), self._given(pooled))
        return np.array([draw(*row) for row in zip(*values, strict=True)])

    def simulate_all(
        self, names: Sequence[str], pooled: Pooled, generator: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """In order. A variable that cannot be simulated, such as a flat one, is left out."""
        drawn: dict[str, np.ndarray] = {}
        for name in names:
            known = {**pooled, **drawn}
            absent = [each for key, each in self.inputs.items() if key not in known]
            if not depends_on(self.graph_of(name), absent):
                with suppress(NotImplementedError):
                    drawn[name] = self.simulate(name, known, generator)
        return drawn

    def labelled(self, arrays: Pooled, leading: tuple[str, ...] = DRAWS) -> xr.Dataset:
        """With the model's dimensions, and by chain and draw unless `leading` says otherwise."""
        variables, model = {}, self.model
        for name, values in arrays.items():
            if leading == DRAWS:
                values = values.reshape(*self.shape, *values.shape[1:])
            named = [*model.named_vars_to_dims.get(name, ()), *[None] * values.ndim]
            dims = [named[i] or f"{name}_dim_{i}" for i in range(values.ndim - len(leading))]
            variables[name] = (*leading, *dims), values
        used = {dim for dims, _ in variables.values() for dim in dims}
        coords = {dim: list(x) for dim, x in model.coords.items() if dim in used and x is not None}
        return xr.Dataset(variables, coords)


def groups_of(
    setup: Setup, model: pm.Model, drawn: Mapping[str, np.ndarray], fixed: Sequence[str], seed: int
) -> Groups:
    """`drawn` has the free variables by chain and draw. `fixed` names data to keep beside them."""
    evaluator = Evaluator(model, next(iter(drawn.values())).shape[:2])
    pooled = {name: each.reshape(-1, *each.shape[2:]) for name, each in drawn.items()}
    derived = [*fixed, *(each.name for each in model.deterministics)]
    not_series = [name for name in derived if "year" not in model.named_vars_to_dims.get(name, ())]

    def in_order(arrays: Pooled) -> xr.Dataset:
        return evaluator.labelled(
            {name: arrays[name] for name in model.named_vars if name in arrays}
        )

    groups = {
        "posterior": in_order(pooled | evaluator.values(derived, pooled)),
        "log_prior": evaluator.labelled(evaluator.log_prior(pooled)),
    }
    if prior := evaluator.simulate_all(list(pooled), {}, random_stream(seed, "prior")):
        groups["prior"] = in_order(prior | evaluator.values(not_series, prior))
    observed = [each.name for each in model.observed_RVs]
    if observed:
        groups["log_likelihood"] = evaluator.log_likelihood(pooled, setup.pointwise)
    if observed and setup.keeps_replicates:
        stream = random_stream(seed, "posterior predictive")
        replicates = evaluator.simulate_all(observed, pooled, stream)
        groups["posterior_predictive"] = evaluator.labelled(replicates)
        groups["observed_data"] = evaluator.labelled(observed_values(model), ())
    return groups
