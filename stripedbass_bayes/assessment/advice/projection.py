"""The posterior run forward under each harvest option, and the decision table."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stripedbass_bayes.assessment.advice.harvest import (
    ConstantCatch,
    Harvest,
    abundance_of,
    catch_of,
)
from stripedbass_bayes.assessment.advice.zones import Zones
from stripedbass_bayes.assessment.drawn_stock import DrawnStock
from stripedbass_bayes.assessment.likelihood import series_sigma
from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.inputs.stock import TOTAL
from stripedbass_bayes.inputs.survey_errors import errors_in, stated_errors
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import step


def projected_years(
    stock: DrawnStock,
    schedules: Schedules,
    harvest: Harvest | None,
    years: range,
    process_error: ProcessError,
) -> Iterator[dict[str, Array]]:
    """Each year's draws. The fitted survival applies before `years`, and if there is no harvest.

    A harvest replaces the fitted Z with M + F, so past fishing is not counted again.
    """
    state, future = stock.draws.final_population(), stock.draws.future(process_error)
    eggs_per_fish = schedules.spawning_fraction * schedules.eggs_per_spawner
    last_fitted = int(stock.draws.setup.observations.years[-1])
    for year, deviation in zip(range(last_fitted, years.stop), future, strict=False):
        numbers, survival = state.numbers, deviation.of_survival(stock.fitted_survival)
        if year in years:
            natural = deviation.of_mortality(schedules.natural_mortality)
            rates = replace(schedules, natural_mortality=natural)
            fishing = np.full(len(numbers), np.nan)
            if harvest is not None:
                fishing = harvest.fishing(numbers, rates)
                survival = np.exp(-natural - fishing[:, None] * rates.killed)
            yield {
                "spawners": abundance_of(numbers, rates, "spawners"),
                "eggs": abundance_of(numbers, rates, "eggs"),
                "F": fishing,
                "catch_t": catch_of(numbers, rates, fishing, "t"),
                "catch_fish": catch_of(numbers, rates, fishing, "fish"),
            }
        state = step(state, survival, eggs_per_fish, stock.curve, deviation.year_class)


def decision_table(
    stock: DrawnStock,
    schedules: Schedules,
    options: Mapping[str, Harvest | None],
    years: range,
    zones: Zones,
    process_error: ProcessError,
) -> pd.DataFrame:
    """Every option meets the same year classes and mortality."""
    rows, count_sd = [], _error_of_a_future_total(stock.draws)
    with np.errstate(over="ignore", invalid="ignore"):  # a curve without a capacity can overflow
        for option, harvest in options.items():
            run = projected_years(stock, schedules, harvest, years, process_error)
            for year, draws in zip(years, run, strict=True):
                is_short = isinstance(harvest, ConstantCatch) & (draws["F"] >= HIGHEST_F)
                rows.append(
                    {"option": option, "year": year}
                    | _zone_chances(draws[zones.quantity], zones)
                    | {"p_count_below_limit": _count_below_limit(draws, zones, count_sd)}
                    | {"p_catch_impossible": is_short.mean()}
                    | _percentiles(draws)
                )
    return pd.DataFrame(rows).assign(
        zones_in=zones.quantity,
        limit=zones.limit.estimate.median,
        upper=zones.upper.estimate.median,
        process_error=not process_error.is_absent,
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


def _error_of_a_future_total(draws: Draws) -> Array:
    """Without process error, sigma holds all the scatter of past counts, whatever its cause."""
    setup, observations = draws.setup, draws.setup.observations
    if TOTAL not in observations.series:
        return np.array(np.nan)
    sigma = series_sigma(observations, draws.pooled)[:, -1]
    if not observations.survey_sd.any():
        return sigma
    return np.hypot(sigma, errors_in(observations.years[-1:] + 1, stated_errors(setup.stock)))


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
