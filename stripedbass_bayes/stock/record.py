"""A fitted population under one scenario. Each family, and a life table, fills it in."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.named_points import Points, ReferencePoints
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import NAFO_POINTS, USUAL_POINTS, Scenario
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge, slot_selectivity
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Deviation, Population, step
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.stock.abundance import Abundance, Modelled, Series
from stripedbass_bayes.stock.fishing import Catches, FishedYear, Fleet, FleetHistory

_MOST_FISH = 1e100  # a curve without a capacity would otherwise overflow


@dataclass(frozen=True)
class Measure:
    """How a stock is counted, and its quota set."""

    quantities: tuple[str, ...]  # those that its zones may be in. The first is the one counted
    quota_unit: str
    usual_points: tuple[str, str]  # the limit and the upper reference

    @property
    def abundance(self) -> str:
        return self.quantities[0]


IN_FISH = Measure(("spawners", "eggs"), "fish", USUAL_POINTS)
IN_WEIGHT = Measure(("ssb",), "t", NAFO_POINTS)


@dataclass(frozen=True)
class Origin:
    """Where a stock comes from, and what its family has to say of it in the current language."""

    name: str = ""
    kind: str = ""  # for a refusal, as "a life table"
    fit: Fit | None = None
    counts: StockData | None = None  # a life cycle's, with any that are later than its fit
    choices: str = ""  # those that its points rest on, for a title
    columns: Mapping[str, Any] = field(default_factory=dict)  # for every row of an exported table
    has_units: bool = True  # tonnes and fish. A life table's are the user's own
    data_note: str = ""  # in place of the usual one
    remarks: Remarks = field(default_factory=Remarks)  # for every table
    of_points: Sequence[str] = ()  # notes for the table of reference points
    of_future: Remarks = field(default_factory=Remarks)  # for projections and harvest rules
    of_slot: Callable[[tuple[float, float]], Remarks] = lambda _: Remarks()  # for other size limits


@dataclass(frozen=True)
class Stock:
    """Chains are joined, so that the first axis is the draw.

    An age axis has each sex's ages in turn. A year axis ends with the last of `years`, and may be
    shorter than they are. Weights are in the unit of the stock's biomass, which is tonnes if it is
    known. A stock that is counted by weight has its spawning biomass as its eggs.
    """

    measure: Measure
    years: np.ndarray
    numbers: Array  # by draw, year and age, at the start of the year
    eggs: Array  # by draw and year, for as many years as the lag at least
    # By draw, year and age: all that no fleet accounts for, before any drift. It is M where the
    # fleets are known, and Z where there are none.
    other_mortality: Array
    rates: Schedules  # M and the biology of the future, with all the fisheries as one
    curve: Curve  # from eggs to the first age
    lag: int  # the years between them. At 0, a year's young are its own age 0
    scenario: Scenario
    seed: int
    spawners: Array | None = None  # by draw and year; needed if it is counted in fish
    fleets: Sequence[Fleet] = ()
    fishing: Array | None = None  # by draw, year and fleet
    fleet_history: FleetHistory | None = None
    planned: Catches | None = None  # each year's catches to come, if there is a plan
    guessed: Collection[str] = ()  # the last year's "F" or "numbers", where they are not known
    lengths: LengthsAtAge | None = None  # at the start of the year, for size limits
    process_error: ProcessError = field(default_factory=ProcessError)
    has_year_classes: bool = False  # in its fitted states, so that no other SD can replace theirs
    curve_fitted_as: str | None = None  # the "mean" or the "median" of the recruits
    recruitment_residuals: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    assessed: Series | None = None  # the counts, where they are not the model's own
    count_scatter: Array | None = None  # by draw: the SD of a log count about the model
    survey_sd: float | None = None  # the SD that the survey gives for its own log count
    fixed_points: Points = field(default_factory=dict)  # those that come from the counts alone
    origin: Origin = field(default_factory=Origin)

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def draws(self) -> int:
        return len(self.numbers)

    @property
    def last_fitted_year(self) -> int:
        return int(self.years[-1])

    @property
    def last_counted_year(self) -> int:
        return max(self.last_fitted_year, int(self.counts.index[-1]))

    @property
    def drift(self) -> str:
        """What a drift in mortality is taken for. It is empty if there is none."""
        return self.scenario.drift_reading if self.process_error.mortality else ""

    def series(self, quantity: str) -> Array:
        """The model's "spawners", "eggs" or "ssb", by draw and year."""
        by_year = self.spawners if quantity == "spawners" else self.eggs
        assert by_year is not None
        return by_year

    def modelled(self, quantity: str) -> dict[int, Abundance]:
        by_year = self.series(quantity)
        years = self.years[-by_year.shape[1] :].tolist()
        return dict(zip(years, map(Modelled, by_year.T), strict=True))

    def counted(self, quantity: str) -> dict[int, Abundance]:
        """By year: as assessed, or else as modelled."""
        return self.assessed[quantity] if self.assessed else self.modelled(quantity)

    @cached_property
    def counts(self) -> pd.Series:
        """The medians of those, in the stock's own measure."""
        counted = self.counted(self.measure.abundance)
        return pd.Series({year: abundance.median for year, abundance in counted.items()})

    @cached_property
    def points(self) -> Points:
        points = ReferencePoints(
            self.rates,
            self.curve,
            self.scenario,
            self.last_population,
            is_by_weight=self.measure == IN_WEIGHT,
        )
        points.update(self.fixed_points)
        return points

    def with_slot(self, scenario: Scenario) -> "Stock":
        """Under another scenario's size limits and release mortality."""
        scenario = replace(
            self.scenario, slot=scenario.slot, release_mortality=scenario.release_mortality
        )
        if scenario == self.scenario:
            return self
        assert self.lengths is not None
        retained, killed = slot_selectivity(
            self.lengths, scenario.size_limits, scenario.release_mortality
        )
        rates = replace(self.rates, retained=retained, killed=killed)
        return replace(self, rates=rates, scenario=scenario)

    def take(self, rows: np.ndarray) -> "Stock":
        """Some of the draws, to be run forward. A draw may be taken more than once."""
        by_draw = ("eggs", "spawners", "other_mortality", "fishing", "count_scatter")
        arrays = {name: getattr(self, name) for name in by_draw if getattr(self, name) is not None}
        planned = self.planned
        return replace(
            self,
            **{name: values[rows] for name, values in arrays.items()},
            numbers=self.numbers[rows, -1:],  # every year's would take most of a long run's memory
            rates=self.rates.take(rows),
            curve=self.curve.take(rows),
            fleets=[fleet.take(rows) for fleet in self.fleets],
            fleet_history=None,
            planned=planned and replace(planned, fleets=[one.take(rows) for one in planned.fleets]),
            process_error=self.process_error.take(rows),
        )

    # From one year to the next.

    @cached_property
    def last_population(self) -> Population:
        """The last fitted year's numbers, and the recruits to come from the eggs before it."""
        eggs = self.eggs[:, -max(self.lag, 1) : -1]
        numbers = np.asfortranarray(self.numbers[:, -1])
        return Population(numbers, tuple(self.curve.recruits(eggs.T)), self.rates.form.sexes)

    def future(self) -> Iterator[Deviation]:
        """From the last fitted year on. Every call meets the same random numbers."""
        return self.process_error.future(self.draws, random_stream(self.seed, "future years"))

    def rates_in(self, deviation: Deviation) -> Schedules:
        """Under a harvest that replaces past fishing. M drifts only if the drift is natural."""
        drifts = self.drift == "natural"
        if not (drifts or self.process_error.on_mortality):
            return self.rates
        mortality = deviation.of_mortality(self.rates.natural_mortality, with_drift=drifts)
        return replace(self.rates, natural_mortality=mortality)

    def as_before(self, numbers: Array, deviation: Deviation) -> FishedYear:
        """A year with the last fitted year's fishing and other mortality."""
        other = np.asfortranarray(deviation.of_mortality(self.other_mortality[:, -1]))
        fishing = np.empty((self.draws, 0)) if self.fishing is None else self.fishing[:, -1]
        return FishedYear(
            numbers, replace(self.rates, natural_mortality=other), self.fleets, fishing
        )

    def after(self, state: Population, year: FishedYear, deviation: Deviation) -> Population:
        if self.lag == 0:
            young = self.curve.recruits(year.abundance("eggs")) * deviation.year_class
            numbers = state.numbers.copy()
            numbers[:, self.rates.ages == 0] = young[:, None] / state.sexes
            state = replace(state, numbers=numbers)
        survival = year.rates.survival_at(year.mortality)
        eggs_per_fish = year.spawning_fraction * year.rates.eggs_per_spawner
        state = step(state, survival, eggs_per_fish, self.curve, deviation.year_class)
        return replace(state, numbers=np.minimum(state.numbers, _MOST_FISH))

    def carried_to(self, year: int, future: Iterator[Deviation]) -> Population:
        """The start of that year, with the last fitted year's mortality until then."""
        state = self.last_population
        for deviation in islice(future, year - self.last_fitted_year):
            state = self.after(state, self.as_before(state.numbers, deviation), deviation)
        return state
