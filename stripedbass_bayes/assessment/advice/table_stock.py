"""A life table with a recruitment curve as a stock to be managed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.assessment.advice.harvest import abundance_of, catch_of
from stripedbass_bayes.assessment.advice.managed import IN_WEIGHT, ManagedStock, Start
from stripedbass_bayes.assessment.advice.nafo import Ratios
from stripedbass_bayes.assessment.advice.zones import Boundary, Choice, Zones, fixed_at
from stripedbass_bayes.assessment.life_table_tables import f_meaning, life_table_notes
from stripedbass_bayes.assessment.reference_points import values_of
from stripedbass_bayes.equilibrium.engine import Equilibrium
from stripedbass_bayes.equilibrium.life_table_points import schedules_of
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F, Outcome
from stripedbass_bayes.equilibrium.per_recruit import PerRecruit, Schedules
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import estimate
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.inputs.units import KG_PER_TONNE
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Population
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.presentation.document import Document, readable

MOST_MISMATCH = 1.25  # between two figures that should agree
_FAR = 20  # times; a wrong unit is 1,000 times off
_QUANTITIES = {"F": "F", "spawner_biomass": "eggs", "catch_biomass": "catch_biomass"}
# A life table's units are the user's own, so its columns do not claim tonnes or fish.
_OWN_WORDS = {"catch_t": "yield", "catch_fish": "catch_number", "spawners": "ssb"}


def in_own_units(column: str) -> str:
    for usual, own in _OWN_WORDS.items():
        column = column.replace(usual, own)
    return column


def in_usual_names(column: str) -> str:
    for usual, own in _OWN_WORDS.items():
        column = column.replace(own, usual)
    return column


@dataclass(frozen=True)
class Recruiting:
    """A curve with a value for each draw, and what its fit knows, if it has one."""

    curve: Curve
    lag: int
    process_error: ProcessError
    residuals: pd.Series
    curve_fitted_as: str | None


@dataclass(frozen=True)
class Latest:
    """What is known of the last year. `ssb` has the earlier years too."""

    ssb: pd.Series
    fishing: tuple[int, float] | None  # the last F that is known, with its year
    numbers: Array | None  # by the table's draw


@dataclass(frozen=True)
class TableStock(ManagedStock):
    label: str
    table: LifeTable
    rows: np.ndarray  # the table's draw that goes with each of the curve's
    recruiting: Recruiting
    latest: Latest
    ratios: Ratios
    of_the_fit: Document  # its warnings and provenance

    measure = IN_WEIGHT

    @property
    def name(self) -> str:
        return self.label

    @property
    def scenario(self) -> Scenario:
        return Scenario()

    @property
    def counts(self) -> pd.Series:
        return self.latest.ssb

    @property
    def process_error(self) -> ProcessError:
        return self.recruiting.process_error

    @property
    def recruitment_residuals(self) -> pd.Series:
        return self.recruiting.residuals

    @property
    def count_error(self) -> None:
        return None

    @property
    def curve_fitted_as(self) -> str | None:
        return self.recruiting.curve_fitted_as

    def with_recruitment_sd(self, sd: float | None) -> "TableStock":
        """None leaves any fit's own."""
        if sd is None:
            return self
        noise = replace(self.process_error, recruitment_sd=sd or None)
        return replace(self, recruiting=replace(self.recruiting, process_error=noise))

    def with_at_least(self, draws: int) -> "TableStock":
        """Each draw repeated equally, so that it can meet several futures."""
        picks = np.tile(np.arange(len(self.rows)), math.ceil(draws / len(self.rows)))
        recruiting = replace(
            self.recruiting,
            curve=self.recruiting.curve.take(picks),
            process_error=self.process_error.take(picks),
        )
        return replace(self, rows=self.rows[picks], recruiting=recruiting)

    @cached_property
    def _rates(self) -> Schedules:
        return schedules_of(self.table).take(self.rows)

    @cached_property
    def _engine(self) -> Equilibrium:
        return Equilibrium(self._rates, self.recruiting.curve)

    def schedules(self, scenario: Scenario) -> Schedules:
        """With weights such that what is counted as tonnes is in the table's own unit."""
        rates = self._rates
        return replace(
            rates,
            stock_weight=rates.stock_weight * KG_PER_TONNE,
            catch_weight=rates.catch_weight * KG_PER_TONNE,
        )

    @property
    def past_schedules(self) -> Schedules:
        rates = self.schedules(self.scenario)
        return replace(
            rates,
            natural_mortality=rates.mortality_under(self.latest_fishing),
            spawning_fraction=rates.spawning_under(self.latest_fishing),
        )

    @property
    def last_harvest(self) -> dict[str, float]:
        if self.latest.fishing is None:
            return {}
        known = {"F": self.latest.fishing[1]}
        if self.latest.numbers is not None:
            numbers, rates = self.start.population.numbers, self.schedules(self.scenario)
            known["quota"] = float(np.median(catch_of(numbers, rates, self.latest_fishing, "t")))
        return known

    @cached_property
    def start(self) -> Start:
        rates, curve, ssb = self._rates, self.recruiting.curve, self.counts
        year, fishing = int(ssb.index[-1]), self.latest_fishing
        eggs_per_fish = rates.spawning_under(fishing) * rates.eggs_per_spawner
        if self.latest.numbers is None:
            alive = PerRecruit(rates).alive(fishing, plus_group=rates.form.plus_group)
            numbers = alive * ssb[year] / (alive * eggs_per_fish).sum(axis=-1, keepdims=True)
        else:
            numbers = self.latest.numbers[self.rows]
        spawned = np.interp(range(year - self.recruiting.lag + 1, year), ssb.index, ssb)
        coming = tuple(curve.recruits(np.full(len(numbers), each)) for each in spawned)
        population = Population(np.asfortranarray(numbers), coming, rates.form.sexes)
        return Start(year, population, rates.survival_under(fishing), eggs_per_fish, curve)

    @cached_property
    def latest_fishing(self) -> Array:
        """If it is unknown, the F that would hold each draw at the latest SSB, or come nearest."""
        if self.latest.fishing is not None:
            return np.full(len(self.rows), self.latest.fishing[1])
        holding = self._engine.at_eggs(self.counts.iloc[-1])
        beyond = np.where(holding.outcome == Outcome.NOT_REACHED, HIGHEST_F, 0.0)
        return np.where(np.isnan(holding.fishing), beyond, holding.fishing)

    def points(self, scenario: Scenario) -> xr.Dataset:
        return self._points

    @cached_property
    def _points(self) -> xr.Dataset:
        engine = self._engine
        named = {"msy": engine.msy, "spr50": engine.spr(0.5), "spr30": engine.spr(0.3)}
        states, outcomes = zip(*map(engine.state, named.values()), strict=True)
        columns = {name: [each[key] for each in states] for name, key in _QUANTITIES.items()}
        variables = {
            name: ((*DRAWS, "reference"), np.stack(values, axis=-1)[None])
            for name, values in (columns | {"outcome": list(outcomes)}).items()
        }
        return xr.Dataset(variables, {"reference": list(named)})

    def zones(self, choices: tuple[Choice, Choice], quantity: str = "ssb") -> Zones:
        b_msy, outcome = (values_of(self._points, "msy", n) for n in ("spawner_biomass", "outcome"))

        def boundary(choice: Choice) -> Boundary:
            if isinstance(choice, str):
                draws = getattr(self.ratios, choice) * b_msy
                return Boundary(choice, draws, estimate(draws, outcome))
            return fixed_at(choice, choice)

        return Zones("ssb", boundary(choices[0]), boundary(choices[1]), lowest_count=0)

    @property
    def basis_columns(self) -> dict[str, str]:
        return {"f_meaning": f_meaning(self.table)}

    def subject(self, stocks: Sequence[ManagedStock]) -> str:
        return self.name if len(stocks) == 1 else self.table.source

    def caption(self, zones: Zones) -> Document:
        notes, warnings = self._about_the_start()
        warnings += self._far_from_the_stock(zones)
        if self.table.rates["age"][0] == 0:
            warnings.append(
                tr(
                    "age_0_from_last_year",
                    "The table starts at age 0. Here those recruits come from the SSB of the year "
                    "before, which leaves the equilibria as they are.",
                )
            )
        said = self.of_the_fit
        return replace(
            said,
            notes=[*notes, *life_table_notes(self.table), *said.notes],
            warnings=list(dict.fromkeys([*said.warnings, *warnings])),
        )

    def _far_from_the_stock(self, zones: Zones) -> list[str]:
        limit, upper = zones.limit.estimate.median, zones.upper.estimate.median
        warning = tr(
            "zones_far_from_ssb",
            "The zones ({limit} and {upper}) are far from every assessed SSB, the last being "
            "{ssb}. Check that they, the curve and the table share their units.",
            limit=readable(limit),
            upper=readable(upper),
            ssb=readable(self.counts.iloc[-1]),
        )
        is_far = limit > _FAR * self.counts.max() or upper < self.counts.min() / _FAR
        return [warning] if is_far else []

    def _about_the_start(self) -> tuple[list[str], list[str]]:
        year, assessed, fishing = self.start.year, self.counts.iloc[-1], self.latest_fishing
        rates, numbers = self.schedules(self.scenario), self.start.population.numbers
        modelled = float(np.median(abundance_of(numbers, rates, "ssb", fishing)))
        note = tr(
            "run_starts_from_ssb",
            "The run starts from an SSB of {modelled} in year {year}, fished at F = {rate:.3f}. It "
            "has no error but that of any draws in the table.",
            modelled=readable(modelled),
            year=year,
            rate=float(np.median(fishing)),
        )
        warnings = []
        if self.latest.numbers is None:
            warnings.append(
                tr(
                    "start_at_equilibrium_ages",
                    "There are no numbers at age for the start, so the ages are those that its F "
                    "would leave in the long run. The first years may be far off.",
                )
            )
        elif not 1 / MOST_MISMATCH < modelled / assessed < MOST_MISMATCH:
            warnings.append(
                tr(
                    "average_rates_change_ssb",
                    "The table's average rates turn the last numbers at age into an SSB of "
                    "{modelled}, where {assessed} was assessed. Check the units, or average over "
                    "recent years with --rate-years.",
                    modelled=readable(modelled),
                    assessed=readable(assessed),
                )
            )
        if self.latest.fishing and self.latest.fishing[0] != year:
            warnings.append(
                tr(
                    "start_f_of_other_year",
                    "There is no F for {year}, so that of {known} stands in.",
                    year=year,
                    known=self.latest.fishing[0],
                )
            )
        if self.latest.fishing is None:
            warnings.append(
                tr(
                    "start_f_holds_ssb",
                    "The F of the starting year is unknown. It is taken as that which would hold "
                    "the stock at its SSB.",
                )
            )
        return [note], warnings
