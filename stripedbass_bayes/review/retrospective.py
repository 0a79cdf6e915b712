"""Refits without the last years, and Mohn's rho, for any model that can be peeled."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.zones import KEY_POINTS
from stripedbass_bayes.batch.runner import Batch, Runner
from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.review.refits import Recipe, Study, convergence_of
from stripedbass_bayes.stock.abilities import PopulationModel
from stripedbass_bayes.stock.record import Stock


class Peelable(Setup):
    @property
    @abstractmethod
    def last_year(self) -> int: ...

    @property
    @abstractmethod
    def earliest_last_year(self) -> int:
        """Data that ended before it would leave nothing to fit."""

    @abstractmethod
    def ending_in(self, year: int) -> Self: ...

    @property
    def years_without_data(self) -> set[int]:
        return set()

    @property
    def most_peels(self) -> int:
        return self.last_year - self.earliest_last_year


def run_peels(
    setup: Peelable,
    peels: int,
    recipe: Recipe,
    runner: Runner,
    refit: Callable[..., dict[str, Any]],
    *,
    with_whole: bool = False,
) -> Batch:
    """One refit for each calendar year that is dropped, whether or not it has data.

    `refit` takes a seed, the recipe, the peel and the whole setup.
    """
    if require_whole("peels", peels, 1, 500) > setup.most_peels:
        raise InputError(
            f"peels: {peels} would leave nothing to fit, since the data must run to "
            f"{setup.earliest_last_year}. Give {setup.most_peels} at most."
        )
    last_years = [setup.last_year - dropped for dropped in range(0 if with_whole else 1, peels + 1)]
    cases = [(f"peel {year}", setup.ending_in(year), setup) for year in last_years]
    return recipe.run(runner, setup, refit, cases)


@dataclass(frozen=True)
class Run:
    """The estimates from data that end in one year."""

    last_year: int
    series: Mapping[str, pd.Series]  # by year
    points: Mapping[str, float] = field(default_factory=dict)

    def estimates_in(self, year: int) -> dict[str, float]:
        return {name: each[year] for name, each in self.series.items()} | dict(self.points)


def peel_table(runs: Sequence[Run]) -> pd.DataFrame:
    """Each peel's estimates in its last year, beside those of the full fit, which comes first."""
    full, *peels = runs
    table = pd.DataFrame(
        {
            "last_year": peel.last_year,
            "quantity": name,
            "peel": estimate,
            "full": full.estimates_in(peel.last_year)[name],
        }
        for peel in peels
        for name, estimate in peel.estimates_in(peel.last_year).items()
    )
    return table.assign(
        relative_difference=table["peel"] / table["full"].mask(table["full"] == 0) - 1
    )


def mohn_table(peels: pd.DataFrame) -> pd.DataFrame:
    differences = peels.groupby("quantity", sort=False)["relative_difference"]
    return differences.agg(
        mohn_rho="mean", lowest="min", highest="max", peels="count"
    ).reset_index()


# The peels of a posterior.

Summaries = Mapping[int, Mapping[str, Any]]  # by the last year of their data


def sampled_peels(study: Study, peels: int) -> Batch:
    setup = study.fit.setup.bare()
    return study.checked(run_peels(setup, peels, study.recipe, study.runner, _sampled))


def _sampled(
    seed: int, recipe: Recipe, peel: PopulationModel, whole: PopulationModel
) -> dict[str, Any]:
    refit = recipe.refit(peel, seed)
    return _summary(recipe.stock(refit), recipe, refit.problems) | peel.forecasts(
        refit.draws, seed, whole
    )


def _summary(stock: Stock, recipe: Recipe, problems: str) -> dict[str, Any]:
    """Each series has its median, 5th and 95th percentile by year."""
    recruits = stock.numbers[..., stock.rates.ages == stock.rates.ages[0]].sum(axis=-1)
    series = {name: stock.series(name) for name in stock.measure.quantities} | {
        "recruits": recruits
    }
    if stock.fleet_history is not None and stock.fishing is not None:
        series["F"] = stock.fishing.sum(axis=-1)
    return {
        "last_year": stock.last_fitted_year,
        "series": {
            name: np.quantile(draws, [0.5, 0.05, 0.95], axis=0) for name, draws in series.items()
        },
        "points": recipe.key_points(stock),
        "problems": problems,
    }


def with_full_fit(study: Study, peels: Batch) -> Summaries:
    full = _summary(study.stock, study.recipe, study.fit.problems)
    return {run["last_year"]: run for run in (full, *peels.results.values())}


def _by_year(percentiles: Any, last_year: int) -> pd.DataFrame:
    years = pd.RangeIndex(last_year - len(percentiles[0]) + 1, last_year + 1, name="year")
    return pd.DataFrame(np.transpose(percentiles), years, ["median", "p5", "p95"])


def series_table(runs: Summaries) -> pd.DataFrame:
    tables = {
        (last, name): _by_year(percentiles, last)
        for last, run in runs.items()
        for name, percentiles in run["series"].items()
    }
    return pd.concat(tables, names=["last_year", "quantity"]).reset_index()


def compared_medians(runs: Summaries) -> pd.DataFrame:
    """With each peel's convergence."""

    def medians(last: int, run: Mapping[str, Any]) -> Run:
        series = {name: _by_year(values, last)["median"] for name, values in run["series"].items()}
        return Run(last, series, {name: run["points"][name] for name in KEY_POINTS})

    table = peel_table([medians(last, run) for last, run in runs.items()])
    checks = [convergence_of(runs[year]["problems"]) for year in table["last_year"]]
    return table.join(pd.DataFrame(checks))
