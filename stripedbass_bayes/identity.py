"""Hashes that tell whether something kept on disk was made from the same code and inputs."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes import sources
from stripedbass_bayes.errors import InputError


def package_identity() -> str:
    """Of every source file. Once one has changed, this process may hold the old code, the new or
    some of each, and has no identity."""
    identity = _of_the_sources()
    if list(sources.stamps()) != sources.AS_LOADED:
        raise InputError(
            "The files of stripedbass_bayes have changed since Python loaded them. Restart Python, "
            "and any Dask workers, and run this again."
        )
    return identity


@cache
def _of_the_sources() -> str:
    paths = [Path(path) for path, *_ in sources.stamps()]
    return identity_of(
        [(path.relative_to(sources.PACKAGE).as_posix(), path.read_text("utf-8")) for path in paths]
    )


def identity_of(value: Any) -> str:
    """Of nested dataclasses, collections, arrays and plain values."""
    return hashlib.sha256(b"\0".join(_contents(value))).hexdigest()


def _contents(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        value = {f.name: getattr(value, f.name) for f in fields(value) if f.compare}
    if isinstance(value, pd.DataFrame):
        value = (value.index.tolist(), value.columns.tolist(), value.to_numpy())
    if isinstance(value, np.ndarray) and value.dtype == object:  # its bytes would be addresses
        value = value.tolist()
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
