"""A posterior's counts in any year, and their scores against counts that it did not see."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from stripedbass_bayes.advice.projection import AsBefore, projected
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.families.life_cycle.likelihood import (
    Lognormal,
    as_counted,
    series_sigma,
    with_survey_error,
)
from stripedbass_bayes.families.life_cycle.stock import life_cycle_stock
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.population.age_structure import Array


def forecast_counts(
    setup: Structure, draws: Variables, seed: int, actual: Observations
) -> dict[str, Any]:
    """For each series, in each year of `actual`, which starts with the fit's: the median, 5th and
    95th percentile of a count, and the log score of the real one. Without sigma there is no range.
    """
    observations, stock = (
        setup.observations,
        life_cycle_stock(setup, draws, Scenario("model"), seed),
    )
    later_years = range(stock.last_fitted_year + 1, int(actual.years[-1]) + 1)
    later = [
        year.numbers * year.spawning_fraction for year in projected(stock, AsBefore(), later_years)
    ]
    spawners = np.concatenate([draws["spawners"], *(year[:, None] for year in later)], axis=1)
    counted = as_counted(observations, spawners, spawners.sum(axis=-1))
    sigmas, stream = series_sigma(observations, draws), random_stream(seed, "forecast")
    counts, scores = {}, {}
    for index, (name, column) in enumerate(observations.series.items()):
        expected = counted[..., column]
        sigma = with_survey_error(sigmas[:, index, None], actual.survey_sd * (name == TOTAL))
        errors = np.exp(sigma * stream.standard_normal(expected.shape))
        counts[name] = [
            np.median(expected, axis=0),
            *np.quantile(expected * errors, [0.05, 0.95], axis=0),
        ]
        scores[name] = _log_scores(actual.counts[:, column], expected, sigma)
    return {"years": actual.years.tolist(), "counts": counts, "log_scores": scores}


def _log_scores(observed: Array, expected: Array, sigma: Array) -> Array:
    """The log of the predictive density of each log count, so the unit of counts is immaterial."""
    with np.errstate(divide="ignore", invalid="ignore"):
        by_draw = -(Lognormal(observed, np.log(expected), sigma).scores() ** 2) / 2 - np.log(sigma)
        return logsumexp(by_draw, axis=0) - np.log(len(expected) * np.sqrt(2 * np.pi))


def forecast_table(
    runs: Mapping[int, Mapping[str, Any]], seen: Observations, actual: Observations, horizon: int
) -> pd.DataFrame:
    """A row for each count up to `horizon` calendar years after a run's last.

    The naive forecast is the latest count in `seen` by then, however long ago that was.
    """

    def rows(last: int, run: Mapping[str, Any], series: str) -> Iterator[dict[str, object]]:
        column = actual.series[series]
        earlier = seen.counts[seen.years <= last, column]
        naive = [np.nan, *earlier[earlier > 0]][-1]
        is_scored = (actual.years > last) & (actual.years <= last + horizon)
        for row in np.flatnonzero(is_scored & actual.is_fitted[:, column]):
            year, observed = int(actual.years[row]), actual.counts[row, column]
            median, p5, p95 = (each[run["years"].index(year)] for each in run["counts"][series])
            if observed > 0:
                yield {
                    "series": series,
                    "last_year": last,
                    "year": year,
                    "years_ahead": year - last,
                    "observed": observed,
                    "median": median,
                    "p5": p5,
                    "p95": p95,
                    "naive": naive,
                    "log_error": np.log(median / observed),
                    "naive_log_error": np.log(naive / observed),
                    "log_score": run["log_scores"][series][row],
                }

    return pd.DataFrame(
        row
        for series in reversed(actual.series)
        for last, run in sorted(runs.items())
        for row in rows(last, run, series)
    )


def skill_table(forecasts: pd.DataFrame, *, by_horizon: bool) -> pd.DataFrame:
    """MASE is the mean absolute log error over that of the naive forecast, on the same counts."""

    def skill(series: str, scored: pd.DataFrame) -> dict[str, object]:
        paired = scored[["log_error", "naive_log_error"]].dropna().abs().mean()
        is_inside = scored["observed"].between(scored["p5"], scored["p95"])
        return {
            "series": series,
            "min_years_ahead": scored["years_ahead"].min(),
            "max_years_ahead": scored["years_ahead"].max(),
            "n": len(scored),
            "mase": paired.iloc[0] / paired.iloc[1] if paired.iloc[1] > 0 else np.nan,
            "mean_absolute_log_error": scored["log_error"].abs().mean(),
            "bias": np.expm1(scored["log_error"].mean()),
            "coverage_90": is_inside.mean() if scored["p5"].notna().all() else np.nan,
            "log_score": scored["log_score"].mean(),
        }

    return pd.DataFrame(
        skill(str(series), scored)
        for series, of_series in forecasts.groupby("series", sort=False)
        for _, scored in of_series.groupby("years_ahead" if by_horizon else "series")
    )
