"""Bayesian life-cycle models and reference points for southern Gulf of St. Lawrence striped bass.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import ConvergenceWarning, InputError, ResultWarning

if TYPE_CHECKING:
    from stripedbass_bayes.api.exchange import export_draws, import_coda, template
    from stripedbass_bayes.api.field_data import (
        age_key,
        cohort_decline,
        length_weight,
        natural_mortality,
        tag_survival,
    )
    from stripedbass_bayes.api.fits import check, fit, load_fit
    from stripedbass_bayes.api.results import refpoint_draws, refpoints, summary, tables

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "ResultWarning",
    "__version__",
    "age_key",
    "check",
    "cohort_decline",
    "export_draws",
    "fit",
    "import_coda",
    "length_weight",
    "load_fit",
    "natural_mortality",
    "refpoint_draws",
    "refpoints",
    "summary",
    "tables",
    "tag_survival",
    "template",
]


def __getattr__(name: str) -> Any:
    # Deferred, so that `stripedbass --help` imports no scientific library.
    for home in ("results", "fits", "exchange", "field_data") if name in __all__ else ():
        if function := getattr(import_module(f"{__name__}.api.{home}"), name, None):
            return function
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
