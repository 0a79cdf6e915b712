"""The posterior run forward under each harvest option, and the decision table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stripedbass_bayes.assessment.advice.harvest import (
    AddedCatch,
    ConstantCatch,
    Harvest,
    abundance_of,
    after_fishing,
    catch_of,
    rates_in,
    with_drift,
)
from stripedbass_bayes.assessment.advice.managed import IN_FISH, ManagedStock
from stripedbass_bayes.assessment.advice.zones import Zones
from stripedbass_bayes.assessment.stock import future_years
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError


@dataclass(frozen=True)
class Projection:
    stock: ManagedStock
    years: range
    process_error: ProcessError
    seed: int

    def under(self, harvest: Harvest | None) -> Iterator[dict[str, Array]]:
        """Each year's draws. The past mortality applies before them, and without a harvest.

        A harvest replaces the fitted Z with M + F, so past fishing is not counted again. Only an
        added catch leaves it in.
        """
        start, schedules = self.stock.start, self.stock.schedules(self.stock.scenario)
        quantities = ("spawners", "eggs") if self.stock.measure == IN_FISH else ("ssb",)
        past = self.stock.past_schedules
        future = future_years(self.process_error, start.draws, self.seed)
        state = start.carried_to(self.years.start, future)
        for _, deviation in zip(self.years, future, strict=False):
            numbers = state.numbers
            if isinstance(harvest, AddedCatch):
                rates = with_drift(deviation, past)
            else:
                rates = rates_in(deviation, schedules, self.stock.scenario)
            if harvest is None:
                fishing, state = np.full(len(numbers), np.nan), start.unchanged(state, deviation)
            else:
                fishing = harvest.fishing(numbers, rates)
                state = after_fishing(state, rates, fishing, start.curve, deviation)
            yield {
                **{name: abundance_of(numbers, rates, name, fishing) for name in quantities},
                "F": fishing,
                "catch_t": catch_of(numbers, rates, fishing, "t"),
                "catch_fish": catch_of(numbers, rates, fishing, "fish"),
            }


def decision_table(
    projection: Projection,
    options: Mapping[str, Harvest | None],
    zones: Zones,
    count_sd: Array | None,
) -> pd.DataFrame:
    """Every option meets the same year classes and mortality."""
    rows = []
    with np.errstate(over="ignore", invalid="ignore"):  # a curve without a capacity can overflow
        for option, harvest in options.items():
            for year, draws in zip(projection.years, projection.under(harvest), strict=True):
                row = {"option": option, "year": year} | _zone_chances(draws[zones.quantity], zones)
                if count_sd is not None:
                    row["p_count_below_limit"] = _count_below_limit(draws, zones, count_sd)
                is_short = isinstance(harvest, ConstantCatch) & (draws["F"] >= HIGHEST_F)
                rows.append(row | {"p_catch_impossible": is_short.mean()} | _percentiles(draws))
    noise = projection.process_error
    return pd.DataFrame(rows).assign(
        zones_in=zones.quantity,
        limit=zones.limit.estimate.median,
        upper=zones.upper.estimate.median,
        process_error=not noise.is_absent,
        **({} if noise.recruitment_sd is None else {"curve_as": noise.curve_as}),
    )


def _zone_chances(abundance: Array, zones: Zones) -> dict[str, float]:
    """Against the median points, then each draw's own, over the draws that have them."""
    chances: dict[str, float] = {}
    for suffix, uncertain in (("", False), ("_uncertain", True)):
        limit, upper = (each.level(uncertain=uncertain) for each in (zones.limit, zones.upper))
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


def _count_below_limit(draws: Mapping[str, Array], zones: Zones, count_sd: Array) -> float:
    """The chance that the year's assessment reads below the median limit."""
    with np.errstate(divide="ignore"):
        shortfall = np.log(zones.limit.estimate.median / draws[zones.quantity])
    return float(ndtr(shortfall / count_sd).mean())


def _percentiles(draws: Mapping[str, Array]) -> dict[str, float]:
    return {
        name + suffix: float(value)
        for name, values in draws.items()
        for suffix, value in zip(
            ("", "_p5", "_p95"), np.quantile(values, [0.5, 0.05, 0.95]), strict=True
        )
    }
