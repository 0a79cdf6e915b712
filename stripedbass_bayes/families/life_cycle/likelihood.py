"""What a life cycle predicts of each observation, and with what error.

The functions that end in `_term` take PyTensor's variables in the model. For residuals and
forecasts they take NumPy's arrays, with a first axis for the draws.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, softmax, xlog1py, xlogy

from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inputs.observations import Observations, Readings
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.population.age_structure import Array, joined, mean_alive
from stripedbass_bayes.population.growth import mid_year_weight

OBSERVED = (
    *("observed_spawners", "observed_ages", "observed_tags"),
    *("observed_removals", "observed_bounds", "observed_indices"),
)
COUNTS, PROPORTIONS, TAG_RETURNS, REMOVALS, BOUNDS_HELD, INDICES = OBSERVED


@dataclass(frozen=True)
class Lognormal:
    """Of each fitted count, removal or index."""

    observed: Array
    log_median: Array
    sigma: Array
    labels: Sequence[tuple[int, str]] = ()  # each one's year and series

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
    return Lognormal(counts.values, np.log(expected), sigma, counts.labels)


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


def fish_met(fishing: Any, numbers: Any, mortality: Any) -> Any:
    """By fleet, year and age, by Baranov's equation: the fish that are caught, kept or not.

    `fishing` is F by fleet and year. `numbers` and `mortality`, which is Z, are by year and age.
    """
    return fishing[..., None] * (numbers * mean_alive(mortality))[..., None, :, :]


def share_removed(setup: Structure, kept: Array, is_released: Any, in_tonnes: Any) -> Array:
    """By age: what a fish that is caught adds to a removal. `kept` is its chance of being kept."""
    biology = setup.data.biology
    tonnes = mid_year_weight(biology.fork_length_cm, biology.weight_kg) / KG_PER_TONNE
    return np.where(is_released, 1 - kept, kept) * np.where(in_tonnes, tonnes, 1)


def share_of(setup: Structure, given: Readings) -> Array:
    """That share, for each of these removals or bounds."""
    kept, is_released = setup.selectivity.kept[given.owners, given.rows], given.items == "released"
    return share_removed(setup, kept, is_released[:, None], given.in_tonnes[:, None])


def removed(setup: Structure, given: Readings, met: Any) -> Any:
    """What the model has for each of them, in its own unit."""
    return (met[..., given.owners, given.rows, :] * share_of(setup, given)).sum(axis=-1)


def removals_term(setup: Structure, given: Readings, met: Any) -> Lognormal:
    return Lognormal(given.values, np.log(removed(setup, given, met)), given.sd, given.labels)


def beyond_bounds(setup: Structure, bounds: Readings, met: Any) -> Any:
    """On the log scale: how far the fish kept are under a low bound, or over a high one."""
    over = np.log(removed(setup, bounds, met) / bounds.values)
    return over * np.where(bounds.items == "high", 1, -1)


def indexed_fish(setup: Structure, numbers: Any, spawners: Any, young: Any) -> Any:
    """What each index counts, by year, one index after the other.

    An index below the first age follows the `young`, which are by cohort. Until it has a cohort of
    its own it repeats the first, and is not fitted.
    """
    ages, rows, by_index = setup.observations.ages, np.arange(len(setup.observations.years)), []
    for index in setup.spec.fishing.indices:
        first, last = index.ages
        if setup.spec.is_juvenile(index):
            by_index.append(young[..., np.maximum(rows - first, 0)])
        else:
            fish = spawners if index.of == "spawners" else numbers
            by_index.append(
                fish[..., np.flatnonzero((ages >= first) & (ages <= last))].sum(axis=-1)
            )
    return joined(by_index)


def indices_term(setup: Structure, given: Readings, fish: Any, q: Any, sigma: Any) -> Lognormal:
    """`fish` are the `indexed_fish`. `q` and `sigma` are by index."""
    places = given.owners * len(setup.observations.years) + given.rows
    log_median = np.log(q[..., given.owners] * fish[..., places])
    sigma = with_survey_error(sigma[..., given.owners], given.sd)
    return Lognormal(given.values, log_median, sigma, given.labels)


def fish_met_in(setup: Structure, draws: Variables) -> Array:
    return fish_met(draws["F"], draws["numbers"], -np.log(setup.survival_by_year(draws)))


def indexed_fish_in(setup: Structure, draws: Variables) -> Array:
    young = draws["age0_fish"] if "age0_fish" in draws else setup.recruits_by_cohort(draws)
    return indexed_fish(setup, draws["numbers"], draws["spawners"], young)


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
    """Under the names of the model's observed variables. A bound predicts nothing."""
    counts, spawners = setup.observations, draws["spawners"]
    terms: dict[str, Term] = {
        COUNTS: counts_term(counts, spawners, spawners.sum(axis=-1), series_sigma(counts, draws))
    }
    if counts.proportions is not None:
        terms[PROPORTIONS] = ages_term(counts, spawners, draws["sigma_ages"], draws["rho_ages"])
    if (tags := counts.tags) is not None:
        survival = survival_of_tagged_ages(setup, draws)[..., tags.rows]
        terms[TAG_RETURNS] = Binomial(tags.detected, tags.available, survival)
    if counts.removals is not None:
        terms[REMOVALS] = removals_term(setup, counts.removals, fish_met_in(setup, draws))
    if counts.indices is not None:
        fish = indexed_fish_in(setup, draws)
        terms[INDICES] = indices_term(setup, counts.indices, fish, draws["q"], draws["sigma_index"])
    return terms


def pointwise_log_likelihood(fit: Fit) -> Array:
    """As the model gave it: by pooled draw, and the terms of `Observations.fitted`."""
    saved = fit.tree["log_likelihood"].to_dataset().transpose(*DRAWS, ...)
    terms = [saved[name].to_numpy() for name in OBSERVED if name in saved]
    return np.concatenate(terms, axis=-1).reshape(saved.sizes["chain"] * saved.sizes["draw"], -1)


def shares_from(log_ratios: Array) -> Array:
    """Of every group, the oldest included."""
    return softmax(np.concatenate([log_ratios, 0 * log_ratios[..., :1]], axis=-1), axis=-1)
