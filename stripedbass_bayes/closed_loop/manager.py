"""The one who applies a rule. It is told the counts and the catches, and never the stock."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.closed_loop.rules import Advice, Controls, Observed, Rule
from stripedbass_bayes.equilibrium.per_recruit import sum_over_ages
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.stock.record import Stock

# From the counts and the simulated catches, by year: for each replicate, an estimate and the
# controls, which are NaN if it failed.
Assessor = Callable[[Mapping[int, Array], Mapping[int, Array]], dict[str, Array]]


class Manager:
    def __init__(
        self,
        rule: Rule,
        controls: Controls,
        real_counts: pd.Series,
        last_harvest: Mapping[str, float],
        replicates: int,
        assessor: Assessor | None = None,
    ) -> None:
        self._rule, self._assessor = rule, assessor
        self._counts = {year: np.full(replicates, each) for year, each in real_counts.items()}
        self._last_real_count = max(self._counts)
        self._catches: dict[int, Array] = {}
        self._advice: Advice | None = None
        self._last_harvest = last_harvest
        self._controls = {key: np.full(replicates, each) for key, each in asdict(controls).items()}
        self._assessed = np.full(replicates, np.nan)

    def record_count(self, year: int, counts: Array) -> None:
        if self._rule.has_count_in(year, self._last_real_count):
            self._counts[year] = counts

    def record_catch(self, year: int, catch: Array) -> None:
        self._catches[year] = catch

    def advise(self, year: int) -> Advice:
        rule = self._rule
        known = [each for each in self._counts if each <= year - rule.lag]
        if self._assessor and rule.refit_every and len(self._catches) % rule.refit_every == 0:
            counts = {each: self._counts[each] for each in known}
            catches = {each: catch for each, catch in self._catches.items() if each <= known[-1]}
            self._take_up(self._assessor(counts, catches))
        counted = np.mean([self._counts[each] for each in known[-rule.average_years :]], axis=0)
        estimate = np.where(np.isnan(self._assessed), counted, self._assessed)
        if rule.function is None:
            advice = rule.by_formula(estimate, **self._controls)
        else:
            advice = rule.by_function(self._observed(year, known, estimate))
        self._advice = rule.capped(advice, self._advice or self._before_the_first(advice))
        return self._advice

    def _before_the_first(self, advice: Advice) -> Advice | None:
        """The real F or catch that the first advice moves from, if it is known."""
        amount = self._last_harvest.get("quota" if advice.is_quota else "F")
        return None if amount is None else Advice(advice.is_quota, np.array(amount))

    def _take_up(self, assessment: dict[str, Array]) -> None:
        """After a failed refit the rule keeps its last points, and acts on the counts."""
        self._assessed = assessment["estimate"]
        for key, before in self._controls.items():
            self._controls[key] = np.where(np.isnan(self._assessed), before, assessment[key])

    def _observed(self, year: int, known: list[int], estimate: Array) -> Observed:
        """Copies, so that a user's function can change nothing."""
        size = len(estimate)
        return Observed(
            year=year,
            count_years=np.array(known),
            counts=np.column_stack([self._counts[each] for each in known]),
            catches=np.column_stack([np.empty((size, 0)), *self._catches.values()]),
            last_advice=self._advice.amount.copy() if self._advice else np.full(size, np.nan),
            estimate=estimate,
            limit=self._controls["limit"].copy(),
            upper=self._controls["upper"].copy(),
            F_msy=self._controls["target"].copy(),
        )


def last_harvest_of_fleet(stock: Stock, today: ByFleet, fleet: str) -> dict[str, float]:
    """Its "F", and its "quota" or else its catch."""
    effort = today.efforts[fleet]
    year = stock.as_before(stock.last_population.numbers, next(stock.future()))
    landed = effort.fleet.landed(stock.measure.quota_unit)
    catch = effort.rate * sum_over_ages(year.mean_numbers, landed)
    quota = catch if effort.quota is None else effort.quota
    return {"F": float(np.median(effort.rate)), "quota": float(np.median(quota))}


def last_harvest(stock: Stock) -> dict[str, float]:
    """The "F" and the "quota" of the last fitted year, as far as they are known."""
    if not stock.fleets or "F" in stock.guessed:
        return {}
    year = stock.as_before(stock.last_population.numbers, Deviation())
    known = {"F": float(np.median(year.reported_f))}
    if stock.scenario.has_fleets and stock.scenario.slot:  # the fleets' F is not that of one slot
        del known["F"]
    if "numbers" not in stock.guessed:
        known["quota"] = float(np.median(year.catch(stock.measure.quota_unit)))
    return known
