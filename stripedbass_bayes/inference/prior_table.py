"""Priors as a table of numbers, so that one compiled model serves every choice of them."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.population.age_structure import Array

# Each family's log density is a sum of these terms, with its own coefficients.
CONSTANT, LOG, LOG_COMPLEMENT, VALUE, SQUARED_DEVIATION, SQUARED_LOG_DEVIATION = range(6)
CENTRE, LOWER, UPPER, SHEARS_BY_VALUE = range(6, 10)
COLUMNS = 10

Priors = Mapping[str, Sequence[Prior]]  # by parameter, one for each element


def _terms(prior: Prior) -> dict[int, float]:
    a, b = prior.arguments
    match prior.distribution:
        case "beta":
            constant = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
            return {CONSTANT: constant, LOG: a - 1, LOG_COMPLEMENT: b - 1}
        case "gamma":
            return {CONSTANT: a * math.log(b) - math.lgamma(a), LOG: a - 1, VALUE: -b}
        case "uniform":
            return {CONSTANT: -math.log(b - a)}
    constant = -math.log(b * math.sqrt(2 * math.pi) * prior.mass_kept_by_truncation())
    if prior.distribution == "lognormal":
        return {CONSTANT: constant, LOG: -1, SQUARED_LOG_DEVIATION: -0.5 / b / b, CENTRE: a}
    return {CONSTANT: constant, SQUARED_DEVIATION: -0.5 / b / b, CENTRE: a}


def prior_table(priors: Priors, by_value: Collection[int] = ()) -> Array:
    """A row for each element, flattened. Shears use the value, not the log, of rows `by_value`."""
    rows: list[list[float]] = []
    for elements in priors.values():
        for prior in elements:
            bounds = dict(zip((LOWER, UPPER), prior.support, strict=True))
            entries = _terms(prior) | bounds | {SHEARS_BY_VALUE: len(rows) in by_value}
            rows.append([entries.get(column, 0.0) for column in range(COLUMNS)])
    return np.array(rows, dtype=float).ravel()


def positions(priors: Priors) -> dict[str, np.ndarray]:
    """Where each parameter's elements lie in the vector of all parameters."""
    ends = np.cumsum([len(elements) for elements in priors.values()])
    return {
        name: np.arange(end - len(priors[name]), end)
        for name, end in zip(priors, ends, strict=True)
    }


def unconstrained(prior: Prior, value: float) -> float:
    """The logit or log that frees a value from its prior's bounds, once it is well inside them."""
    lower, upper = prior.support
    value = min(max(value, prior.quantile(1e-9)), prior.quantile(1 - 1e-6))
    match [
        math.log(max(gap, 1e-100)) for gap in (value - lower, upper - value) if math.isfinite(gap)
    ]:
        case [above_lower, below_upper]:
            return above_lower - below_upper
        case [from_bound]:
            return from_bound
    return value
