"""The loop: each year the stock is counted, the rule answers, and the fishery follows it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from stripedbass_bayes.assessment.advice.harvest import (
    ConstantCatch,
    abundance_of,
    after_fishing,
    catch_of,
    rates_in,
)
from stripedbass_bayes.assessment.advice.managed import ManagedStock
from stripedbass_bayes.assessment.closed_loop.manager import Manager
from stripedbass_bayes.assessment.closed_loop.noise import Noise
from stripedbass_bayes.assessment.stock import future_years
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.population.age_structure import Array

HIGHEST_F_FOR_A_QUOTA = 3.0


@dataclass(frozen=True)
class Run:
    """By year and replicate."""

    abundance: Array  # the true one
    eggs: Array
    quota: Array  # as advised; NaN where the advice is an F
    fishing: Array
    catch_t: Array
    catch_fish: Array
    is_closed: np.ndarray
    is_short: np.ndarray  # the quota could not be landed

    @classmethod
    def empty(cls, years: int, replicates: int) -> "Run":
        kinds = {each.name: bool if each.name.startswith("is_") else float for each in fields(cls)}
        return cls(**{name: np.empty((years, replicates), kind) for name, kind in kinds.items()})


@dataclass(frozen=True)
class World:
    """A stock with its future. Every run in it meets the same random numbers."""

    stock: ManagedStock
    noise: Noise
    years: range
    replicates: int
    seed: int

    @cached_property
    def rows(self) -> np.ndarray:
        """Each replicate's draw. None is used twice before all have been."""
        order = random_stream(self.seed, "replicates").permutation(self.stock.start.draws)
        return np.resize(order, self.replicates)

    def run(self, manager: Manager, scenario: Scenario) -> Run:
        start, noise = self.stock.start.take(self.rows), self.noise.take(self.rows)
        usual_rates, measure = self.stock.schedules(scenario).take(self.rows), self.stock.measure
        future = future_years(noise.process, self.replicates, self.seed)
        errors = random_stream(self.seed, "counts and catches")
        run = Run.empty(len(self.years), self.replicates)

        state = start.carried_to(self.years.start, future)
        for row, (year, deviation) in enumerate(zip(self.years, future, strict=False)):
            numbers, rates = state.numbers, rates_in(deviation, usual_rates, scenario)
            of_count, of_catch = errors.standard_normal((2, self.replicates))
            count_error = np.exp(noise.count_sd * of_count)
            abundance = abundance_of(numbers, rates, measure.abundance)
            manager.record_count(year, abundance * count_error)

            advice = manager.advise(year)
            fishing = applied = advice.amount * np.exp(noise.implementation_sd * of_catch)
            if advice.is_quota:
                quota = ConstantCatch(applied, measure.quota_unit, HIGHEST_F_FOR_A_QUOTA)
                fishing = quota.fishing(numbers, rates)
            if np.any(rates.form.fished_before_spawning):
                abundance = abundance_of(numbers, rates, measure.abundance, fishing)
                manager.record_count(year, abundance * count_error)
            catch = {unit: catch_of(numbers, rates, fishing, unit) for unit in ("t", "fish")}
            manager.record_catch(catch[measure.quota_unit])

            run.abundance[row], run.fishing[row] = abundance, fishing
            run.eggs[row] = abundance_of(numbers, rates, "eggs", fishing)
            run.quota[row] = advice.amount if advice.is_quota else np.nan
            run.catch_t[row], run.catch_fish[row] = catch["t"], catch["fish"]
            run.is_closed[row] = advice.amount == 0
            run.is_short[row] = advice.is_quota & (fishing >= HIGHEST_F_FOR_A_QUOTA)
            state = after_fishing(state, rates, fishing, start.curve, deviation)
        return run
