"""The fit of an estimable model: it keeps its settings, its data and both kinds of estimate."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inputs.named_data import Inputs
from stripedbass_bayes.language import language
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.report.blocks import HasChapter


@dataclass(frozen=True)
class EstimableFit(HasChapter):
    setup_type: ClassVar[type[Estimable]]

    def read_contents(self) -> None:
        _ = self.estimated, self.optimum

    def describe_data(self) -> str:
        return self.setup.describe_data()

    def with_priors(self) -> list[Estimated]:
        variables = {str(name): each.to_numpy() for name, each in self.posterior.items()}
        return self._with_priors_in(self.setup.parameters, variables)

    @property
    def warnings(self) -> list[str]:
        if self.is_modified:  # the maximum likelihood is that of the model file
            return super().warnings
        if language() not in self._doubts:
            self._doubts[language()] = self.setup.doubts(self.optimum)
        return [*super().warnings, *self._doubts[language()]]

    @cached_property
    def _doubts(self) -> dict[str, list[str]]:
        """By language, since finding them can mean running the model."""
        return {}

    @cached_property
    def setup(self) -> Estimable:
        saved, data = json.loads(self.tree.attrs["analysis"]), self.tree["constant_data"]

        def column(name: str) -> np.ndarray:
            values = data[name].to_numpy()
            return values.astype(str) if values.dtype == object else values

        tables = {
            table: {name: column(f"{table}_{name}") for name in names}
            for table, names in saved["tables"].items()
        }
        notes = tuple(json.loads(self.tree.attrs["data_notes"]))
        return self.setup_type(Inputs(self.model_file, saved["settings"], tables, notes))

    @cached_property
    def estimated(self) -> Array:
        """By pooled draw and element."""
        parameters, posterior = self.setup.parameters, self.posterior
        variables = {name: posterior[name].to_numpy() for name in parameters.sampled}
        return np.column_stack(
            [parameters.values_of(each, variables).ravel() for each in parameters.estimated]
        )

    @cached_property
    def optimum(self) -> Optimum:
        return Optimum.from_lists(json.loads(self.tree.attrs["maximum_likelihood"]))
