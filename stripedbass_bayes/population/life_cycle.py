"""The age-structure builder: from a specification's parameters to schedules and series."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from stripedbass_bayes.inputs.specification import Specification
from stripedbass_bayes.inputs.stock import Observations, Stock, select_observations, year_ranges
from stripedbass_bayes.population.age_structure import Array, holding_index
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.population.projection import Population, project
from stripedbass_bayes.population.recruitment import CURVES, Curve

# One entry for each prior in the specification; those given by age have age as their last axis.
Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class LifeCycle:
    spec: Specification
    stock: Stock
    growth: LengthsAtAge | None = (
        None  # draws behind the stock's lengths, if a growth fit gave them
    )

    @cached_property
    def observations(self) -> Observations:
        return select_observations(self.stock, self.spec)

    def describe(self) -> list[str]:
        """The model, and which of the data it uses."""
        earlier = self.stock.years[self.stock.years < self.observations.years[0]]
        return [
            self.spec.file.title,
            f"Data: {self.stock.describe_sources()}.",
            *self.stock.notes,
            *(
                [f"Years before earliest_year or the first ages, not used: {year_ranges(earlier)}."]
                * (earlier.size > 0)
            ),
            *self.observations.describe(),
        ]

    @property
    def eggs_per_spawner(self) -> Array:
        biology = self.stock.biology
        return biology.prop_female * biology.weight_kg * self.spec.eggs_per_kg

    @property
    def starting_spawners(self) -> Population:
        """The first year's counts, and the youngest spawners of years it cannot have spawned."""
        counts, lag = self.observations.counts, self.spec.first_age
        # Ageing the first count back to ages 1 and 2 and forward again returns that count.
        rows = np.minimum(np.arange(1, lag), self.observations.starting_years - 1)
        return Population(counts[0, :-1], counts[rows, 0])

    def at_age(self, parameters: Parameters, name: str) -> Any:
        """`survival` or `spawning_fraction` at every age."""
        return parameters[name][..., holding_index(self.spec.ages_of(name), self.observations.ages)]

    def derived(self, parameters: Parameters) -> dict[str, Any]:
        """Parameters that have no prior of their own."""
        values = {}
        if "delta" in parameters:
            values["alpha"] = np.exp(-parameters["delta"])
        if "juvenile_survival" in parameters:
            values[self.spec.survival_to_recruitment] = parameters["juvenile_survival"].prod(
                axis=-1
            )
        return values

    def curve(self, parameters: Parameters) -> Curve:
        """From eggs to fish of the first counted age."""
        values = {**parameters, **self.derived(parameters)}
        family = CURVES[self.spec.recruitment]
        curve = family(*(values[name] for name in family.parameter_names()))
        survival = values.get(self.spec.survival_to_recruitment)
        return curve if survival is None else curve.scaled(survival)

    def _yearly_numbers(self, parameters: Parameters) -> Iterator[Array]:
        fraction = np.asfortranarray(self.at_age(parameters, "spawning_fraction"))
        spawners = self.starting_spawners
        years = project(
            Population(spawners.numbers / fraction, spawners.coming_recruits / fraction[..., :1]),
            np.asfortranarray(self.at_age(parameters, "survival")),
            fraction * self.eggs_per_spawner,
            self.curve(parameters),
        )
        return islice(years, len(self.observations.years))

    def numbers(self, parameters: Parameters) -> Array:
        """Fish by year and age, spawning or not."""
        return np.ascontiguousarray(np.stack(list(self._yearly_numbers(parameters)), axis=-2))

    def spawners(self, parameters: Parameters, numbers: Array) -> Array:
        return numbers * self.at_age(parameters, "spawning_fraction")[..., None, :]

    def final_population(self, parameters: Parameters) -> Population:
        *recent, last = deque(self._yearly_numbers(parameters), maxlen=self.spec.first_age)
        eggs_per_fish = self.at_age(parameters, "spawning_fraction") * self.eggs_per_spawner
        eggs = np.reshape(
            [(n * eggs_per_fish).sum(axis=-1) for n in recent], (-1, *last.shape[:-1])
        )
        return Population(last, np.moveaxis(self.curve(parameters).recruits(eggs), 0, -1))
