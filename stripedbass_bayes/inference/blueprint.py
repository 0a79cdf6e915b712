"""A model split into what must be compiled and what may change from one fit to the next."""

from dataclasses import dataclass

import numpy as np

FREE, PARAMETERS = "free", "parameters"  # every model's random vector, and what it stands for


@dataclass(frozen=True)
class Blueprint:
    """The graph depends on `module` and `form` alone. All else reaches it as `pm.Data`."""

    module: str  # has build_model(form, data)
    form: str
    data: dict[
        str, np.ndarray
    ]  # up to 29 vectors of float64 or int64; `start` is a value of `FREE`
    positions: dict[str, np.ndarray]  # of each parameter in `PARAMETERS`; 0-d for a scalar
    sheared: list[int]  # the coordinates that `tuning` may shear along those before them
