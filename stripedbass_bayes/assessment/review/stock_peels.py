"""The peels of a stock: a posterior for each, with its series and reference points."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from stripedbass_bayes.assessment.reference_points import KEY_POINTS
from stripedbass_bayes.assessment.review.forecasts import series_over
from stripedbass_bayes.assessment.review.refits import Recipe, Refittable, Study, convergence_of
from stripedbass_bayes.assessment.review.retrospective import Peelable, Run, peel_table, peeled
from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.inputs.observations import Observations

SERIES = ("spawners", "eggs", "recruits")
Runs = Mapping[int, Mapping[str, Any]]  # by the last year of their data


def run_peels(study: Study, peels: int) -> Batch:
    setup = study.setup
    assert isinstance(setup, Peelable)
    actual = setup.observations
    cases = ((f"peel {year}", each, actual) for year, each in peeled(setup, peels).items())
    return study.run(_peel, cases)


def _peel(seed: int, recipe: Recipe, setup: Refittable, actual: Observations) -> dict[str, Any]:
    draws, problems = recipe.refit(setup, seed)
    return _summary(draws, recipe, actual, problems)


def _summary(draws: Draws, recipe: Recipe, actual: Observations, problems: str) -> dict[str, Any]:
    return series_over(draws, actual) | {
        "last_year": int(draws.setup.data.years[-1]),
        "points": recipe.key_points(draws),
        "problems": problems,
    }


def with_full_fit(study: Study, peeled: Batch) -> Runs:
    problems = study.fit.tree.attrs["convergence_problems"]
    full = _summary(study.fit.draws, study.recipe, study.setup.observations, problems)
    return {run["last_year"]: run for run in (full, *peeled.results.values())}


def series_table(runs: Runs) -> pd.DataFrame:
    return pd.DataFrame(
        {"last_year": last, "quantity": name, "year": year, "median": m, "p5": low, "p95": high}
        for last, run in runs.items()
        for name in SERIES
        for year, m, low, high in zip(run["years"], *run["stock"][name], strict=True)
        if year <= last
    )


def comparison(runs: Runs) -> pd.DataFrame:
    """Of the medians, with each peel's convergence."""
    table = peel_table(
        [
            Run(
                last,
                {name: pd.Series(run["stock"][name][0], run["years"]) for name in SERIES},
                {name: run["points"][name] for name in KEY_POINTS},
            )
            for last, run in runs.items()
        ]
    )
    checks = [convergence_of(runs[year]["problems"]) for year in table["last_year"]]
    return table.join(pd.DataFrame(checks))
