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
    Recording,
    new_recording,
    total,
)
from stripedbass_bayes.inference.accelerator.tape import Tape, TapedDensity
from stripedbass_bayes.inference.family import ChangeOfVariable
from stripedbass_bayes.inference.graphs import depends_on
from stripedbass_bayes.inference.machine_code import compiled
from stripedbass_bayes.inference.pymc_model import Layout, layout_of
from stripedbass_bayes.inference.sampling import FunctionOfRows
from stripedbass_bayes.inference.stacks import uncompiled
from stripedbass_bayes.population.age_structure import Array

_AGREEMENT = 1e-6  # between the tape's log density and PyMC's, relative to its size
_REWRITTEN = Mode(linker="py", optimizer="stabilize")


@dataclass(frozen=True)
class TapedModel:
    """Points are in PyMC's own coordinates, laid out as `layout` says."""

    model: pm.Model
    layout: Layout
    logp: Any  # PyMC's graph
    posterior: TapedDensity
    likelihood: TapedDensity | None

    @classmethod
    def of(cls, model: pm.Model, *, with_likelihood: bool = False) -> "TapedModel":
        if model.discrete_value_vars or any(each.dtype != "float64" for each in model.value_vars):
            raise CannotTape("it takes only continuous variables of 64 bits")
        layout, terms = layout_of(model), model.logp(sum=False)
        graphs = [each.sum() for each in terms]  # the free variables' come first
        with new_recording() as recording:
            given = _inputs(recording, model, layout)
            sums = [
                x.item() for x in Recorder(recording, model.check_bounds).values_of(graphs, given)
            ]
            posterior, likelihood = TapedDensity((Tape.of(recording, [total(sums)]),)), None
            if with_likelihood:
                of_data = total(sums[len(model.free_RVs) :])
                likelihood = TapedDensity((Tape.of(recording, [of_data]),))
        return cls(model, layout, sum(graphs), posterior, likelihood)

    def check_at(self, points: Array) -> None:
        """That the tape gives PyMC's own log density at each row.

        A wrong gradient could only slow the sampler. A wrong density would give another posterior.
        """
        for rewrite in (False, True):  # which is slow, and needed only where a term underflows
            pairs = zip(points, self._in_pymc(points, rewrite), strict=True)
            gaps = [_gap(self.posterior(point)[0], theirs) for point, theirs in pairs]
            if max(gaps) <= _AGREEMENT:
                return
        raise CannotTape(f"its log density differs from PyMC's, by {max(gaps):.2g} of its size")

    def _in_pymc(self, points: Array, rewrite: bool) -> list[float]:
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

    def valid(self, changes: Sequence[ChangeOfVariable]) -> list[ChangeOfVariable]:
        """Those whose Jacobians still hold, whatever a user has done to the model: of a variable
        without a transform, and resting on no other one that is changed."""
        changed = {each.variable for each in changes}
        return [
            each
            for each in changes
            if self.model.rvs_to_transforms[each.variable] is None
            and not depends_on(each.value, changed - {each.variable})
            and not depends_on(each.log_jacobian, changed - {each.variable})
        ]

    def change_of_variables(self, changes: Sequence[ChangeOfVariable]) -> Tape:
        """From the sampler's coordinates to PyMC's."""
        model = self.model
        with new_recording() as recording:
            recorder, given = Recorder(recording), _inputs(recording, model, self.layout)
            values = recorder.values_of(self.layout.free_variables, given)
            graphs = [*(each.value for each in changes), sum(each.log_jacobian for each in changes)]
            *new, log_jacobian = recorder.values_of(
                graphs, dict(zip(model.free_RVs, values, strict=True))
            )
            for change, value in zip(changes, new, strict=True):
                given[model.rvs_to_values[change.variable]] = value
            outputs = [*given.values(), log_jacobian]
            return Tape.of(recording, [step for each in outputs for step in each.flat])

    def free_variables(self, points: Array) -> dict[str, Array]:
        """By name, for points by chain and draw."""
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


def _inputs(recording: Recording, model: pm.Model, layout: Layout) -> dict[Any, np.ndarray]:
    return dict(zip(model.value_vars, map(recording.new_inputs, layout.shapes), strict=True))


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
        tape = Tape.of(recording, [step for each in results for step in each.flat])
    result_shapes, ends = [each.shape for each in results], np.cumsum([x.size for x in results])

    def function(rows: int, values: Sequence[np.ndarray]) -> list[np.ndarray]:
        flat = tape(np.hstack([np.empty((rows, 0)), *(each.reshape(rows, -1) for each in values)]))
        return [
            piece.reshape(rows, *shape).astype(output.dtype)
            for piece, shape, output in zip(
                np.split(flat, ends[:-1], axis=1), result_shapes, outputs, strict=True
            )
        ]

    return function
