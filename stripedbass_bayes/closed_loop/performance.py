"""How a rule did: figures for each replicate, and their summary over one stock or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from stripedbass_bayes.advice.decision import LONG_TERM
from stripedbass_bayes.closed_loop.loop import Run
from stripedbass_bayes.population.age_structure import Array

SHORT_TERM = 5  # the first years
COLLAPSE = 0.01  # of the first year's abundance
_GROUPS = 20  # of replicates, whose scatter gives the Monte Carlo errors

# With replicates on the last axis. Those named p_ are averaged; the others give their median.
Scores = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Yardsticks:
    """The truth that each replicate is judged by. NaN throughout if a point does not exist."""

    limit: Array
    upper: Array
    f_msy: Array
    zones_in_eggs: bool = False
    # For a stock that has both measures, whichever the zones are in: half K, and then the chosen
    # limit in each measure.
    egg_limit: Array | None = None
    limit_in_spawners: Array | None = None
    limit_in_eggs: Array | None = None


def risk_in(measure: str, risk: str) -> str:
    """The name of a risk against the chosen limit in "spawners" or in "eggs"."""
    return f"{risk}_in_{measure}"


def _against(level: Array, values: Any) -> np.ndarray:
    return np.full(np.shape(values), np.nan) if np.isnan(level).all() else values


def _risks(abundance: Array, limit: Array) -> dict[str, np.ndarray]:
    is_low = abundance < limit
    return {
        "p_below_limit": _against(limit, is_low.mean(axis=0)),
        "p_below_limit_worst_year": _against(limit, is_low),
        "p_ever_below_limit": _against(limit, is_low.any(axis=0)),
        "p_below_limit_long_term": _against(limit, is_low[-LONG_TERM:].mean(axis=0)),
    }


def scores_of(run: Run, truth: Yardsticks) -> Scores:
    judged = run.eggs if truth.zones_in_eggs else run.abundance
    # A draw's own points may cross; below the limit it is critical all the same.
    is_healthy = judged >= np.fmax(truth.limit, truth.upper)
    has_rebuilt, years = is_healthy.any(axis=0), len(judged)
    first_healthy = np.where(has_rebuilt, is_healthy.argmax(axis=0), 1000 * years)
    # A replicate without any catch has no variability.
    with np.errstate(invalid="ignore", divide="ignore"):
        changes = np.abs(np.diff(run.catch_t, axis=0)).sum(axis=0) / run.catch_t[1:].sum(axis=0)
    scores = _risks(judged, truth.limit) | {
        "p_above_upper": _against(truth.upper, is_healthy.mean(axis=0)),
        "p_closed": run.is_closed.mean(axis=0),
        "catch_t": run.catch_t.mean(axis=0),
        "catch_fish": run.catch_fish.mean(axis=0),
        "catch_variability": np.where(np.isfinite(changes), changes, np.nan),
        "final_spawners": run.abundance[-1],
        "short_term_catch_t": run.catch_t[:SHORT_TERM].mean(axis=0),
        "long_term_catch_t": run.catch_t[-LONG_TERM:].mean(axis=0),
        "p_F_below_msy": _against(truth.f_msy, (run.fishing < truth.f_msy).mean(axis=0)),
        "years_to_rebuild": _against(truth.upper, first_healthy),
        "p_rebuilt": _against(truth.upper, has_rebuilt),
        "p_collapsed": (run.abundance <= COLLAPSE * run.abundance[0]).any(axis=0),
        "p_quota_short": run.is_short.mean(axis=0),
    }
    if truth.egg_limit is not None:
        of_half_k = _risks(run.eggs, truth.egg_limit)
        scores |= {name.replace("limit", "egg_limit"): each for name, each in of_half_k.items()}
    for measure, abundance, limit in (
        ("spawners", run.abundance, truth.limit_in_spawners),
        ("eggs", run.eggs, truth.limit_in_eggs),
    ):
        if limit is not None:
            scores |= {risk_in(measure, k): each for k, each in _risks(abundance, limit).items()}
    return scores


def pooled(name: str, members: Sequence[np.ndarray], weights: Array) -> float:
    """A score with a row for each year gives that of its worst year."""
    if name.startswith("p_"):
        return float(np.max(np.average([member.mean(axis=-1) for member in members], 0, weights)))
    values = np.concatenate(members)
    shares, exists = np.repeat(weights, len(members[0])), ~np.isnan(values)
    if not exists.any():
        return np.nan
    if len(members) == 1:
        return float(np.median(values[exists]))
    return float(np.quantile(values[exists], 0.5, weights=shares[exists], method="inverted_cdf"))


def summary(members: Sequence[Scores], weights: Array, years: int) -> dict[str, float]:
    """Each figure, and its Monte Carlo error as `_se`."""
    replicates = len(members[0]["p_closed"])
    edges = np.linspace(0, replicates, min(_GROUPS, replicates) + 1).astype(int)
    row: dict[str, float] = {}
    for name in members[0]:
        by_stock = [member[name] for member in members]
        value = pooled(name, by_stock, weights)
        groups = np.array(
            [
                pooled(name, [each[..., first:last] for each in by_stock], weights)
                for first, last in pairwise(edges)
            ]
        )
        if name == "years_to_rebuild":  # beyond the run, all that is known is that it is later
            value, groups = value if value < years else np.nan, np.minimum(groups, years)
        groups = groups[~np.isnan(groups)]
        has_error = len(groups) > 1 and not np.isnan(value)
        error = groups.std(ddof=1) / np.sqrt(len(groups)) if has_error else np.nan
        row |= {name: value, f"{name}_se": float(error)}
    return row


def percentiles_by_year(members: Sequence[Array], weights: Array) -> Array:
    """The median, 5th and 95th, each by year."""
    shares = [0.5, 0.05, 0.95]
    if len(members) == 1:
        return np.quantile(members[0], shares, axis=-1)
    of_each = np.repeat(weights, members[0].shape[-1])
    by_year = [
        np.quantile(np.concatenate(year), shares, weights=of_each, method="inverted_cdf")
        for year in zip(*members, strict=True)
    ]
    return np.transpose(by_year)
