"""Priors as a table of numbers, so that one compiled kernel serves every choice of them."""

from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.population.age_structure import Array

# Each distribution's log density is a sum of these terms, with its own coefficients.
CONSTANT, LOG, LOG_COMPLEMENT, VALUE, SQUARED_DEVIATION, SQUARED_LOG_DEVIATION = range(6)
CENTRE, LOWER, UPPER = range(6, 9)
COLUMNS = 9


def _terms(prior: Prior) -> dict[int, float]:
    a, b = prior.arguments
    match prior.distribution:
        case "beta":
            return {LOG: a - 1, LOG_COMPLEMENT: b - 1}
        case "gamma":
            return {LOG: a - 1, VALUE: -b}
        case "lognormal":
            return {LOG: -1, SQUARED_LOG_DEVIATION: -0.5 / b / b, CENTRE: a}
        case "normal":
            return {SQUARED_DEVIATION: -0.5 / b / b, CENTRE: a}
    return {}


def prior_table(priors: Sequence[Prior], flat: int = 0) -> Array:
    """A row for each prior, and then so many that are flat and unbounded."""
    table = np.zeros((len(priors) + flat, COLUMNS))
    table[:, [LOWER, UPPER]] = -np.inf, np.inf
    for row, prior in zip(table, priors, strict=False):
        row[[CONSTANT, LOWER, UPPER]] = prior.log_constant(), *prior.support
        for column, coefficient in _terms(prior).items():
            row[column] = coefficient
    return table
