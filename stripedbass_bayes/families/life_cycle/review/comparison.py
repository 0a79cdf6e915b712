"""Fits to the same counts, compared by deviance, AIC', DIC and cross-validation."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.likelihood import (
    OBSERVED,
    has_errors,
    pointwise_log_likelihood,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.settings import ACCELERATED
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.rebuilt import Rebuilt

_FEWEST_DRAWS = 100  # for a tail to be fitted
_DEVIANCE_ROUNDING = 0.6  # OpenBUGS writes four significant figures


def check_comparable(fits: Sequence[LifeCycleFit]) -> None:
    if not fits:
        raise InputError("fits: none given. Give one or more.")
    for fit in fits:
        fit.require_rebuildable("a comparison by AIC' and DIC")
        if removed := set(OBSERVED).intersection(fit.changes.get("removed", ())):
            raise InputError(
                f"{fit.source}: its model lost {min(removed)}, so it cannot be compared on that."
            )
        if not has_errors(fit.draws):
            raise InputError(
                f"{fit.source}: the run has no sigma, so no likelihood. Import one that monitored "
                "logsigmaS."
            )
        if _forms(fit) != _forms(fits[0]):
            raise InputError(
                f"{fits[0].source} fits {_forms(fits[0])}, but {fit.source} fits {_forms(fit)}. "
                "LOO and the deviance cannot compare different likelihoods. Compare the log scores "
                "of their totals with 'stripedbass hindcast'."
            )
        if not fit.has_same_counts(fits[0]):
            raise InputError(
                f"{fits[0].source} and {fit.source} were fitted to different counts "
                f"({_first_difference(fits[0], fit)}), so their likelihoods cannot be compared. "
                "Refit them to the same years, ages and files."
            )


def _forms(fit: LifeCycleFit) -> str:
    observations = fit.setup.observations
    forms = {
        "counts at age": set(observations.series) - {TOTAL},
        "totals": TOTAL in observations.series,
        "age proportions": observations.proportions,
        "tags": observations.tags,
        "removals": observations.removals or observations.bounds,
        "indices": observations.indices,
    }
    return " and ".join(name for name, is_fitted in forms.items() if is_fitted)


def _first_difference(*fits: LifeCycleFit) -> str:
    one, other = (fit.setup.observations.fitted for fit in fits)
    year, series = min(key for key in one | other if one.get(key) != other.get(key))
    return f"first in {year}, {f'age {series}' if series.isdigit() else f'the {series}'}"


def pointwise_loo(fit: LifeCycleFit) -> pd.DataFrame:
    """Pareto-smoothed importance sampling, leaving out one term of the likelihood at a time."""
    from arviz_stats.base import array_stats

    observations, shape = fit.setup.observations, fit.saved["eggs"].shape[:2]
    log_likelihood = pointwise_log_likelihood(fit).T
    size = log_likelihood.shape[1]
    elpd = pareto_k = np.full(len(log_likelihood), np.nan)
    if size >= _FEWEST_DRAWS:
        parameters = np.stack(
            [each.reshape(shape) for each in fit.setup.reported(fit.draws).values()]
        )
        parameters = parameters[np.ptp(parameters, axis=(1, 2)) > 0]  # a user may have fixed some
        efficiency = np.nanmean(array_stats.ess(parameters, method="mean")) / size
        log_weights, pareto_k = array_stats.psislw(log_likelihood, r_eff=efficiency)
        elpd = logsumexp(log_weights + log_likelihood, axis=1) - logsumexp(log_weights, axis=1)
    return pd.DataFrame(list(observations.fitted), columns=["year", "series"]).assign(
        elpd_loo=elpd,
        p_loo=logsumexp(log_likelihood, axis=1) - np.log(size) - elpd,
        pareto_k=pareto_k,
        k_limit=min(1 - 1 / np.log10(max(size, 10)), 0.7),
    )


def comparison_table(
    fits: Sequence[LifeCycleFit], pointwise: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """Best first. A difference's standard error comes from its counts, taken in pairs."""
    elpds = [each["elpd_loo"].to_numpy() for each in pointwise]
    best = max(elpds, key=lambda elpd: np.nan_to_num(elpd.sum(), nan=-np.inf))
    table = pd.DataFrame(
        {
            "model": fit.model,
            **deviance_statistics(fit),
            "elpd_loo": elpd.sum(),
            "elpd_se": np.sqrt(elpd.size * elpd.var()),
            "p_loo": counts["p_loo"].sum(skipna=False),
            "elpd_difference": (elpd - best).sum(),
            "difference_se": np.sqrt(elpd.size * (elpd - best).var()),
            "highest_pareto_k": counts["pareto_k"].max(),
            "high_pareto_k": int((counts["pareto_k"] > counts["k_limit"]).sum()),
            "convergence": fit.tree.attrs["convergence"],
            "data": fit.describe_data(),
        }
        for fit, counts, elpd in zip(fits, pointwise, elpds, strict=True)
    )
    return table.sort_values("elpd_loo", ascending=False, kind="stable", ignore_index=True)


def deviance_statistics(fit: LifeCycleFit) -> dict[str, float]:
    """Mean deviance, AIC' and DIC, with pD taken at the posterior mean of all that was sampled.

    Random effects count for less than a parameter each, so a model with them has no AIC'. Data that
    a user has added are left out, so that models can be compared on the same counts.
    """
    setup, model = fit.setup, Rebuilt.of(fit.setup, fit.own_changes, ACCELERATED)
    drawn, deviance, at_mean = model.drawn_in(fit.saved), math.nan, math.nan
    if has_errors(fit.draws):
        mean = {name: draws.mean(axis=(0, 1), keepdims=True) for name, draws in drawn.items()}
        at_mean = model.deviance_at(mean, OBSERVED)
        deviance = float(-2 * pointwise_log_likelihood(fit).sum(axis=-1).mean())
    count, has_effects = len(setup.parameters.estimated), bool(setup.random_effects)
    if fit.changes:
        count = sum(draws[0, 0].size for name, draws in drawn.items() if not model.is_effect(name))
        has_effects = any(map(model.is_effect, drawn))
    openbugs = (
        math.nan if setup.is_state_space or fit.changes else deviance + openbugs_constant(setup)
    )
    return {
        "deviance": deviance,
        "openbugs_deviance": openbugs,
        "parameters": count,
        "aic_prime": math.nan if has_effects else deviance + 2 * count,
        "dic": 2 * deviance - at_mean,
        "pd": deviance - at_mean,
    }


def openbugs_constant(setup: Setup) -> float:
    """OpenBUGS treats a bound written with C() as a censored observation, and counts it."""
    kept = [element.prior.mass_kept_by_truncation() for element in setup.parameters.estimated]
    return -2 * sum(map(math.log, kept))


def deviance_mismatch(setup: Setup, theirs: Array, ours: Array) -> list[str]:
    """A caution if another program's deviance is not what its draws give in our model."""
    gap = min(np.median(np.abs(theirs - ours - shift)) for shift in (0, openbugs_constant(setup)))
    if gap <= _DEVIANCE_ROUNDING:
        return []
    caution = tr(
        "imported_run_mean_deviance",
        "The imported run has a mean deviance of {theirs:.1f}, but its draws give {ours:.1f} in "
        "model {model} with these data. It seems to come from another model or other data.",
        theirs=theirs.mean(),
        ours=ours.mean(),
        model=setup.file.name,
    )
    return [caution]
