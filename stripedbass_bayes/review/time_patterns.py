"""Tests of trend and lag-1 autocorrelation, for yearly values with gaps."""

import numpy as np
from scipy import optimize, stats

from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.population.age_structure import Array

_PERMUTATIONS = 40_320  # 8!, so that up to eight years are enumerated exactly
_FEWEST_PAIRS = 3
_REPLICATED_SERIES = 20_000
_HIGHEST_RHO, _STEP = 0.999, 1e-4


def pattern_tests(years: Array, values: Array) -> dict[str, float]:
    """Those that the series is long enough for."""
    if len(years) < 3 or np.ptp(values) == 0:
        return {}
    line = stats.linregress(years, values)
    tests = {"trend": line.slope, "p_trend": line.pvalue}
    if (np.diff(years) == 1).sum() < _FEWEST_PAIRS:
        return tests
    return tests | _ar1_test(np.diff(years), values) | _rank_test(np.diff(years) == 1, values)


def predictive_p_values(years: Array, scores: Array) -> dict[str, float]:
    """The same three patterns, as two-sided posterior predictive checks.

    `scores` are by draw and year: each draw's own residuals. A series replicated from that draw
    has independent standard normal ones, so one set of replicates serves every draw.
    """
    noise = random_stream(0, "replicated series").standard_normal((_REPLICATED_SERIES, len(years)))
    of_replicates, p_values = _pattern_statistics(years, noise), {}
    for name, realised in _pattern_statistics(years, scores).items():
        replicated = np.sort(of_replicates[name])
        share_at_most = np.searchsorted(replicated, realised, "right").mean() / replicated.size
        share_at_least = 1 - np.searchsorted(replicated, realised, "left").mean() / replicated.size
        p_values[name] = min(2 * share_at_most, 2 * share_at_least, 1.0)
    return p_values


def _pattern_statistics(years: Array, series: Array) -> dict[str, Array]:
    """One for each row of `series`, by the name of its p-value. None depends on their scale."""
    is_pair = np.diff(years) == 1
    centred = series - series.mean(axis=1, keepdims=True)
    scaled = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    steps_in_rank = np.diff(stats.rankdata(series, axis=1), axis=1)[:, is_pair]
    return {
        "p_trend": scaled @ (years - years.mean()),
        "p_autocorrelation": (scaled[:, :-1] * scaled[:, 1:])[:, is_pair].sum(axis=1),
        "p_von_neumann": (steps_in_rank**2).sum(axis=1),
    }


def _ar1_test(gaps: Array, values: Array) -> dict[str, float]:
    """The Wald test of a stationary AR(1) by exact maximum likelihood, as R's `arima` fits it."""

    def deviance(rho: float) -> float:
        carried = np.concatenate([[0], rho**gaps])
        sd = np.sqrt(1 - carried**2)
        innovations, of_the_mean = (values - carried * np.roll(values, 1)) / sd, (1 - carried) / sd
        innovations -= of_the_mean * (of_the_mean @ innovations) / (of_the_mean @ of_the_mean)
        return len(values) * np.log(innovations @ innovations) + 2 * np.log(sd).sum()

    grid = np.linspace(-_HIGHEST_RHO, _HIGHEST_RHO, 101)
    near = int(np.argmin([deviance(rho) for rho in grid]))
    bounds = grid[max(near - 1, 0)], grid[min(near + 1, len(grid) - 1)]
    rho = optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-8}).x
    if abs(rho) > _HIGHEST_RHO - _STEP:  # on a bound, the test does not hold
        return {}
    curvature = (deviance(rho - _STEP) - 2 * deviance(rho) + deviance(rho + _STEP)) / _STEP**2
    score = rho * np.sqrt(curvature / 2)
    return {"autocorrelation": rho, "p_autocorrelation": 2 * stats.norm.sf(abs(score))}


def _rank_test(is_pair: np.ndarray, values: Array) -> dict[str, float]:
    """The rank von Neumann ratio. Its tables assume no gaps, so p comes from permutations."""
    for_gaps = is_pair.size / is_pair.sum()

    def ratio(ranks: Array, axis: int) -> Array:
        steps = np.diff(ranks, axis=axis)[..., is_pair]
        return for_gaps * (steps**2).sum(axis=axis) / (ranks.var(axis=axis) * len(values))

    test = stats.permutation_test(
        (stats.rankdata(values),),
        ratio,
        permutation_type="pairings",
        n_resamples=_PERMUTATIONS,
        batch=4096,
        rng=random_stream(0, "permutations"),
    )
    return {"von_neumann_ratio": float(test.statistic), "p_von_neumann": float(test.pvalue)}
