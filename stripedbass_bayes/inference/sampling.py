"""Running nutpie on a PyMC model, with the same result on PyMC 5 and 6."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import nutpie
import pymc as pm
import pytensor
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.population.age_structure import Array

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
    model: pm.Model,
    names: Sequence[str],
    starting_values: Mapping[str, float | Array],
    settings: Settings,
    *,
    progress: bool,
) -> tuple[dict[str, Array], xr.Dataset]:
    """The draws of the named variables, by chain and draw, and the sampler's statistics."""
    # Only the log-probability needs compiling. The helpers run once, so they stay in Python.
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Loop fusion failed")  # a missed optimisation only
        compiled = nutpie.compile_pymc_model(model, initial_points=dict(starting_values))
    # A blocking call would swallow Ctrl-C and return the unfinished chains as if they were whole.
    sampler = nutpie.sample(
        compiled,
        seed=settings.seed,
        chains=settings.chains,
        draws=settings.draws,
        tune=settings.tune,
        target_accept=settings.target_accept,
        save_warmup=False,
        progress_bar=progress,
        blocking=False,
    )
    try:
        trace = sampler.wait()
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
    statistics = {
        ours: (("chain", "draw"), np.asarray(trace["sample_stats"][theirs]))
        for theirs, ours in _STATISTICS.items()
    }
    return {name: np.asarray(trace["posterior"][name]) for name in names}, xr.Dataset(statistics)
