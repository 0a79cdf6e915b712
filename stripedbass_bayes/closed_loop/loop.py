"""The loop: each year the stock is counted, the rule answers, and the fishery follows it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.closed_loop.manager import Manager
from stripedbass_bayes.closed_loop.noise import Noise
from stripedbass_bayes.closed_loop.rules import Rule
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.toml_section import Problems
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.fishing import at_catch, at_rate, unfished_abundance
from stripedbass_bayes.stock.record import Stock

HIGHEST_F_FOR_A_QUOTA = 3.0


def highest_f_for_a_quota(rule: Rule) -> float:
    """One fleet's is that of a projection, so that an option and a rule can be compared."""
    return HIGHEST_F_FOR_A_QUOTA if rule.fleet is None else HIGHEST_F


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
        kinds = {
            field.name: bool if field.name.startswith("is_") else float for field in fields(cls)
        }
        return cls(**{name: np.empty((years, replicates), kind) for name, kind in kinds.items()})


@dataclass(frozen=True)
class World:
    """A stock with its future. Every run in it meets the same random numbers."""

    stock: Stock
    noise: Noise
    years: range
    replicates: int
    seed: int
    first_uncounted: int  # the year after the last real count of any stock
    fleets: ByFleet | None = None  # today's, if a rule acts on one of them

    @cached_property
    def rows(self) -> np.ndarray:
        """Each replicate's draw. None is used twice before all have been."""
        order = random_stream(self.seed, "replicates").permutation(self.stock.draws)
        return np.resize(order, self.replicates)

    def fleets_under(self, rule: Rule) -> ByFleet:
        """Of a rule for one fleet."""
        assert self.fleets is not None
        assert rule.fleet is not None
        problems = Problems()
        fleets = self.fleets.changed({rule.fleet: rule.fleet_change}, self.stock, problems)
        problems.refuse()
        return fleets

    def run(self, manager: Manager, rule: Rule) -> Run:
        truth = self.stock.with_slot(rule.aims.scenario)
        truth = replace(truth, process_error=self.noise.process, seed=self.seed)
        fleets = None if rule.fleet is None else self.fleets_under(rule).take(self.rows)
        stock, measure, noise = truth.take(self.rows), truth.measure, self.noise
        count_sd = np.broadcast_to(noise.count_sd, truth.draws)[self.rows]
        future, errors = stock.future(), random_stream(self.seed, "counts and catches")
        run = Run.empty(len(self.years), self.replicates)
        state = stock.carried_to(self.first_uncounted, future)
        # Until the rule starts, the stock is counted, and fished as before.
        for year in range(self.first_uncounted, self.years.start):
            fished = stock.as_before(state.numbers, deviation := next(future))
            count_error = np.exp(count_sd * errors.standard_normal(self.replicates))
            manager.record_count(year, fished.abundance(measure.abundance) * count_error)
            state = stock.after(state, fished, deviation)
        for row, (year, deviation) in enumerate(zip(self.years, future, strict=False)):
            numbers, rates = state.numbers, stock.rates_in(deviation)
            of_count, of_catch = errors.standard_normal((2, self.replicates))
            count_error = np.exp(count_sd * of_count)
            manager.record_count(
                year, unfished_abundance(numbers, rates, measure.abundance) * count_error
            )

            advice = manager.advise(year)
            applied = advice.amount * np.exp(noise.implementation_sd * of_catch)
            # The rule's own F and catch are those of all the fishing, unless it has one fleet.
            if fleets is not None and rule.fleet is not None:
                advised = fleets.with_advice(rule.fleet, applied, is_quota=advice.is_quota)
                fished = advised.year(stock, numbers, deviation)
                own = fished.of_fleet(rule.fleet)
            elif advice.is_quota:
                unit = measure.quota_unit
                own = fished = at_catch(numbers, rates, applied, unit, HIGHEST_F_FOR_A_QUOTA)
            else:
                own = fished = at_rate(numbers, rates, applied)

            run.abundance[row] = fished.abundance(measure.abundance)
            run.eggs[row] = fished.abundance("eggs")
            run.fishing[row] = own.fishing[:, 0]
            run.quota[row] = advice.amount if advice.is_quota else np.nan
            run.catch_t[row], run.catch_fish[row] = own.catch("t"), own.catch("fish")
            run.is_closed[row] = advice.amount == 0
            run.is_short[row] = advice.is_quota & (run.fishing[row] >= highest_f_for_a_quota(rule))
            # Fishing before the spawning lowers the count that later years will see.
            manager.record_count(year, run.abundance[row] * count_error)
            manager.record_catch(
                year, (run.catch_t if measure.quota_unit == "t" else run.catch_fish)[row]
            )
            state = stock.after(state, fished, deviation)
        return run
