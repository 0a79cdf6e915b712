"""The maximum-likelihood growth curve, which is what most published fits report."""

import numpy as np
import pandas as pd

from stripedbass_bayes.families.growth.specification import GrowthSpecification
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import von_bertalanffy

_K_RANGE = (1e-4, 20.0)


def typical_age(cells: pd.DataFrame) -> float:
    return float(np.average(cells["age"], weights=cells["n"]))


def maximum_likelihood(cells: pd.DataFrame, spec: GrowthSpecification) -> Optimum:
    """For one group, with a0 kept within its prior's range."""
    from scipy.optimize import least_squares

    age, n, mean = (cells[name].to_numpy() for name in ("age", "n", "mean"))
    is_log, middle = spec.error == "lognormal", typical_age(cells)

    def curve_parameters(point: Array) -> tuple[float, float, float]:
        # Length at the typical age is well determined even when L_inf is not.
        length, k, a0 = np.exp(point[0]), np.exp(point[1]), point[2]
        return length / von_bertalanffy(middle, 1.0, k, a0), k, a0

    def residuals(point: Array) -> Array:
        curve = von_bertalanffy(age, *curve_parameters(point))
        return np.sqrt(n) * (mean - (np.log(curve) if is_log else curve))

    lowest_a0, highest_a0 = spec.priors["a0"].support
    lower = np.array([-np.inf, np.log(_K_RANGE[0]), lowest_a0])
    upper = np.array([np.inf, np.log(_K_RANGE[1]), min(highest_a0, age.min()) - 1e-9])
    typical = np.average(mean, weights=n)
    a0 = min(spec.priors["a0"].to_scipy().median(), upper[2])
    start = [typical if is_log else np.log(typical), np.log(np.clip(1 / middle, *_K_RANGE)), a0]
    result = least_squares(
        residuals, start, bounds=(lower, upper), xtol=1e-13, ftol=1e-13, gtol=1e-13
    )

    sigma = np.sqrt((cells["squares"].sum() + 2 * result.cost) / n.sum())
    at_bound = np.minimum(result.x - lower, upper - result.x) < 1e-4
    cost = n.sum() * (np.log(sigma * np.sqrt(2 * np.pi)) + 0.5)
    return Optimum(
        values=np.array([*curve_parameters(result.x), sigma]),
        covariance=np.full((4, 4), np.nan),  # the posterior gives the errors
        is_undetermined=np.append(at_bound, False),
        negative_log_likelihood=cost + n @ mean if is_log else cost,
        converged=result.success,
    )
