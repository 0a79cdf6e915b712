"""Running nutpie on a model's compiled code, with the same result on PyMC 5 and 6."""

import threading
import time
from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.code_cache import compiled_functions
from stripedbass_bayes.inference.density import Density
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.library_imports import import_despite_caches
from stripedbass_bayes.inference.machine_code import Loaded
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.tuning import Tuned, tuned
from stripedbass_bayes.population.age_structure import Array

_PREPARING = threading.Lock()  # a Dask worker runs fits in threads, and PyTensor is not safe there
_START_SPREAD = 2.0  # posterior SDs, so that chains start further apart than they should end

# nutpie's names for the statistics that are kept, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "energy": "energy",
    "logp": "lp",
}


def sample(
    blueprint: Blueprint, settings: Settings, *, progress: bool
) -> tuple[dict[str, Array], xr.Dataset]:
    """The parameters by chain and draw, and the sampler's statistics."""
    with _PREPARING:
        import_despite_caches("nutpie")
        logp, expand = compiled_functions(blueprint, progress=progress)
    began = time.perf_counter()
    ready = tuned(Density(blueprint, logp))
    draws, statistics = _run(_for_nutpie(ready, expand), settings, progress)

    def kept(tables: list[Any], name: str) -> np.ndarray:
        columns = [pyarrow.array(table.column(name))[-settings.draws :] for table in tables]
        if name == "position":
            return np.array([c.flatten().to_numpy().reshape(settings.draws, -1) for c in columns])
        return np.array([column.to_numpy(zero_copy_only=False) for column in columns])

    values = ready.density.parameters(kept(draws, "position"))
    sample_stats = xr.Dataset(
        {ours: (DRAWS, kept(statistics, theirs)) for theirs, ours in _STATISTICS.items()},
        attrs={"sampling_time": time.perf_counter() - began},
    )
    return {name: values[..., where] for name, where in blueprint.positions.items()}, sample_stats


def _for_nutpie(ready: Tuned, expand: Loaded) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    size, density = ready.start.size, ready.density

    def starting_position(seed: int) -> Array:
        scatter = np.random.default_rng(seed).uniform(-_START_SPREAD, _START_SPREAD, size)
        return ready.start + ready.spread @ scatter

    # The other fields serve nutpie's own compiler, and differ between its versions.
    unused = dict.fromkeys(field.name for field in fields(CompiledPyMCModel))
    needed = {
        "compiled_logp_func": density.logp_function,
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
        raise InputError(
            "The sampler found no starting point where the model can be evaluated. "
            "Check that the priors suit the data's units."
        ) from error
