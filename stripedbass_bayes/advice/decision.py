"""The decision table: each option on each stock and on their pool, year by year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.advice.projection import AsPlanned, ConstantCatch, Harvest, projected
from stripedbass_bayes.advice.zones import Zones
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.fishing import FishedYear
from stripedbass_bayes.stock.record import IN_FISH, Stock
from stripedbass_bayes.threads import in_threads

LONG_TERM = 10  # the last years
_PERCENTILES = {"": 0.5, "_p5": 0.05, "_p95": 0.95}


@dataclass(frozen=True)
class Member:
    """One stock of the pool."""

    stock: Stock
    futures: Stock  # the same or, if its draws are few, with them repeated
    zones: Zones
    weight: float
    today: ByFleet | None  # its fleets, if any option needs them
    harvests: Sequence[Harvest]  # the same options for every member, in the same order


@dataclass(frozen=True)
class ProjectedYear:
    """Of one year."""

    chances: dict[str, float]
    draws: dict[str, Array]


def outcomes(member: Member, harvest: Harvest, years: range) -> Iterator[ProjectedYear]:
    """Every option meets the same year classes and mortality."""
    stock, zones = member.futures, member.zones
    start, has_been_low = None, np.zeros(stock.draws, bool)
    for fished in projected(stock, harvest, years):
        draws = _draws(stock, fished)
        abundance = draws[zones.quantity]
        chances = _zone_chances(abundance, zones)
        if stock.count_scatter is not None:
            chances["p_count_below_limit"] = _count_below_limit(
                abundance, zones, stock.count_scatter
            )
        chances["p_catch_impossible"] = _is_short(stock, harvest, fished).mean()
        limit, _, is_placed = _levels(abundance, zones, uncertain=True)
        if start is None:
            start, chances["p_decline"] = abundance, np.nan
        else:
            chances["p_decline"] = (abundance < start).mean()
            has_been_low |= abundance < limit
        chances["p_ever_below_limit"] = _chance(has_been_low, is_placed, limit)
        yield ProjectedYear(chances, draws)


def decision_tables(
    members: Sequence[Member], options: Mapping[str, int], years: range
) -> list[pd.DataFrame]:
    """For each member and then, if there are several, for their pool: a row for each option and
    year. `options` has each name's place among the harvests."""
    has_pool = len(members) > 1

    def rows_of(option: str) -> list[list[dict[str, object]]]:
        """By year and table."""
        runs = [outcomes(member, member.harvests[options[option]], years) for member in members]
        by_year: list[list[dict[str, object]]] = []
        for year, *by_member in zip(years, *runs, strict=True):
            rows = [own.chances | _percentiles(own.draws) for own in by_member]
            if has_pool:
                rows.append(_pooled(by_member, [member.weight for member in members]))
            by_year.append([{"option": option, "year": year, **row} for row in rows])
        return by_year

    with np.errstate(over="ignore", invalid="ignore"):  # a curve without a capacity can overflow
        tables = zip(*chain.from_iterable(in_threads(rows_of, options)), strict=True)
    bases = [_basis([member]) for member in members] + [_basis(members)] * has_pool
    return [pd.DataFrame(table).assign(**basis) for table, basis in zip(tables, bases, strict=True)]


def risk_of(by_year: pd.DataFrame, risk: str) -> float:
    """From one option's chances. The first year is left out, since no option can change it."""
    below = by_year["p_critical_uncertain"].to_numpy()[1:]
    if not below.size:
        return np.nan
    risks = {
        "p_below_limit": below.mean(),
        "p_below_limit_worst_year": below.max(),
        "p_ever_below_limit": by_year["p_ever_below_limit"].iloc[-1],
        "p_below_limit_long_term": below[-LONG_TERM:].mean(),
    }
    return float(risks[risk])


def _draws(stock: Stock, fished: FishedYear) -> dict[str, Array]:
    draws = {name: fished.abundance(name) for name in stock.measure.quantities}
    draws |= {
        "F": fished.reported_f,
        "catch_t": fished.catch("t"),
        "catch_fish": fished.catch("fish"),
        "dead_releases": fished.dead_releases,
    }
    item, catches = fleet_item(stock), fished.catch_by_fleet(stock.measure.quota_unit)
    for fleet, catch in zip(fished.fleets, catches.T, strict=True):
        if fleet.name:
            draws[f"{item}[{fleet.name}]"] = catch
    return draws


def fleet_item(stock: Stock) -> str:
    """What the column of a fleet's catch is called, before the fleet's name."""
    return "kept" if stock.measure == IN_FISH else "yield"


def _is_short(stock: Stock, harvest: Harvest, year: FishedYear) -> np.ndarray:
    """By draw: whether a catch has taken F to its cap."""
    cap: Array | float = HIGHEST_F if isinstance(harvest, ConstantCatch) else np.inf
    if isinstance(harvest, AsPlanned) and stock.planned:
        cap = stock.planned.highest_f
    if isinstance(harvest, ByFleet):
        cap = np.where(harvest.has_quota, HIGHEST_F, np.inf)
    return np.asarray((year.fishing >= cap).any(axis=1))


def _levels(abundance: Array, zones: Zones, *, uncertain: bool) -> tuple[Array, Array, np.ndarray]:
    """By draw: the limit, the upper reference, and whether the draw can be placed by them."""
    # The stock's draws may have been repeated, to meet several futures each.
    levels = (boundary.level(uncertain=uncertain) for boundary in (zones.limit, zones.upper))
    limit, upper = (np.tile(level, abundance.size // level.size) for level in levels)
    is_placed = ~np.isnan(abundance)
    for level in (limit, upper):
        is_placed &= ~np.isnan(level) | np.isnan(level).all()
    return limit, upper, is_placed


def _chance(is_so: np.ndarray, is_placed: np.ndarray, level: Array) -> float:
    return is_so[is_placed].mean() if is_placed.any() and not np.isnan(level).all() else np.nan


def _zone_chances(abundance: Array, zones: Zones) -> dict[str, float]:
    """Against the median points, then each draw's own, over the draws that have them."""
    chances: dict[str, float] = {}
    for suffix, uncertain in (("", False), ("_uncertain", True)):
        limit, upper, is_placed = _levels(abundance, zones, uncertain=uncertain)
        critical = _chance(abundance < limit, is_placed, limit)
        # A draw's own points may cross; below the limit it is critical all the same.
        healthy = _chance(abundance >= np.fmax(limit, upper), is_placed, upper)
        chances |= {
            f"p_critical{suffix}": critical,
            f"p_cautious{suffix}": round(1 - critical - healthy, 12) + 0.0,
            f"p_healthy{suffix}": healthy,
        }
    return chances


def _count_below_limit(abundance: Array, zones: Zones, count_sd: Array) -> float:
    """The chance that the year's assessment reads below the median limit."""
    with np.errstate(divide="ignore"):
        shortfall = np.log(zones.limit.estimate.median / abundance)
    return float(ndtr(shortfall / count_sd).mean())


def _percentiles(draws: Mapping[str, Array], weights: Array | None = None) -> dict[str, float]:
    shares, row = list(_PERCENTILES.values()), dict[str, float]()
    for name, values in draws.items():
        if weights is None or np.isnan(values).any():
            found = np.quantile(values, shares)
        else:
            found = np.quantile(values, shares, weights=weights, method="inverted_cdf")
        row |= {name + end: float(value) for end, value in zip(_PERCENTILES, found, strict=True)}
    return row


def _pooled(by_member: Sequence[ProjectedYear], weights: Sequence[float]) -> dict[str, float]:
    """Of the mixture. It has only the figures that every member with any weight has."""
    used = [own for own, weight in zip(by_member, weights, strict=True) if weight]
    shares = np.array([weight for weight in weights if weight])
    chances = {
        name: float(shares @ [own.chances[name] for own in used])
        for name in used[0].chances
        if all(name in own.chances for own in used)
    }
    draws = {
        name: np.concatenate([own.draws[name] for own in used])
        for name in used[0].draws
        if all(name in own.draws for own in used)
    }
    sizes = [len(own.draws["F"]) for own in used]
    return chances | _percentiles(draws, np.repeat(shares / sizes, sizes))


def _basis(members: Sequence[Member]) -> dict[str, object]:
    """A pool has a limit, or a reading of the curve, only if its members share it."""
    members = [member for member in members if member.weight] or members
    noises = [member.stock.process_error for member in members]
    basis: dict[str, object] = {"zones_in": members[0].zones.quantity}
    for role in ("limit", "upper"):
        medians = {member.zones.boundaries[role].estimate.median for member in members}
        basis[role] = medians.pop() if len(medians) == 1 else np.nan
    basis["process_error"] = not any(noise.is_absent for noise in noises)
    readings = {noise.curve_as for noise in noises if noise.recruitment_sd is not None}
    return basis | ({"curve_as": readings.pop()} if len(readings) == 1 else {})
