"""The ability to be a stock: saved states, rates at age, and a step forward."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.changes import NO_CHANGES, Changes, remembered
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inference.stacks import using_pymc
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array, advance
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Deviation, Population, through_years
from stripedbass_bayes.population.recruitment import Curve

STATES = ("numbers", "spawners", "eggs")  # by year, and the first two by age
YEARLY_SURVIVAL = "yearly_survival"  # by year and age, if a user's change makes it vary

_LAST_YEARS_SURVIVAL = Phrase(
    "future_takes_last_survival",
    "Survival changes from year to year in this model. Reference points and future years take the "
    "fitted survival of {year:d}.",
)
_OWN_YEAR_CLASSES = Phrase(
    "own_year_classes_vary",
    "The year classes are your own. Reference points take a year class of 0, so centre any "
    "covariate. Future year classes vary about the curve as much as the fitted ones do, and know "
    "nothing of a covariate.",
)
_ADDED_YEAR_CLASSES = Phrase(
    "added_year_classes_end",
    "The year classes are your own. Reference points and future years take a year class of 0, so "
    "centre any covariate. Projections leave out the variation of the fitted ones.",
)
_STATES_APART = Phrase(
    "saved_numbers_age_do",
    "The saved numbers at age do not follow from the saved survival and recruitment curve. "
    "Reference points and future years use those rates alone.",
)


@dataclass(frozen=True)
class PointSettings:
    """What a model file says of its reference points."""

    tagging_survival: Prior
    tagging_from_age: int
    recovery_years: tuple[int, int]
    tagging_years: tuple[int, int]  # those in which `tagging_survival` was measured


class StockSetup(Setup):
    """Its variables include the `STATES`, and the errors' parameters that `likelihood.py` reads."""

    data: StockData
    growth: LengthsAtAge | None  # draws behind the stock's lengths, if a growth fit gave them
    changed_in_python: frozenset[str]  # the names of such variables, if this is a fit's setup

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
        """`survival` or `spawning_fraction`, at every age. If it is by year, the last year's."""

    @abstractmethod
    def curve(self, variables: Variables) -> Curve:
        """From eggs to fish of the first counted age."""

    @abstractmethod
    def young_survival(self, variables: Variables) -> Array | None:
        """From age 0 to the first counted age, if the model tells it from the curve."""

    @abstractmethod
    def variables_from(self, saved: Variables) -> Variables:
        """The model's named variables by chain and draw, as later steps take them."""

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
    def with_counts(self, stock: StockData) -> Self:
        """From the same first year."""

    @property
    def first_age(self) -> int:
        return int(self.data.biology.ages[0])

    def survival_by_year(self, variables: Variables) -> Array:
        """With year and age as its last axes."""
        survival = variables.get(YEARLY_SURVIVAL, self.at_age(variables, "survival")[..., None, :])
        if "mortality_deviation" in variables:
            survival = survival ** np.exp(variables["mortality_deviation"])[..., None]
        return np.broadcast_to(survival, variables["numbers"].shape)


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
    def saved(self) -> Variables:
        """The model's named variables, by chain and draw. An imported run may lack sigma."""

    @cached_property
    def variables(self) -> Variables:
        return self.setup.variables_from(self.saved)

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
        if not self.is_modified:
            return super().warnings
        doubts = []
        if YEARLY_SURVIVAL in self.variables:
            doubts.append(tr(_LAST_YEARS_SURVIVAL, year=int(self.setup.observations.years[-1])))
        if "year_class" in self.changed_in_python:
            varies = self.draws.process_error.recruitment_sd is not None
            doubts.append(tr(_OWN_YEAR_CLASSES if varies else _ADDED_YEAR_CLASSES))
        return [
            *super().warnings,
            *doubts,
            *([] if self._follows_its_rates else [tr(_STATES_APART)]),
        ]

    @cached_property
    def _follows_its_rates(self) -> bool:
        """A user's change can reach the states in a way that no projection knows of."""
        setup, pooled, lag = self.setup, self.draws.pooled, self.setup.first_age
        numbers, fraction = pooled["numbers"], setup.at_age(pooled, "spawning_fraction")
        expected = states_of(numbers, fraction, setup.eggs_per_spawner)
        recruits = setup.curve(pooled).recruits(pooled["eggs"][:, :-lag].T).T
        recruits = recruits * np.exp(pooled.get("year_class", 0))
        before = slice(lag - 1, -1)
        older = advance(numbers[:, before], setup.survival_by_year(pooled)[:, before], recruits)
        pairs = [(older, numbers[:, lag:]), *((expected[name], pooled[name]) for name in STATES)]
        return all(np.allclose(ours, saved, 1e-6, 0, equal_nan=True) for ours, saved in pairs)

    @property
    def own_changes(self) -> Changes:
        """Those that its model is rebuilt with: as given, or else as it was fitted in memory."""
        return (self.given_changes or remembered(self.tree.attrs)) if self.changes else NO_CHANGES

    @cached_property
    def _rebuilt_differently(self) -> str:
        with using_pymc():
            from stripedbass_bayes.inference.rebuilding import difference

            return difference(self, self.setup, self.own_changes)

    @property
    def can_be_rebuilt(self) -> bool:
        return not self.changes or bool(self.own_changes and not self._rebuilt_differently)

    def require_rebuildable(self, step: str) -> None:
        if self.can_be_rebuilt:
            return
        if not self.own_changes:
            raise InputError(
                f"{self.source}: {step} has to rebuild the model, which was changed in Python, and "
                "a fit holds no code. Call this step from Python, with your changes as change= and "
                "priors=, as sb.fit takes them."
            )
        raise InputError(
            f"{self.source}: {step} has to rebuild the model, but change= and priors= do not give "
            f"the one that was fitted: {self._rebuilt_differently}. Give those that it was fitted "
            "with, or fit it again."
        )

    def has_same_counts(self, other: "StockFit") -> bool:
        """Whether the two likelihoods are of the same observations."""
        return self.setup.observations.fitted == other.setup.observations.fitted

    def has_same_data(self, other: "StockFit") -> bool:
        """Whether they model the same years and counts, in whatever form they fit them."""
        ours, theirs = self.setup.observations, other.setup.observations
        return np.array_equal(ours.years, theirs.years) and np.array_equal(
            ours.counts, theirs.counts, equal_nan=True
        )
