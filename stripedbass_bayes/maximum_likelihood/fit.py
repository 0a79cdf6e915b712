"""An estimable model's maximum-likelihood point and, if it has been sampled, its fit."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from stripedbass_bayes.equilibrium.summaries import estimate
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inputs.named_data import Inputs
from stripedbass_bayes.language import language
from stripedbass_bayes.maximum_likelihood.setup import Estimable, best_point
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.missing import note_of, sentence_of
from stripedbass_bayes.presentation.report.blocks import HasChapter

Model = TypeVar("Model", bound=Estimable)


@dataclass(frozen=True)
class EstimableFit(HasChapter):
    setup_type: ClassVar[type[Estimable]]

    def read_contents(self) -> None:
        _ = self.estimated, self.optimum

    def describe_data(self) -> str:
        return self.setup.describe_data()

    def with_priors(self) -> list[Estimated]:
        variables = {str(name): draws.to_numpy() for name, draws in self.posterior.items()}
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
            [parameters.values_of(element, variables).ravel() for element in parameters.estimated]
        )

    @cached_property
    def optimum(self) -> Optimum:
        return Optimum.from_lists(json.loads(self.tree.attrs["maximum_likelihood"]))


@dataclass(frozen=True)
class Estimates(Generic[Model]):
    model: Model
    optimum: Optimum
    fit: EstimableFit | None = None

    @cached_property
    def values(self) -> Array:
        """The maximum-likelihood point in the first row, then any draws."""
        rows = [self.optimum.values[None], *([self.fit.estimated] if self.fit else [])]
        return self.model.parameters.with_fixed(np.vstack(rows))

    @property
    def warnings(self) -> list[str]:
        if self.fit:
            return self.fit.warnings
        return [*self.model.cautions, *self.model.doubts(self.optimum)]


def columns_of(values: Array) -> dict[str, Array]:
    """From anything laid out as `Estimates.values`, with no gaps."""
    if len(values) == 1:
        return {"ml": values[0]}
    percentiles = np.quantile(values[1:], [0.5, 0.05, 0.95], axis=0)
    return {"ml": values[0], **dict(zip(("median", "p5", "p95"), percentiles, strict=True))}


def figures_of(values: Array, outcomes: np.ndarray | None = None) -> dict[str, float | str]:
    """Of one quantity, which may not exist."""
    outcomes = np.zeros(values.size, np.int8) if outcomes is None else outcomes
    figures: dict[str, float | str] = {"ml": float(values[0])}
    note = sentence_of(outcomes[0])
    if values.size > 1:
        drawn = estimate(values[1:], outcomes[1:])
        figures |= {"median": drawn.median, "p5": drawn.p5, "p95": drawn.p95}
        note = note_of(drawn) or note
    return figures | {"note": note}


def estimates_of(setup: Model, fit: Fit | None, *, progress: bool) -> Estimates[Model]:
    """From the fit, if there is one; otherwise by a search."""
    if fit is None:
        return Estimates(setup, best_point(setup, progress=progress)[0])
    assert isinstance(fit, EstimableFit)
    fit.refuse_if_modified("the maximum likelihood, with every table that holds it,")
    return Estimates(setup, fit.optimum, fit)
