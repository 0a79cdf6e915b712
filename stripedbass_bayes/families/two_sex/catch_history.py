"""A two-sex stock run through given catches, for many draws at once. Draws are the first axis."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.errors import SolverError
from stripedbass_bayes.families.two_sex.biology import SEXES, Life
from stripedbass_bayes.population.age_structure import Array, advance
from stripedbass_bayes.population.baranov import mean_alive
from stripedbass_bayes.population.recruitment import Curve

CATCH_TOLERANCE = 1e-10
MOST_STEPS = 60


@dataclass(frozen=True)
class Catches:
    """By year and fleet."""

    amounts: Array  # in kg or in fish
    in_weight: np.ndarray
    highest_f: float

    def shortfall(self, history: "History") -> Array:
        """The share of each catch that the cap left untaken, by draw, year and fleet."""
        taken = history.caught / np.where(self.amounts > 0, self.amounts, 1)
        return np.where(history.fishing >= self.highest_f, np.maximum(1 - taken, 0), 0)


@dataclass(frozen=True)
class History:
    """By draw and year."""

    ssb: Array
    spawners: Array  # and by sex
    fishing: Array  # and by fleet, where its selectivity is 1
    caught: Array  # and by fleet
    mean_numbers: dict[int, Array]  # over the year, by draw, sex and age, in the years asked for
    survivors: Array  # by draw, sex and age at the start of the next year


def run_history(
    life: Life,
    curve: Curve,
    selectivity: Array,
    numbers: Array,
    catches: Catches,
    sampled_years: Collection[int] = (),
) -> History:
    """`selectivity` is by draw, fleet, sex and length."""
    draws, (years, fleets) = len(numbers), catches.amounts.shape
    selected, selected_weight = (
        life.by_age(selectivity * each).reshape(draws, fleets, numbers[0].size)
        for each in (1, life.weight_at_length)
    )
    ssb, spawners = np.empty((draws, years)), np.empty((draws, years, len(SEXES)))
    fishing, caught = np.zeros((2, draws, years, fleets))
    natural, mean_numbers, numbers = life.natural_mortality.ravel(), {}, numbers.copy()
    for year, amounts in enumerate(catches.amounts):
        mortality = life.natural_mortality
        if (active := np.flatnonzero(amounts)).size:
            counted = np.stack(
                [
                    (selected_weight if catches.in_weight[year, f] else selected)[:, f]
                    for f in active
                ],
                axis=1,
            )
            counted *= numbers.reshape(draws, 1, -1)
            fishing[:, year, active], caught[:, year, active], total = _solve_fishing(
                natural, selected[:, active], counted, amounts[active], catches.highest_f
            )
            mortality = total.reshape(numbers.shape)
        survival = np.exp(-mortality)
        spawning = numbers * np.exp(-life.spawning_time * mortality)
        ssb[:, year] = np.einsum("dsa,sa->d", spawning, life.ssb_per_fish)
        spawners[:, year] = np.einsum("dsa,sa->ds", spawning, life.mature)
        recruits = curve.recruits(ssb[:, year])[:, None] / len(SEXES)
        if not life.recruitment_delay:
            numbers[..., 0] = recruits
        if year in sampled_years:
            mean_numbers[year] = numbers * mean_alive(mortality)
        numbers = advance(numbers, survival, recruits)
    return History(ssb, spawners, fishing, caught, mean_numbers, numbers)


def _solve_fishing(
    natural: Array, selected: Array, counted: Array, wanted: Array, highest_f: float
) -> tuple[Array, Array, Array]:
    """Newton's method on Baranov's equation for all fleets at once: F, the catch, and Z."""
    identity = np.eye(wanted.size)
    with np.errstate(divide="ignore", over="ignore"):
        first = wanted / (counted @ mean_alive(natural))
    fishing = np.minimum(first, highest_f)
    for _ in range(MOST_STEPS):
        mortality = natural + np.einsum("df,dfa->da", fishing, selected)
        dying = mean_alive(mortality)
        survival = 1 - dying * mortality
        per_f = np.einsum("dfa,da->df", counted, dying)
        short = wanted - fishing * per_f
        is_capped = (fishing >= highest_f) & (short > 0)
        short[is_capped] = 0
        if (np.abs(short) <= CATCH_TOLERANCE * wanted).all():
            return fishing, fishing * per_f, mortality
        crowding = np.einsum("dfa,da,dga->dfg", counted, (survival - dying) / mortality, selected)
        slopes = per_f[..., None] * identity + fishing[..., None] * crowding
        step = np.linalg.solve(np.where(is_capped[..., None], identity, slopes), short[..., None])
        # Rounding must not take a capped F off its cap: the next step would put it back, for ever.
        step = np.where(is_capped, 0, step[..., 0])
        fishing = np.clip(fishing + step, fishing / 2, highest_f)
    raise SolverError(
        f"The F that takes a year's catch was not found in {MOST_STEPS} steps. "
        "Check the catches' units, and try a lower fitting.highest_f."
    )
