"""Records on disk.

A file's name is a hash of all that it depends on, so it cannot be stale. It carries a checksum, so
damage is found. It is written whole or not at all, so fits may run at once. Any trouble with the
cache costs one compilation and nothing else.
"""

import hashlib
import json
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write, cache_folder
from stripedbass_bayes.identity import identity_of, package_identity
from stripedbass_bayes.inference.accelerator.machine_code import processor

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")


def cache_key(*parts: str) -> str:
    return identity_of([package_identity(), _environment(), *parts])


@cache
def _environment() -> str:
    return repr([sys.version, processor(), *map(version, _LIBRARIES)])


def _path(key: str) -> Path:
    return cache_folder() / f"{key}.code"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()


def read_record(key: str) -> Any:
    """None if it is absent or damaged."""
    with suppress(OSError):
        checksum, _, content = _path(key).read_bytes().partition(b"\n")
        if checksum == _checksum(key, content):
            return json.loads(content)
    return None


def write_record(key: str, record: Any) -> None:
    content = json.dumps(record).encode()
    with suppress(InputError, OSError), atomic_write(_path(key)) as scratch:
        scratch.write_bytes(_checksum(key, content) + b"\n" + content)
