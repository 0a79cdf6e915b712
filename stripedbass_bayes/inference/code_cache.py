"""Compiled models, kept in memory and on disk.

A file's name is a hash of all that its code depends on, so it cannot be stale. It carries a
checksum, so damage is found. It is written whole or not at all, so fits may run at once. Any
trouble with the cache costs one compilation and nothing else.
"""

import base64
import hashlib
import json
import sys
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write, cache_folder
from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.library_imports import import_despite_caches
from stripedbass_bayes.inference.machine_code import Loaded, MachineCode, extract, load, processor

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")
_in_memory: dict[str, list[Loaded]] = {}


def compiled_functions(blueprint: Blueprint, *, progress: bool) -> list[Loaded]:
    """The log-probability and expansion functions that nutpie calls."""
    layout = [(name, values.dtype.kind) for name, values in blueprint.data.items()]
    identity = repr([blueprint.module, blueprint.form, layout, _environment()])
    key = hashlib.sha256(identity.encode()).hexdigest()
    if key not in _in_memory:
        _in_memory[key] = _from_disk(key) or _compile(blueprint, key, progress)
    return _in_memory[key]


def _path(key: str) -> Path:
    return cache_folder() / f"{key}.code"


@cache
def _environment() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(
        path for part in ("inference", "population") for path in (package / part).glob("*.py")
    )
    source = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return repr([source, sys.version, processor(), *map(version, _LIBRARIES)])


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()


def _from_disk(key: str) -> list[Loaded]:
    with suppress(OSError, LookupError):
        checksum, _, content = _path(key).read_bytes().partition(b"\n")
        if checksum == _checksum(key, content):
            return [
                load(MachineCode(**each | {"code": base64.b64decode(each["code"])}))
                for each in json.loads(content)
            ]
    return []


def _compile(blueprint: Blueprint, key: str, progress: bool) -> list[Loaded]:
    if progress:
        print("Compiling the model; later fits will reuse it.", flush=True)
    import_despite_caches("pymc")
    from stripedbass_bayes.inference.compiler import compile_blueprint

    functions = compile_blueprint(blueprint)
    with suppress(InputError, OSError):  # a cache that cannot be written
        _save(key, functions)
    return [Loaded(function.address, function) for function in functions]


def _save(key: str, functions: list[Any]) -> None:
    codes = [extract(function) for function in functions]
    if all(codes):
        records = [asdict(c) | {"code": base64.b64encode(c.code).decode()} for c in codes if c]
        content = json.dumps(records).encode()
        with atomic_write(_path(key)) as scratch:
            scratch.write_bytes(_checksum(key, content) + b"\n" + content)
