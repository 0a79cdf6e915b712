"""The observation model over arrays of draws. A test ties it to the PyMC model."""

from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.inputs.stock import Observations
from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class Predictions:
    """The lognormal distribution of each fitted count."""

    log_median: Array
    sigma: Array

    def log_likelihood(self, counts: Array) -> Array:
        residual = (np.log(counts) - self.log_median) / self.sigma
        return -(residual**2) / 2 - np.log(counts * self.sigma * np.sqrt(2 * np.pi))

    def draw(self, generator: np.random.Generator) -> Array:
        return generator.lognormal(self.log_median, self.sigma)


def predictions_of(draws: Draws) -> Predictions:
    """By pooled draw. An imported run without sigma has NaN for it."""
    observations, spawners = draws.setup.observations, draws.pooled["spawners"]
    unknown = np.full((len(spawners), len(observations.series)), np.nan)
    return predict_counts(observations, spawners, draws.pooled.get("sigma", unknown))


def predict_counts(observations: Observations, spawners: Array, sigma: Array) -> Predictions:
    with_total = np.concatenate([spawners, spawners.sum(axis=-1, keepdims=True)], axis=-1)
    return Predictions(
        np.log(with_total[..., observations.is_fitted]), sigma[..., observations.series_index]
    )
