"""The tables of a CPUE standardisation."""

import numpy as np
import pandas as pd

from stripedbass_bayes.analyses.cpue import CatchRates
from stripedbass_bayes.analyses.cpue_choice import compare_by_aic
from stripedbass_bayes.analyses.estimates import Estimates, columns_of
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.reporting import cells
from stripedbass_bayes.reporting.document import Document, Footnotes, readable
from stripedbass_bayes.reporting.estimate_tables import figure_columns

_FAMILIES = {"poisson": phrase("Poisson"), "negative_binomial": phrase("negative binomial")}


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
        _year_note(model.months[~fished], missing)
        for fished, missing in zip(model.is_fished, is_missing, strict=True)
    ]
    footnotes, shown = Footnotes(), figure_columns(data, "index")
    display = {
        tr("Year"): data["year"].astype(str) + data["note"].map(footnotes.mark),
        tr("Nominal"): data["nominal"].map(readable),
        **shown,
        tr("SE of its log"): data["log_se"].map(cells.three_decimals),
    }
    method = tr(
        "{terms}, {family}. The index is the geometric mean of the predictions for months "
        "{months}, at the mean of log flow. The nominal rate is a year's catch over its effort. "
        "Each is scaled to a mean of 1.",
        terms=model.terms,
        family=tr(_FAMILIES[model.form]),
        months=", ".join(map(str, model.months)),
    )
    notes = [*footnotes.lines(), method]
    return Document(tr("Standardised index"), data, pd.DataFrame(display), 1, notes)


def _year_note(empty: np.ndarray, is_missing: bool) -> str:
    if is_missing:
        return tr("No value: it rests on a month without any catch, whose rate has no estimate.")
    assumed = tr(
        "Months without fishing: {months}. The index assumes the usual difference between months, "
        "and its error leaves out that doubt.",
        months=", ".join(map(str, empty)),
    )
    return assumed if empty.size else ""


def aic_document(model: CatchRates) -> Document:
    data = compare_by_aic(model)
    display = {
        tr("Terms"): data["terms"],
        tr("Distribution"): [tr(_FAMILIES[name]) for name in data["family"]],
        tr("Parameters"): data["parameters"].astype(str),
        "AIC": data["aic"].map(cells.one_decimal),
        tr("Over the best"): data["delta_aic"].map(cells.one_decimal),
        "theta": data["theta"].map(readable),
    }
    note = tr(
        "Y is the year, M the month and W the standardised log flow. A model without an AIC did "
        "not converge; a negative binomial without theta is no different from the Poisson."
    )
    no_flow = tr("Models with W are left out: some rows have no flow, or it never changes.")
    notes = [note, *[no_flow] * (model.standard_flow is None)]
    return Document(tr("Models compared by AIC"), data, pd.DataFrame(display), 2, notes)
