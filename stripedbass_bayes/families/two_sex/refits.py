"""Scenarios, peels and the points of a profile, as jobs for the batch runner."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

from stripedbass_bayes.assessment.estimates.point import Estimates, estimates_of, figures_of
from stripedbass_bayes.assessment.review.refits import RefitOptions
from stripedbass_bayes.assessment.review.retrospective import peeled
from stripedbass_bayes.batch.jobs import Job
from stripedbass_bayes.batch.runner import Batch, Runner
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.two_sex.likelihood import log_likelihoods
from stripedbass_bayes.families.two_sex.results import TwoSexFit, two_sex_results
from stripedbass_bayes.families.two_sex.scenario_tables import PROFILED_STATUS, peel_documents
from stripedbass_bayes.families.two_sex.setup import TwoSex
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.fitting import fit_setup
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.inference.sampling import compile_ahead
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.document import Document

_OF_THE_BATCH = ("workers", "scheduler", "work", "progress")


def run_scenarios(models: Mapping[str, TwoSex], settings: Settings | None, runner: Runner) -> Batch:
    """By maximum likelihood and, with `settings`, by sampling too."""
    jobs = [
        Job(name, _scenario, (model, settings and settings.for_model(model.file)))
        for name, model in models.items()
    ]
    first, sampler = next(iter(models.values())), (settings or Settings()).sampler
    prepare = partial(compile_ahead, first, sampler, progress=runner.progress)
    return runner.run(jobs, prepare).with_results()


def _scenario(seed: int, model: TwoSex, settings: Settings | None) -> dict[str, Any]:
    fit = None
    if settings:
        fit = open_fit(fit_setup(model, replace(settings, seed=seed), progress=False), TwoSexFit)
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
        "problems": fit.tree.attrs["convergence_problems"] if fit else "",
    }


def retrospective(
    model: TwoSex, fit: Fit | None, peels: int, options: RefitOptions
) -> dict[str, Document]:
    """By maximum likelihood."""
    for each in fields(options):
        if each.name not in _OF_THE_BATCH and getattr(options, each.name) != each.default:
            raise InputError(f"{each.name.replace('_', ' ')}: does not apply to a two-sex model.")
    runner = options.runner(seed=0)
    models = {model.last_year: model.ending_in(model.last_year)} | peeled(model, peels)
    found = estimates_of(model, fit, progress=False) if fit else None
    batch = run_scenarios({str(year): each for year, each in models.items()}, None, runner)
    if str(model.last_year) in batch.failures or len(batch.results) < 2:
        raise batch.first_failure()
    whole = Optimum.from_lists(batch.results[str(model.last_year)]["optimum"])
    return peel_documents(found or Estimates(model, whole), models, batch)


def profile_figures(model: TwoSex, values: Array) -> dict[str, Any]:
    history, status = model.history(values), two_sex_results(model, values).status
    parts = log_likelihoods(model, values, history)
    return {
        "at_cap": bool(model.is_capped(history).any()),
        **{f"nll_{name}": -part.sum() for name, part in parts.items() if part.size},
        **{name: status[name][0] for name in PROFILED_STATUS},
    }
