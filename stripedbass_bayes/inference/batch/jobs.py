"""A job, its identity, and running it wherever it lands."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.language import speaking


@dataclass(frozen=True)
class Job:
    name: str  # unique in its batch
    function: Callable[..., dict[str, Any]]  # of a seed and `arguments`; its result suits JSON
    arguments: tuple[Any, ...]

    def seed(self, batch_seed: int) -> int:
        """From its name, so that it does not depend on the other jobs or on where it runs."""
        return int(random_stream(batch_seed, f"job {self.name}").integers(2**63))

    def key(self, batch_seed: int) -> str:
        """A hash of all that the result depends on, so a kept result cannot be stale."""
        function = f"{self.function.__module__}.{self.function.__qualname__}"
        parts = _contents((code_identity(), function, self.seed(batch_seed), self.arguments))
        return hashlib.sha256(b"\0".join(parts)).hexdigest()


@dataclass(frozen=True)
class Answer:
    result: str = ""  # JSON, whether it was just computed or read back
    error: str = ""


def execute(job: Job, batch_seed: int, code: str) -> Answer:
    if code != code_identity():
        return Answer(error="the worker has another version of stripedbass_bayes")
    try:
        with speaking("en"):  # a kept result must serve either language
            result = job.function(job.seed(batch_seed), *job.arguments)
        return Answer(json.dumps(result, default=lambda array: array.tolist()))
    except Exception as error:  # one job's failure, of any kind, must not end the batch
        return Answer(error=f"{type(error).__name__}: {error}")


@cache
def code_identity() -> str:
    paths = sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(path.read_text("utf-8") for path in paths).encode()).hexdigest()


def _contents(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        value = {f.name: getattr(value, f.name) for f in fields(value) if f.compare}
    if isinstance(value, pd.DataFrame):
        value = (value.index.tolist(), value.columns.tolist(), value.to_numpy(float))
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        yield f"{len(value)} items".encode()
        for item in value:
            yield from _contents(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    else:
        yield repr(value).encode()
