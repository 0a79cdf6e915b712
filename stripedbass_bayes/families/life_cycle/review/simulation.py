"""A stock whose fitted observations are simulated from known parameters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stripedbass_bayes.families.life_cycle.likelihood import (
    COUNTS,
    OBSERVED,
    PROPORTIONS,
    TAG_RETURNS,
    shares_from,
)
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.rebuilt import Rebuilt
from stripedbass_bayes.review.refits import Recipe, Refit
from stripedbass_bayes.stock.abilities import pooled


def simulated_truth(
    setup: LifeCycle, recipe: Recipe, drawn: Variables | None, stream: np.random.Generator
) -> tuple[Refit[LifeCycle], Recipe]:
    """A single draw, by default from the priors, whose setup has observations simulated from it.

    Any data that a user's change adds are simulated too, and go with the recipe that is returned.
    """
    model = Rebuilt.of(setup, recipe.changes, recipe.settings.sampler)
    drawn = drawn or model.from_the_priors(stream, given={})
    # Its own seed gives the truth a tagging survival that a refit does not know.
    seed, observed = int(stream.integers(2**63)), model.observations_at(drawn, stream)
    totals = model.variables_at(drawn)["total_spawners"][0, 0]
    added = {name: values for name, values in observed.items() if name not in OBSERVED}
    changes = replace(recipe.changes, simulated=added)
    simulated = with_observations(setup, observed, totals)
    truth = Rebuilt.of(simulated, changes, model.sampler).variables_at(drawn)
    return Refit(simulated, pooled(truth), seed), replace(recipe, changes=changes)


def with_observations(setup: LifeCycle, simulated: Mapping[str, Array], totals: Array) -> LifeCycle:
    """The counts that the model starts from stay as they are, and so do the gaps and the survey's
    errors. `totals` are the true spawners by year, which proportions are shares of."""
    stock, observations = setup.data, setup.observations
    counts = np.column_stack([stock.at_age, stock.totals])
    modelled = counts[-len(observations.years) :]
    modelled[observations.is_fitted] = _representable(simulated[COUNTS])
    if observations.proportions is not None:
        shares = _representable(shares_from(simulated[PROPORTIONS]))
        modelled[observations.proportions.rows, :-1] = _at_age(observations, shares, totals)
    tags, percentiles = stock.tags, stock.percentiles
    if tags is not None and TAG_RETURNS in simulated:
        tags = tags.assign(detected=simulated[TAG_RETURNS])
    if percentiles is not None:
        percentiles = percentiles.mul(counts[:, -1] / stock.totals, axis=0)
    return setup.with_counts(
        replace(
            stock, at_age=counts[:, :-1], totals=counts[:, -1], tags=tags, percentiles=percentiles
        )
    )


def _representable(values: Array) -> Array:
    if not (np.isfinite(values) & (values > 0)).all():
        raise ArithmeticError("the simulated stock is too large or too small to represent")
    return values


def _at_age(observations: Observations, shares: Array, totals: Array) -> Array:
    """Only the shares are fitted, so a starting year is scaled to keep its youngest count."""
    aged = observations.proportions
    assert aged is not None
    by_age = shares @ (aged.members / aged.members.sum(axis=0)).T
    keeping_the_youngest = observations.counts[aged.rows, 0] / by_age[:, 0]
    is_starting = aged.rows < observations.starting_years
    return by_age * np.where(is_starting, keeping_the_youngest, totals[aged.rows])[:, None]
