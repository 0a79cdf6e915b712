"""Whether a user's own draws came from the model that they are given with."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inference.pymc_model import observed_values
from stripedbass_bayes.inference.stacks import PLAIN_PYTHON, in_double_precision
from stripedbass_bayes.language import tr

_REMEDY = "Give the model, with the data and priors, that was sampled."
_TOLERANCE = 1e-4  # a trace may be in single precision
_MOST_ON_A_BOUND = 0.01  # a share of the draws, since rounding can put a few there
_DRAWS_COMPARED = 20


def check_same_model(trace: xr.DataTree, model: pm.Model, fit: xr.DataTree) -> None:
    """`fit` holds what the model gives at the trace's draws."""
    seen = trace.children.get("observed_data", xr.DataTree()).data_vars
    for name, values in observed_values(model).items():
        if name in seen and not _are_close(values, seen[name].to_numpy()):
            raise InputError(f"trace: it was fitted to other values of {name}. {_REMEDY}")
    for drawn, densities in fit["log_prior"].data_vars.items():
        if np.isneginf(densities).mean() > _MOST_ON_A_BOUND:
            raise InputError(f"trace: this model's prior rules out its draws of {drawn}. {_REMEDY}")
    for name in (variable.name for variable in model.deterministics):
        if name not in trace["posterior"].data_vars or name not in fit["posterior"].data_vars:
            continue
        ours, theirs = (each["posterior"][name].transpose(*DRAWS, ...) for each in (fit, trace))
        if ours.shape == theirs.shape and not _are_close(ours.to_numpy(), theirs.to_numpy()):
            raise InputError(
                f"trace: its {name} is not what this model gives for the same draws. {_REMEDY}"
            )


def _are_close(ours: np.ndarray, theirs: np.ndarray) -> bool:
    if ours.size != theirs.size:
        return False
    return np.allclose(ours.ravel(), theirs.ravel(), _TOLERANCE, 0, equal_nan=True)


def density_cautions(
    model: pm.Model, drawn: Mapping[str, np.ndarray], statistics: xr.Dataset | None
) -> list[str]:
    """Another prior or term shows in the log density that the sampler recorded.

    This only warns, since a sampler that moves variables in turn records it part of the way.
    """
    if statistics is None or "lp" not in statistics or model.discrete_value_vars:
        return []
    recorded = statistics["lp"].to_numpy()
    picks = np.linspace(0, recorded.size - 1, _DRAWS_COMPARED).astype(int)
    chosen = np.unravel_index(picks, recorded.shape)
    ours = _log_densities(model, {name: draws[chosen] for name, draws in drawn.items()})
    allowed = 0.01 + _TOLERANCE * np.median(np.abs(recorded[chosen]))
    # Samplers differ in the constant, and some record the energy, which has the other sign.
    for gaps in (ours - recorded[chosen], ours + recorded[chosen]):
        with np.errstate(invalid="ignore"):
            if np.median(np.abs(gaps - np.median(gaps))) <= allowed:
                return []
    return [
        tr(
            "sampler_recorded_other_densities",
            "The log densities that the sampler recorded are not this model's. Check that the "
            "draws came from these priors and data.",
        )
    ]


def _log_densities(model: pm.Model, drawn: Mapping[str, np.ndarray]) -> np.ndarray:
    """In the sampler's own coordinates, for each row of the draws."""
    with in_double_precision(), np.errstate(all="ignore"):
        transformed = []
        for variable in model.free_RVs:
            transform = model.rvs_to_transforms[variable]
            transformed.append(
                transform.forward(variable, *variable.owner.inputs) if transform else variable
            )
        to_coordinates = pytensor.function(
            model.free_RVs, transformed, mode=PLAIN_PYTHON, allow_input_downcast=True
        )
        logp = model.compile_fn(
            model.logp(),
            inputs=model.value_vars,
            point_fn=False,
            mode=PLAIN_PYTHON,
            on_unused_input="ignore",
        )
        rows = zip(*(drawn[each.name] for each in model.free_RVs), strict=True)
        return np.array([logp(*to_coordinates(*row)) for row in rows])
