"""NumPy work on two cores, within one process."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREADS = 2  # more would add memory, and mostly wait for each other


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """In order. Each call keeps the caller's language, and its handling of NumPy's errors."""
    context = copy_context()
    with ThreadPoolExecutor(_THREADS) as threads:
        return list(threads.map(lambda item: context.copy().run(function, item), items))
