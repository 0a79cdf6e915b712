"""Simulate counts from known parameters, refit, and see whether they come back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.zones import key_draws
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.fishery import BOUND_SD
from stripedbass_bayes.families.life_cycle.likelihood import (
    BOUNDS_HELD,
    COUNTS,
    INDICES,
    OBSERVED,
    PROPORTIONS,
    REMOVALS,
    TAG_RETURNS,
    has_errors,
    shares_from,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.removals import BOUNDS, ESTIMATES, cv_of
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.review.refit_captions import from_refits
from stripedbass_bayes.review.rebuilt import Rebuilt
from stripedbass_bayes.review.refits import Recipe, Refit, Study, convergence_of
from stripedbass_bayes.stock.abilities import pooled

_FALSE_ALARM = 0.01  # over all the quantities of one calibration


_FEWEST_RANKS = 10
RANKED_DRAWS = 199  # thinned to this, a converged chain's draws are about independent


def run_self_test(study: Study[LifeCycleFit], replicates: int, truth: str) -> Batch:
    pooled, setup = study.fit.draws, study.fit.setup.bare()
    if truth == "posterior" and not has_errors(pooled):
        raise InputError(
            f"{study.fit.source}: the run has no sigma to simulate counts with. Import one that "
            "monitored logsigmaS, or use --truth prior."
        )

    recipe = study.recipe
    drawn = Rebuilt.of(setup, recipe.changes, recipe.settings.sampler).drawn_in(study.fit.saved)

    def case(name: str) -> tuple[str, LifeCycle, Variables | None]:
        row = random_stream(study.runner.seed, name).integers(len(pooled["survival"]))
        at = np.unravel_index(row, study.fit.saved["eggs"].shape[:2])
        one = {key: np.array(draws[at])[None, None] for key, draws in drawn.items()}
        return name, setup, one if truth == "posterior" else None

    return study.run(_replicate, (case(f"replicate {n + 1}") for n in range(replicates)))


def _replicate(
    seed: int, recipe: Recipe, setup: LifeCycle, values: Variables | None
) -> dict[str, Any]:
    stream = random_stream(seed, "truth")
    truth, recipe = simulated_truth(setup, recipe, values, stream)
    refit = recipe.refit(truth.setup, seed)
    true = _quantities(truth, recipe)
    rows = [
        {"quantity": name, **_recovery(float(true[name][0]), estimates, stream)}
        for name, estimates in _quantities(refit, recipe).items()
    ]
    return {"rows": rows, "problems": refit.problems}


def _quantities(refit: Refit[LifeCycle], recipe: Recipe) -> dict[str, Array]:
    """The deviance depends on the data too, so it finds faults that the parameters hide."""
    setup, draws = refit.setup, refit.draws
    quantities = setup.reported(draws)
    if setup.random_effects:  # the last year's stock stands for them
        quantities["spawners"] = draws["spawners"][:, -1].sum(axis=-1)
    if setup.fishery is not None and setup.fishery.is_open[:, -1].any():
        quantities["F"] = draws["F"][..., -1].sum(axis=-1)
    for name in sorted(setup.changed_in_python & draws.keys()):
        if draws[name].ndim == 1 and name not in setup.hidden:  # such as an effect
            quantities[name] = draws[name]
    quantities["deviance"] = draws["deviance"]
    return quantities | key_draws(recipe.stock(refit), recipe.points)


def _recovery(truth: float, estimates: Array, stream: np.random.Generator) -> dict[str, float]:
    exists = estimates[~np.isnan(estimates)]
    if np.isnan(truth) or 1 - exists.size / estimates.size >= WITHHELD_FROM_SHARE:
        return {"truth": truth}
    thinned = exists[np.linspace(0, exists.size - 1, min(RANKED_DRAWS, exists.size)).astype(int)]
    below, equal = (thinned < truth).sum(), (thinned == truth).sum()
    percentiles = np.quantile(exists, [0.5, 0.05, 0.25, 0.75, 0.95])
    return {
        "truth": truth,
        **dict(zip(("median", "p5", "p25", "p75", "p95"), percentiles.tolist(), strict=True)),
        # Spread evenly within its step, the rank of a calibrated fit is exactly uniform.
        "rank": float((below + stream.uniform() * (equal + 1)) / (thinned.size + 1)),
    }


def replicate_table(batch: Batch) -> pd.DataFrame:
    return pd.DataFrame(
        {"replicate": int(name.split()[-1]), **row, **convergence_of(result["problems"])}
        for name, result in batch.results.items()
        for row in result["rows"]
    )


def recovery_summary(replicates: pd.DataFrame, truth: str) -> pd.DataFrame:
    """Unconverged refits count: leaving them out would flatter the method."""
    from scipy.stats import kstest

    def summary(name: object, rows: pd.DataFrame) -> dict[str, object]:
        scored = rows.dropna(subset="median")
        errors, true = scored["median"] / scored["truth"] - 1, scored["truth"]
        is_testable = truth == "prior" and len(scored) >= _FEWEST_RANKS
        return {
            "quantity": name,
            "n": len(scored),
            "bias": errors.median(),
            "absolute_error": errors.abs().median(),
            "coverage_50": true.between(scored["p25"], scored["p75"]).mean(),
            "coverage_90": true.between(scored["p5"], scored["p95"]).mean(),
            "mean_rank": scored["rank"].mean(),
            "p_uniform": kstest(scored["rank"], "uniform").pvalue if is_testable else np.nan,
        }

    return pd.DataFrame(summary(*group) for group in replicates.groupby("quantity", sort=False))


def self_test_documents(
    study: Study[LifeCycleFit], batch: Batch, truth: str
) -> dict[str, Document]:
    replicates = replicate_table(batch).assign(truth_from=truth)
    data = recovery_summary(replicates, truth).assign(truth_from=truth)
    display = {
        tr("quantity", "Quantity"): data["quantity"].map(labels.result_name),
        "n": data["n"].map(str),
        tr("bias", "Bias"): data["bias"].map(cells.formatted("+z,.1%")),
        tr("typical_error", "Typical error"): data["absolute_error"].map(cells.formatted(",.1%")),
        tr("in_50_pct", "In 50%"): data["coverage_50"].map(cells.chance),
        tr("in_90_pct", "In 90%"): data["coverage_90"].map(cells.chance),
    }
    notes = [
        tr(
            "bias_typical_error_medians",
            "Each replicate has a relative error, which is that of its posterior median. The bias "
            "is the median of those errors, and the typical error is their median without the "
            "sign. With this many replicates, a true coverage of 90% varies by {noise:.1%} (one "
            "SD) by chance alone. n leaves out the replicates in which a point does not exist.",
            noise=(0.9 * 0.1 / len(batch.results)) ** 0.5,
        )
    ]
    warnings = []
    if truth == "prior":
        title = tr(
            "simulation_based_calibration_model",
            "Simulation-based calibration of model {model}",
            model=study.fit.model,
        )
        display[tr("p_uniform", "p (uniform)")] = data["p_uniform"].map(cells.p_value)
        notes.append(
            tr(
                "truth_drawn_priors_rank",
                "Each truth is drawn from the priors, so its rank among the draws should be "
                "uniform; p is from a Kolmogorov-Smirnov test.",
            )
        )
        if len(failed := data["quantity"][data["p_uniform"] < _FALSE_ALARM / len(data)]):
            names = ", ".join(failed.map(labels.result_name))
            warnings.append(
                tr("ranks_not_uniform", "The ranks are not uniform for: {names}.", names=names)
            )
    else:
        title = tr("self_test_model", "Self-test of model {model}", model=study.fit.model)
        notes.append(
            tr(
                "truth_draw_posterior_if",
                "Each truth is a draw from the posterior. If the refits converged, bias or poor "
                "coverage shows a prior pulling against such a stock.",
            )
        )
    first = replicates[replicates["replicate"] == replicates["replicate"].min()]
    shown = {
        tr("quantity", "Quantity"): first["quantity"].map(labels.result_name),
        tr("truth", "Truth"): first["truth"].map(readable),
        tr("median_5th_to_95th", "Median (5th to 95th)"): cells.intervals(first, "median"),
    }
    documents = {
        "summary": Document(title, data, pd.DataFrame(display), 1, notes, warnings),
        "replicates": Document(
            tr("the_first_replicate", "The first replicate"),
            replicates,
            pd.DataFrame(shown),
            1,
            [tr("csv_excel_files_hold", "CSV and Excel files hold every row.")],
        ),
    }
    return {name: from_refits(document, study, batch) for name, document in documents.items()}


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
            stock,
            at_age=counts[:, :-1],
            totals=counts[:, -1],
            tags=tags,
            percentiles=percentiles,
            removals=_removals(setup, simulated),
            series=_series(setup, simulated),
        )
    )


def _removals(setup: LifeCycle, simulated: Mapping[str, Array]) -> pd.DataFrame | None:
    """A bound is a censored observation, so one that the truth breaks is seen, as an estimate."""
    if setup.fishery is None:
        return None
    removals = setup.fishery.removals.copy()
    if REMOVALS in simulated:
        rows = setup.fishery.fitted(ESTIMATES).index
        removals.loc[rows, "value"] = _representable(simulated[REMOVALS])
    if BOUNDS_HELD in simulated:
        bounds = setup.fishery.fitted(BOUNDS).assign(excess=simulated[BOUNDS_HELD])
        broken = bounds[bounds["excess"] > 0]
        over = broken["excess"].where(broken["item"] == "high", -broken["excess"])
        removals.loc[broken.index, "value"] = _representable(broken["value"] * np.exp(over))
        removals.loc[broken.index, ["item", "cv"]] = "kept", cv_of(BOUND_SD)
    return removals


def _series(setup: LifeCycle, simulated: Mapping[str, Array]) -> pd.DataFrame | None:
    series, given = setup.data.series, setup.observations.indices
    if series is None or given is None or INDICES not in simulated:
        return series
    series, values = series.copy(), _representable(simulated[INDICES])
    for place, name in enumerate(setup.spec.fishing.names("indices")):
        is_own = given.owners == place
        series.loc[setup.observations.years[given.rows[is_own]], name] = values[is_own]
    return series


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
