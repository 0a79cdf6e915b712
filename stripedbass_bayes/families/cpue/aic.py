"""Every CPUE model that a logbook allows, compared by AIC. The fits are statsmodels'."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.cpue.setup import FAMILIES, CatchRates
from stripedbass_bayes.population.age_structure import Array

_LOG_THETA = (np.log(1e-3), np.log(1e6))
_LARGEST_DESIGN = 2e7


def compare_by_aic(rates: CatchRates) -> pd.DataFrame:
    try:
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM
    except ImportError:
        raise InputError(
            'aic: statsmodels is not installed. In the project\'s folder, run: pip install ".[glm]"'
        ) from None
    if rates.cell_of_row.size * rates.is_fished.sum() > _LARGEST_DESIGN:
        raise InputError("aic: the logbook is too large for this table. Sum its rows by day.")
    catch, offset = rates.rows["catch"], np.log(rates.rows["effort"])

    def fitted(design: Array, log_theta: float | None = None) -> Any:
        family = families.Poisson()
        if log_theta is not None:
            family = families.NegativeBinomial(alpha=np.exp(-log_theta))
        return GLM(catch, design, family, offset=offset).fit()

    def row(family: str, terms: str, design: Array) -> dict[str, object]:
        log_theta = None
        if family != "poisson":
            search = {"bounds": _LOG_THETA, "options": {"xatol": 1e-4}}
            log_theta = minimize_scalar(lambda each: -fitted(design, each).llf, **search).x
        found = fitted(design, log_theta)
        count = int(found.df_model) + (1 if log_theta is None else 2)
        is_inside = log_theta is not None and _LOG_THETA[0] + 1 < log_theta < _LOG_THETA[1] - 1
        return {
            "terms": terms,
            "family": family,
            "parameters": count,
            "aic": 2 * count - 2 * found.llf if found.converged else np.nan,
            "theta": np.exp(log_theta or 0) if is_inside else np.nan,
        }

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of cells without catch, which the index table names
        designs = _designs(rates)
        table = pd.DataFrame(row(each, *design) for each in FAMILIES for design in designs.items())
    return table.assign(delta_aic=table["aic"] - table["aic"].min())


def _designs(rates: CatchRates) -> dict[str, Array]:
    cell = rates.cell_of_row
    additive = rates.additive_design[cell]
    designs = {"1": np.ones((cell.size, 1)), "Y": additive[:, : rates.years.size]}
    designs |= {"Y + M": additive, "Y * M": (cell[:, None] == np.unique(cell)).astype(float)}
    if (flow := rates.standard_flow) is not None:
        designs |= {
            f"{key} + W": np.column_stack([designs[key], flow]) for key in ("Y + M", "Y * M")
        }
    return designs
