"""The ability to be a stock: saved states, rates at age, and a step forward."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np

from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.inputs.stock import Stock
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array, advance
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Deviation, Population, through_years
from stripedbass_bayes.population.recruitment import Curve

STATES = ("numbers", "spawners", "eggs")  # by year, and the first two by age


@dataclass(frozen=True)
class PointSettings:
    """What a model file says of its reference points."""

    tagging_survival: Prior
    tagging_from_age: int
    recovery_years: tuple[int, int]
    tagging_years: tuple[int, int]  # those in which `tagging_survival` was measured


class StockSetup(Setup):
    """Its variables include the `STATES`, and the errors' parameters that `likelihood.py` reads."""

    stock: Stock
    growth: LengthsAtAge | None  # draws behind the stock's lengths, if a growth fit gave them

    @property
    @abstractmethod
    def observations(self) -> Observations: ...

    @property
    @abstractmethod
    def eggs_per_spawner(self) -> Array: ...

    @property
    @abstractmethod
    def point_settings(self) -> PointSettings: ...

    @abstractmethod
    def at_age(self, variables: Variables, name: str) -> Array:
        """`survival` or `spawning_fraction`, at every age."""

    @abstractmethod
    def curve(self, variables: Variables) -> Curve:
        """From eggs to fish of the first counted age."""

    @abstractmethod
    def young_survival(self, variables: Variables) -> Array | None:
        """From age 0 to the first counted age, if the model tells it from the curve."""

    @abstractmethod
    def deviations(self, variables: Variables) -> list[Deviation]:
        """One for each step between the fitted years."""

    @abstractmethod
    def process_error(self, variables: Variables) -> ProcessError: ...

    @property
    @abstractmethod
    def is_state_space(self) -> bool: ...

    @property
    @abstractmethod
    def tagged_ages(self) -> np.ndarray:
        """For each age, whether acoustic tags speak of its survival."""

    @abstractmethod
    def reported(self, variables: Variables) -> dict[str, Array]:
        """Each estimated number, in the form that tables show."""

    @abstractmethod
    def with_counts(self, stock: Stock) -> Self:
        """From the same first year."""

    @property
    def first_age(self) -> int:
        return int(self.stock.biology.ages[0])


@dataclass(frozen=True)
class Draws:
    """Parameters and states by chain and draw: of a saved fit, a refit or a simulated truth."""

    setup: StockSetup
    variables: Variables
    seed: int
    labels: dict[str, np.ndarray] | None = None  # of the chains and draws, if they have any

    @property
    def shape(self) -> tuple[int, int]:
        return self.variables["eggs"].shape[:2]

    @property
    def coords(self) -> dict[str, np.ndarray]:
        return self.labels or dict(zip(DRAWS, map(np.arange, self.shape), strict=True))

    @cached_property
    def pooled(self) -> dict[str, np.ndarray]:
        return {name: each.reshape(-1, *each.shape[2:]) for name, each in self.variables.items()}

    def by_element(self) -> dict[str, np.ndarray]:
        return self.setup.reported(self.pooled)

    def final_population(self) -> Population:
        """The last year's saved numbers, and the recruits to come from the saved eggs."""
        eggs = self.pooled["eggs"][:, -self.setup.first_age : -1]
        coming = self.setup.curve(self.pooled).recruits(eggs.T)
        return Population(np.asfortranarray(self.pooled["numbers"][:, -1]), tuple(coming))

    @property
    def process_error(self) -> ProcessError:
        return self.setup.process_error(self.pooled)

    @property
    def has_drift(self) -> bool:
        return self.process_error.mortality is not None

    def future(self) -> Iterator[Deviation]:
        return future_years(self.process_error, len(self.pooled["eggs"]), self.seed)

    def states_until(self, year: int) -> dict[str, Array]:
        """The saved states by pooled draw, carried on to `year` at the fitted mortality."""
        setup, pooled = self.setup, self.pooled
        fraction = setup.at_age(pooled, "spawning_fraction")
        numbers = through_years(
            self.final_population(),
            setup.at_age(pooled, "survival"),
            fraction * setup.eggs_per_spawner,
            setup.curve(pooled),
            islice(self.future(), year - int(setup.observations.years[-1])),
        )
        later = states_of(numbers[:, 1:], fraction, setup.eggs_per_spawner)
        return {name: np.concatenate([pooled[name], later[name]], axis=1) for name in STATES}


def future_years(process_error: ProcessError, draws: int, seed: int) -> Iterator[Deviation]:
    """From the last fitted year on. Every call meets the same random numbers."""
    return process_error.future(draws, random_stream(seed, "future years"))


def states_of(
    numbers: Array, spawning_fraction: Array, eggs_per_spawner: Array
) -> dict[str, Array]:
    spawners = numbers * spawning_fraction[..., None, :]
    return {"numbers": numbers, "spawners": spawners, "eggs": spawners @ eggs_per_spawner}


@dataclass(frozen=True)
class StockFit(Fit, ABC):
    exported_series = ("total_spawners", "eggs")

    @property
    @abstractmethod
    def setup(self) -> StockSetup: ...

    @property
    @abstractmethod
    def variables(self) -> Variables:
        """By chain and draw, as they were saved. An imported run may lack sigma."""

    def read_contents(self) -> None:
        _ = self.draws.shape, self.setup.curve(self.variables)

    def describe_data(self) -> str:
        return self.setup.describe_data()

    @cached_property
    def draws(self) -> Draws:
        labels = {name: self.tree["posterior"][name].to_numpy() for name in DRAWS}
        return Draws(self.setup, self.variables, self.seed, labels)

    def with_priors(self) -> list[Estimated]:
        return self._with_priors_in(self.setup.parameters, self.draws.pooled)

    @property
    def warnings(self) -> list[str]:
        if not self.is_modified or self._follows_its_rates:
            return super().warnings
        doubt = tr(
            "saved_numbers_age_do",
            "The saved numbers at age do not follow from the saved survival and recruitment curve. "
            "Reference points and future years use those rates alone.",
        )
        return [*super().warnings, doubt]

    @cached_property
    def _follows_its_rates(self) -> bool:
        """A user's change can reach the states in a way that no projection knows of."""
        setup, pooled, lag = self.setup, self.draws.pooled, self.setup.first_age
        numbers, fraction = pooled["numbers"], setup.at_age(pooled, "spawning_fraction")
        expected = states_of(numbers, fraction, setup.eggs_per_spawner)
        recruits = setup.curve(pooled).recruits(pooled["eggs"][:, :-lag].T).T
        survival, pairs = setup.at_age(pooled, "survival"), []
        for row, each in list(enumerate(setup.deviations(pooled), start=1))[lag - 1 :]:
            arriving = recruits[:, row - lag] * each.year_class
            older = advance(numbers[:, row - 1], each.of_survival(survival), arriving)
            pairs.append((older, numbers[:, row]))
        pairs += [(expected[name], pooled[name]) for name in STATES]
        return all(np.allclose(ours, saved, 1e-6, 0, equal_nan=True) for ours, saved in pairs)

    def has_same_counts(self, other: "StockFit") -> bool:
        """Whether the two likelihoods are of the same observations."""
        return self.setup.observations.fitted == other.setup.observations.fitted

    def has_same_data(self, other: "StockFit") -> bool:
        """Whether they model the same years and counts, in whatever form they fit them."""
        ours, theirs = self.setup.observations, other.setup.observations
        return np.array_equal(ours.years, theirs.years) and np.array_equal(
            ours.counts, theirs.counts, equal_nan=True
        )
