"""Sampler settings and their defaults."""

from dataclasses import dataclass
from numbers import Real

from stripedbass_bayes.errors import InputError, require_choice, require_whole

ACCELERATED, PYMC = SAMPLERS = ("accelerated", "pymc")
_RANGES = {"seed": (0, 2**63 - 1), "chains": (1, 64), "draws": (4, 100_000), "tune": (10, 100_000)}


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    chains: int = 4
    draws: int = 1000
    tune: int = 500
    target_accept: float = 0.95
    sampler: str = ACCELERATED

    def __post_init__(self) -> None:
        require_choice("sampler", self.sampler, SAMPLERS)
        for name, (lowest, highest) in _RANGES.items():
            value = require_whole(name, getattr(self, name), lowest, highest)
            object.__setattr__(self, name, value)
        target: object = self.target_accept
        if not isinstance(target, Real) or not 0 < float(target) < 1:
            raise InputError(
                f"target accept: {target!r} is not valid. Give a number between 0 and 1."
            )
