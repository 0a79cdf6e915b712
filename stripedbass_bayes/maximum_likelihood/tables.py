"""What the tables and chapters of the tag-recovery, CPUE and two-sex models share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import cast

import pandas as pd

from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import require_choice
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import (
    EstimableFit,
    Estimates,
    columns_of,
    estimates_of,
)
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.captions import prior_caution
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.report.blocks import Block, Chapter, Picture, remark

Findings = Callable[[Mapping[str, Document]], list[str]]


def figure_columns(data: pd.DataFrame, ml: str = "ml") -> dict[str, object]:
    shown: dict[str, object] = {
        tr("maximum_likelihood", "Maximum likelihood"): data[ml].map(readable)
    }
    if "se" in data:
        shown[tr("se", "SE")] = data["se"].map(readable)
    if "median" in data:
        shown[tr("posterior_median_90_pct", "Posterior median (90%)")] = cells.intervals(
            data, "median"
        )
    return shown


def parameters_document(found: Estimates) -> Document:
    estimated, optimum = found.model.parameters.estimated, found.optimum
    figures = columns_of(found.values[:, : len(estimated)])
    data = pd.DataFrame({"parameter": [element.name for element in estimated], **figures})
    data.insert(2, "se", optimum.standard_errors)
    data["on_bound"] = optimum.is_undetermined
    names = [
        f"{name} *" if is_marked else name
        for name, is_marked in data[["parameter", "on_bound"]].to_numpy()
    ]
    fixed = [element for element in found.model.parameters.fixed if not element.is_implied]
    notes = (
        [tr("not_estimate_bound_confounded", "* Not an estimate: on a bound, or confounded.")]
        if data["on_bound"].any()
        else []
    )
    notes.append(
        tr(
            "negative_log_likelihood_value",
            "Negative log-likelihood: {value:,.2f}.",
            value=optimum.negative_log_likelihood,
        )
    )
    if fixed:
        listed = (f"{element.name} {cells.plain(cast(float, element.given))}" for element in fixed)
        notes.append(tr("fixed_values", "Fixed: {values}.", values="; ".join(listed)))
    data["nll"] = optimum.negative_log_likelihood
    display = pd.DataFrame({tr("parameter", "Parameter"): names, **figure_columns(data)})
    return Document(tr("parameters", "Parameters"), data, display, 1, notes)


def made(makers: Mapping[str, Callable[[], Document]], only: str | None) -> dict[str, Document]:
    """Every table, or `only` one: some take time."""
    names = makers if only is None else [require_choice("table", only, makers)]
    return {name: makers[name]() for name in names}


def provenance_of(*models: Estimable) -> dict[str, str]:
    about = {}
    for model in models:
        file = model.inputs.file
        about[labels.model_name(file.name)] = file.description or tr(
            "no_description", "no description"
        )
        about[tr("model_data", "Model {model} data", model=file.name)] = model.inputs.describe()
    return about | {tr("table_made_with", "Table made with"): f"stripedbass_bayes {__version__}"}


def captioned(
    documents: Mapping[str, Document],
    found: Estimates,
    key_results: Mapping[str, Array] | None = None,
) -> dict[str, Document]:
    """`key_results`, laid out as the values are, are checked for a dominant prior."""
    model, fit, caution = found.model, found.fit, ""
    if fit and key_results:
        results = {name: result[1:] for name, result in key_results.items()}
        caution = prior_caution(fit, results)
    name, warnings = model.inputs.file.name, found.warnings
    return {
        key: replace(
            document,
            title=tr("title_model", "{title}, model {model}", title=document.title, model=name),
            data=document.data.assign(model=name),
            notes=[
                *document.notes,
                tr("data_named", "Data: {data}.", data=model.inputs.describe()),
                *model.notes,
            ],
            warnings=[*warnings, *document.warnings],
            provenance=labels.provenance(fit) if fit else provenance_of(model),
            prior_caution=caution,
        )
        for key, document in documents.items()
    }


def estimates_chapter(
    fit: EstimableFit, title: str, captions: Mapping[str, Phrase], findings: Findings
) -> Chapter:
    """Every table of `estimates`, after its figure if `captions` has one for it."""
    if fit.is_modified:
        reason = tr(
            "estimates_left_out",
            "The results at the maximum likelihood are left out: they rebuild the model from its "
            "file, which does not describe this fit.",
        )
        return Chapter(title, [reason], [remark(tr("results", "Results"), reason)])
    documents = fit.setup.documents(estimates_of(fit.setup, fit, progress=False), only=None)
    blocks: list[Block] = []
    for name, document in documents.items():
        if name in captions and (draw := fit.setup.figure_of(document.exported)):
            blocks.append(Picture(name, draw, tr(captions[name])))
        blocks.append(document)
    return Chapter(title, findings(documents), blocks)
