"""Residuals, the tests of their pattern in time, and the correlations of the parameters."""

from itertools import combinations

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.likelihood import predictions_of
from stripedbass_bayes.assessment.review.time_patterns import pattern_tests
from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.inference.streams import random_stream

_PATTERN_COLUMNS = (
    "series n mean rmse trend p_trend autocorrelation p_autocorrelation von_neumann_ratio "
    "p_von_neumann coverage_50 coverage_90"
)


def residual_table(draws: Draws) -> pd.DataFrame:
    """The residual is log(observed / predicted median); `p5` and `p95` are of a new count."""
    observations, predictions = draws.setup.observations, predictions_of(draws)
    observed, log_median = observations.values, np.median(predictions.log_median, axis=0)
    replicated = predictions.draw(random_stream(draws.seed, "posterior predictive"))
    p5, p95 = np.quantile(replicated, [0.05, 0.95], axis=0)
    table = pd.DataFrame(observations.labels, columns=["year", "series"]).assign(
        observed=observed,
        predicted=np.exp(log_median),
        p5=p5,
        p95=p95,
        residual=np.log(observed) - log_median,
        standardised=(np.log(observed) - log_median) / np.median(predictions.sigma, axis=0),
        predictive_rank=np.where(np.isnan(p5), np.nan, (replicated < observed).mean(axis=0)),
    )
    return table.iloc[np.argsort(observations.series_index, kind="stable")].reset_index(drop=True)


def pattern_table(residuals: pd.DataFrame) -> pd.DataFrame:
    """A row for each series, and one for the coverage of all."""
    rows = []
    for series, counts in [*residuals.groupby("series", sort=False), ("all", residuals)]:
        years, values = counts["year"].to_numpy(), counts["residual"].to_numpy()
        off_centre = (counts["predictive_rank"] - 0.5).abs().dropna()
        tests = pattern_tests(years, values) if series != "all" else {}
        rows.append(
            {"series": series, "n": len(counts), "mean": values.mean()}
            | {"rmse": np.sqrt((values**2).mean())}
            | tests
            | {f"coverage_{level}": (off_centre <= level / 200).mean() for level in (50, 90)}
        )
    return pd.DataFrame(rows).reindex(columns=_PATTERN_COLUMNS.split())


def correlation_table(draws: Draws) -> pd.DataFrame:
    """Every pair, the strongest first. Ranks see a tight curved ridge that Pearson's r misses."""
    values = pd.DataFrame(draws.by_element())
    pearson, spearman = values.corr(), values.corr("spearman")
    table = pd.DataFrame(
        {"parameter": a, "other": b, "pearson": pearson.loc[a, b], "spearman": spearman.loc[a, b]}
        for a, b in combinations(values, 2)
    )
    return table.sort_values("spearman", key=abs, ascending=False, ignore_index=True)
