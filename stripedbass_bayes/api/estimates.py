"""The tag-recovery, CPUE and two-sex models: their tables, scenarios and profiles."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from stripedbass_bayes.api.delivery import (
    PRINT,
    as_list,
    check_output,
    command,
    deliver,
    deliver_tables,
)
from stripedbass_bayes.api.opening import open_source
from stripedbass_bayes.batch.runner import runner_for
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families import read_setup
from stripedbass_bayes.files import PathLike, as_path
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.column_names import ColumnNames
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.abilities import HasScenarios
from stripedbass_bayes.maximum_likelihood.fit import estimates_of
from stripedbass_bayes.maximum_likelihood.profile import (
    Profiled,
    profile_document,
    profile_grid,
    run_profile,
)
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.presentation.document import Document


@command
def estimates(
    source: FitLike,
    *,
    figures: PathLike | None = None,
    table: str | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The results of a tag-recovery, CPUE or two-sex model.

    Parameters
    ----------
    source
        A model file gives the maximum likelihood; its fit gives the posterior too.
    table
        For tags, "parameters" or "residuals". For CPUE, "index", "aic" (with the extra `glm`) or
        "parameters". For two sexes, "status", "parameters", "series", "projection", "selectivity",
        "compositions" or "index".

    Examples
    --------
    >>> sb.estimates("sturgeon/tags.toml")
    """
    check_output(out, figures=figures)
    setup, fit = open_source(source, Estimable, columns)
    found = estimates_of(setup, fit, progress=out == PRINT)
    documents = setup.documents(found, only=table if figures is None else None)
    if table is not None:
        require_choice("table", table, documents)
    _save_figures(setup, documents, figures, setup.file.name)
    if out == PRINT and table is None and setup.printed_tables:
        documents = _only(documents, setup.printed_tables)
    return deliver_tables(documents, table, out)


@command
def scenarios(
    models: Sequence[PathLike] | PathLike,
    *,
    posterior: bool = False,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    target_accept: float = Settings.target_accept,
    sampler: str = Settings.sampler,
    workers: int | None = None,
    scheduler: str | None = None,
    work: PathLike | None = None,
    progress: bool = True,
    figures: PathLike | None = None,
    table: str | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Two-sex models, fitted in one batch and set side by side.

    Parameters
    ----------
    models
        Model files, or folders of them.
    posterior
        Whether to sample each, besides finding its maximum likelihood.
    table
        "status", "fishing", "points", "decline" or "series".

    Examples
    --------
    >>> sb.scenarios(["sturgeon/reference.toml", "sturgeon/scenarios/dome.toml"], workers=1)
    """
    check_output(out, table, ("status", "fishing", "points", "decline", "series"), figures)
    settings = Settings(seed, chains, draws, tune, target_accept, sampler)
    runner = runner_for(settings.seed, workers, scheduler, work, progress)
    named = _scenarios(as_list(models), columns)
    first = next(iter(named.values()))
    documents = first.side_by_side(named, settings if posterior else None, runner)
    if table is not None:
        require_choice("table", table, documents)
    _save_figures(first, documents, figures, "scenarios")
    if out == PRINT and table is None:
        documents = _only(documents, [name for name in documents if name != "series"])
    return deliver_tables(documents, table, out)


@command
def profile(
    source: FitLike,
    *,
    over: Mapping[str, Sequence[float]] | Sequence[str] | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    work: PathLike | None = None,
    progress: bool = True,
    figures: PathLike | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The likelihood profile of a two-sex or tag-recovery model.

    Parameters
    ----------
    source
        A two-sex or tag-recovery model's file, or its fit.
    over
        One parameter, or two for a joint profile. They are "steepness" (the default) and "r0"; or,
        for tags, "natural_mortality" and "retention" (together, the default) and "reporting_rate".
        In Python, a mapping gives their values too.

    Returns
    -------
    pandas.DataFrame
        A row for each point.

    Examples
    --------
    >>> sb.profile("sturgeon/reference.toml", over={"steepness": [0.5, 0.7]}, workers=1)
    """
    check_output(out, figures=figures)
    runner = runner_for(0, workers, scheduler, work, progress)
    setup, fit = open_source(source, Profiled, columns)
    found = estimates_of(setup, fit, progress=progress)
    asked = over if isinstance(over, Mapping) else dict.fromkeys(as_list(over), ())
    grid = profile_grid(found, {name: as_list(values) for name, values in asked.items()})
    document = profile_document(found, grid, run_profile(found, grid, runner))
    _save_figures(setup, {"_".join(["profile", *grid]): document}, figures, setup.file.name)
    return deliver(document, out, "profile")


def _only(documents: Mapping[str, Document], names: Sequence[str]) -> dict[str, Document]:
    kept = {name: document for name, document in documents.items() if name in names}
    others = ", ".join(name for name in documents if name not in kept)
    last, note = (
        list(kept)[-1],
        tr(
            "other_tables_use_table",
            "Other tables: {names}. Use --table or an .xlsx file.",
            names=others,
        ),
    )
    return kept | {last: replace(kept[last], notes=[*kept[last].notes, note])}


def _scenarios(given: Sequence[PathLike], columns: ColumnNames | None) -> dict[str, HasScenarios]:
    """By their files' names, or their paths where those repeat."""
    paths: list[Path] = []
    for path in map(as_path, given):
        paths += sorted(path.glob("*.toml")) if path.is_dir() else [path]
    paths = list(dict.fromkeys(paths))
    if not paths:
        raise InputError("models: none found. Give model files, or a folder that holds some.")
    stems, models = [path.stem for path in paths], {}
    for path in paths:
        model = read_setup(open_model(path), HasScenarios, columns=columns)
        models[path.stem if stems.count(path.stem) == 1 else str(path)] = model
    return models


def _save_figures(
    setup: Estimable, documents: Mapping[str, Document], folder: PathLike | None, model: str
) -> None:
    if folder is not None:
        from stripedbass_bayes.presentation import style

        for name, document in documents.items():
            if draw := setup.figure_of(document.exported):
                style.save(draw, as_path(folder), f"{Path(model).stem}_{name}")
