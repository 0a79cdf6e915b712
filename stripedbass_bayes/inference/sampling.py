"""Choosing between the accelerator and PyMC itself, which takes over if the first fails."""

import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.optimiser import Density
from stripedbass_bayes.inference.settings import ACCELERATED, PYMC, Settings
from stripedbass_bayes.inference.stacks import in_double_precision
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.population.age_structure import Array

if TYPE_CHECKING:
    import pymc as pm

# A Dask worker runs fits in threads, and PyTensor is not safe there.
ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Sampled:
    drawn: dict[str, Array]  # the free variables, by chain and draw
    statistics: xr.Dataset | None
    sampler: str  # the one that ran
    model: "pm.Model | None"  # None if a kernel stood in for it

    def by_parameter(self, parameters: Parameters) -> dict[str, Array]:
        """Elements with priors of different forms are drawn apart, and are joined here."""
        return {
            name: self.drawn[name]
            if name in self.drawn
            else np.stack([self.drawn[each.name] for each in elements], axis=-1)
            for name, elements in parameters.sampled.items()
        }


def sample(
    setup: Setup,
    start: Mapping[str, float],
    settings: Settings,
    *,
    model: "pm.Model | None" = None,
    progress: bool = False,
) -> Sampled:
    """`model` stands in for the setup's own."""
    if settings.sampler == ACCELERATED:
        with _or_else_pymc():
            from stripedbass_bayes.inference.accelerator import sampling

            return sampling.sample(setup, model, start, settings, progress=progress)
    with ONE_AT_A_TIME, in_double_precision():
        from stripedbass_bayes.inference import pymc_model, pymc_sampler

        model = pymc_model.build_model(setup) if model is None else model
        return Sampled(*pymc_sampler.sample(model, start, settings, progress=progress), PYMC, model)


def densities(setup: Setup, sampler: str, *, progress: bool) -> tuple[Density, Density]:
    """The posterior and the likelihood, over the estimated elements in their order."""
    if sampler == ACCELERATED:
        with _or_else_pymc():
            from stripedbass_bayes.inference.accelerator.density import densities

            return densities(setup, progress=progress)
    with ONE_AT_A_TIME, in_double_precision():
        from stripedbass_bayes.inference import pymc_model, pymc_sampler

        names = [each.name for each in setup.parameters.estimated]
        return pymc_sampler.densities(pymc_model.build_model(setup), names)


def compile_ahead(setup: Setup, sampler: str = ACCELERATED, *, progress: bool = False) -> None:
    """Before a batch, to spare each of its workers the same work."""
    if sampler == ACCELERATED:
        with _or_else_pymc():
            from stripedbass_bayes.inference.accelerator.density import densities

            densities(setup, progress=progress)


@contextmanager
def _or_else_pymc() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # it rests on undocumented parts of Numba and nutpie
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        warnings.warn(
            f"The accelerator could not be used ({cause}), so PyMC does the work, more slowly. "
            "The model is the same.",
            RuntimeWarning,
            stacklevel=1,
        )
