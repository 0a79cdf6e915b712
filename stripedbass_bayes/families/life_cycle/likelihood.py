"""What the draws predict of each observation, for residuals and forecasts.

These must work on a saved fit whose model cannot be rebuilt. A test ties them to the PyMC model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax, xlog1py, xlogy

from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array

OBSERVED = ("observed_spawners", "observed_ages", "observed_tags")
COUNTS, PROPORTIONS, TAG_RETURNS = OBSERVED


@dataclass(frozen=True)
class Lognormal:
    """Of each fitted count."""

    observed: Array
    log_median: Array
    sigma: Array

    def draw(self, generator: np.random.Generator) -> Array:
        return generator.lognormal(self.log_median, self.sigma)


@dataclass(frozen=True)
class LogisticNormal:
    """Of each year's log ratios of the age groups to the oldest."""

    observed: Array
    mean: Array
    covariance: Array

    def draw(self, generator: np.random.Generator) -> Array:
        scores = generator.standard_normal(self.mean.shape)
        return self.mean + scores @ np.linalg.cholesky(self.covariance).mT

    def whitened(self) -> Array:
        """Each group but the youngest, given the younger ones: independent standard normals."""
        ratios = self.mean.shape[-1]
        to_the_youngest = np.eye(ratios, k=1) - np.eye(1, ratios)
        root = np.linalg.cholesky(to_the_youngest @ self.covariance @ to_the_youngest.T)
        return (self.observed - self.mean) @ (np.linalg.inv(root) @ to_the_youngest).mT


@dataclass(frozen=True)
class Binomial:
    """Of each year's tags that were detected again."""

    observed: np.ndarray
    available: np.ndarray
    survival: Array

    def log_likelihood(self) -> Array:
        lost = self.available - self.observed
        orderings = gammaln(self.available + 1) - gammaln(self.observed + 1) - gammaln(lost + 1)
        return orderings + xlogy(self.observed, self.survival) + xlog1py(lost, -self.survival)

    def draw(self, generator: np.random.Generator) -> np.ndarray:
        return generator.binomial(self.available, self.survival)


Term = Lognormal | LogisticNormal | Binomial


def has_errors(variables: Variables) -> bool:
    """An imported run may not have monitored sigma, and then has no likelihood."""
    return "sigma" in variables or "sigma_total" in variables


def series_sigma(observations: Observations, variables: Variables) -> Array:
    """With the fitted series on the last axis. NaN if there is none."""
    if not has_errors(variables):
        return np.full((*variables["eggs"].shape[:-1], len(observations.series)), np.nan)
    pieces = [variables["sigma"]] if "sigma" in variables else []
    if "sigma_total" in variables:
        pieces.append(np.expand_dims(variables["sigma_total"], -1))
    return np.concatenate(pieces, axis=-1)


def as_counted(observations: Observations, spawners: Array) -> Array:
    """By the age that the data would give them, with their total as a last column."""
    total = spawners.sum(axis=-1, keepdims=True)
    if observations.blur is not None:
        assigned = spawners @ observations.blur
        spawners = assigned * (total / assigned.sum(axis=-1, keepdims=True))
    return np.concatenate([spawners, total], axis=-1)


def survival_of_tagged_ages(setup: Structure, variables: Variables) -> Array:
    """By year: the share of the fish of those ages that live to the next spawning."""
    fish = variables["numbers"] * setup.tagged_ages
    survival = setup.survival_by_year(variables)
    return (fish * survival).sum(axis=-1) / fish.sum(axis=-1)


def predictions_of(setup: Structure, variables: Variables) -> dict[str, Term]:
    """By pooled draw, under the names of the model's observed variables."""
    counts = setup.observations
    expected = as_counted(counts, variables["spawners"])
    sigma = np.hypot(series_sigma(counts, variables)[..., counts.series_index], counts.known_sd)
    terms: dict[str, Term] = {
        COUNTS: Lognormal(counts.values, np.log(expected[..., counts.is_fitted]), sigma)
    }
    if (aged := counts.proportions) is not None:
        groups = np.arange(len(aged.groups))
        to_ratios = np.eye(len(groups))[:-1] - (groups == groups[-1])
        sd, rho = (np.expand_dims(variables[n], (-1, -2)) for n in ("sigma_ages", "rho_ages"))
        terms[PROPORTIONS] = LogisticNormal(
            aged.log_ratios,
            np.log(expected[..., aged.rows, :-1] @ aged.members) @ to_ratios.T,
            to_ratios @ (sd**2 * rho ** np.abs(groups[:, None] - groups)) @ to_ratios.T,
        )
    if (tags := counts.tags) is not None:
        survival = survival_of_tagged_ages(setup, variables)[..., tags.rows]
        terms[TAG_RETURNS] = Binomial(tags.detected, tags.available, survival)
    return terms


def pointwise_log_likelihood(fit: Fit) -> Array:
    """As the model gave it: by pooled draw, and the terms of `Observations.fitted`."""
    saved = fit.tree["log_likelihood"].to_dataset().transpose(*DRAWS, ...)
    terms = [saved[name].to_numpy() for name in OBSERVED if name in saved]
    return np.concatenate(terms, axis=-1).reshape(saved.sizes["chain"] * saved.sizes["draw"], -1)


def shares_from(log_ratios: Array) -> Array:
    """Of every group, the oldest included."""
    return softmax(np.concatenate([log_ratios, 0 * log_ratios[..., :1]], axis=-1), axis=-1)
