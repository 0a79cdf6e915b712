"""A stock that can be run forward under a harvest: a life-cycle fit or a life table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar

import pandas as pd
import xarray as xr

from stripedbass_bayes.assessment.advice.zones import Choice, Zones
from stripedbass_bayes.equilibrium.per_recruit import Schedules, take_rows
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Deviation, Population, step
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.presentation.document import Document


@dataclass(frozen=True)
class Start:
    """Each draw in the last year that is known, and how it goes on until a harvest applies."""

    year: int
    population: Population
    survival: Array
    eggs_per_fish: Array
    curve: Curve

    @property
    def draws(self) -> int:
        return len(self.population.numbers)

    def take(self, rows: Any) -> "Start":
        survival, eggs = (take_rows(each, rows) for each in (self.survival, self.eggs_per_fish))
        return Start(self.year, self.population.take(rows), survival, eggs, self.curve.take(rows))

    def unchanged(self, state: Population, deviation: Deviation) -> Population:
        """A year later, at the past mortality."""
        survival = deviation.of_survival(self.survival)
        return step(state, survival, self.eggs_per_fish, self.curve, deviation.year_class)

    def carried_to(self, year: int, future: Iterator[Deviation]) -> Population:
        state = self.population
        for deviation in islice(future, year - self.year):
            state = self.unchanged(state, deviation)
        return state


@dataclass(frozen=True)
class Measure:
    """How a stock is counted and its quota set."""

    abundance: str  # as `abundance_of` and the zones name it
    quota_unit: str  # as `catch_of` names it
    abundance_point: str  # the same two, among the quantities of a reference point
    catch_point: str


IN_FISH = Measure("spawners", "fish", "spawner_number", "catch_number")
IN_WEIGHT = Measure("ssb", "t", "spawner_biomass", "catch_biomass")


class ManagedStock(ABC):
    measure: ClassVar[Measure]

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def scenario(self) -> Scenario:
        """That of its zones, and of any rule without size limits of its own."""

    @property
    @abstractmethod
    def start(self) -> Start: ...

    @property
    @abstractmethod
    def counts(self) -> pd.Series:
        """The assessed abundance, by year."""

    @property
    def last_year(self) -> int:
        return max(self.start.year, int(self.counts.index[-1]))

    @abstractmethod
    def schedules(self, scenario: Scenario) -> Schedules: ...

    @property
    @abstractmethod
    def past_schedules(self) -> Schedules:
        """With past fishing counted as natural mortality, for a catch on top of it."""

    @property
    def last_harvest(self) -> dict[str, float]:
        """The "F" and the "quota" of the last year, as far as they are known."""
        return {}

    @property
    def egg_limit(self) -> Array | None:
        """Each draw's eggs for half its capacity. None if the stock is not counted in eggs."""
        return None

    @abstractmethod
    def points(self, scenario: Scenario) -> xr.Dataset:
        """The draws of its reference points, laid out as `reference_point_draws` has them."""

    @abstractmethod
    def zones(self, choices: tuple[Choice, Choice], quantity: str = "spawners") -> Zones:
        """A life table's are in spawning biomass, whatever the quantity."""

    @property
    @abstractmethod
    def process_error(self) -> ProcessError:
        """As it was fitted, if it was."""

    @property
    def has_year_classes(self) -> bool:
        """Whether its states were fitted with them, so that no other SD can take their place."""
        return False

    @property
    @abstractmethod
    def curve_fitted_as(self) -> str | None:
        """The "mean" or the "median" of the recruits. None if no fit says which."""

    @property
    @abstractmethod
    def recruitment_residuals(self) -> pd.Series:
        """By year, on the log scale."""

    @property
    @abstractmethod
    def count_error(self) -> tuple[Array | float, str] | None:
        """The SD of the log of a future count, and its source."""

    @property
    @abstractmethod
    def basis_columns(self) -> dict[str, str]:
        """For every row of an exported table."""

    @abstractmethod
    def subject(self, stocks: Sequence["ManagedStock"]) -> str:
        """For the title of a table on these stocks, of which this is the first."""

    @abstractmethod
    def caption(self, zones: Zones) -> Document:
        """What any table of its future must say: a document without a table."""


def empty_document() -> Document:
    return Document("", pd.DataFrame(), pd.DataFrame(), 0)
