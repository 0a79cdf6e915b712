"""Refits without the last years, and Mohn's rho."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.diagnostics.forecasts import ending_in, series_until
from stripedbass_bayes.diagnostics.refits import Recipe, Study, convergence_of
from stripedbass_bayes.equilibrium.reference_points import KEY_POINTS
from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inference.batch.runner import Batch
from stripedbass_bayes.inference.life_cycle_fit import Draws
from stripedbass_bayes.population.life_cycle import LifeCycle

SERIES = ("spawners", "eggs", "recruits")
Runs = Mapping[int, Mapping[str, Any]]  # by the last year of their data


def most_peels(life_cycle: LifeCycle) -> int:
    """One more would leave nothing to fit."""
    observations = life_cycle.observations
    earliest = max(observations.labels[0][0], observations.years[0] + observations.ages[0])
    return int(observations.years[-1] - earliest)


def run_peels(study: Study, peels: int) -> Batch:
    """One for each calendar year, whether or not it has counts."""
    last, most = int(study.life_cycle.stock.years[-1]), most_peels(study.life_cycle)
    if require_whole("peels", peels, 1, 500) > most:
        raise InputError(
            f"peels: {peels} would leave nothing to fit, since the first fitted count is from "
            f"{last - most}. Give {most} at most."
        )
    years = range(last - 1, last - peels - 1, -1)
    return study.run(_peel, ((f"peel {year}", study.life_cycle, year) for year in years))


def _peel(seed: int, recipe: Recipe, life_cycle: LifeCycle, year: int) -> dict[str, Any]:
    draws, problems = recipe.refit(ending_in(life_cycle, year), seed)
    return _summary(draws, recipe, int(life_cycle.stock.years[-1]), problems)


def _summary(draws: Draws, recipe: Recipe, until: int, problems: str) -> dict[str, Any]:
    return series_until(draws, until) | {
        "last_year": int(draws.life_cycle.stock.years[-1]),
        "points": recipe.key_points(draws),
        "problems": problems,
    }


def with_full_fit(study: Study, peeled: Batch) -> Runs:
    last, problems = (
        int(study.life_cycle.stock.years[-1]),
        study.fit.tree.attrs["convergence_problems"],
    )
    full = _summary(study.fit.draws, study.recipe, last, problems)
    return {run["last_year"]: run for run in (full, *peeled.results.values())}


def series_table(runs: Runs) -> pd.DataFrame:
    return pd.DataFrame(
        {"last_year": last, "quantity": name, "year": year, "median": m, "p5": low, "p95": high}
        for last, run in runs.items()
        for name in SERIES
        for year, m, low, high in zip(run["years"], *run["stock"][name], strict=True)
        if year <= last
    )


def peel_table(runs: Runs) -> pd.DataFrame:
    """Each peel's median in its last year, and its reference points, beside the full fit's."""
    full, *peels = runs.values()

    def estimate(run: Mapping[str, Any], name: str, year: int) -> float:
        if name in KEY_POINTS:
            return run["points"][name]
        return run["stock"][name][0][run["years"].index(year)]

    table = pd.DataFrame(
        {
            "last_year": peel["last_year"],
            "quantity": name,
            "peel": estimate(peel, name, peel["last_year"]),
            "full": estimate(full, name, peel["last_year"]),
            "relative_difference": np.nan,
            **convergence_of(peel["problems"]),
        }
        for peel in peels
        for name in (*SERIES, *KEY_POINTS)
    )
    return table.assign(relative_difference=table["peel"] / table["full"] - 1)


def mohn_table(peels: pd.DataFrame) -> pd.DataFrame:
    differences = peels.groupby("quantity", sort=False)["relative_difference"]
    return differences.agg(
        mohn_rho="mean", lowest="min", highest="max", peels="count"
    ).reset_index()
