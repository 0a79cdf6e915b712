"""Residuals, the tests of their pattern in time, and the correlations of the parameters."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtr, ndtri

from stripedbass_bayes.families.life_cycle.likelihood import (
    Binomial,
    LogisticNormal,
    Lognormal,
    predictions_of,
    shares_from,
)
from stripedbass_bayes.families.life_cycle.results import Posterior
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.observations import TAGS, Observations
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.time_patterns import pattern_tests, predictive_p_values

_RAREST = 1e-12  # of a rank, so that its normal score is finite
_PATTERN_COLUMNS = (
    "series n mean rmse trend p_trend autocorrelation p_autocorrelation von_neumann_ratio "
    "p_von_neumann coverage_50 coverage_90"
)


def residual_table(fit: Posterior) -> pd.DataFrame:
    """The residual is log(observed / predicted median); `p5` and `p95` are of a new observation.

    In a state-space model, `standardised` is the normal score of the posterior predictive rank.
    """
    observations = fit.setup.observations
    stream = random_stream(fit.seed, "posterior predictive")
    tables = []
    for term in predictions_of(fit.setup, fit.draws).values():
        if isinstance(term, Lognormal):
            tables.append(_of_lognormal(term, stream, fit.setup.is_state_space))
        elif isinstance(term, LogisticNormal):
            tables.append(_of_proportions(observations, term, stream))
        else:
            tables.append(_of_tags(observations, term, stream))
    return pd.concat(tables, ignore_index=True)


def _compared(observed: Array, expected: Array, replicated: Array) -> dict[str, Array]:
    p5, p95 = np.quantile(replicated, [0.05, 0.95], axis=0)
    log_median = np.median(np.log(expected), axis=0)
    with np.errstate(divide="ignore"):  # a year in which no tag came back
        residual = np.where(observed > 0, np.log(observed) - log_median, np.nan)
    return {
        "observed": observed,
        "predicted": np.exp(log_median),
        "p5": p5,
        "p95": p95,
        "residual": residual,
    }


def _ranked(chance_below: Array) -> dict[str, Array]:
    """From each draw's chance of an observation lower than the real one."""
    rank = chance_below.mean(axis=0)
    return {"standardised": ndtri(rank.clip(_RAREST, 1 - _RAREST)), "predictive_rank": rank}


def _of_lognormal(term: Lognormal, stream: np.random.Generator, by_rank: bool) -> pd.DataFrame:
    replicated = term.draw(stream)
    columns = _compared(term.observed, np.exp(term.log_median), replicated)
    if by_rank:
        columns |= _ranked(ndtr(term.scores()))
    else:
        rank = (replicated < term.observed).mean(axis=0)
        columns["standardised"] = columns["residual"] / np.median(term.sigma, axis=0)
        columns["predictive_rank"] = np.where(np.isnan(columns["p5"]), np.nan, rank)
    table = pd.DataFrame(term.labels, columns=["year", "series"]).assign(**columns)
    return table.sort_values("series", key=_ages_then_others, kind="stable")


def _ages_then_others(series: pd.Series) -> pd.Series:
    return pd.to_numeric(series, errors="coerce").fillna(np.inf)


def _of_proportions(
    observations: Observations, term: LogisticNormal, stream: np.random.Generator
) -> pd.DataFrame:
    """Shares sum to 1, so the youngest group has no whitened residual of its own."""
    aged = observations.proportions
    assert aged is not None
    columns = _compared(aged.shares, shares_from(term.mean), shares_from(term.draw(stream)))
    for name, values in _ranked(ndtr(term.whitened())).items():
        columns[name] = np.insert(values, 0, np.nan, axis=1)
    years = observations.years[aged.rows]
    return pd.DataFrame(
        {"year": np.tile(years, len(aged.groups)), "series": np.repeat(aged.groups, len(years))}
        | {name: values.T.ravel() for name, values in columns.items()}
    )


def _of_tags(
    observations: Observations, term: Binomial, stream: np.random.Generator
) -> pd.DataFrame:
    """As shares of those available. A tie counts half towards the rank."""
    assert observations.tags is not None
    at_most = bdtr(term.observed, term.available, term.survival)
    return pd.DataFrame(
        {"year": observations.years[observations.tags.rows], "series": TAGS}
        | _compared(
            term.observed / term.available, term.survival, term.draw(stream) / term.available
        )
        | _ranked(at_most - np.exp(term.log_likelihood()) / 2)
    )


def tested_residuals(fit: Posterior) -> pd.DataFrame:
    """With `residual` as the tests and figures take it: standardised, in a state-space model."""
    table = residual_table(fit)
    if not fit.setup.is_state_space:
        return table
    return table.assign(residual=table["standardised"]).dropna(subset="residual")


def _scores_by_draw(fit: Posterior) -> dict[str, Array]:
    """For each series, by draw and year: residuals that are standard normal if the draw is true."""
    observations = fit.setup.observations
    scores: dict[str, Array] = {}
    for term in predictions_of(fit.setup, fit.draws).values():
        if isinstance(term, Lognormal):
            of_all, names = term.scores(), np.array([series for _, series in term.labels])
            scores |= {str(name): of_all[:, names == name] for name in set(names)}
        elif isinstance(term, LogisticNormal):
            assert observations.proportions is not None
            by_group = np.moveaxis(term.whitened(), -1, 0)
            scores.update(zip(observations.proportions.groups[1:], by_group, strict=True))
        else:
            # A whole number of tags has a range of ranks, from which one is drawn.
            place = random_stream(fit.seed, "ranks of tags").uniform(size=term.survival.shape)
            at_most = bdtr(term.observed, term.available, term.survival)
            rank = at_most - place * np.exp(term.log_likelihood())
            scores[TAGS] = ndtri(rank.clip(_RAREST, 1 - _RAREST))
    return scores


def pattern_table(fit: Posterior) -> pd.DataFrame:
    """A row for each series, and one for the coverage of all.

    Fitted year classes leave patterns of their own in the residuals, which the usual tests take for
    faults. So a state-space model's p-values are posterior predictive.
    """
    residuals, rows = tested_residuals(fit), []
    scores = _scores_by_draw(fit) if fit.setup.is_state_space else {}
    for series, counts in [*residuals.groupby("series", sort=False), ("all", residuals)]:
        years, values = counts["year"].to_numpy(), counts["residual"].to_numpy()
        off_centre = (counts["predictive_rank"] - 0.5).abs().dropna()
        tests = pattern_tests(years, values) if series != "all" else {}
        if tests and scores:
            checks = predictive_p_values(years, scores[str(series)])
            tests |= {name: p for name, p in checks.items() if name in tests}
        rows.append(
            {"series": series, "n": len(counts), "mean": values.mean()}
            | {"rmse": np.sqrt((values**2).mean())}
            | tests
            | {f"coverage_{level}": (off_centre <= level / 200).mean() for level in (50, 90)}
        )
    return pd.DataFrame(rows).reindex(columns=_PATTERN_COLUMNS.split())


def correlation_table(fit: Posterior) -> pd.DataFrame:
    """Every pair, the strongest first. Ranks see a tight curved ridge that Pearson's r misses."""
    values = pd.DataFrame(fit.setup.reported(fit.draws))
    pearson, spearman = values.corr(), values.corr("spearman")
    table = pd.DataFrame(
        {"parameter": a, "other": b, "pearson": pearson.loc[a, b], "spearman": spearman.loc[a, b]}
        for a, b in combinations(values, 2)
    )
    return table.sort_values("spearman", key=abs, ascending=False, ignore_index=True)
