"""What a user changes in a model, in Python. It is kept in memory only, and never in a fit."""

import secrets
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stripedbass_bayes.errors import InputError

TOKEN = "changes_in_memory"  # the attribute by which a fit that was never saved finds its changes

_of_fits: dict[str, "Changes"] = {}


@dataclass(frozen=True)
class Changes:
    priors: Mapping[str, Any] = field(default_factory=dict)
    function: Callable[..., Any] | None = None  # of the model
    # In a self-test: values in place of the data that the function adds, by variable.
    simulated: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.priors) or self.function is not None

    def __reduce__(self) -> tuple[Any, ...]:
        """For a worker, which may lack the user's module, or hold an older version of it."""
        import cloudpickle

        functions = [each for each in (self.function, *self.priors.values()) if callable(each)]
        with ExitStack() as stack:
            for function in functions:
                stack.enter_context(_sent_as_code(function))
            fields = cloudpickle.dumps((self.priors, self.function, self.simulated))
        return _received, (fields,)


@contextmanager
def _sent_as_code(function: Any) -> Iterator[None]:
    import cloudpickle

    name = getattr(getattr(function, "func", function), "__module__", None) or ""
    is_library = name.partition(".")[0] in ("pymc", "pytensor", "stripedbass_bayes")
    if is_library or name not in sys.modules or name in cloudpickle.list_registry_pickle_by_value():
        yield
        return
    cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[name])


def _received(fields: bytes) -> Changes:
    import cloudpickle

    return Changes(*cloudpickle.loads(fields))


NO_CHANGES = Changes()


def checked_changes(priors: Any, change: Any) -> Changes:
    if not isinstance(priors, Mapping | None):
        raise InputError('priors: give a dict, such as {"capacity": pm.LogNormal.dist(16, 1)}.')
    if change is not None and not callable(change):
        raise InputError(
            f"change: a {type(change).__name__} is not valid. Give a function that takes the PyMC "
            "model, and adds to it."
        )
    return Changes(dict(priors or {}), change)


def remember(changes: Changes) -> str:
    token = secrets.token_hex(8)
    _of_fits[token] = changes
    return token


def remembered(attributes: Mapping[Any, Any]) -> Changes:
    return _of_fits.get(attributes.get(TOKEN, ""), NO_CHANGES)
