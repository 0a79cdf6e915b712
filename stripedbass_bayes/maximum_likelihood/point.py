"""A model with its maximum-likelihood point and, if it has been sampled, its posterior."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from stripedbass_bayes.equilibrium.summaries import estimate
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.maximum_likelihood.search import best_point
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.missing import note_of, sentence_of

Model = TypeVar("Model", bound=Estimable)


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
