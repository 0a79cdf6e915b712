"""Running nutpie on a model's tape, with the same result on PyMC 5 and 6."""

import time
from collections.abc import Mapping
from dataclasses import fields
from graphlib import CycleError
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.accelerator import loop
from stripedbass_bayes.inference.accelerator.shear import Tuned, tuned
from stripedbass_bayes.inference.convergence import NO_STARTING_POINT, STATISTICS
from stripedbass_bayes.inference.family import Sampled, Setup
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.library_imports import import_despite_caches
from stripedbass_bayes.inference.machine_code import compiled
from stripedbass_bayes.inference.settings import ACCELERATED, Settings
from stripedbass_bayes.inference.stacks import using_pymc

if TYPE_CHECKING:
    import pymc as pm

    from stripedbass_bayes.inference.accelerator.density import TapedModel


def sample(
    setup: Setup,
    model: "pm.Model",
    start: Mapping[str, float],
    settings: Settings,
    *,
    progress: bool,
) -> Sampled:
    with using_pymc():
        import_despite_caches("nutpie")
        taped, ready = prepared(setup, model, start)
    began = time.perf_counter()
    draws, statistics = _run(_for_nutpie(ready), settings, progress)

    def kept(tables: list[Any], name: str) -> np.ndarray:
        columns = [pyarrow.array(table.column(name))[-settings.draws :] for table in tables]
        if name == "position":
            return np.array([c.flatten().to_numpy().reshape(settings.draws, -1) for c in columns])
        return np.array([column.to_numpy(zero_copy_only=False) for column in columns])

    unsheared, of_shear = ready.density.model_points(kept(draws, "position"))
    points, of_changes = taped.pymc_points(unsheared)
    by_name = {ours: kept(statistics, theirs) for theirs, ours in STATISTICS.items()}
    by_name["lp"] = by_name["lp"] - of_shear - of_changes  # as PyMC would record it
    labelled = xr.Dataset(
        {name: (DRAWS, values) for name, values in by_name.items()},
        attrs={"sampling_time": time.perf_counter() - began},
    )
    with using_pymc():
        return Sampled(taped.free_variables(points), labelled, ACCELERATED)


def prepared(
    setup: Setup, model: "pm.Model", start: Mapping[str, float]
) -> "tuple[TapedModel, Tuned]":
    """The model on tape and checked, and its density in the sampler's coordinates."""
    from stripedbass_bayes.inference.accelerator.density import TapedModel

    offered = setup.changes_of_variables(model)
    changes = [
        change
        for change in offered  # a user's own prior may have another transform
        if getattr(model.rvs_to_transforms[change.variable], "name", None) == change.transform
    ]
    try:
        taped = TapedModel.of(model, changes)
    except CycleError:  # a user has made the model such that their Jacobians would not hold
        taped, changes = TapedModel.of(model), []
    coordinates, changed = taped.layout.coordinates, [change.variable.name for change in changes]
    first = coordinates.free(start, taped.layout.start)
    first[[name.partition("[")[0] in changed for name in coordinates.names]] = 0
    ready = tuned(taped.posterior, coordinates, first, setup.geometry)
    near = np.array([ready.start, ready.scattered(0)])
    taped.check_at(ready.density.model_points(near)[0])
    return taped, ready


def _copy(size: int, expanded_size: Any, position: Any, recorded: Any, data: Any) -> int:
    """nutpie records its own coordinates; the parameters are recovered from them afterwards."""
    for index in range(size):
        recorded[index] = position[index]
    return 0


def _for_nutpie(ready: Tuned) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    size = ready.start.size
    # The other fields serve nutpie's own compiler, and differ between its versions.
    unused = dict.fromkeys(field.name for field in fields(CompiledPyMCModel))
    needed = {
        "compiled_logp_func": compiled(loop.run),
        "compiled_expand_func": compiled(_copy),
        "initial_point_func": ready.scattered,
        "user_data": ready.density.data,
        "n_expanded": size,
        "_n_dim": size,
        "shape_info": (["position"], [slice(0, size)], [(size,)]),
        "_coords": {},
    }
    return CompiledPyMCModel(**unused | needed)


def _run(model: Any, settings: Settings, progress: bool) -> tuple[Any, Any]:
    """For each chain, an Arrow table of positions and one of statistics, warm-up included."""
    import nutpie

    # A blocking call would swallow Ctrl-C and return the unfinished chains as if they were whole.
    sampler = nutpie.sample(
        model,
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
