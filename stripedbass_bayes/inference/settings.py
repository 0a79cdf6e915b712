"""Sampler settings and their defaults."""

from dataclasses import dataclass
from numbers import Integral, Real

from stripedbass_bayes.errors import InputError

_RANGES = {"seed": (0, 2**63 - 1), "chains": (1, 64), "draws": (4, 100_000), "tune": (10, 100_000)}


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    chains: int = 4
    draws: int = 1000
    tune: int = 500
    target_accept: float = 0.95

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
                raise InputError(
                    f"{name}: {value!r} is not valid. "
                    f"Give a whole number from {lowest} to {highest:,}."
                )
            object.__setattr__(self, name, int(value))
        target: object = self.target_accept
        if not isinstance(target, Real) or not 0 < float(target) < 1:
            raise InputError(
                f"target accept: {target!r} is not valid. Give a number between 0 and 1."
            )
