"""The package's own source files, as they were when Python first loaded it."""

import os
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).parent


def stamps(folder: str | Path = PACKAGE) -> Iterator[tuple[str, int, int]]:
    """Each file's path, size and time of change."""
    for entry in sorted(os.scandir(folder), key=lambda each: each.name):
        if entry.is_dir() and entry.name != "__pycache__":
            yield from stamps(entry.path)
        elif entry.name.endswith(".py"):
            yield entry.path, entry.stat().st_size, entry.stat().st_mtime_ns


AS_LOADED = list(stamps())
