"""A maximum-likelihood point, as a fit keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class Optimum:
    values: Array
    covariance: Array  # from the curvature, leaving out the directions that have none
    is_undetermined: np.ndarray  # on a bound, or confounded with another
    negative_log_likelihood: float
    converged: bool

    @property
    def standard_errors(self) -> Array:
        return np.where(self.is_undetermined, np.nan, np.sqrt(self.covariance.diagonal()))

    def as_lists(self) -> dict[str, Any]:
        """For JSON."""
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    @classmethod
    def from_lists(cls, saved: Mapping[str, Any]) -> "Optimum":
        values = np.array(saved["values"], float)
        return cls(
            values,
            np.array(saved["covariance"], float).reshape(values.size, values.size),
            np.array(saved["is_undetermined"], bool),
            saved["negative_log_likelihood"],
            saved["converged"],
        )
