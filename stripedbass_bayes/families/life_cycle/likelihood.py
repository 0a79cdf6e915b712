"""What a life cycle predicts of each observation, and with what error.

The functions that end in `_term` take PyTensor's variables in the model. For residuals and
forecasts they take NumPy's arrays, with a first axis for the draws.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, softmax, xlog1py, xlogy

from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array, joined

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

    def scores(self) -> Array:
        """They are standard normal if the draw is true."""
        return (np.log(self.observed) - self.log_median) / self.sigma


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


def counts_term(counts: Observations, spawners: Any, total: Any, sigma: Any) -> Lognormal:
    """`spawners` are by year and age, `total` by year, and `sigma` by series."""
    rows, columns = np.nonzero(counts.is_fitted)
    expected = as_counted(counts, spawners, total)[..., rows, columns]
    sigma = with_survey_error(sigma[..., counts.series_index], counts.known_sd)
    return Lognormal(counts.values, np.log(expected), sigma)


def as_counted(counts: Observations, spawners: Any, total: Any) -> Any:
    """By the age that the data would give them, with their total as a last column."""
    if counts.blur is not None:  # ages were assigned from lengths, and then raised to the total
        assigned = spawners @ counts.blur
        spawners = assigned * (total / assigned.sum(axis=-1))[..., None]
    return joined([spawners, total[..., None]])


def with_survey_error(sigma: Any, survey_sd: Array) -> Any:
    return np.sqrt(sigma**2 + survey_sd**2) if survey_sd.any() else sigma


def ages_term(counts: Observations, spawners: Any, sigma: Any, rho: Any) -> LogisticNormal:
    """Each group's log has an error, more like its neighbours' than the others'. Only the ratios to
    the oldest group are seen."""
    aged = counts.proportions
    assert aged is not None
    to_groups = aged.members if counts.blur is None else counts.blur @ aged.members
    logs = np.log(spawners[..., aged.rows, :] @ to_groups)
    group = np.arange(len(aged.groups))
    errors = sigma[..., None, None] ** 2 * rho[..., None, None] ** abs(group[:, None] - group)
    younger, oldest = slice(None, -1), slice(-1, None)
    covariance = (
        errors[..., younger, younger]
        - errors[..., younger, oldest]
        - errors[..., oldest, younger]
        + errors[..., oldest, oldest]
    )
    return LogisticNormal(aged.log_ratios, logs[..., younger] - logs[..., oldest], covariance)


def tagged_survival(setup: Structure, numbers: Any, survival: Any) -> Any:
    """By year: the share of the fish of the tagged ages that live to the next spawning."""
    ages = np.flatnonzero(setup.tagged_ages)
    return (numbers[..., ages] * survival[..., ages]).sum(axis=-1) / numbers[..., ages].sum(axis=-1)


def survival_of_tagged_ages(setup: Structure, draws: Variables) -> Array:
    return tagged_survival(setup, draws["numbers"], setup.survival_by_year(draws))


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


def predictions_of(setup: Structure, draws: Variables) -> dict[str, Term]:
    """Under the names of the model's observed variables."""
    counts, spawners = setup.observations, draws["spawners"]
    terms: dict[str, Term] = {
        COUNTS: counts_term(counts, spawners, spawners.sum(axis=-1), series_sigma(counts, draws))
    }
    if counts.proportions is not None:
        terms[PROPORTIONS] = ages_term(counts, spawners, draws["sigma_ages"], draws["rho_ages"])
    if (tags := counts.tags) is not None:
        survival = survival_of_tagged_ages(setup, draws)[..., tags.rows]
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
