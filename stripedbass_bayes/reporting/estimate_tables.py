"""What the tables of the tag-recovery, CPUE and two-sex models share, and their parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import pandas as pd

from stripedbass_bayes._version import __version__
from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.analyses.estimates import Estimates, columns_of
from stripedbass_bayes.diagnostics.prior_dominance import Estimated
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.captions import caution_about
from stripedbass_bayes.reporting.document import Document, readable


def figure_columns(data: pd.DataFrame, ml: str = "ml") -> dict[str, object]:
    shown: dict[str, object] = {tr("Maximum likelihood"): data[ml].map(readable)}
    if "se" in data:
        shown[tr("SE")] = data["se"].map(readable)
    if "median" in data:
        shown[tr("Posterior median (90%)")] = cells.intervals(data, "median")
    return shown


def parameters_document(found: Estimates) -> Document:
    estimated, optimum = found.model.parameters.estimated, found.optimum
    figures = columns_of(found.values[:, : len(estimated)])
    data = pd.DataFrame({"parameter": [each.name for each in estimated], **figures})
    data.insert(2, "se", optimum.standard_errors)
    data["on_bound"] = optimum.is_undetermined
    names = [
        name + " *" * is_marked for name, is_marked in data[["parameter", "on_bound"]].to_numpy()
    ]
    fixed = [each for each in found.model.parameters.fixed if not each.is_implied]
    notes = [
        *[tr("* Not an estimate: on a bound, or confounded.")] * bool(data["on_bound"].any()),
        tr("Negative log-likelihood: {value:,.2f}.", value=optimum.negative_log_likelihood),
    ]
    if fixed:
        listed = (f"{each.name} {cells.plain(cast(float, each.given))}" for each in fixed)
        notes.append(tr("Fixed: {values}.", values="; ".join(listed)))
    data["nll"] = optimum.negative_log_likelihood
    display = pd.DataFrame({tr("Parameter"): names, **figure_columns(data)})
    return Document(tr("Parameters"), data, display, 1, notes)


def provenance_of(*models: Analysis) -> dict[str, str]:
    about = {}
    for model in models:
        file = model.inputs.file
        about[labels.model_name(file.name)] = file.description or tr("no description")
        about[tr("Model {model} data", model=file.name)] = model.inputs.describe()
    return about | {tr("Table made with"): f"stripedbass_bayes {__version__}"}


def captioned(
    documents: Mapping[str, Document],
    found: Estimates,
    key_results: Mapping[str, Array] | None = None,
) -> dict[str, Document]:
    """`key_results`, laid out as the values are, are checked for a dominant prior."""
    model, fit, caution = found.model, found.fit, ""
    if fit and key_results:
        priors = [
            Estimated(each.name, each.prior, each.domain, draws)
            for each, draws in zip(model.parameters.estimated, fit.estimated.T, strict=True)
        ]
        caution = caution_about(priors, {name: each[1:] for name, each in key_results.items()})
    name, warnings = model.inputs.file.name, found.warnings
    return {
        key: replace(
            each,
            title=tr("{title}, model {model}", title=each.title, model=name),
            data=each.data.assign(model=name),
            notes=[*each.notes, tr("Data: {data}.", data=model.inputs.describe()), *model.notes],
            warnings=[*warnings, *each.warnings],
            provenance=labels.provenance(fit) if fit else provenance_of(model),
            prior_caution=caution,
        )
        for key, each in documents.items()
    }
