"""Scenarios, likelihood profiles and retrospective peels, as jobs for the batch runner."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, cast

import numpy as np

from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.analyses.estimates import Estimates, figures_of
from stripedbass_bayes.analyses.fit import TwoSexFit
from stripedbass_bayes.analyses.tags import TagRecovery
from stripedbass_bayes.analyses.two_sex import TwoSex
from stripedbass_bayes.analyses.two_sex_results import two_sex_results
from stripedbass_bayes.errors import InputError, require_choice, require_number, require_whole
from stripedbass_bayes.fitting.analyses import best_point, fit_analysis
from stripedbass_bayes.inference.batch.jobs import Job
from stripedbass_bayes.inference.fit_file import open_fit
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.analysis_file import rows_where

Grid = dict[str, list[float]]

_USUAL_VALUES = {
    "natural_mortality": np.linspace(0.02, 0.3, 15),
    "retention": np.linspace(0.6, 1, 21),
    "reporting_rate": np.linspace(0.5, 1, 11),
    "steepness": np.linspace(0.25, 0.95, 15),
}
_R0_FACTORS = np.array([0.9, 0.95, 0.98, 0.99, 1, 1.01, 1.02, 1.05, 1.1, 1.25, 1.5, 2])
_MOST_POINTS = 10_000


def scenario_job(name: str, model: TwoSex, settings: Settings | None) -> Job:
    return Job(name, _scenario, (model, settings))


def _scenario(seed: int, model: TwoSex, settings: Settings | None) -> dict[str, Any]:
    fit = None
    if settings:
        fit = open_fit(fit_analysis(model, replace(settings, seed=seed), progress=False), TwoSexFit)
    found = Estimates(model, fit.optimum if fit else best_point(model), fit)
    results = two_sex_results(model, found.values)
    return {
        "status": {
            name: figures_of(values, results.outcomes.get(name))
            for name, values in results.status.items()
        },
        "series": {name: results.past[name, ""][0] for name in ("ssb", "F")},
        "shortfall_ahead": max(
            (v[0].max() for (q, _), v in results.ahead.items() if q == "shortfall"), default=0
        ),
        "reported_share": results.reported_share[0],
        "optimum": found.optimum.as_lists(),
        "problems": fit.tree.attrs["convergence_problems"] if fit else "",
    }


def peeled(model: TwoSex, peels: int) -> dict[int, TwoSex]:
    """By last year, from the full data down. Catches go with the other data."""
    last, inputs = int(model.observed.years[-1]), model.inputs
    sampled = [model.observed.years[each.year] for each in model.observed.samples]
    first = min([*sampled, *np.sort(model.observed.index["year"])[1:]])
    if require_whole("peels", peels, 1, 500) > last - first:
        raise InputError(f"peels: {peels} would leave nothing to fit. Give {last - first} at most.")
    bare = inputs.changed({"projection": False, "reporting": {"decline_since": False}})

    def until(year: int) -> TwoSex:
        tables = {
            name: rows_where(each, each["year"] <= year) for name, each in bare.tables.items()
        }
        # A catch of 0 keeps the year in the model when no fleet fished in it.
        catch, closing = (
            tables["catch"],
            {"year": year, "fleet": tables["catch"]["fleet"][0], "catch": 0},
        )
        tables["catch"] = {name: np.append(catch[name], closing[name]) for name in catch}
        kept = {name: each for name, each in tables.items() if each["year"].size}
        return TwoSex(replace(bare, tables=kept))

    return {year: until(year) for year in range(last, last - peels - 1, -1)}


def profile_grid(found: Estimates, over: Mapping[str, Sequence[float]]) -> Grid:
    """A parameter without values gets the usual ones."""
    model, grid = found.model, {}
    is_tags = isinstance(model, TagRecovery)
    valid = ("natural_mortality", "retention", "reporting_rate") if is_tags else ("steepness", "r0")
    for name, values in (over or dict.fromkeys(valid[: 1 + is_tags], ())).items():
        require_choice("over", name, valid)
        if not len(values):
            usual = _USUAL_VALUES.get(
                name, found.values[0, model.parameters.place[name]] * _R0_FACTORS
            )
            values = [float(f"{each:.6g}") for each in usual]
        grid[name] = sorted({require_number(name, each, "a number above 0") for each in values})
    if len(grid) > 2 or np.prod([len(each) for each in grid.values()]) > _MOST_POINTS:
        raise InputError(f"over: give one or two parameters, and {_MOST_POINTS:,} points at most.")
    for end in (min, max):  # so that a value out of range is refused now, not in a job
        _fixed_at(model, {name: end(values) for name, values in grid.items()}).check()
    return grid


def _fixed_at(model: Analysis, point: Mapping[str, float]) -> Analysis:
    section = "parameters" if isinstance(model, TagRecovery) else "recruitment"
    return type(model)(model.inputs.changed({section: dict(point)}))


def profile_jobs(found: Estimates, grid: Grid) -> list[Job]:
    model = found.model
    best = {
        each.name: float(found.values[0, i]) for i, each in enumerate(model.parameters.estimated)
    }
    points = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return [
        Job(
            ", ".join(f"{name} {value!r}" for name, value in point.items()),
            _profiled,
            (model, point, best),
        )
        for point in points
    ]


def _profiled(
    _: int, model: Analysis, point: dict[str, float], best: dict[str, float]
) -> dict[str, Any]:
    model = _fixed_at(model, point)
    found = Estimates(model, best_point(model, best))
    optimum, values = found.optimum, found.values
    row: dict[str, Any] = point | {
        "nll": optimum.negative_log_likelihood,
        "converged": optimum.converged,
    }
    row |= {"on_bound": bool(optimum.is_undetermined.any()), "problems": ""}
    if isinstance(model, TagRecovery):
        return row | {"mean_F": values[0, model.parameters.at("F")].mean()}
    stock = cast(TwoSex, model)
    history, status = stock.history(values), two_sex_results(stock, values).status
    parts, row["at_cap"] = (
        stock.log_likelihoods(values, history),
        bool(stock.is_capped(history).any()),
    )
    row |= {f"nll_{name}": -part.sum() for name, part in parts.items() if part.size}
    return row | {name: status[name][0] for name in ("ssb0", "ssb_msy", "ssb_last", "F_recent")}
