"""The sampler's settings, and the random streams that come from its seed."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from stripedbass_bayes.errors import InputError, require_choice, require_whole
from stripedbass_bayes.inputs.model_file import ModelFile

ACCELERATED, PYMC = SAMPLERS = ("accelerated", "pymc")
IN_MODEL_FILES = ("chains", "draws", "tune", "target_accept")
_RANGES = {"seed": (0, 2**63 - 1), "chains": (1, 64), "draws": (4, 100_000), "tune": (10, 100_000)}


class _UsualCount(int):
    """A default that can be told from the same number given on purpose."""


class _UsualShare(float):
    """Likewise."""


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    chains: int = _UsualCount(4)
    draws: int = _UsualCount(1000)
    tune: int = _UsualCount(500)
    target_accept: float = _UsualShare(0.95)
    sampler: str = ACCELERATED

    def __post_init__(self) -> None:
        require_choice("sampler", self.sampler, SAMPLERS)
        for name, (lowest, highest) in _RANGES.items():
            if not isinstance(getattr(self, name), _UsualCount):
                value = require_whole(name, getattr(self, name), lowest, highest)
                object.__setattr__(self, name, value)
        target: object = self.target_accept
        if not isinstance(target, Real) or not 0 < float(target) < 1:
            raise InputError(
                f"target accept: {target!r} is not valid. Give a number between 0 and 1."
            )

    def for_model(self, file: ModelFile) -> "Settings":
        """With the file's settings in place of those that were left at their defaults."""
        own, chosen = settings_in(file), dict[str, Any]()
        for name in IN_MODEL_FILES:
            value = getattr(self, name)
            if isinstance(value, _UsualCount | _UsualShare):
                chosen[name] = own.get(name, value.real)
        return replace(self, **chosen)


def settings_in(file: ModelFile) -> dict[str, float]:
    """Its [sampler] table, over that of the file it is based on."""
    parent = file.parent()
    settings = {} if parent is None else settings_in(parent)
    if "sampler" not in file.root:
        return settings
    section = file.root.section("sampler")
    section.allow_only(IN_MODEL_FILES)
    for name in section.values:
        if name in _RANGES:
            settings[name] = section.whole_number(name, *_RANGES[name])
        elif 0 < section.number(name) < 1:
            settings[name] = section.number(name)
        else:
            raise section.error(name, "not valid. Give a number between 0 and 1.")
    return settings


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """The same seed and purpose always give the same stream, whatever else has been drawn."""
    return np.random.default_rng([seed, *purpose.encode()])
