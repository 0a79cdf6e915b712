"""Baranov's equation. It takes NumPy arrays and PyTensor variables alike."""

from typing import Any

import numpy as np


def mean_alive(mortality: Any) -> Any:
    """The share of the fish that are alive, on average over a year of this total mortality.

    Times any part of that mortality, it is the share that die of that part.
    """
    return -np.expm1(-mortality) / mortality
