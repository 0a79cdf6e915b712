"""The tables of prior sensitivity and of the self-test."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.diagnostics import self_test
from stripedbass_bayes.diagnostics.refits import Study
from stripedbass_bayes.diagnostics.sensitivity import (
    SENSITIVE_FROM,
    chosen_priors,
    power_scaling,
    refit_table,
    run_wider_priors,
)
from stripedbass_bayes.equilibrium.reference_points import KEY_POINTS
from stripedbass_bayes.inference.batch.runner import Batch
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.captions import prior_caution
from stripedbass_bayes.reporting.document import Document, readable, without_repeats
from stripedbass_bayes.reporting.refit_captions import failure_mark, from_refits

DIAGNOSES = {
    "conflict": phrase("possible conflict with data"),
    "weak likelihood": phrase("weak likelihood"),
    "sensitive": phrase("sensitive to the priors"),
}
_FALSE_ALARM = 0.01  # over all the quantities of one calibration


def _wider_priors(study: Study, batch: Batch) -> Document:
    data = refit_table(study, batch)
    display = {
        tr("Prior"): data["prior"].replace("", tr("As fitted")),
        tr("Width"): "x "
        + data["width"].map(cells.formatted(".4g"))
        + data["convergence"].map(failure_mark),
    }
    for name in KEY_POINTS:
        changes = " (" + data[f"{name}_change"].map(cells.change) + ")"
        is_compared = (data["prior"] != "") & data[f"{name}_change"].notna()
        display[labels.result_name(name)] = data[name].map(readable) + changes.where(
            is_compared, ""
        )
    note = tr(
        "Medians, with one prior widened at a time. Changes of a few percent are Monte Carlo "
        "error. A prior that is already flat over its parameter's whole range is not listed."
    )
    title = tr("Model {model} refitted under wider priors", model=study.fit.model)
    document = Document(title, data, without_repeats(pd.DataFrame(display), 1), 2, [note])
    return from_refits(document, study, batch)


def _power_scaling(data: pd.DataFrame, study: Study) -> Document:
    display = {
        tr("Quantity"): data["quantity"].map(labels.result_name),
        tr("Diagnosis"): data["diagnosis"].map(lambda key: key and tr(DIAGNOSES[key])),
        tr("Prior"): data["prior_sensitivity"].map(cells.two_decimals),
        tr("Likelihood"): data["likelihood_sensitivity"].map(cells.two_decimals),
    }
    for name in KEY_POINTS:
        changes = data[f"{name}_change"].map(cells.change)
        display[labels.result_name(name)] = changes.mask(data["quantity"].isin(KEY_POINTS), "")
    notes = [
        tr(
            "Prior and Likelihood measure how far each posterior moves when all the priors, or the "
            "likelihood, are raised to a power near 1. From {threshold:g} it is sensitive.",
            threshold=SENSITIVE_FROM,
        ),
        tr(
            "The last columns give the change in each point if that one prior were twice as wide, "
            "extrapolated from the draws."
        ),
    ]
    title = tr("Power-scaling of model {model}", model=study.fit.model)
    return from_refits(Document(title, data, pd.DataFrame(display), 2, notes), study, Batch({}, {}))


def self_test_documents(study: Study, batch: Batch, truth: str) -> dict[str, Document]:
    replicates = self_test.replicate_table(batch).assign(truth_from=truth)
    data = self_test.recovery_summary(replicates, truth).assign(truth_from=truth)
    display = {
        tr("Quantity"): data["quantity"].map(labels.result_name),
        "n": data["n"].map(str),
        tr("Bias"): data["bias"].map(cells.formatted("+z,.1%")),
        tr("Typical error"): data["absolute_error"].map(cells.formatted(",.1%")),
        tr("In 50%"): data["coverage_50"].map(cells.chance),
        tr("In 90%"): data["coverage_90"].map(cells.chance),
    }
    notes = [
        tr(
            "Bias and typical error are medians of the relative error of the posterior median, "
            "with and without its sign. By chance alone, coverage of 90% varies by {noise:.1%} "
            "(one SD) over this many replicates. n leaves out those where a point does not exist.",
            noise=(0.9 * 0.1 / len(batch.results)) ** 0.5,
        )
    ]
    warnings = []
    if truth == "prior":
        title = tr("Simulation-based calibration of model {model}", model=study.fit.model)
        display[tr("p (uniform)")] = data["p_uniform"].map(cells.p_value)
        notes.append(
            tr(
                "Each truth is drawn from the priors, so its rank among the draws should be "
                "uniform; p is from a Kolmogorov-Smirnov test."
            )
        )
        if len(failed := data["quantity"][data["p_uniform"] < _FALSE_ALARM / len(data)]):
            names = ", ".join(failed.map(labels.result_name))
            warnings.append(tr("The ranks are not uniform for: {names}.", names=names))
    else:
        title = tr("Self-test of model {model}", model=study.fit.model)
        notes.append(
            tr(
                "Each truth is a draw from the posterior. If the refits converged, bias or poor "
                "coverage shows a prior pulling against such a stock."
            )
        )
    first = replicates[replicates["replicate"] == replicates["replicate"].min()]
    shown = {
        tr("Quantity"): first["quantity"].map(labels.result_name),
        tr("Truth"): first["truth"].map(readable),
        tr("Median (5th to 95th)"): cells.intervals(first, "median"),
    }
    documents = {
        "summary": Document(title, data, pd.DataFrame(display), 1, notes, warnings),
        "replicates": Document(
            tr("The first replicate"),
            replicates,
            pd.DataFrame(shown),
            1,
            [tr("CSV and Excel files hold every row.")],
        ),
    }
    return {name: from_refits(each, study, batch) for name, each in documents.items()}


def sensitivity_documents(
    study: Study, priors: Sequence[str], widths: Sequence[float]
) -> dict[str, Document]:
    draws, recipe = study.fit.draws, study.recipe
    batch = run_wider_priors(study, chosen_priors(study.life_cycle.spec, priors), widths)
    results = recipe.key_values(draws)
    documents = {
        "refits": _wider_priors(study, batch),
        "power-scaling": _power_scaling(power_scaling(draws, results), study),
    }
    caution = prior_caution(study.fit, results)
    return {name: replace(each, prior_caution=caution) for name, each in documents.items()}
