"""Rules run on one stock or several."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stripedbass_bayes.advice import tuning
from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.request import AcceptedRisk
from stripedbass_bayes.advice.zones import Boundary, Zones, zones_of
from stripedbass_bayes.batch.runner import Runner
from stripedbass_bayes.closed_loop import performance
from stripedbass_bayes.closed_loop.loop import Run, World
from stripedbass_bayes.closed_loop.manager import Manager, last_harvest, last_harvest_of_fleet
from stripedbass_bayes.closed_loop.performance import Scores, Yardsticks
from stripedbass_bayes.closed_loop.refitting import Assessment, Refitter
from stripedbass_bayes.closed_loop.rule_file import HIGHEST_MULTIPLIER, HIGHEST_SHARE
from stripedbass_bayes.closed_loop.rules import Controls, Rule
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F, Outcome
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import CurveWithCapacity
from stripedbass_bayes.stock.record import Stock

SHOWN_REPLICATES = 3

Tally = Callable[[int], object]


@dataclass(frozen=True)
class Entry:
    """A rule, ready to run."""

    rule: Rule
    controls: Controls  # until any refit
    assessment: Assessment | None

    @property
    def target(self) -> float:
        """The F, quota or share that it sets in full. A function has none."""
        return math.nan if self.rule.function else self.rule.multiplier * self.controls.target


@dataclass(frozen=True)
class Result:
    entry: Entry
    tuned: tuning.Tuned | None
    performance: pd.DataFrame  # a row for each stock, and last the pool
    trajectories: pd.DataFrame
    refitters: list[Refitter]
    usual_quota: float  # the median of those above 0; NaN if there is none


@dataclass(frozen=True)
class Trial:
    worlds: Sequence[World]
    weights: Array
    zones: Sequence[Zones]  # each stock's
    accepted: AcceptedRisk
    runner: Runner

    @property
    def first(self) -> Stock:
        """Whose reference points the rules act on, whichever stock is the true one."""
        return self.worlds[0].stock

    @property
    def years(self) -> range:
        return self.worlds[0].years

    @property
    def replicates(self) -> int:
        return self.worlds[0].replicates

    @property
    def stocks(self) -> list[Stock]:
        return [world.stock for world in self.worlds]

    @property
    def zones_in(self) -> str:
        return self.zones[0].quantity

    @property
    def last_counted(self) -> Stock:
        return max(self.stocks, key=lambda each: each.last_counted_year)

    @cached_property
    def real_counts(self) -> pd.Series:
        return self.last_counted.counts

    def counts_seen_in(self, stock: Stock) -> pd.Series:
        """A stock without counts shows its own modelled past, whose scale may be no other's."""
        return self.real_counts if stock.assessed else stock.counts

    def result(self, entry: Entry, tally: Tally, *, find_target: bool) -> Result:
        tuned = None
        if find_target and not entry.rule.never_fishes:
            tuned = self._tuned(entry, tally)
            if tuned.outcome != "none":
                entry = _with_strength(entry, tuned.strength)
        runs, scores, refitters = zip(*self._runs(entry, tally), strict=True)
        rows, by_year = [], []
        for name, members, weights in self._stocks_and_pool():
            own = [refitters[member] for member in members if refitters[member]]
            rows.append(
                {"stock": name}
                | performance.summary([scores[n] for n in members], weights, len(self.years))
                | {"refits": sum(each.refits for each in own)}
                | {"failed_refits": sum(sum(each.failures.values()) for each in own)}
            )
            of_members = [runs[n] for n in members], [scores[n] for n in members]
            by_year.append(self._trajectories(name, *of_members, weights))
        used = [refitter for refitter in refitters if refitter]
        quotas = runs[0].quota[runs[0].quota > 0]
        usual_quota = float(np.median(quotas)) if quotas.size else math.nan
        return Result(entry, tuned, pd.DataFrame(rows), pd.concat(by_year), used, usual_quota)

    def _stocks_and_pool(self) -> list[tuple[str, list[int], Array]]:
        singly = [(world.stock.name, [n], np.ones(1)) for n, world in enumerate(self.worlds)]
        if len(singly) == 1:
            return singly
        members = np.flatnonzero(self.weights)
        return [*singly, (POOLED, members.tolist(), self.weights[members])]

    def _runs(self, entry: Entry, tally: Tally) -> list[tuple[Run, Scores, Refitter | None]]:
        rule, found = entry.rule, []
        for world, zones in zip(self.worlds, self.zones, strict=True):
            refitter = None
            if entry.assessment:
                refitter = Refitter(entry.assessment, entry.controls.target, self.runner, tally)
            counts, harvest = self.counts_seen_in(world.stock), last_harvest(world.stock)
            truth = _yardsticks(world, zones, rule.aims.scenario)
            if world.fleets is not None and rule.fleet is not None:
                harvest = last_harvest_of_fleet(world.stock, world.fleets, rule.fleet)
                truth = replace(truth, f_msy=truth.f_msy * np.nan)  # one fleet has none
            manager = Manager(rule, entry.controls, counts, harvest, self.replicates, refitter)
            run = world.run(manager, rule)
            found.append((run, performance.scores_of(run, truth), refitter))
        return found

    def _tuned(self, entry: Entry, tally: Tally) -> tuning.Tuned:
        risk, (_, members, weights) = self.accepted.risk, self._stocks_and_pool()[-1]

        def risk_at(strength: float) -> float:
            tried = _with_strength(entry, strength)
            if not strength:  # without fishing, no refit can change the stock
                tried = replace(tried, assessment=None)
            scores = [each[risk] for _, each, _ in self._runs(tried, tally)]
            return performance.pooled(risk, [scores[n] for n in members], weights)

        strongest = {
            "F": HIGHEST_F,
            "quota": float(f"{HIGHEST_SHARE * self.real_counts.max():.3g}"),
            "quota_share": HIGHEST_SHARE,
            "multiplier": HIGHEST_MULTIPLIER,
        }
        return tuning.tune(risk_at, self.accepted.level, strongest[entry.rule.tuned_key])

    def _trajectories(
        self, name: str, runs: Sequence[Run], scores: Sequence[Scores], weights: Array
    ) -> pd.DataFrame:
        """The single replicates of a pool come from each of its stocks in turn."""
        columns: dict[str, object] = {"stock": name, "year": self.years}
        chances = [score["p_below_limit_worst_year"].mean(axis=-1) for score in scores]
        columns["p_below_limit"] = np.average(chances, 0, weights)
        series = {
            "spawners": [run.abundance for run in runs],
            "catch_t": [run.catch_t for run in runs],
            "F": [run.fishing for run in runs],
        }
        if self.zones_in == "eggs":
            series["eggs"] = [run.eggs for run in runs]
        for quantity, members in series.items():
            names = [quantity + end for end in ("", "_p5", "_p95")]
            columns |= zip(names, performance.percentiles_by_year(members, weights), strict=True)
            for n in range(min(SHOWN_REPLICATES, self.replicates)):
                columns[f"{quantity}_{n + 1}"] = members[n % len(members)][:, n]
        return pd.DataFrame(columns)


def _with_strength(entry: Entry, strength: float) -> Entry:
    rule, controls = entry.rule.with_strength(strength), entry.controls
    if rule.tuned_key != "multiplier":
        controls = replace(controls, target=strength)
    return replace(entry, rule=rule, controls=controls)


def _yardsticks(world: World, zones: Zones, scenario: Scenario) -> Yardsticks:
    """A yield that never turns down has no F that is too high; a doomed stock has none too low."""
    stock, rows = world.stock, world.rows

    def own_levels(boundary: Boundary) -> Array:
        """A draw that lacks the point is judged by the median, so that none is dropped."""
        levels = np.broadcast_to(boundary.level(uncertain=True), stock.draws)
        return np.where(levels > 0, levels, boundary.estimate.median)[rows]

    msy = stock.with_slot(scenario).points["msy"]
    f_msy = msy["F"]
    if not np.isnan(f_msy).all():
        f_msy = np.where(msy.outcome == Outcome.NO_INTERIOR_MAXIMUM, math.inf, np.nan_to_num(f_msy))
    truth = Yardsticks(own_levels(zones.limit), own_levels(zones.upper), f_msy[rows])
    if "eggs" not in stock.measure.quantities:
        return truth
    half_k = np.full(len(rows), np.nan)
    if isinstance(stock.curve, CurveWithCapacity):
        half_k = stock.curve.eggs_for(stock.curve.capacity / 2)[rows]

    def limit_in(quantity: str) -> Array:
        return own_levels(zones_of(stock, (zones.limit.choice, zones.upper.choice), quantity).limit)

    return replace(
        truth,
        zones_in_eggs=zones.quantity == "eggs",
        egg_limit=half_k,
        limit_in_spawners=limit_in("spawners"),
        limit_in_eggs=limit_in("eggs") if isinstance(zones.limit.choice, str) else half_k,
    )
