"""A log density, split into what must be compiled and what may change from one fit to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from stripedbass_bayes.inference.accelerator.prior_table import LOWER, UPPER, prior_table
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.family import HasKernel


@dataclass(frozen=True)
class Program:
    """The function takes the priors' weight, the pieces of a point and the data. It returns the
    log density and its gradient in each piece."""

    identity: str | None  # of the function; None if it cannot be told from another
    make_function: Callable[[], Any]
    coordinates: Coordinates
    pieces: list[tuple[int, ...]]  # their shapes
    data: list[np.ndarray]  # of float64 or int64


def kernel_program(setup: HasKernel) -> Program:
    """One function serves every variant, data set and choice of priors."""
    kernel, parameters = setup.kernel(), setup.parameters

    def make_function() -> Any:
        from stripedbass_bayes.inference.accelerator.prior_kernels import with_priors

        return with_priors(import_module(kernel.module).log_likelihood)

    table = prior_table([each.prior for each in parameters.estimated], flat=len(kernel.latent))
    names = [*(each.name for each in parameters.estimated), *kernel.latent]
    return Program(
        kernel.module,
        make_function,
        Coordinates(names, table[:, LOWER], table[:, UPPER]),
        [(len(names),)],
        [table, parameters.fixed_values, *kernel.data],
    )
