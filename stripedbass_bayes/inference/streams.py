"""Independent random streams from one seed."""

import numpy as np


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """The same seed and purpose always give the same stream, whatever else has been drawn."""
    return np.random.default_rng([seed, *purpose.encode()])
