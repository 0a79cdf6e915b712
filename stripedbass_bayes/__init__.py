"""Bayesian life-cycle models and reference points for southern Gulf of St. Lawrence striped bass.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stripedbass_bayes import sources as _sources  # noqa: F401  (it notes the files as they are now)
from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import ConvergenceWarning, InputError, PriorWarning, ResultWarning

if TYPE_CHECKING:
    from stripedbass_bayes import plots
    from stripedbass_bayes.api.age_key import age_key
    from stripedbass_bayes.api.estimates import estimates, profile, scenarios
    from stripedbass_bayes.api.field_data import (
        cohort_decline,
        length_weight,
        natural_mortality,
        tag_survival,
    )
    from stripedbass_bayes.api.fit import check, fit, load_fit, model, to_arviz
    from stripedbass_bayes.api.life_table import fit_recruitment, life_table, stock_recruit
    from stripedbass_bayes.api.mse import mse
    from stripedbass_bayes.api.project import project, regulations
    from stripedbass_bayes.api.refpoints import refpoint_draws, refpoints, summary, tables
    from stripedbass_bayes.api.report import report
    from stripedbass_bayes.api.review import (
        compare,
        hindcast,
        residuals,
        retrospective,
        self_test,
        sensitivity,
    )
    from stripedbass_bayes.api.status import ensemble, status, traffic_light
    from stripedbass_bayes.api.template_and_coda import export_draws, import_coda, template

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "PriorWarning",
    "ResultWarning",
    "__version__",
    "age_key",
    "check",
    "cohort_decline",
    "compare",
    "ensemble",
    "estimates",
    "export_draws",
    "fit",
    "fit_recruitment",
    "hindcast",
    "import_coda",
    "length_weight",
    "life_table",
    "load_fit",
    "model",
    "mse",
    "natural_mortality",
    "plots",
    "profile",
    "project",
    "refpoint_draws",
    "refpoints",
    "regulations",
    "report",
    "residuals",
    "retrospective",
    "scenarios",
    "self_test",
    "sensitivity",
    "status",
    "stock_recruit",
    "summary",
    "tables",
    "tag_survival",
    "template",
    "to_arviz",
    "traffic_light",
]

_HOMES = {
    "age_key": "age_key",
    "estimates": "estimates profile scenarios",
    "field_data": "cohort_decline length_weight natural_mortality tag_survival",
    "fit": "check fit load_fit model to_arviz",
    "life_table": "fit_recruitment life_table stock_recruit",
    "mse": "mse",
    "project": "project regulations",
    "refpoints": "refpoint_draws refpoints summary tables",
    "report": "report",
    "review": "compare hindcast residuals retrospective self_test sensitivity",
    "status": "ensemble status traffic_light",
    "template_and_coda": "export_draws import_coda template",
}


def __getattr__(name: str) -> Any:
    # Deferred, so that `stripedbass --help` imports no scientific library.
    if name == "plots":
        return import_module(f"{__name__}.plots")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.api.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
