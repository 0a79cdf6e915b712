"""Likelihood profiles: the ability, the grid, the jobs and the table."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from stripedbass_bayes.batch.jobs import Job
from stripedbass_bayes.batch.runner import Batch, Runner
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.inference.sampling import compile_ahead
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import Estimates
from stripedbass_bayes.maximum_likelihood.setup import Estimable, SameModel, best_point
from stripedbass_bayes.maximum_likelihood.tables import captioned
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.review.refit_captions import batch_warnings

Grid = dict[str, list[float]]

PARTS = {
    "nll_catch": Phrase("catch", "Catch"),
    "nll_index": Phrase("index", "Index"),
    "nll_lengths": Phrase("lengths", "Lengths"),
    "nll_ages": Phrase("ages", "Ages"),
}
_MOST_POINTS = 10_000


class Profiled(Estimable):
    profiled_section: ClassVar[str]  # of the model file, which has the parameters
    usually_profiled: ClassVar[tuple[str, ...]]

    @abstractmethod
    def usual_values(self, best: Array) -> Mapping[str, Array]:
        """For each parameter that can be profiled, given the values at the optimum."""

    @abstractmethod
    def profile_figures(self, values: Array) -> dict[str, Any]:
        """What the table gives beside the likelihood, at one point."""

    def profile_columns(self, data: pd.DataFrame) -> dict[str, pd.Series]:
        """Those figures for reading, when one parameter varies."""
        return {}

    def fixed_at(self, point: Mapping[str, float]) -> Self:
        return type(self)(self.inputs.changed({self.profiled_section: dict(point)}))


def profile_grid(found: Estimates[Profiled], over: Mapping[str, Sequence[float]]) -> Grid:
    """A parameter without values gets the usual ones."""
    model, grid = found.model, {}
    usual = model.usual_values(found.values[0])
    for name in over or model.usually_profiled:
        require_choice("over", name, usual)
        values = over.get(name) or [float(f"{each:.6g}") for each in usual[name]]
        grid[name] = sorted({require_number(name, each, "a number above 0") for each in values})
    if len(grid) > 2 or np.prod([len(each) for each in grid.values()]) > _MOST_POINTS:
        raise InputError(f"over: give one or two parameters, and {_MOST_POINTS:,} points at most.")
    for end in (min, max):  # so that a value out of range is refused now, not in a job
        model.fixed_at({name: end(values) for name, values in grid.items()}).check()
    return grid


def run_profile(found: Estimates[Profiled], grid: Grid, runner: Runner) -> Batch:
    model, jobs, same = found.model, [], SameModel()
    best = {
        element.name: float(found.values[0, i])
        for i, element in enumerate(model.parameters.estimated)
    }
    for values in product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        name = ", ".join(f"{name} {value!r}" for name, value in point.items())
        jobs.append(Job(name, _profiled, (model, point, best, same)))
    return runner.run(jobs, partial(compile_ahead, model, progress=runner.progress)).with_results()


def _profiled(
    _: int, model: Profiled, point: dict[str, float], best: dict[str, float], same: SameModel
) -> dict[str, Any]:
    optimum, _mode = best_point(model, best, held=point, same=same)
    fixed = model.fixed_at(point)
    return point | {
        "nll": optimum.negative_log_likelihood,
        "converged": optimum.converged,
        "on_bound": bool(optimum.is_undetermined.any()),
        "problems": "",
        **fixed.profile_figures(Estimates(fixed, optimum).values),
    }


def profile_document(found: Estimates[Profiled], grid: Grid, batch: Batch) -> Document:
    data = pd.DataFrame(batch.results.values()).drop(columns="problems")
    best = data.loc[data["nll"].idxmin()]
    lowest = min(best["nll"], found.optimum.negative_log_likelihood)
    data.insert(len(grid) + 1, "delta_nll", data["nll"] - lowest)
    is_doubtful = ~data["converged"] | data["on_bound"]
    changes = data["delta_nll"].map(cells.one_decimal) + is_doubtful.map({True: "*", False: ""})
    names = list(grid)
    notes = [
        tr(
            "rise_negative_log_likelihood",
            "The rise in the negative log-likelihood, with the other parameters fitted at each "
            "point. A rise of {rise:g} bounds a 95% confidence region.",
            rise=(1.92, 3.0)[len(grid) - 1],
        ),
    ]
    if is_doubtful.any():
        notes.append(
            tr(
                "search_did_not_converge",
                "* The search did not converge, or a parameter is on a bound.",
            )
        )
    if len(grid) == 2:
        wide = data.assign(change=changes).pivot(index=names[1], columns=names[0], values="change")
        display = wide.fillna("").rename(columns=cells.plain, index=cells.plain).reset_index()
        notes.append(tr("columns_name", "Columns: {name}.", name=names[0]))
    else:
        display = pd.DataFrame(
            {names[0]: data[names[0]].map(cells.plain), tr("total", "Total"): changes}
        )
        for part in (part for part in PARTS if part in data):
            display[tr(PARTS[part])] = (data[part] - best[part]).map(cells.one_decimal)
        if PARTS.keys() & set(data):
            notes.append(
                tr(
                    "parts_relative_best_points",
                    "The parts are relative to the best of these points.",
                )
            )
        display = display.assign(**found.model.profile_columns(data))
    document = Document(
        tr("likelihood_profile", "Likelihood profile"),
        data,
        display,
        1,
        notes,
        batch_warnings(batch),
    )
    return captioned({"": document}, found)[""]
