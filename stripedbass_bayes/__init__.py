"""Bayesian life-cycle models and reference points for southern Gulf of St. Lawrence striped bass.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from typing import TYPE_CHECKING, Any

from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from stripedbass_bayes.api import fit, load_fit, refpoint_draws, refpoints, summary, tables

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "__version__",
    "fit",
    "load_fit",
    "refpoint_draws",
    "refpoints",
    "summary",
    "tables",
]


def __getattr__(name: str) -> Any:
    # Deferred, so that `stripedbass --help` imports no scientific library.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from stripedbass_bayes import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
