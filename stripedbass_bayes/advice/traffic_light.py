"""Zones from the series alone, as in section 6.1 of Chaput and Douglas (2022)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.population.age_structure import Array

ZONES = ("critical", "cautious", "healthy")
FEWEST_YEARS = 6  # in the year-by-year version


@dataclass(frozen=True)
class Clusters:
    centres: Array
    limit: float
    upper: float


def zone_of(value: float, limit: float, upper: float) -> str:
    """Empty if a missing point leaves it open."""
    if value < limit:
        return ZONES[0]
    if value >= upper:
        return ZONES[2]
    return ZONES[1] if limit <= value < upper else ""


def cluster(values: Array, scale: str) -> Clusters:
    """The three groups of least squares. In one dimension they are runs, so all can be tried."""
    if len(set(values)) < len(ZONES):
        raise InputError(
            f"traffic light: {len(set(values))} different counts cannot make three zones. "
            "Give a longer series, or exclude fewer years."
        )
    if scale == "log" and values.min() <= 0:
        raise InputError("traffic light: a count of 0 has no logarithm. Exclude its year.")
    ordered = np.sort(np.log(values) if scale == "log" else values)
    size, sums = len(ordered), np.cumsum(ordered - ordered.mean())
    first, second = (index + 1 for index in np.triu_indices(size - 1, k=1))
    between = (
        sums[first - 1] ** 2 / first
        + (sums[second - 1] - sums[first - 1]) ** 2 / (second - first)
        + sums[second - 1] ** 2 / (size - second)
    )
    best = between.argmax()
    centres = np.array([run.mean() for run in np.split(ordered, [first[best], second[best]])])
    levels = np.concatenate([centres, (centres[:-1] + centres[1:]) / 2])
    if scale == "log":
        levels = np.exp(levels)
    return Clusters(levels[:3], *levels[3:].tolist())


def traffic_light_zones(spawners: pd.Series, excluded: list[int], scale: str) -> pd.DataFrame:
    """An excluded year has no say in the zones, but is placed in one."""
    found = cluster(spawners.drop(excluded, errors="ignore").to_numpy(), scale)
    zones = [zone_of(value, found.limit, found.upper) for value in spawners]
    return pd.DataFrame(
        {
            "year": spawners.index,
            "spawners": spawners.to_numpy(),
            "zone": zones,
            "excluded": spawners.index.isin(excluded),
            "centre": [found.centres[ZONES.index(zone)] for zone in zones],
            "limit": found.limit,
            "upper": found.upper,
        }
    )


def year_by_year(spawners: pd.Series, excluded: list[int], scale: str) -> pd.DataFrame:
    """The zones as they stood when each year was the last."""
    used = spawners.drop(excluded, errors="ignore")
    ends = [year for year in used.index[FEWEST_YEARS - 1 : -1] if used.loc[:year].nunique() >= 3]
    tables = {
        last: traffic_light_zones(spawners.loc[:last], excluded, scale)
        for last in (*ends, used.index[-1])
    }
    return pd.concat(tables, names=["last_year"]).reset_index(0).reset_index(drop=True)
