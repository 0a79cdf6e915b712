"""Finished jobs on disk, one file each."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write, cache_folder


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
