"""A job: its identity, running it wherever it lands, and keeping its result on disk."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write, cache_folder
from stripedbass_bayes.identity import identity_of, package_identity
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.language import speaking


@dataclass(frozen=True)
class Job:
    name: str  # unique in its batch
    function: Callable[..., dict[str, Any]]  # of a seed and `arguments`; its result suits JSON
    arguments: tuple[Any, ...]
    may_be_kept: bool = True  # not if it runs a user's code, which no key can vouch for

    def seed(self, batch_seed: int) -> int:
        """From its name, so that it does not depend on the other jobs or on where it runs."""
        return int(random_stream(batch_seed, f"job {self.name}").integers(2**63))

    def key(self, batch_seed: int, code: str) -> str:
        """A hash of all that the result depends on, so a kept result cannot be stale."""
        function = f"{self.function.__module__}.{self.function.__qualname__}"
        return identity_of((code, function, self.seed(batch_seed), self.arguments))


@dataclass(frozen=True)
class Answer:
    result: str = ""  # JSON, whether it was just computed or read back
    error: str = ""


def execute(job: Job, batch_seed: int, code: str) -> Answer:
    try:
        if code != package_identity():
            return Answer(error="the worker has another version of stripedbass_bayes")
        with speaking("en"):  # a kept result must serve either language
            result = job.function(job.seed(batch_seed), *job.arguments)
        package_identity()  # a module that was loaded meanwhile may be of another version
        return Answer(json.dumps(result, default=lambda array: array.tolist()))
    except Exception as error:  # one job's failure, of any kind, must not end the batch
        return Answer(error=f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Store:
    """In the user's folder they stay. Otherwise they wait in the cache for the command to end."""

    folder: Path | None

    def _path(self, key: str) -> Path:
        return (self.folder or cache_folder() / "jobs") / f"{key}.job"

    def read(self, key: str) -> str | None:
        """None if it is absent or damaged."""
        with suppress(OSError, ValueError):
            checksum, _, result = self._path(key).read_text("utf-8").partition("\n")
            if checksum == _checksum(key, result):
                return result
        return None

    def write(self, key: str, result: str) -> None:
        try:
            with atomic_write(self._path(key)) as scratch:
                scratch.write_text(f"{_checksum(key, result)}\n{result}", "utf-8")
        except InputError:
            if self.folder:  # a cache that cannot be written costs only the resumption
                raise

    def release(self, keys: list[str]) -> None:
        for key in () if self.folder else keys:
            with suppress(OSError):
                self._path(key).unlink()


def _checksum(key: str, result: str) -> str:
    return hashlib.sha256((key + result).encode()).hexdigest()
