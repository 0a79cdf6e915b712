"""The program of a setup that was met before, so that a search need not import PyMC again."""

from functools import cache
from typing import Any

import numpy as np

from stripedbass_bayes.identity import identity_of
from stripedbass_bayes.inference.accelerator.cache_files import cache_key, read_record, write_record
from stripedbass_bayes.inference.accelerator.program import Program
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.stacks import in_double_precision

_MOST_NUMBERS = 1_000_000


def remembered_program(setup: Setup) -> Program:
    @cache
    def built() -> Program:
        with in_double_precision():
            from stripedbass_bayes.inference.accelerator.model_program import model_program
            from stripedbass_bayes.inference.pymc_model import build_model

            return model_program(build_model(setup))[0]

    # The key knows this package's source, but not that of a family from another.
    if not type(setup).__module__.startswith("stripedbass_bayes."):
        return built()
    key = cache_key(type(setup).__module__, identity_of(setup))
    if record := read_record(key):
        return Program(
            record["identity"],
            lambda: built().make_function(),
            Coordinates(record["names"], *np.reshape(record["bounds"], (2, -1))),
            [tuple(shape) for shape in record["pieces"]],
            [np.array(values, dtype).reshape(shape) for values, dtype, shape in record["data"]],
        )
    program = built()
    if program.identity and sum(each.size for each in program.data) <= _MOST_NUMBERS:
        write_record(key, _record(program))
    return program


def _record(program: Program) -> dict[str, Any]:
    coordinates = program.coordinates
    return {
        "identity": program.identity,
        "names": coordinates.names,
        "bounds": [*coordinates.lower, *coordinates.upper],
        "pieces": program.pieces,
        "data": [(each.ravel().tolist(), each.dtype.name, each.shape) for each in program.data],
    }
