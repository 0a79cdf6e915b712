"""All that a PyMC model says at given draws: its states, densities and replicates.

PyMC's own functions compile a graph and call it once for each draw. Here many draws go at a time,
and nothing is compiled. A test compares the two.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.logprob.abstract import MeasurableOp
from pytensor.graph import graph_replace
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.type_other import NoneTypeT

from stripedbass_bayes.inference.family import Groups, Setup
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.pymc_model import observed_values
from stripedbass_bayes.inference.sampling import function_of_rows
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inference.stacks import PLAIN_PYTHON, uncompiled
from stripedbass_bayes.inputs.parameters import Parameters, Variables

_BLOCK = 250  # draws at a time, which bounds the memory
Pooled = Mapping[str, np.ndarray]  # by variable, with a row for each draw


class Evaluator:
    """A model at so many chains and draws. A named variable whose values are given is taken as it
    is, and so are the observed data."""

    def __init__(self, model: pm.Model, shape: tuple[int, ...], sampler: str) -> None:
        self.model, self.shape, self.sampler = model, shape, sampler
        self.rows = int(np.prod(shape))
        self.observed = observed_values(model)

    def _known(self, pooled: Pooled) -> dict[Any, np.ndarray]:
        data = {
            name: np.broadcast_to(x, (self.rows, *x.shape)) for name, x in self.observed.items()
        }
        model, named = self.model, data | dict(pooled)
        return {
            variable: named[variable.name]
            for variable in (*model.basic_RVs, *model.deterministics)
            if variable.name in named
        }

    def _follows_from(self, graphs: Sequence[Any], known: Mapping[Any, Any]) -> bool:
        absent = {variable for variable in self.model.free_RVs if variable not in known}
        return not absent or absent.isdisjoint(ancestors(graphs, blockers=known))

    def _in_blocks(self, outputs: Sequence[Any], pooled: Pooled) -> Iterator[list[np.ndarray]]:
        known = self._known(pooled)
        inputs = [ancestor for ancestor in ancestors(outputs, blockers=known) if ancestor in known]
        shapes = [known[variable].shape[1:] for variable in inputs]
        function = function_of_rows(inputs, shapes, outputs, self.sampler)
        for first in range(0, self.rows, _BLOCK):
            rows = min(_BLOCK, self.rows - first)
            yield function(rows, [known[variable][first : first + rows] for variable in inputs])

    def _of_all(self, graphs: Mapping[Any, Any], pooled: Pooled) -> dict[Any, np.ndarray]:
        """Those that follow from the variables given."""
        known = self._known(pooled)
        graphs = {key: graph for key, graph in graphs.items() if self._follows_from([graph], known)}
        if not graphs:
            return {}
        by_output = zip(*self._in_blocks(list(graphs.values()), pooled), strict=True)
        return dict(zip(graphs, map(np.concatenate, by_output), strict=True))

    def values(self, names: Sequence[str], pooled: Pooled) -> dict[str, np.ndarray]:
        return self._of_all({name: self.model[name] for name in names}, pooled)

    def log_prior(self, pooled: Pooled) -> dict[str, np.ndarray]:
        return self._of_all({x.name: self._logp(x, x) for x in self.model.free_RVs}, pooled)

    def _likelihood_terms(self) -> dict[str, Any]:
        model = self.model
        return {x.name: self._logp(x, model.rvs_to_values[x]) for x in model.observed_RVs}

    def _logp(self, variable: Any, value: Any) -> Any:
        """One that is made of others is cut from the model first. PyMC would otherwise copy the
        whole graph above it, in search of a density."""
        if isinstance(variable.owner.op, RandomVariable):
            return pm.logp(variable, value)
        stand_ins = {each: each.type() for each in _parents_of(variable, self.model.basic_RVs)}
        if not stand_ins:
            return pm.logp(variable, value)
        density = pm.logp(graph_replace(variable, stand_ins), value)
        return graph_replace(density, {new: old for old, new in stand_ins.items()}, strict=False)

    def log_likelihoods(self, pooled: Pooled) -> dict[str, np.ndarray]:
        """For each observed variable, its sum by draw."""
        return self._of_all({n: x.sum() for n, x in self._likelihood_terms().items()}, pooled)

    def log_density(self, pooled: Pooled) -> np.ndarray:
        """By draw: of the priors, the likelihood and any potentials."""
        potentials = self.values([potential.name for potential in self.model.potentials], pooled)
        terms = [*self.log_prior(pooled).values(), *self.log_likelihoods(pooled).values()]
        by_draw = [each.reshape(self.rows, -1) for each in [*terms, *potentials.values()]]
        return np.hstack(by_draw).sum(axis=1)

    def pointwise_log_likelihood(
        self, pooled: Pooled, kept: Callable[[xr.Dataset], xr.Dataset]
    ) -> xr.Dataset | None:
        """None if there is no likelihood, or a variable that it needs is not given."""
        terms = self._likelihood_terms()
        if not terms or not self._follows_from(list(terms.values()), self._known(pooled)):
            return None
        blocks = [
            kept(self.labelled(dict(zip(terms, block, strict=True)), ("draw",)))
            for block in self._in_blocks(list(terms.values()), pooled)
        ]
        joined = xr.concat(blocks, "draw").transpose("draw", ...)
        by_chain = {
            name: ((*DRAWS, *each.dims[1:]), each.to_numpy().reshape(*self.shape, *each.shape[1:]))
            for name, each in joined.items()
        }
        return xr.Dataset(by_chain, joined.coords)

    def simulate(
        self, names: Sequence[str], pooled: Pooled, generator: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """In order. A variable that cannot be simulated, such as a flat one, is left out."""
        drawn: dict[str, np.ndarray] = {}
        for name in names:
            variable, given = self.model[name], {**pooled, **drawn}
            if self._follows_from(variable.owner.inputs, self._known(given)):
                is_plain = isinstance(variable.owner.op, RandomVariable)
                simulate = self._all_at_once if is_plain else self._one_at_a_time
                with suppress(NotImplementedError), np.errstate(all="ignore"):
                    drawn[name] = np.asarray(simulate(variable, given, generator), variable.dtype)
        return drawn

    def _all_at_once(self, variable: Any, pooled: Pooled, generator: np.random.Generator) -> Any:
        op, node = variable.owner.op, variable.owner
        graphs = dict(enumerate(op.dist_params(node)))
        if not isinstance(op.size_param(node).type, NoneTypeT):
            graphs[-1] = op.size_param(node)
        arguments = self._of_all(graphs, pooled)
        if -1 in arguments:
            size = (self.rows, *arguments.pop(-1)[0])
        else:  # left to itself, SciPy would drop the axis of a single row
            cores = zip(arguments.values(), op.ndims_params, strict=True)
            size = np.broadcast_shapes(self.rows, *(x.shape[: x.ndim - n] for x, n in cores))
        return op.rng_fn(generator, *arguments.values(), size)

    def _one_at_a_time(self, variable: Any, pooled: Pooled, generator: np.random.Generator) -> Any:
        """For one that is made of others, as a mixture is."""
        inputs = {parent: parent.type() for parent in _parents_of(variable, self._known(pooled))}
        values = self._of_all({each: each for each in inputs}, pooled).values()
        seed = int(generator.integers(2**63))
        with uncompiled():
            graph = graph_replace(variable, inputs) if inputs else variable
            draw = pm.compile(list(inputs.values()), graph, random_seed=seed, mode=PLAIN_PYTHON)
            return [draw(*(each[row] for each in values)) for row in range(self.rows)]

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


def _parents_of(part: Any, known: Collection[Any]) -> Iterator[Any]:
    """The inputs of a variable, and of those that it is made of, that follow from the known."""
    for variable in part.owner.inputs:
        earlier = set(ancestors([variable], blockers=known))
        if earlier.isdisjoint(known):
            continue
        if any(_is_random(other) for other in earlier if other not in known):
            yield from _parents_of(variable, known)
        else:
            yield variable


def _is_random(variable: Any) -> bool:
    return variable.owner is not None and isinstance(variable.owner.op, MeasurableOp)


def pool(by_chain: Variables) -> dict[str, np.ndarray]:
    return {name: draws.reshape(-1, *draws.shape[2:]) for name, draws in by_chain.items()}


def free_values(model: pm.Model, parameters: Parameters, variables: Variables) -> dict[str, Any]:
    """Of the model's free variables, as far as `variables` has them. Elements with priors of
    different forms are joined in a fit, but apart in its model."""
    found, elements = {}, {element.name: element for element in parameters.estimated}
    for name in (variable.name for variable in model.free_RVs):
        if name in variables:
            found[name] = variables[name]
        elif name in elements and elements[name].parameter in variables:
            found[name] = parameters.values_of(elements[name], variables)
    return found


def derived_names(model: pm.Model, fixed: Collection[str]) -> list[str]:
    """`fixed` may name variables that a user has turned into data, which later steps still read."""
    data = [variable.name for variable in model.data_vars if variable.name in fixed]
    return [*data, *(variable.name for variable in model.deterministics)]


def groups_of(
    setup: Setup, model: pm.Model, drawn: Variables, fixed: Collection[str], seed: int, sampler: str
) -> Groups:
    """`drawn` has the free variables by chain and draw."""
    evaluator = Evaluator(model, next(iter(drawn.values())).shape[:2], sampler)
    derived, posterior = derived_names(model, fixed), pool(drawn)
    posterior |= evaluator.values(derived, posterior)
    dims = model.named_vars_to_dims
    not_series = [name for name in derived if not {"year", "cohort"} & set(dims.get(name, ()))]

    def in_order(arrays: Pooled) -> xr.Dataset:
        return evaluator.labelled(
            {name: arrays[name] for name in model.named_vars if name in arrays}
        )

    groups = {
        "posterior": in_order(posterior),
        "log_prior": evaluator.labelled(evaluator.log_prior(posterior)),
    }
    free = [variable.name for variable in model.free_RVs]
    if prior := evaluator.simulate(free, {}, random_stream(seed, "prior")):
        groups["prior"] = in_order(prior | evaluator.values(not_series, prior))
    if (pointwise := evaluator.pointwise_log_likelihood(posterior, setup.pointwise)) is not None:
        groups["log_likelihood"] = pointwise
    if evaluator.observed and setup.keeps_replicates:
        stream = random_stream(seed, "posterior predictive")
        if replicates := evaluator.simulate(list(evaluator.observed), posterior, stream):
            groups["posterior_predictive"] = evaluator.labelled(replicates)
        groups["observed_data"] = evaluator.labelled(evaluator.observed, ())
    return groups
