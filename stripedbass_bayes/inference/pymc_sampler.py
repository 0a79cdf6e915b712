"""Sampling, searching and evaluating through PyMC's documented calls alone."""

import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pymc.step_methods.hmc.quadpotential import QuadPotentialDiagAdapt, QuadPotentialFullAdapt
from pytensor.graph import rewrite_graph, vectorize_graph
from pytensor.graph.traversal import ancestors
from pytensor.scan.op import Scan

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.convergence import NO_STARTING_POINT, kept_statistics
from stripedbass_bayes.inference.family import FunctionOfRows
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.optimiser import START_SPREAD, Density, mode_and_covariance
from stripedbass_bayes.inference.pymc_model import layout_of
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.stacks import (
    PLAIN_PYTHON,
    as_tree,
    copies_of,
    uncompiled,
    without_numba,
)
from stripedbass_bayes.population.age_structure import Array

_MOST_FOR_A_DENSE_MATRIX = 100
_DRAWS_THE_MODE_IS_WORTH = 50


def sample(
    model: pm.Model, start: Mapping[str, float], settings: Settings, *, progress: bool
) -> tuple[dict[str, Array], xr.Dataset]:
    """The free variables by chain and draw, and the sampler's statistics."""
    began = time.perf_counter()
    try:
        with without_numba(), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "QuadPotentialFullAdapt is an experimental")
            warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # none is needed
            trace = pm.sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=1,  # more would run the user's script again, on Windows and macOS
                random_seed=settings.seed,
                var_names=[variable.name for variable in model.free_RVs],
                compute_convergence_checks=False,
                quiet=not progress,
                model=model,
                nuts_sampler="pymc",
                **_way_to_start(model, start, settings),
            )
    except pm.exceptions.SamplingError as error:
        raise InputError(NO_STARTING_POINT) from error
    drawn, statistics = read_trace(model, trace)
    # After Ctrl-C, PyMC returns the draws so far as if they were all.
    if next(iter(drawn.values())).shape[:2] != (settings.chains, settings.draws):
        raise KeyboardInterrupt
    assert statistics is not None
    return drawn, statistics.assign_attrs(sampling_time=time.perf_counter() - began)


def _way_to_start(
    model: pm.Model, start: Mapping[str, float], settings: Settings
) -> dict[str, Any]:
    """Parameters lie on narrow ridges, which PyMC's own warm-up is slow to find. So the mass matrix
    sets out from the curvature at the mode, and the chains from around it."""
    if model.discrete_value_vars:
        return {"target_accept": settings.target_accept}
    layout, names = layout_of(model), [variable.name for variable in model.value_vars]
    centre = layout.coordinates.free(start, layout.start)
    size, function = centre.size, _value_and_gradient(model, centre)

    def posterior(point: Array) -> tuple[float, Array]:
        return _finite_or_nothing(*function([point]))

    scatter = np.random.default_rng(settings.seed).uniform(-1, 1, (settings.chains, size))
    found = mode_and_covariance(posterior, centre) if size <= _MOST_FOR_A_DENSE_MATRIX else None
    if found is None:  # as PyMC itself would start
        potential = QuadPotentialDiagAdapt(size, centre, np.ones(size), initial_weight=10)
    else:
        centre, covariance = found
        scatter = START_SPREAD * scatter @ np.linalg.cholesky(covariance).T
        potential = QuadPotentialFullAdapt(size, centre, covariance, _DRAWS_THE_MODE_IS_WORTH)
    starts = [each if np.isfinite(posterior(each)[0]) else centre for each in centre + scatter]
    step = pm.NUTS(
        model.value_vars,
        potential=potential,
        target_accept=settings.target_accept,
        logp_dlogp_func=function,
        model=model,
    )
    return {
        "step": step,
        "initvals": [dict(zip(names, layout.split(each), strict=True)) for each in starts],
    }


def _value_and_gradient(model: pm.Model, point: Array) -> Any:
    """Numba takes a minute to compile a `scan`, but then runs it ten times as fast as C does."""
    import numba

    def ready_function(**options: str) -> Any:
        function = model.logp_dlogp_function(ravel_inputs=True, **options)
        function.trust_input = True
        function([point], extra_vars={})  # Numba compiles at the first call
        return function

    graph = ancestors([*model.basic_RVs, *model.potentials])
    has_scan = any(each.owner and isinstance(each.owner.op, Scan) for each in graph)
    if has_scan and not numba.config.DISABLE_JIT:
        # Numba may be what stopped the accelerator.
        with suppress(Exception), pytensor.config.change_flags(mode="NUMBA"):
            return ready_function(mode="NUMBA")
    return ready_function()


def _finite_or_nothing(value: Any, gradient: Array) -> tuple[float, Array]:
    if not np.isfinite(value + gradient.sum()):
        return -np.inf, np.zeros(gradient.size)
    return float(value), np.array(gradient)


def read_trace(model: pm.Model, trace: Any) -> tuple[dict[str, Array], xr.Dataset | None]:
    tree = as_tree(trace)
    if not isinstance(tree, xr.DataTree) or "posterior" not in tree.children:
        raise InputError("trace: it has no posterior. Give what pm.sample returned.")
    posterior, drawn = tree["posterior"].to_dataset().transpose(*DRAWS, ...), {}
    for name, shape in zip(
        [variable.name for variable in model.free_RVs], _shapes(model), strict=True
    ):
        if name not in posterior or posterior[name].shape[2:] != shape:
            raise InputError(
                f"trace: it has no draws of {name} in this model's shape. "
                "Give the model that was sampled, and keep all its free variables."
            )
        drawn[name] = posterior[name].to_numpy()
    if "sample_stats" not in tree.children:
        return drawn, None
    return drawn, kept_statistics(tree["sample_stats"].to_dataset())


def _shapes(model: pm.Model) -> list[tuple[int, ...]]:
    shapes = (variable.shape.eval(mode=PLAIN_PYTHON) for variable in model.free_RVs)
    return [tuple(map(int, shape)) for shape in shapes]


def densities(model: pm.Model, names: list[str]) -> tuple[Density, Density]:
    """The posterior and the likelihood, over these coordinates."""
    layout, prior_weight = layout_of(model), pt.dscalar("prior_weight")
    logp, inputs = model.datalogp + prior_weight * model.varlogp, [prior_weight, *model.value_vars]
    with without_numba():
        outputs = [logp, *pt.grad(logp, model.value_vars)]
        function = model.compile_fn(outputs, inputs=inputs, point_fn=False)
    places = layout.coordinates.places(names)

    def weighted(prior_weight: float) -> Density:
        def density(free: Array) -> tuple[float, Array]:
            with np.errstate(all="ignore"):
                value, *slopes = function(prior_weight, *layout.split(free[np.argsort(places)]))
            gradient = np.concatenate([np.empty(0), *map(np.ravel, slopes)])[places]
            return _finite_or_nothing(value, gradient)

        return density

    return weighted(1.0), weighted(0.0)


def function_of_rows(inputs: Sequence[Any], outputs: Sequence[Any]) -> FunctionOfRows:
    """In NumPy, with all the rows at once. Impossible parameters are not checked for."""
    fresh = [variable.type() for variable in inputs]
    batched = [
        pt.tensor(dtype=variable.dtype, shape=(None, *variable.type.shape)) for variable in inputs
    ]
    copies = copies_of(outputs, dict(zip(inputs, fresh, strict=True)))
    unchecked = rewrite_graph(copies, include=["local_remove_check_parameter"])
    with uncompiled():
        graphs = vectorize_graph(unchecked, dict(zip(fresh, batched, strict=True)))
        of_batch = pytensor.function(batched, graphs, on_unused_input="ignore")

    def function(rows: int, values: Sequence[np.ndarray]) -> list[np.ndarray]:
        given = (np.asarray(x, each.dtype) for x, each in zip(values, inputs, strict=True))
        with uncompiled(), np.errstate(all="ignore"):
            results = map(np.asarray, of_batch(*given))
        return [
            np.broadcast_to(each, (rows, *each.shape[each.ndim - output.ndim :]))
            for each, output in zip(results, outputs, strict=True)
        ]

    return function
