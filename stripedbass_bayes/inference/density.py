"""A model's compiled log-probability, bound to one data set.

The compiled code reads one buffer of 8-byte words: its own length, then the end of each array,
then the arrays. The first array receives the parameters, or is empty; the others are the data.
"""

import ctypes
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.machine_code import Loaded
from stripedbass_bayes.population.age_structure import Array

_LOGP = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


@dataclass(frozen=True)
class Density:
    blueprint: Blueprint
    logp_function: Loaded

    @cached_property
    def buffer(self) -> np.ndarray:
        """Never written to, so the chains can share it."""
        return self._packed(parameters=0)

    def logp_and_gradient(self, free: Array) -> tuple[float, Array]:
        """-inf where the model cannot be evaluated."""
        free, gradient, logp = np.array(free, float), np.zeros(free.size), np.zeros(1)
        addresses = (each.ctypes.data for each in (free, gradient, logp, self.buffer))
        if _LOGP(self.logp_function.address)(free.size, *addresses):
            return -np.inf, np.zeros(free.size)
        return float(logp[0]), gradient

    def parameters(self, free: Array) -> Array:
        """For each point on the last axis."""
        size = free.shape[-1]
        buffer, scratch = self._packed(parameters=size), np.zeros(size + 1)
        written = buffer.view(float)[buffer[1] : buffer[2]]
        rows = np.array(free.reshape(-1, size), dtype=float, order="C")
        function, first = _LOGP(self.logp_function.address), rows.ctypes.data
        others = scratch.ctypes.data, scratch[size:].ctypes.data, buffer.ctypes.data
        for index, row in enumerate(rows):
            function(size, first + index * row.nbytes, *others)
            row[:] = written
        return rows.reshape(free.shape)

    def _packed(self, parameters: int) -> np.ndarray:
        arrays = [np.zeros(parameters), *self.blueprint.data.values()]
        words = [
            a.astype(np.int64 if a.dtype.kind == "i" else float).view(np.int64) for a in arrays
        ]
        ends = np.cumsum([2 + len(words), *map(len, words)])
        return np.concatenate([ends[-1:], ends, *words])
