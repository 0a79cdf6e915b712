"""The tables of a CPUE model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.cpue.aic import compare_by_aic
from stripedbass_bayes.families.cpue.setup import CatchRates
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import Estimates, columns_of
from stripedbass_bayes.maximum_likelihood.tables import (
    captioned,
    figure_columns,
    made,
    parameters_document,
)
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, Footnotes, readable

_FAMILIES = {
    "poisson": Phrase("poisson", "Poisson"),
    "negative_binomial": Phrase("negative_binomial", "negative binomial"),
}


def cpue_documents(found: Estimates[CatchRates], only: str | None) -> dict[str, Document]:
    makers = {
        "index": lambda: index_document(found),
        "aic": lambda: aic_document(found.model),
        "parameters": lambda: parameters_document(found),
    }
    try:
        documents = made(makers, only)
    except InputError as error:
        if only is not None:
            raise
        # The index needs no comparison, so it is still given.
        index = replace(index_document(found), warnings=[str(error)])
        documents = {"index": index, "parameters": parameters_document(found)}
    return captioned(documents, found)


def index_document(found: Estimates[CatchRates]) -> Document:
    model, optimum = found.model, found.optimum
    weights = model.index_weights[:, : optimum.values.size]
    is_missing = (weights[:, optimum.is_undetermined] != 0).any(axis=1)
    index = np.exp(found.values @ model.index_weights.T)
    index /= index[0, ~is_missing].mean() if not is_missing.all() else 1
    log_se = np.sqrt(np.einsum("yi,ij,yj->y", weights, optimum.covariance, weights))
    nominal = model.by_cell("catch").sum(axis=1) / model.by_cell("effort").sum(axis=1)
    figures = {"index": index[0], "log_se": log_se} | columns_of(index)
    del figures["ml"]
    data = pd.DataFrame({"year": model.years, **figures}).mask(
        is_missing[:, None] & np.array([False, *[True] * len(figures)])
    )
    data["nominal"], data["empty_months"] = nominal / nominal.mean(), (~model.is_fished).sum(axis=1)
    data["note"] = [
        _year_note(model, model.months[~fished], missing)
        for fished, missing in zip(model.is_fished, is_missing, strict=True)
    ]
    footnotes, shown = Footnotes(), figure_columns(data, "index")
    display = {
        tr("year", "Year"): data["year"].astype(str) + data["note"].map(footnotes.mark),
        tr("nominal", "Nominal"): data["nominal"].map(readable),
        **shown,
        tr("se_of_its_log", "SE of its log"): data["log_se"].map(cells.three_decimals),
    }
    notes = [*footnotes.lines(), _method(model)]
    title = tr("standardised_index", "Standardised index")
    return Document(title, data, pd.DataFrame(display), 1, notes, is_input=True)


def _method(model: CatchRates) -> str:
    sentences = [f"{model.terms}, {tr(_FAMILIES[model.distribution])}."]
    if "M" in model.terms:
        sentences.append(
            tr(
                "index_over_months",
                "The index is the geometric mean of the predictions for months {months}.",
                months=", ".join(map(str, model.months)),
            )
        )
    else:
        sentences.append(
            tr("index_of_years_alone", "The index is each year's rate, whatever its months.")
        )
    if "W" in model.terms:
        sentences.append(tr("index_at_mean_flow", "It is taken at the mean of log flow."))
    sentences.append(
        tr(
            "nominal_rate_and_scale",
            "The nominal rate is a year's catch over its effort. Each is scaled to a mean of 1.",
        )
    )
    return " ".join(sentences)


def _year_note(model: CatchRates, empty: np.ndarray, is_missing: bool) -> str:
    if "M" not in model.terms:
        no_catch = tr("no_value_without_catch", "No value: nothing was caught that year.")
        return no_catch if is_missing else ""
    if is_missing:
        return tr(
            "no_value_rests_month",
            "No value: it rests on a month without any catch, whose rate has no estimate.",
        )
    assumed = tr(
        "months_without_fishing_index",
        "Months without fishing: {months}. The index assumes the usual difference between months, "
        "and its error leaves out that doubt.",
        months=", ".join(map(str, empty)),
    )
    return assumed if empty.size else ""


def aic_document(model: CatchRates) -> Document:
    data = compare_by_aic(model)
    display = {
        tr("terms", "Terms"): data["terms"],
        tr("distribution", "Distribution"): [tr(_FAMILIES[name]) for name in data["family"]],
        tr("parameters", "Parameters"): data["parameters"].astype(str),
        "AIC": data["aic"].map(cells.one_decimal),
        tr("over_the_best", "Over the best"): data["delta_aic"].map(cells.one_decimal),
        "theta": data["theta"].map(readable),
    }
    note = tr(
        "y_year_m_month",
        "Y is the year, M the month and W the standardised log flow. A model without an AIC did "
        "not converge; a negative binomial without theta is no different from the Poisson.",
    )
    no_flow = tr(
        "models_w_left_out",
        "Models with W are left out: some rows have no flow, or it never changes.",
    )
    notes = [note, no_flow] if model.standard_flow is None else [note]
    return Document(
        tr("models_compared_by_aic", "Models compared by AIC"),
        data,
        pd.DataFrame(display),
        2,
        notes,
    )
