"""The sampler's coordinates for the random effects. They change the speed, never the posterior."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inference.family import ChangeOfVariable

_COUNT_SD = 0.3  # about how well the ages tell the log of a year class's first spawners
# A year's mortality is sampled as its deviation over sigma to this power. At 0 it would be centred,
# which suits years with tags, and at 1 it would suit those without.
_DRIFT_POWER = 0.5


def changes_of_variables(stock: LifeCycle, model: pm.Model) -> list[ChangeOfVariable]:
    free = {each.name for each in model.free_RVs}
    changes = [_year_classes(stock, model)] if "year_class" in free else []
    if "mortality_shock" in free and stock.spec.parts.yearly_mortality:
        changes.append(_mortality_shocks(model))
    return changes


def _year_classes(stock: LifeCycle, model: pm.Model) -> ChangeOfVariable:
    """Each is standardised as if its first count were all the data. It is thus centred where the
    ages tell more than its prior does, and otherwise not."""
    score = model["year_class"]
    mean, sigma = _mean_and_sd(score)
    fraction = model["spawning_fraction"][0]
    first_spawners, eggs = _rough_counts(stock)
    is_told = np.isfinite(first_spawners)
    on_the_curve = stock.curve(model.named_vars).recruits(eggs) * fraction
    suggested = np.log(np.where(is_told, first_spawners, 1)) - pt.log(on_the_curve)
    precision = is_told / _COUNT_SD**2
    of_prior = 1 / (1 + sigma**2 * precision)
    sd = sigma * pt.sqrt(of_prior)
    value = of_prior * mean + (1 - of_prior) * suggested + sd * score
    return ChangeOfVariable(score, value, pt.log(sd).sum())


def _mean_and_sd(variable: Any) -> tuple[Any, Any]:
    """Of a normal prior. A user's own may be any other, for which a rough guess will do."""
    op = variable.owner.op
    return op.dist_params(variable.owner) if isinstance(op, pm.Normal) else (0.0, 1.0)


def _rough_counts(stock: LifeCycle) -> tuple[np.ndarray, np.ndarray]:
    """By cohort: its first spawners, or NaN if they are not fitted; and the eggs that it came from,
    with those of years without ages filled in."""
    counts, lag = stock.observations, stock.first_age
    is_told = counts.is_fitted[:, 0].copy()
    if counts.proportions is not None:
        is_told[counts.proportions.rows] = counts.counts[counts.proportions.rows, 0] > 0
    eggs = counts.counts[:, :-1] @ stock.eggs_per_spawner
    log_eggs = np.interp(counts.years, counts.years[eggs > 0], np.log(eggs[eggs > 0]))
    return np.where(is_told, counts.counts[:, 0], np.nan)[lag:], np.exp(log_eggs[:-lag])


def _mortality_shocks(model: pm.Model) -> ChangeOfVariable:
    coordinate, sigma, rho = (
        model[name] for name in ("mortality_shock", "sigma_mortality", "rho_mortality")
    )
    scale, fresh = sigma ** (_DRIFT_POWER - 1), pt.sqrt(1 - rho**2)
    in_sds, years = coordinate * scale, coordinate.shape[0]
    shocks = pt.concatenate([in_sds[:1], (in_sds[1:] - rho * in_sds[:-1]) / fresh])
    return ChangeOfVariable(coordinate, shocks, years * pt.log(scale) - (years - 1) * pt.log(fresh))
