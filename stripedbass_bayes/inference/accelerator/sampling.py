"""Running nutpie on compiled code, with the same result on PyMC 5 and 6."""

import time
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.accelerator.code_cache import compiled_functions
from stripedbass_bayes.inference.accelerator.density import CompiledDensity
from stripedbass_bayes.inference.accelerator.machine_code import Loaded
from stripedbass_bayes.inference.accelerator.program import Program, kernel_program
from stripedbass_bayes.inference.accelerator.shear import Shear, Tuned, tuned
from stripedbass_bayes.inference.convergence import NO_STARTING_POINT, STATISTICS
from stripedbass_bayes.inference.family import Geometry, HasKernel, Setup
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.library_imports import import_despite_caches
from stripedbass_bayes.inference.optimiser import START_SPREAD
from stripedbass_bayes.inference.sampling import ONE_AT_A_TIME, Sampled
from stripedbass_bayes.inference.settings import ACCELERATED, Settings
from stripedbass_bayes.inference.stacks import in_double_precision
from stripedbass_bayes.population.age_structure import Array

if TYPE_CHECKING:
    import pymc as pm


def sample(
    setup: Setup,
    model: "pm.Model | None",
    start: Mapping[str, float],
    settings: Settings,
    *,
    progress: bool,
) -> Sampled:
    if model is None and isinstance(setup, HasKernel):
        program = kernel_program(setup)
        first = program.coordinates.free(start)
        points, statistics = _sample_program(program, first, setup.geometry, settings, progress)
        drawn = setup.parameters.by_parameter(program.coordinates.values(points))
        drawn |= setup.from_latent(drawn, points[..., len(setup.parameters.estimated) :])
        return Sampled(drawn, statistics, ACCELERATED, None)

    with ONE_AT_A_TIME, in_double_precision():
        from stripedbass_bayes.inference.accelerator.model_program import model_program
        from stripedbass_bayes.inference.evaluation import over_draws
        from stripedbass_bayes.inference.pymc_model import build_model

        model = build_model(setup) if model is None else model
        program, layout = model_program(model)
    first = program.coordinates.free(start, layout.start)
    points, statistics = _sample_program(program, first, setup.geometry, settings, progress)
    given = dict(zip(model.value_vars, layout.split(points.reshape(-1, first.size)), strict=True))
    with ONE_AT_A_TIME, in_double_precision():
        values = over_draws(model.replace_rvs_by_values(model.free_RVs), given)
    drawn = {
        variable.name: each.reshape(*points.shape[:2], *each.shape[1:])
        for variable, each in zip(model.free_RVs, values, strict=True)
    }
    return Sampled(drawn, statistics, ACCELERATED, model)


def _sample_program(
    program: Program, start: Array, geometry: Geometry, settings: Settings, progress: bool
) -> tuple[Array, xr.Dataset]:
    """The program's points by chain and draw, and the sampler's statistics."""
    with ONE_AT_A_TIME:
        import_despite_caches("nutpie")
        logp, expand = compiled_functions(program, progress=progress)
    began = time.perf_counter()
    plain = Shear.none(program.coordinates, geometry)
    ready = tuned(CompiledDensity(program, logp, plain), plain, plain.unsheared(start), geometry)
    density = CompiledDensity(program, logp, ready.shear)
    draws, statistics = _run(_for_nutpie(density, ready, expand), settings, progress)

    def kept(tables: list[Any], name: str) -> np.ndarray:
        columns = [pyarrow.array(table.column(name))[-settings.draws :] for table in tables]
        if name == "position":
            return np.array([c.flatten().to_numpy().reshape(settings.draws, -1) for c in columns])
        return np.array([column.to_numpy(zero_copy_only=False) for column in columns])

    points = ready.shear.model_points(kept(draws, "position"))
    return points, xr.Dataset(
        {ours: (DRAWS, kept(statistics, theirs)) for theirs, ours in STATISTICS.items()},
        attrs={"sampling_time": time.perf_counter() - began},
    )


def _for_nutpie(density: CompiledDensity, ready: Tuned, expand: Loaded) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    size = ready.start.size

    def starting_position(seed: int) -> Array:
        scatter = np.random.default_rng(seed).uniform(-START_SPREAD, START_SPREAD, size)
        return ready.start + ready.spread @ scatter

    # The other fields serve nutpie's own compiler, and differ between its versions.
    unused = dict.fromkeys(field.name for field in fields(CompiledPyMCModel))
    needed = {
        "compiled_logp_func": density.function,
        "compiled_expand_func": expand,
        "initial_point_func": starting_position,
        "user_data": density.buffer,
        "n_expanded": size,
        "_n_dim": size,
        "shape_info": (["position"], [slice(0, size)], [(size,)]),
        "_coords": {},
    }
    return CompiledPyMCModel(**unused | needed)


def _run(compiled: Any, settings: Settings, progress: bool) -> tuple[Any, Any]:
    """For each chain, an Arrow table of positions and one of statistics, warm-up included."""
    import nutpie

    # A blocking call would swallow Ctrl-C and return the unfinished chains as if they were whole.
    sampler = nutpie.sample(
        compiled,
        seed=settings.seed,
        chains=settings.chains,
        draws=settings.draws,
        tune=settings.tune,
        target_accept=settings.target_accept,
        return_raw_trace=True,
        progress_bar=progress,
        blocking=False,
    )
    try:
        return sampler.wait().get_arrow_trace()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    except RuntimeError as error:
        if "initializ" not in str(error).lower():
            raise
        raise InputError(NO_STARTING_POINT) from error
