"""Forecasts scored against counts that the fit did not see."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.inputs.observations import Observations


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
