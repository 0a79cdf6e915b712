"""The tag-recovery, CPUE and two-sex models: their tables, scenarios and profiles."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from stripedbass_bayes.analyses.cpue import CatchRates
from stripedbass_bayes.analyses.estimates import Estimates
from stripedbass_bayes.analyses.fit import FITS
from stripedbass_bayes.analyses.tags import TagRecovery
from stripedbass_bayes.analyses.two_sex import TwoSex
from stripedbass_bayes.analyses.two_sex_results import two_sex_results
from stripedbass_bayes.api.delivery import (
    PRINT,
    as_list,
    check_output,
    deliver,
    deliver_tables,
    in_chosen_language,
)
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.files import PathLike, as_path, check_writable
from stripedbass_bayes.fitting import analysis_refits as refits
from stripedbass_bayes.fitting.analyses import best_point, prepare_analysis
from stripedbass_bayes.inference.batch.jobs import Job
from stripedbass_bayes.inference.batch.runner import Batch, Runner
from stripedbass_bayes.inference.fit_file import FitLike, open_fit
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting import cpue_tables, scenario_tables, two_sex_tables
from stripedbass_bayes.reporting.document import Document
from stripedbass_bayes.reporting.estimate_tables import captioned, parameters_document
from stripedbass_bayes.reporting.tag_tables import tag_documents
from stripedbass_bayes.reporting.two_sex_checks import check_documents

_PRINTED = ("status", "parameters", "projection")  # a two-sex model's others are long


@in_chosen_language
def estimates(
    source: FitLike,
    *,
    figures: PathLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The results of a tag-recovery, CPUE or two-sex model.

    A model file gives the maximum likelihood; its fit, from `fit`, gives the posterior too.
    `figures` is a folder for the plots. The tables are:

    - tags: "parameters" and "residuals";
    - CPUE: "index", "aic" (with the extra `glm`) and "parameters";
    - two sexes: "status", "parameters", "series", "projection", "selectivity", "compositions" and
      "index".
    """
    _check_destinations(out, figures)
    found = open_estimates(source, *FITS, progress=out == PRINT)
    documents = _documents(found, table)
    if table is not None:
        require_choice("table", table, documents)
    _save_figures(documents, figures, found.model.inputs.file.name)
    if out == PRINT and table is None and isinstance(found.model, TwoSex):
        documents = _only(documents, _PRINTED)
    return deliver_tables(documents, table, out)


@in_chosen_language
def scenarios(
    models: Sequence[PathLike] | PathLike,
    *,
    posterior: bool = False,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    target_accept: float = Settings.target_accept,
    workers: int | None = None,
    scheduler: str | None = None,
    work: PathLike | None = None,
    progress: bool = True,
    figures: PathLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Two-sex model files, or folders of them, fitted in one batch and set side by side.

    The fits are by maximum likelihood; `posterior` samples each too, with the settings of `fit`.
    The tables are "status", "fishing", "points", "decline" and "series". The batch's options are
    those of `retrospective`.
    """
    _check_destinations(out, figures)
    check_output(None, table, ("status", "fishing", "points", "decline", "series"))
    settings = Settings(seed, chains, draws, tune, target_accept)
    runner = runner_for(settings.seed, workers, scheduler, work, progress)
    named = _scenarios(as_list(models))
    jobs = [
        refits.scenario_job(n, each, settings if posterior else None) for n, each in named.items()
    ]
    batch = runner.run(jobs, lambda: best_point(next(iter(named.values())), progress=progress))
    documents = scenario_tables.scenario_documents(named, _with_results(batch))
    if table is not None:
        require_choice("table", table, documents)
    _save_figures(documents, figures, "scenarios")
    if out == PRINT and table is None:
        documents = _only(documents, [name for name in documents if name != "series"])
    return deliver_tables(documents, table, out)


@in_chosen_language
def profile(
    source: FitLike,
    *,
    over: Mapping[str, Sequence[float]] | Sequence[str] | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    work: PathLike | None = None,
    progress: bool = True,
    figures: PathLike | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The likelihood profile of a two-sex or tag-recovery model, from its file or its fit.

    `over` names one parameter, or two for a joint profile; as a mapping it gives their values too.
    They are "steepness" (the default) and "r0"; or, for tags, "natural_mortality" and "retention"
    (together, the default) and "reporting_rate". The batch's options are those of `retrospective`.
    """
    _check_destinations(out, figures)
    runner = runner_for(0, workers, scheduler, work, progress)
    found = open_estimates(source, "two_sex", "tag_recovery", progress=progress)
    asked = over if isinstance(over, Mapping) else dict.fromkeys(as_list(over), ())
    grid = refits.profile_grid(found, {name: as_list(values) for name, values in asked.items()})
    batch = _run(runner, refits.profile_jobs(found, grid), found)
    document = scenario_tables.profile_document(found, grid, batch)
    _save_figures({"_".join(["profile", *grid]): document}, figures, found.model.inputs.file.name)
    return deliver(document, out, "profile")


def two_sex_retrospective(source: FitLike, peels: int, runner: Runner) -> dict[str, Document]:
    found = open_estimates(source, "two_sex", progress=runner.progress)
    models = refits.peeled(found.model, peels)
    jobs = [refits.scenario_job(str(year), model, None) for year, model in models.items()]
    batch = _run(runner, jobs, found)
    if jobs[0].name in batch.failures or len(batch.results) < 2:
        _with_results(replace(batch, results={}))
    return scenario_tables.peel_documents(found, models, batch)


def runner_for(seed: int, workers: Any, scheduler: Any, work: Any, progress: Any) -> Runner:
    return Runner(seed, workers, scheduler, None if work is None else as_path(work), progress)


def is_model_file(source: FitLike) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def open_estimates(source: FitLike, *kinds: str, progress: bool) -> Estimates:
    if is_model_file(source):
        model = prepare_analysis(open_model(as_path(source)).of_kind(*kinds))
        return Estimates(model, best_point(model, progress=progress))
    fit = open_fit(source, *(FITS[kind] for kind in kinds))
    return Estimates(fit.analysis, fit.optimum, fit)


def _documents(found: Estimates, table: str | None) -> dict[str, Document]:
    if isinstance(found.model, TagRecovery):
        return tag_documents(found)
    parameters = {"parameters": parameters_document(found)}
    if isinstance(found.model, CatchRates):
        documents = {"index": cpue_tables.index_document(found)}
        try:
            if table not in ("index", "parameters"):
                documents["aic"] = cpue_tables.aic_document(found.model)
        except InputError as error:  # the index needs no comparison, so it is still given
            if table == "aic":
                raise
            documents["index"] = replace(documents["index"], warnings=[str(error)])
        return captioned(documents | parameters, found)
    results = two_sex_results(found.model, found.values)
    documents = {"status": two_sex_tables.status_document(found, results), **parameters}
    documents |= two_sex_tables.series_documents(found, results) | check_documents(found)
    return captioned(
        documents, found, {"ssb": results.status["ssb_last"], "F_msy": results.status["F_msy"]}
    )


def _only(documents: Mapping[str, Document], names: Sequence[str]) -> dict[str, Document]:
    kept = {name: each for name, each in documents.items() if name in names}
    others = ", ".join(name for name in documents if name not in kept)
    last, note = (
        list(kept)[-1],
        tr("Other tables: {names}. Use --table or an .xlsx file.", names=others),
    )
    return kept | {last: replace(kept[last], notes=[*kept[last].notes, note])}


def _scenarios(given: Sequence[PathLike]) -> dict[str, TwoSex]:
    """By their files' names, or their paths where those repeat."""
    paths: list[Path] = []
    for path in map(as_path, given):
        paths += sorted(path.glob("*.toml")) if path.is_dir() else [path]
    paths = list(dict.fromkeys(paths))
    if not paths:
        raise InputError("models: none found. Give model files, or a folder that holds some.")
    stems, models = [path.stem for path in paths], {}
    for path in paths:
        model = prepare_analysis(open_model(path).of_kind("two_sex"))
        assert isinstance(model, TwoSex)
        models[path.stem if stems.count(path.stem) == 1 else str(path)] = model
    return models


def _run(runner: Runner, jobs: Sequence[Job], found: Estimates) -> Batch:
    """With a saved fit, the model may not be compiled yet."""
    compile_once = partial(best_point, found.model, progress=runner.progress)
    return _with_results(runner.run(jobs, compile_once if found.fit else None))


def _with_results(batch: Batch) -> Batch:
    if not batch.results:
        name, error = next(iter(batch.failures.items()))
        raise InputError(f"The fits could not be run. That of {name} gave: {error}")
    return batch


def _check_destinations(out: PathLike | None, figures: PathLike | None) -> None:
    check_output(out)
    if figures is not None:
        check_writable(as_path(figures) / "figure.png")


def _save_figures(documents: Mapping[str, Document], folder: PathLike | None, model: str) -> None:
    if folder is not None:
        from stripedbass_bayes.reporting.figures import analyses, style

        for name, document in documents.items():
            if draw := analyses.figure_of(document.exported):
                style.save(draw, as_path(folder), f"{Path(model).stem}_{name}")
