"""What the three models share: from their inputs to a blueprint and a maximum-likelihood point."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import xarray as xr

from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.optimum import Optimum
from stripedbass_bayes.inference.prior_table import prior_table, unconstrained
from stripedbass_bayes.inputs.analysis_file import Inputs, Reader
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.language import retold, tr
from stripedbass_bayes.population.age_structure import Array

_BLOCK = 250  # draws at a time, which keeps the work in the processor's cache


def in_blocks(values: Array) -> list[Array]:
    return [values[first : first + _BLOCK] for first in range(0, len(values), _BLOCK)]


@dataclass(frozen=True)
class Analysis(ABC):
    """`values` always have a row for each draw, laid out as `Parameters` says."""

    inputs: Inputs
    module: ClassVar[str]  # of its PyMC model
    is_sheared: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]: ...

    @property
    @abstractmethod
    def parameters(self) -> Parameters: ...

    @abstractmethod
    def graph_data(self) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def guesses(self) -> list[dict[str, float]]:
        """Where searches start, by parameter or element; the rest, at their priors' medians."""

    @abstractmethod
    def outputs(self, values: Array) -> tuple[xr.Dataset, xr.DataArray]:
        """By draw: the series that a fit keeps, and the log-likelihood of each observation."""

    @abstractmethod
    def describe_data(self) -> str: ...

    @property
    def form(self) -> str:
        return ""

    @property
    def notes(self) -> list[str]:
        return [retold(note) for note in self.inputs.notes]

    def check(self) -> None:
        """Refuses settings and data that do not go together."""
        _ = self.parameters, self.form, self.graph_data()

    def doubts(self, optimum: Optimum) -> list[str]:
        """What must be said beside any number from this point."""
        elements = zip(self.parameters.estimated, optimum.is_undetermined, strict=True)
        names = ", ".join(each.name for each, is_undetermined in elements if is_undetermined)
        undetermined = tr(
            "The data give no maximum-likelihood estimate of {names}: each is on a bound or "
            "confounded with another. Any posterior of these rests on the priors.",
            names=textwrap.shorten(names, 200),
        )
        failed = tr("The search for the maximum likelihood did not converge. Do not rely on it.")
        return [failed] * (not optimum.converged) + [undetermined] * bool(names)

    def describe(self) -> list[str]:
        count = len(self.parameters.estimated)
        counts = f"{self.describe_data()}; {count} parameters estimated."
        return [self.inputs.file.title, f"Data: {self.inputs.describe()}", counts, *self.notes]

    def starts(self, *others: Mapping[str, float]) -> list[Array]:
        """In free coordinates."""

        def start(guess: Mapping[str, float]) -> Array:
            free = []
            for each in self.parameters.estimated:
                low, middle, high = map(each.prior.quantile, (1e-3, 0.5, 1 - 1e-3))
                value = guess.get(each.name, guess.get(each.parameter, middle))
                free.append(unconstrained(each.prior, min(max(value, low), high)))
            return np.array(free)

        return [start(guess) for guess in (*self.guesses(), *others)]

    def blueprint(self, start: Array) -> Blueprint:
        estimated = self.parameters.estimated
        data = {
            "start": start,
            "priors": prior_table({"all": [each.prior for each in estimated]}),
            "shear": np.zeros(0),
            "prior_weight": np.ones(1),
            "fixed": self.parameters.fixed_values,
            **self.graph_data(),
        }
        places = np.arange(len(estimated))
        sheared = places[1:].tolist() if self.is_sheared else []
        return Blueprint(self.module, self.form, data, {"estimated": places}, sheared)
