"""The observation models over arrays of draws. A test ties them to the PyMC model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax, xlog1py, xlogy

from stripedbass_bayes.assessment.stock import Draws, StockSetup
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array

COUNTS, PROPORTIONS, TAG_RETURNS = "observed_spawners", "observed_ages", "observed_tags"


@dataclass(frozen=True)
class Lognormal:
    """Of each fitted count."""

    observed: Array
    log_median: Array
    sigma: Array

    def log_likelihood(self) -> Array:
        residual = (np.log(self.observed) - self.log_median) / self.sigma
        return -(residual**2) / 2 - np.log(self.observed * self.sigma * np.sqrt(2 * np.pi))

    def draw(self, generator: np.random.Generator) -> Array:
        return generator.lognormal(self.log_median, self.sigma)


@dataclass(frozen=True)
class LogisticNormal:
    """Of each year's log ratios of the age groups to the oldest."""

    observed: Array
    mean: Array
    covariance: Array

    def log_likelihood(self) -> Array:
        root = np.linalg.cholesky(self.covariance)
        scores = (self.observed - self.mean) @ np.linalg.inv(root).mT
        log_sds = np.log(np.sqrt(2 * np.pi) * root.diagonal(axis1=-2, axis2=-1))
        return -(scores**2).sum(axis=-1) / 2 - log_sds.sum(axis=-1, keepdims=True)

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


def survival_of_tagged_ages(setup: StockSetup, variables: Variables) -> Array:
    """By year: the share of the fish of those ages that live to the next spawning."""
    fish = variables["numbers"] * setup.tagged_ages
    survival = setup.at_age(variables, "survival")[..., None, :]
    if "mortality_deviation" in variables:
        survival = survival ** np.exp(variables["mortality_deviation"])[..., None]
    return (fish * survival).sum(axis=-1) / fish.sum(axis=-1)


def predictions_from(setup: StockSetup, variables: Variables) -> dict[str, Term]:
    """By the names of the model's observed variables, in the order of `Observations.fitted`."""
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


def predictions_of(draws: Draws) -> dict[str, Term]:
    """By pooled draw."""
    return predictions_from(draws.setup, draws.pooled)


def pointwise_log_likelihood(setup: StockSetup, variables: Variables) -> Array:
    """With the terms of `Observations.fitted` on the last axis."""
    terms = predictions_from(setup, variables).values()
    return np.concatenate([each.log_likelihood() for each in terms], axis=-1)


def shares_from(log_ratios: Array) -> Array:
    """Of every group, the oldest included."""
    return softmax(np.concatenate([log_ratios, 0 * log_ratios[..., :1]], axis=-1), axis=-1)
