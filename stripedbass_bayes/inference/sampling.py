"""Choosing between the accelerator and PyMC itself, which takes over if the first fails."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.family import FunctionOfRows, Sampled, Setup
from stripedbass_bayes.inference.optimiser import Density
from stripedbass_bayes.inference.settings import ACCELERATED, PYMC, Settings
from stripedbass_bayes.inference.stacks import ONE_AT_A_TIME, using_pymc

if TYPE_CHECKING:
    import pymc as pm


def sample(
    setup: Setup,
    model: "pm.Model",
    start: Mapping[str, float],
    settings: Settings,
    *,
    progress: bool = False,
) -> Sampled:
    """The setup gives advice on its coordinates."""
    if settings.sampler == ACCELERATED:
        with _or_else_pymc():
            from stripedbass_bayes.inference.accelerator import sampling

            _compile(setup, progress)
            return sampling.sample(setup, model, start, settings, progress=progress)
    with using_pymc():
        from stripedbass_bayes.inference import pymc_sampler

        return Sampled(*pymc_sampler.sample(model, start, settings, progress=progress), PYMC)


def densities(setup: Setup, sampler: str, *, progress: bool) -> tuple[Density, Density]:
    """The posterior and the likelihood, over the estimated elements in their order."""
    names = [element.name for element in setup.parameters.estimated]
    with using_pymc():
        from stripedbass_bayes.inference import pymc_model, pymc_sampler

        model = pymc_model.build_model(setup)
        if sampler == ACCELERATED:
            with _or_else_pymc():
                from stripedbass_bayes.inference.accelerator import density

                _compile(setup, progress)
                return density.densities(model, names)
        return pymc_sampler.densities(model, names)


def function_of_rows(
    inputs: Sequence[Any], shapes: Sequence[tuple[int, ...]], outputs: Sequence[Any], sampler: str
) -> FunctionOfRows:
    """The inputs and outputs are PyTensor variables."""
    if sampler == ACCELERATED:
        with _or_else_pymc():
            from stripedbass_bayes.inference.accelerator import density

            return density.function_of_rows(inputs, shapes, outputs)
    from stripedbass_bayes.inference import pymc_sampler

    return pymc_sampler.function_of_rows(inputs, outputs)


def compile_ahead(setup: Setup, sampler: str = ACCELERATED, *, progress: bool = False) -> None:
    """Before a batch, to spare each of its workers the same work on a new machine."""
    if sampler == ACCELERATED:
        with _or_else_pymc():
            _compile(setup, progress)


def _compile(setup: Setup, progress: bool) -> None:
    from stripedbass_bayes.inference.accelerator import loop
    from stripedbass_bayes.inference.machine_code import compiled

    with ONE_AT_A_TIME:
        for function in (loop.run, *setup.compiled_functions()):
            compiled(function, progress=progress)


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
