"""Simulate counts from known parameters, refit, and see whether they come back."""

from typing import Any, cast

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.likelihood import has_errors
from stripedbass_bayes.assessment.review.rebuilt import Rebuilt
from stripedbass_bayes.assessment.review.refits import Recipe, Refittable, Study, convergence_of
from stripedbass_bayes.assessment.review.simulation import simulated_truth
from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array

_FEWEST_RANKS = 10
RANKED_DRAWS = 199  # thinned to this, a converged chain's draws are about independent


def run_self_test(study: Study, replicates: int, truth: str) -> Batch:
    pooled, setup = study.fit.draws.pooled, study.setup
    if truth == "posterior" and not has_errors(pooled):
        raise InputError(
            f"{study.fit.source}: the run has no sigma to simulate counts with. Import one that "
            "monitored logsigmaS, or use --truth prior."
        )

    recipe = study.recipe
    drawn = Rebuilt.of(setup, recipe.changes, recipe.settings.sampler).drawn_in(study.fit.saved)

    def case(name: str) -> tuple[str, Refittable, Variables | None]:
        row = random_stream(study.runner.seed, name).integers(len(pooled["survival"]))
        at = np.unravel_index(row, study.fit.draws.shape)
        one = {key: np.array(each[at])[None, None] for key, each in drawn.items()}
        return name, setup, one if truth == "posterior" else None

    return study.run(_replicate, (case(f"replicate {n + 1}") for n in range(replicates)))


def _replicate(
    seed: int, recipe: Recipe, setup: Refittable, values: Variables | None
) -> dict[str, Any]:
    stream = random_stream(seed, "truth")
    truth, recipe = simulated_truth(setup, recipe, values, stream)
    draws, problems = recipe.refit(cast(Refittable, truth.setup), seed)
    true = _quantities(truth, recipe)
    rows = [
        {"quantity": name, **_recovery(float(true[name][0]), estimates, stream)}
        for name, estimates in _quantities(draws, recipe).items()
    ]
    return {"rows": rows, "problems": problems}


def _quantities(draws: Draws, recipe: Recipe) -> dict[str, Array]:
    """The deviance depends on the data too, so it finds faults that the parameters hide."""
    quantities = draws.by_element()
    if draws.setup.random_effects:  # the last year's stock stands for them
        quantities["spawners"] = draws.pooled["spawners"][:, -1].sum(axis=-1)
    for name in sorted(draws.setup.changed_in_python & draws.pooled.keys()):
        if draws.pooled[name].ndim == 1 and name not in draws.setup.hidden:  # such as an effect
            quantities[name] = draws.pooled[name]
    quantities["deviance"] = draws.pooled["deviance"]
    return quantities | recipe.key_values(draws)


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
