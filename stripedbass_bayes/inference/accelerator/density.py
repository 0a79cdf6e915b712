"""A compiled log density, bound to one data set and one shear.

The code reads one buffer of 8-byte words. It starts with its own length. Then come the start, end
and shape of each piece of the point and of each array, and then the arrays.
"""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.inference.accelerator.code_cache import compiled_functions
from stripedbass_bayes.inference.accelerator.machine_code import Loaded
from stripedbass_bayes.inference.accelerator.program import Program, kernel_program
from stripedbass_bayes.inference.accelerator.program_cache import remembered_program
from stripedbass_bayes.inference.accelerator.shear import Shear
from stripedbass_bayes.inference.family import Geometry, HasKernel, Setup
from stripedbass_bayes.inference.sampling import ONE_AT_A_TIME
from stripedbass_bayes.population.age_structure import Array

_LOGP = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


@dataclass(frozen=True)
class CompiledDensity:
    program: Program
    function: Loaded
    shear: Shear
    prior_weight: float = 1.0

    def __call__(self, sheared: Array) -> tuple[float, Array]:
        point, gradient, logp = np.array(sheared, float), np.zeros(sheared.size), np.zeros(1)
        addresses = (each.ctypes.data for each in (point, gradient, logp, self.buffer))
        if self.entry_point(point.size, *addresses):
            return -np.inf, np.zeros(point.size)
        return float(logp[0]), gradient

    @cached_property
    def entry_point(self) -> Callable[..., int]:
        return _LOGP(self.function.address)

    @cached_property
    def buffer(self) -> np.ndarray:
        """Never written to, so the chains can share it."""
        shear, bounds = self.shear, self.shear.coordinates
        scales = np.column_stack([shear.scales, bounds.lower, bounds.upper, shear.reaches])
        arrays = [
            shear.places,
            shear.matrix,
            scales,
            np.array(self.prior_weight),
            *self.program.data,
        ]
        shapes = [each.shape for each in arrays]
        pieces = _header(self.program.pieces, 0)
        header = _header(shapes, 1 + len(pieces) + len(_header(shapes, 0)))
        words = [
            each.astype(np.int64 if each.dtype.kind == "i" else float).ravel().view(np.int64)
            for each in arrays
        ]
        buffer = np.concatenate([np.array([0, *pieces, *header], np.int64), *words])
        buffer[0] = buffer.size
        return buffer


def _header(shapes: list[tuple[int, ...]], start: int) -> list[int]:
    header: list[int] = []
    for shape in shapes:
        end = start + int(np.prod(shape))
        header += [start, end, *shape]
        start = end
    return header


def densities(setup: Setup, *, progress: bool) -> tuple[CompiledDensity, CompiledDensity]:
    """The posterior and the likelihood, over the estimated elements in their order."""
    with ONE_AT_A_TIME:
        program = (
            kernel_program(setup) if isinstance(setup, HasKernel) else remembered_program(setup)
        )
        logp, _ = compiled_functions(program, progress=progress)
    order = Geometry([each.name for each in setup.parameters.estimated])
    shear = Shear.none(program.coordinates, order)
    return CompiledDensity(program, logp, shear), CompiledDensity(program, logp, shear, 0.0)
