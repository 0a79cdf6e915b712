"""A model's numbers, each either fixed or given a prior."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.inputs.priors import Interval, Prior, parse_prior
from stripedbass_bayes.inputs.toml_section import Section
from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class Element:
    parameter: str
    label: str  # empty for a scalar
    given: Prior | float
    domain: Interval
    is_implied: bool = False  # by the model's form, not set by the user

    @property
    def name(self) -> str:
        return f"{self.parameter}[{self.label}]" if self.label else self.parameter

    @property
    def prior(self) -> Prior:
        assert isinstance(self.given, Prior)
        return self.given


def parse_elements(
    section: Section, key: str, domain: Interval, labels: Iterable[object] = ("",)
) -> list[Element]:
    """One for each label, all with the number or the prior at `key`."""
    given: Prior | float
    value = section.get(key, (int, float, dict), "a number, or a prior if it is to be estimated")
    if isinstance(value, dict):
        given = parse_prior(section, key, domain)
    else:
        given = section.within(key, *domain)
    return [Element(key, str(label), given, domain) for label in labels]


@dataclass(frozen=True)
class Parameters:
    """A vector of values holds the estimated elements, in their order, then the fixed ones."""

    elements: tuple[Element, ...]

    @cached_property
    def estimated(self) -> list[Element]:
        return [each for each in self.elements if isinstance(each.given, Prior)]

    @cached_property
    def fixed(self) -> list[Element]:
        return [each for each in self.elements if not isinstance(each.given, Prior)]

    @property
    def fixed_values(self) -> Array:
        return np.array([each.given for each in self.fixed], dtype=float)

    @cached_property
    def place(self) -> dict[str, int]:
        return {each.name: index for index, each in enumerate([*self.estimated, *self.fixed])}

    def at(self, parameter: str) -> np.ndarray:
        places = [self.place[each.name] for each in self.elements if each.parameter == parameter]
        return np.array(places, dtype=np.int64)

    def with_fixed(self, estimated: Array) -> Array:
        """For a row of estimates for each draw."""
        return np.hstack([estimated, np.tile(self.fixed_values, (len(estimated), 1))])
