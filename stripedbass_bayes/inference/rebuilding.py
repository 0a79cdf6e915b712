"""Whether the changes that a user gives for a fit are those that it was made with.

A fit holds no code. It holds one of its draws with the log density there, which other changes would
not give.
"""

import json
import math
from typing import Any

import numpy as np
import pymc as pm

from stripedbass_bayes.inference.changes import TOKEN, Changes, remember
from stripedbass_bayes.inference.evaluation import Evaluator
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.pymc_model import build_model, changes_in, original_of
from stripedbass_bayes.inference.settings import PYMC
from stripedbass_bayes.inference.stacks import using_pymc
from stripedbass_bayes.inputs.parameters import Variables

_CHECK = "log_density_at_a_draw"


def attributes(model: pm.Model, changes: Changes, drawn: Variables) -> dict[str, object]:
    """For the fit of a changed model."""
    draw = {name: draws[0, 0].tolist() for name, draws in drawn.items()}
    with using_pymc():
        check = {"draw": draw, "log_density": _log_density(model, draw)}
    return {_CHECK: check, **({TOKEN: remember(changes)} if changes else {})}


def _log_density(model: pm.Model, draw: dict[str, Any]) -> float:
    one_row = {name: np.array([values]) for name, values in draw.items()}
    return float(Evaluator(model, (1, 1), PYMC).log_density(one_row)[0])


def difference(fit: Fit, setup: Setup, changes: Changes) -> str:
    """How the model that these changes give differs from the fit's. Empty if it does not."""
    if _CHECK not in fit.tree.attrs:
        return "the fit is from a release that kept nothing to check them against"
    with using_pymc():
        model = build_model(setup, changes)
        ours, theirs = (
            {name for names in each.values() for name in names}
            for each in (changes_in(model, original_of(model)), fit.changes)
        )
        if ours != theirs:
            return f"they differ in {', '.join(sorted(ours ^ theirs))}"
        check = json.loads(fit.tree.attrs[_CHECK])
        try:
            log_density = _log_density(model, check["draw"])
        except (TypeError, ValueError, IndexError, AssertionError):
            return "its variables have other shapes"
    is_same = math.isclose(log_density, check["log_density"], rel_tol=1e-7, abs_tol=1e-4)
    return "" if is_same else "its numbers give another density"
