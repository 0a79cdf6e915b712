"""Scenarios, peels and the points of a profile, as jobs for the batch runner."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, cast

from stripedbass_bayes.batch.jobs import Job
from stripedbass_bayes.batch.runner import Batch, Runner
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.two_sex.likelihood import log_likelihoods
from stripedbass_bayes.families.two_sex.scenario_tables import PROFILED_STATUS, peel_documents
from stripedbass_bayes.families.two_sex.status import two_sex_results
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.fitting import fit_setup
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.inference.sampling import compile_ahead
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.maximum_likelihood.fit import (
    EstimableFit,
    Estimates,
    estimates_of,
    figures_of,
)
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.review.refits import Recipe, RefitOptions
from stripedbass_bayes.review.retrospective import Peelable, run_peels

_OF_THE_BATCH = ("workers", "scheduler", "work", "progress")


def run_scenarios(
    models: Mapping[str, Structure], settings: Settings | None, runner: Runner
) -> Batch:
    """By maximum likelihood and, with `settings`, by sampling too."""
    jobs = [
        Job(name, _scenario, (model, settings and settings.for_model(model.file)))
        for name, model in models.items()
    ]
    first, sampler = next(iter(models.values())), (settings or Settings()).sampler
    prepare = partial(compile_ahead, first, sampler, progress=runner.progress)
    return runner.run(jobs, prepare).with_results()


def _scenario(seed: int, model: Structure, settings: Settings | None) -> dict[str, Any]:
    fit = None
    if settings:
        fit = open_fit(fit_setup(model, replace(settings, seed=seed), progress=False), EstimableFit)
    found = estimates_of(model, fit, progress=False)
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
        "problems": fit.problems if fit else "",
    }


def retrospective(
    model: Structure, fit: Fit | None, peels: int, options: RefitOptions
) -> dict[str, Document]:
    """By maximum likelihood."""
    for field in fields(options):
        if field.name not in _OF_THE_BATCH and getattr(options, field.name) != field.default:
            raise InputError(f"{field.name.replace('_', ' ')}: does not apply to a two-sex model.")
    whole = cast(Peelable, model)
    found = estimates_of(model, fit, progress=False) if fit else None
    batch = run_peels(
        whole, peels, Recipe(Settings()), options.runner(seed=0), _peel, with_whole=True
    )
    runs = {run["last_year"]: run for run in batch.results.values()}
    if model.last_year not in runs or len(runs) < 2:
        raise batch.first_failure()
    models = {year: cast(Structure, whole.ending_in(year)) for year in runs}
    optimum = Optimum.from_lists(runs[model.last_year]["optimum"])
    return peel_documents(found or Estimates(model, optimum), models, runs, batch)


def _peel(seed: int, _: Recipe, peel: Structure, whole: Structure) -> dict[str, Any]:
    return _scenario(seed, peel, None) | {"last_year": peel.last_year}


def profile_figures(model: Structure, values: Array) -> dict[str, Any]:
    history, status = model.history(values), two_sex_results(model, values).status
    parts = log_likelihoods(model, values, history)
    return {
        "at_cap": bool(model.is_capped(history).any()),
        **{f"nll_{name}": -part.sum() for name, part in parts.items() if part.size},
        **{name: status[name][0] for name in PROFILED_STATUS},
    }
