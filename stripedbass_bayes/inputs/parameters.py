"""A model's numbers, each either fixed or given a prior."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stripedbass_bayes.inputs.priors import Interval, Prior, parse_prior
from stripedbass_bayes.inputs.toml_section import Section

Label = int | str | None  # an age, a year or a name; None for a scalar
# By the name of a variable. One with labels has them on its last axis.
Variables = Mapping[str, Any]


@dataclass(frozen=True)
class Element:
    """One number of a parameter."""

    parameter: str
    label: Label
    given: Prior | float
    domain: Interval
    is_implied: bool = False  # by the model's form, not set by the user

    @property
    def name(self) -> str:
        return self.parameter if self.label is None else f"{self.parameter}[{self.label}]"

    @property
    def is_estimated(self) -> bool:
        return isinstance(self.given, Prior)

    @property
    def prior(self) -> Prior:
        assert isinstance(self.given, Prior)
        return self.given


def parse_elements(
    section: Section, key: str, domain: Interval, labels: Iterable[Label] = (None,)
) -> list[Element]:
    """One for each label, all with the number or the prior at `key`."""
    given: Prior | float
    value = section.get(key, (int, float, dict), "a number, or a prior if it is to be estimated")
    if isinstance(value, dict):
        given = parse_prior(section, key, domain)
    else:
        given = section.within(key, *domain)
    return [Element(key, label, given, domain) for label in labels]


@dataclass(frozen=True)
class Parameters:
    """A vector of values holds the estimated elements, in their order, then the fixed ones."""

    elements: tuple[Element, ...]
    dims: Mapping[str, str] = field(default_factory=dict)  # where not `<parameter>_of`

    def __contains__(self, parameter: str) -> bool:
        return bool(self.of(parameter))

    @cached_property
    def estimated(self) -> list[Element]:
        return [element for element in self.elements if element.is_estimated]

    @cached_property
    def fixed(self) -> list[Element]:
        return [element for element in self.elements if not element.is_estimated]

    @cached_property
    def sampled(self) -> dict[str, list[Element]]:
        """The estimated elements, by parameter."""
        grouped: dict[str, list[Element]] = {}
        for element in self.estimated:
            grouped.setdefault(element.parameter, []).append(element)
        return grouped

    def of(self, parameter: str) -> list[Element]:
        return [element for element in self.elements if element.parameter == parameter]

    def dim(self, parameter: str) -> str | None:
        if self.of(parameter)[0].label is None:
            return None
        return self.dims.get(parameter, f"{parameter}_of")

    @property
    def coords(self) -> dict[str, list[Label]]:
        return {
            dim: [element.label for element in elements]
            for parameter, elements in self.sampled.items()
            if (dim := self.dim(parameter))
        }

    @property
    def fixed_values(self) -> np.ndarray:
        return np.array([element.given for element in self.fixed], dtype=float)

    @cached_property
    def place(self) -> dict[str, int]:
        return {each.name: index for index, each in enumerate([*self.estimated, *self.fixed])}

    def at(self, parameter: str) -> np.ndarray:
        return np.array(
            [self.place[element.name] for element in self.of(parameter)], dtype=np.int64
        )

    def with_fixed(self, estimated: np.ndarray) -> np.ndarray:
        """For a row of estimates for each draw."""
        return np.hstack([estimated, np.tile(self.fixed_values, (len(estimated), 1))])

    def by_parameter(self, estimated: np.ndarray) -> dict[str, np.ndarray]:
        """From estimates on the last axis."""
        variables = {}
        for parameter, elements in self.sampled.items():
            values = estimated[..., [self.place[element.name] for element in elements]]
            variables[parameter] = values if self.dim(parameter) else values[..., 0]
        return variables

    def values_of(self, element: Element, variables: Variables) -> Any:
        values = variables[element.parameter]
        if element.label is None:
            return values
        return values[..., self.sampled[element.parameter].index(element)]

    def with_priors(self, priors: Mapping[str, Prior]) -> "Parameters":
        """By the names of elements."""
        changed = (
            replace(element, given=priors.get(element.name, element.given))
            for element in self.elements
        )
        return replace(self, elements=tuple(changed))
