"""The sampler's coordinates for random effects and F. They change only the speed."""

from itertools import pairwise
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.life_cycle.fishing_parts import PARAMETERS, RECRUITMENT
from stripedbass_bayes.families.life_cycle.likelihood import share_of
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.family import ChangeOfVariable
from stripedbass_bayes.inputs.observations import Readings
from stripedbass_bayes.population.age_structure import mean_alive

# About how well the data tell the log of a year class's first spawners: usually, and if there are
# both catches and the proportions of fish that were aged one by one.
_COUNT_SD, _BEST_COUNT_SD = 0.3, 0.05
# A year's mortality is sampled as its deviation over sigma to this power. At 0 it would be centred,
# which suits years with tags, and at 1 it would suit those without.
_DRIFT_POWER = 0.5
_USUAL_M = 0.3
_HIGHEST_SUGGESTED_F = 5.0  # so that a stock too small for its catch does not overflow


def changes_of_variables(setup: Structure, model: pm.Model) -> list[ChangeOfVariable]:
    free = {variable.name for variable in model.free_RVs}
    changes = [_year_classes(setup, model)] if "year_class" in free else []
    if "mortality_shock" in free and setup.spec.parts.yearly_mortality:
        changes.append(_mortality_shocks(model))
    if setup.observations.removals is not None and "first_F" in free:
        changes += _fishing_rates(setup, model)
    return changes


def _year_classes(setup: Structure, model: pm.Model) -> ChangeOfVariable:
    """Each is standardised as if its first count were all the data. It is thus centred where the
    ages tell more than its prior does, and otherwise not."""
    year_class, first_spawners = model["year_class"], _first_spawners(setup)
    score, (mean, sigma) = year_class.type(), _mean_and_sd(year_class)
    is_told, cohorts = np.isfinite(first_spawners), len(first_spawners)
    eggs = model["eggs"][:cohorts]
    on_the_curve = setup.curve(model.named_vars).recruits(eggs) * model["spawning_fraction"][0]
    expected = pt.log(on_the_curve) + setup.log_factor_on(RECRUITMENT, model.named_vars)[:cohorts]
    suggested = np.log(np.where(is_told, first_spawners, 1)) - expected
    are_aged = setup.spec.parts.age_proportions and not setup.spec.parts.key_blur
    is_best = are_aged and setup.observations.removals is not None
    precision = is_told / (_BEST_COUNT_SD if is_best else _COUNT_SD) ** 2
    of_prior = 1 / (1 + sigma**2 * precision)
    sd = sigma * pt.sqrt(of_prior)
    value = of_prior * mean + (1 - of_prior) * suggested + sd * score
    return ChangeOfVariable(year_class, score, value, pt.log(sd).sum())


def _mean_and_sd(variable: Any) -> tuple[Any, Any]:
    """Of a normal prior. A user's own may be any other, for which a rough guess will do."""
    op = variable.owner.op
    return op.dist_params(variable.owner) if isinstance(op, pm.Normal) else (0.0, 1.0)


def _first_spawners(setup: Structure) -> np.ndarray:
    """By cohort: its count at the first age, or NaN if that is not fitted."""
    counts = setup.observations
    is_told = counts.is_fitted[:, 0].copy()
    if counts.proportions is not None:
        is_told[counts.proportions.rows] = counts.counts[counts.proportions.rows, 0] > 0
    by_year = np.where(is_told, counts.counts[:, 0], np.nan)
    not_yet_counted = np.full(setup.first_age, np.nan)
    return np.concatenate([by_year[setup.first_age :], not_yet_counted])[: len(setup.cohorts)]


def _mortality_shocks(model: pm.Model) -> ChangeOfVariable:
    shock, sigma, rho = model["mortality_shock"], model["sigma_mortality"], model["rho_mortality"]
    coordinate = shock.type()
    scale, fresh = sigma ** (_DRIFT_POWER - 1), pt.sqrt(1 - rho**2)
    in_sds, years = coordinate * scale, coordinate.shape[0]
    shocks = pt.concatenate([in_sds[:1], (in_sds[1:] - rho * in_sds[:-1]) / fresh])
    log_jacobian = years * pt.log(scale) - (years - 1) * pt.log(fresh)
    return ChangeOfVariable(shock, coordinate, shocks, log_jacobian)


def _fishing_rates(setup: Structure, model: pm.Model) -> list[ChangeOfVariable]:
    """In a year with a catch, F is measured from the one that would take it from that year's fish.
    The better the catch is known, beside the prior on F, the more fully it is."""
    fishery, given = setup.fishery, setup.observations.removals
    assert fishery is not None
    assert given is not None
    suggested = pt.log(_rates_from_catches(setup, given, model))
    best_known = {(given.owners[at], given.rows[at]): at for at in np.argsort(-given.sd)}
    usual, first_sd = PARAMETERS["first_F"][1].arguments

    def pull(cell: tuple[int, int], expected: Any, prior_sd: float) -> Any:
        """On the log of F, away from what its prior expects."""
        if (at := best_known.get(cell)) is None:
            return 0.0
        return (suggested[at] - expected) / (1 + (given.sd[at] / prior_sd) ** 2)

    firsts, steps, sds, effort = [], [], iter(fishery.steps.values()), fishery.effort
    for fleet in fishery.ever_open:
        rows = np.flatnonzero(fishery.is_open[fleet]).tolist()
        firsts.append(usual + pull((fleet, rows[0]), usual, first_sd))
        for before, row in pairwise(rows):
            as_before = model["F"][fleet, before] * effort[fleet, row] / effort[fleet, before]
            steps.append(pull((fleet, row), pt.log(as_before), next(sds)))
    changes = []
    for name, centres, transform in (("first_F", firsts, "log"), ("F_step", steps, None)):
        if centres and model[name] in model.free_RVs:
            coordinate, unchanged_volume = model[name].type(), pt.zeros(())
            value = pt.stack(centres) + coordinate
            changes.append(
                ChangeOfVariable(model[name], coordinate, value, unchanged_volume, transform)
            )
    return changes


def _rates_from_catches(setup: Structure, given: Readings, model: pm.Model) -> Any:
    """For each catch, about the F that takes it: first from the fish at the start of the year, and
    then from their mean number under that F and M."""
    natural: Any = _USUAL_M  # where a user's own survival has another shape
    if model.named_vars_to_dims.get("survival") == ("survival_age",):
        natural = -pt.log(model["survival"][setup.holding("survival")])
    fish = model["numbers"][given.rows] * share_of(setup, given)
    rate = 1 / (fish.sum(axis=-1) / given.values + 1 / _HIGHEST_SUGGESTED_F)
    mortality = natural + rate[:, None] * setup.selectivity.killed[given.owners, given.rows]
    exposed = (fish * mean_alive(mortality)).sum(axis=-1)
    return 1 / (exposed / given.values + 1 / _HIGHEST_SUGGESTED_F)
