"""A stock run forward under each harvest option, and the decision table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stripedbass_bayes.advice.control_rules import RULES
from stripedbass_bayes.advice.zones import Zones
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.stock.fishing import FishedYear, at_catch, at_rate, unfished_abundance
from stripedbass_bayes.stock.record import Stock


@dataclass(frozen=True)
class AsBefore:
    """The last fitted year's mortality goes on."""

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        return stock.as_before(numbers, deviation)


@dataclass(frozen=True)
class AsPlanned:
    """The stock's own plan, with a catch for each fleet."""

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        assert stock.planned is not None
        return stock.planned.taken_from(numbers, stock.rates_in(deviation))


@dataclass(frozen=True)
class ConstantF:
    rate: float
    point: str = ""  # the reference point that the rate is the median of, if any

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        return at_rate(numbers, stock.rates_in(deviation), self.rate)


@dataclass(frozen=True)
class ConstantCatch:
    amount: float
    unit: str
    is_added: bool = False  # on top of the last fitted year's mortality, and not in its place

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        rates = stock.rates_in(deviation)
        if self.is_added:
            past = stock.as_before(numbers, deviation)
            rates = replace(
                rates, natural_mortality=past.mortality, spawning_fraction=past.spawning_fraction
            )
        return at_catch(numbers, rates, self.amount, self.unit, HIGHEST_F)


@dataclass(frozen=True)
class ControlRule:
    """F follows the abundance at the start of the year, which is known without error."""

    shape: str  # one of the `RULES`
    full: ConstantF
    quantity: str
    limit: float
    upper: float

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        rates = stock.rates_in(deviation)
        abundance = unfished_abundance(numbers, rates, self.quantity)
        share = RULES[self.shape](abundance, self.limit, self.upper)
        return at_rate(numbers, rates, self.full.rate * share)


Harvest = AsBefore | AsPlanned | ConstantF | ConstantCatch | ControlRule


def projected(stock: Stock, harvest: Harvest, years: range) -> Iterator[FishedYear]:
    """The last fitted year's mortality applies until the first of these years."""
    future = stock.future()
    state = stock.carried_to(years.start, future)
    for deviation in islice(future, len(years)):
        year = harvest.year(stock, state.numbers, deviation)
        yield year
        state = stock.after(state, year, deviation)


def decision_table(
    stock: Stock, options: Mapping[str, Harvest], years: range, zones: Zones
) -> pd.DataFrame:
    """A row for each option and year. Every option meets the same year classes and mortality."""
    rows, noise = [], stock.process_error
    with np.errstate(over="ignore", invalid="ignore"):  # a curve without a capacity can overflow
        for option, harvest in options.items():
            for year, fished in zip(years, projected(stock, harvest, years), strict=True):
                draws = {name: fished.abundance(name) for name in stock.measure.quantities}
                draws |= {
                    "F": fished.reported_f,
                    "catch_t": fished.catch("t"),
                    "catch_fish": fished.catch("fish"),
                }
                abundance = draws[zones.quantity]
                row = {"option": option, "year": year} | _zone_chances(abundance, zones)
                if stock.count_scatter is not None:
                    row["p_count_below_limit"] = _count_below_limit(
                        abundance, zones, stock.count_scatter
                    )
                row["p_catch_impossible"] = _is_short(stock, harvest, fished).mean()
                rows.append(row | _percentiles(draws))
    return pd.DataFrame(rows).assign(
        zones_in=zones.quantity,
        limit=zones.limit.estimate.median,
        upper=zones.upper.estimate.median,
        process_error=not noise.is_absent,
        **({} if noise.recruitment_sd is None else {"curve_as": noise.curve_as}),
    )


def _is_short(stock: Stock, harvest: Harvest, year: FishedYear) -> np.ndarray:
    """By draw: whether a catch has taken F to its cap."""
    cap = HIGHEST_F if isinstance(harvest, ConstantCatch) else np.inf
    if isinstance(harvest, AsPlanned) and stock.planned:
        cap = stock.planned.highest_f
    return np.asarray((year.fishing >= cap).any(axis=1))


def _zone_chances(abundance: Array, zones: Zones) -> dict[str, float]:
    """Against the median points, then each draw's own, over the draws that have them."""
    chances: dict[str, float] = {}
    for suffix, uncertain in (("", False), ("_uncertain", True)):
        # The stock's draws may have been repeated, to meet several futures each.
        limit = np.resize(zones.limit.level(uncertain=uncertain), abundance.size)
        upper = np.resize(zones.upper.level(uncertain=uncertain), abundance.size)
        is_placed = ~np.isnan(abundance)
        for level in (limit, upper):
            is_placed &= ~np.isnan(level) | np.isnan(level).all()
        # A draw's own points may cross; below the limit it is critical all the same.
        is_critical, is_healthy = abundance < limit, abundance >= np.fmax(limit, upper)
        critical, healthy = (
            inside[is_placed].mean() if is_placed.any() and not np.isnan(level).all() else np.nan
            for inside, level in ((is_critical, limit), (is_healthy, upper))
        )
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


def _percentiles(draws: Mapping[str, Array]) -> dict[str, float]:
    return {
        name + suffix: float(value)
        for name, values in draws.items()
        for suffix, value in zip(
            ("", "_p5", "_p95"), np.quantile(values, [0.5, 0.05, 0.95]), strict=True
        )
    }
