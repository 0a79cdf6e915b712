"""A PyMC model's log density, or any other of its graphs, on tape."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.logprob.utils import ParameterValueError
from pytensor.compile import Mode

from stripedbass_bayes.inference.accelerator import loop
from stripedbass_bayes.inference.accelerator.recorder import Recorder
from stripedbass_bayes.inference.accelerator.steps import (
    CannotTape,
    Number,
    Step,
    new_recording,
    total,
)
from stripedbass_bayes.inference.accelerator.tape import Tape, TapedDensity
from stripedbass_bayes.inference.family import ChangeOfVariable, FunctionOfRows
from stripedbass_bayes.inference.machine_code import compiled
from stripedbass_bayes.inference.pymc_model import Layout, layout_of
from stripedbass_bayes.inference.stacks import uncompiled
from stripedbass_bayes.population.age_structure import Array

_AGREEMENT = 1e-6  # between the tape's log density and PyMC's, relative to its size
_REWRITTEN = Mode(linker="py", optimizer="stabilize")


@dataclass(frozen=True)
class TapedModel:
    """Points are laid out as `layout` says. They are in PyMC's own coordinates, but for any changes
    of variables."""

    model: pm.Model
    layout: Layout
    logp: Any  # PyMC's graph
    posterior: TapedDensity
    likelihood: TapedDensity | None
    to_pymc: Tape  # the point in PyMC's coordinates, and then the log of the Jacobian

    @classmethod
    def of(
        cls,
        model: pm.Model,
        changes: Sequence[ChangeOfVariable] = (),
        *,
        with_likelihood: bool = False,
    ) -> "TapedModel":
        if model.discrete_value_vars or any(
            variable.dtype != "float64" for variable in model.value_vars
        ):
            raise CannotTape("it takes only continuous variables of 64 bits")
        layout, terms = layout_of(model), model.logp(sum=False)
        graphs = [term.sum() for term in terms]  # the free variables' come first
        with new_recording() as recording:
            recorder = Recorder(recording, model.check_bounds)
            given, log_jacobian, to_fill = _values_in_pymc(recorder, model, layout, changes)
            sums = [each.item() for each in recorder.values_of(graphs, given)]
            if to_fill:
                recording.fill(to_fill)

            def density(terms: Sequence[Number]) -> TapedDensity:
                return TapedDensity((Tape.of(recording, [total(terms)]),))

            posterior = density([*sums, log_jacobian])
            likelihood = density(sums[len(model.free_RVs) :]) if with_likelihood else None
            point = [step for value in given.values() for step in value.flat]
            to_pymc = Tape.of(recording, [*point, log_jacobian])
        return cls(model, layout, sum(graphs), posterior, likelihood, to_pymc)

    def pymc_points(self, points: Array) -> tuple[Array, Array]:
        """And the log of the Jacobian of the way there."""
        outputs = self.to_pymc(points)
        return outputs[..., :-1], outputs[..., -1]

    def check_at(self, points: Array) -> None:
        """That the tape gives PyMC's own log density at each row.

        A wrong gradient could only slow the sampler. A wrong density would give another posterior.
        """
        in_pymc, log_jacobian = self.pymc_points(points)
        ours = np.array([self.posterior(point)[0] for point in points]) - log_jacobian
        for rewrite in (False, True):  # which is slow, and needed only where a term underflows
            gap = max(map(_gap, ours, self._densities_in_pymc(in_pymc, rewrite)))
            if gap <= _AGREEMENT:
                return
        raise CannotTape(f"its log density differs from PyMC's, by {gap:.2g} of its size")

    def _densities_in_pymc(self, points: Array, rewrite: bool) -> list[float]:
        model, densities = self.model, []
        with uncompiled(), np.errstate(all="ignore"):
            if rewrite:
                function = model.compile_fn(
                    self.logp,
                    inputs=model.value_vars,
                    point_fn=False,
                    mode=_REWRITTEN,
                    on_unused_input="ignore",
                )
            else:
                function = pytensor.function(model.value_vars, self.logp, on_unused_input="ignore")
            for point in points:
                try:
                    densities.append(float(function(*self.layout.split(point))))
                except ParameterValueError:
                    densities.append(-np.inf)
        return densities

    def free_variables(self, points: Array) -> dict[str, Array]:
        """By name, for points in PyMC's coordinates, by chain and draw."""
        model, rows = self.model, points.reshape(-1, points.shape[-1])
        function = function_of_rows(
            model.value_vars, self.layout.shapes, self.layout.free_variables
        )
        values = function(len(rows), self.layout.split(rows))
        return {
            variable.name: each.reshape(*points.shape[:-1], *each.shape[1:])
            for variable, each in zip(model.free_RVs, values, strict=True)
        }


def _gap(ours: float, theirs: float) -> float:
    if not (np.isfinite(ours) and np.isfinite(theirs)):
        return 0.0 if np.isfinite(ours) == np.isfinite(theirs) else np.inf
    return abs(ours - theirs) / max(abs(theirs), 100)


def _values_in_pymc(
    recorder: Recorder, model: pm.Model, layout: Layout, changes: Sequence[ChangeOfVariable]
) -> tuple[dict[Any, np.ndarray], Number, dict[Step, Number]]:
    """The steps of each value variable, the log of the Jacobian, and what fills the placeholders
    that stand for the changed variables."""
    recording = recorder.recording
    given = dict(zip(model.value_vars, map(recording.new_inputs, layout.shapes), strict=True))
    if not changes:
        return given, 0.0, {}
    known, placeholders = {}, []
    for change in changes:
        value_variable = model.rvs_to_values[change.variable]
        known[change.coordinate] = inputs = given[value_variable]
        given[value_variable] = recording.placeholders(inputs.shape)
        placeholders += given[value_variable].ravel().tolist()
    known |= zip(model.free_RVs, recorder.values_of(layout.free_variables, given), strict=True)
    graphs = [*(each.value for each in changes), sum(each.log_jacobian for each in changes)]
    *values, log_jacobian = [step for x in recorder.values_of(graphs, known) for step in x.flat]
    return given, log_jacobian, dict(zip(placeholders, values, strict=True))


def densities(model: pm.Model, names: list[str]) -> tuple[TapedDensity, TapedDensity]:
    """The posterior and the likelihood, over these coordinates."""
    taped = TapedModel.of(model, with_likelihood=True)
    taped.check_at(taped.layout.start[None])
    with new_recording() as recording:
        in_order = recording.new_inputs(len(names))[
            np.argsort(taped.layout.coordinates.places(names))
        ]
        reordering = Tape.of(recording, [*in_order, 0.0])
    assert taped.likelihood is not None
    return taped.posterior.after(reordering), taped.likelihood.after(reordering)


def function_of_rows(
    inputs: Sequence[Any], shapes: Sequence[tuple[int, ...]], outputs: Sequence[Any]
) -> FunctionOfRows:
    """`shapes` are those of one row of the inputs. Impossible parameters are not checked for."""
    compiled(loop.run)
    with new_recording() as recording:
        given = dict(zip(inputs, map(recording.new_inputs, shapes), strict=True))
        results = Recorder(recording, check_bounds=False).values_of(outputs, given)
        tape = Tape.of(recording, [step for result in results for step in result.flat])
    result_shapes, ends = [result.shape for result in results], np.cumsum([x.size for x in results])

    def function(rows: int, values: Sequence[np.ndarray]) -> list[np.ndarray]:
        flat = tape(np.hstack([np.empty((rows, 0)), *(each.reshape(rows, -1) for each in values)]))
        return [
            piece.reshape(rows, *shape).astype(output.dtype)
            for piece, shape, output in zip(
                np.split(flat, ends[:-1], axis=1), result_shapes, outputs, strict=True
            )
        ]

    return function
