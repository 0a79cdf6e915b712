"""The tables of prior sensitivity and of the self-test."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.captions import prior_caution
from stripedbass_bayes.assessment.reference_points import KEY_POINTS
from stripedbass_bayes.assessment.review import self_test
from stripedbass_bayes.assessment.review.refit_captions import failure_mark, from_refits
from stripedbass_bayes.assessment.review.refits import Study
from stripedbass_bayes.assessment.review.sensitivity import (
    SENSITIVE_FROM,
    chosen_priors,
    power_scaling,
    refit_table,
    run_wider_priors,
)
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable, without_repeats

DIAGNOSES = {
    "conflict": Phrase("possible_conflict_with_data", "possible conflict with data"),
    "weak likelihood": Phrase("weak_likelihood", "weak likelihood"),
    "sensitive": Phrase("sensitive_to_the_priors", "sensitive to the priors"),
}
_FALSE_ALARM = 0.01  # over all the quantities of one calibration


def _wider_priors(study: Study, batch: Batch) -> Document:
    data = refit_table(study, batch)
    display = {
        tr("prior", "Prior"): data["prior"].replace("", tr("as_fitted", "As fitted")),
        tr("width", "Width"): "x "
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
        "medians_one_prior_widened",
        "Medians, with one prior widened at a time. Changes of a few percent are Monte Carlo "
        "error. A prior that is already flat over its parameter's whole range is not listed.",
    )
    title = tr(
        "model_refitted_under_wider",
        "Model {model} refitted under wider priors",
        model=study.fit.model,
    )
    document = Document(title, data, without_repeats(pd.DataFrame(display), 1), 2, [note])
    return from_refits(document, study, batch)


def _power_scaling(data: pd.DataFrame, study: Study) -> Document:
    display = {
        tr("quantity", "Quantity"): data["quantity"].map(labels.result_name),
        tr("diagnosis", "Diagnosis"): data["diagnosis"].map(lambda key: key and tr(DIAGNOSES[key])),
        tr("prior", "Prior"): data["prior_sensitivity"].map(cells.two_decimals),
        tr("likelihood", "Likelihood"): data["likelihood_sensitivity"].map(cells.two_decimals),
    }
    for name in KEY_POINTS:
        changes = data[f"{name}_change"].map(cells.change)
        display[labels.result_name(name)] = changes.mask(data["quantity"].isin(KEY_POINTS), "")
    notes = [
        tr(
            "prior_likelihood_measure_how",
            "Prior and Likelihood measure how far each posterior moves when all the priors, or the "
            "likelihood, are raised to a power near 1. From {threshold:g} it is sensitive.",
            threshold=SENSITIVE_FROM,
        ),
        tr(
            "last_columns_give_change",
            "The last columns give the change in each point if that one prior were twice as wide, "
            "extrapolated from the draws.",
        ),
    ]
    title = tr("power_scaling_model", "Power-scaling of model {model}", model=study.fit.model)
    return from_refits(Document(title, data, pd.DataFrame(display), 2, notes), study, Batch({}, {}))


def self_test_documents(study: Study, batch: Batch, truth: str) -> dict[str, Document]:
    replicates = self_test.replicate_table(batch).assign(truth_from=truth)
    data = self_test.recovery_summary(replicates, truth).assign(truth_from=truth)
    display = {
        tr("quantity", "Quantity"): data["quantity"].map(labels.result_name),
        "n": data["n"].map(str),
        tr("bias", "Bias"): data["bias"].map(cells.formatted("+z,.1%")),
        tr("typical_error", "Typical error"): data["absolute_error"].map(cells.formatted(",.1%")),
        tr("in_50_pct", "In 50%"): data["coverage_50"].map(cells.chance),
        tr("in_90_pct", "In 90%"): data["coverage_90"].map(cells.chance),
    }
    notes = [
        tr(
            "bias_typical_error_medians",
            "Bias and typical error are medians of the relative error of the posterior median, "
            "with and without its sign. By chance alone, coverage of 90% varies by {noise:.1%} "
            "(one SD) over this many replicates. n leaves out those where a point does not exist.",
            noise=(0.9 * 0.1 / len(batch.results)) ** 0.5,
        )
    ]
    warnings = []
    if truth == "prior":
        title = tr(
            "simulation_based_calibration_model",
            "Simulation-based calibration of model {model}",
            model=study.fit.model,
        )
        display[tr("p_uniform", "p (uniform)")] = data["p_uniform"].map(cells.p_value)
        notes.append(
            tr(
                "truth_drawn_priors_rank",
                "Each truth is drawn from the priors, so its rank among the draws should be "
                "uniform; p is from a Kolmogorov-Smirnov test.",
            )
        )
        if len(failed := data["quantity"][data["p_uniform"] < _FALSE_ALARM / len(data)]):
            names = ", ".join(failed.map(labels.result_name))
            warnings.append(
                tr("ranks_not_uniform", "The ranks are not uniform for: {names}.", names=names)
            )
    else:
        title = tr("self_test_model", "Self-test of model {model}", model=study.fit.model)
        notes.append(
            tr(
                "truth_draw_posterior_if",
                "Each truth is a draw from the posterior. If the refits converged, bias or poor "
                "coverage shows a prior pulling against such a stock.",
            )
        )
    first = replicates[replicates["replicate"] == replicates["replicate"].min()]
    shown = {
        tr("quantity", "Quantity"): first["quantity"].map(labels.result_name),
        tr("truth", "Truth"): first["truth"].map(readable),
        tr("median_5th_to_95th", "Median (5th to 95th)"): cells.intervals(first, "median"),
    }
    documents = {
        "summary": Document(title, data, pd.DataFrame(display), 1, notes, warnings),
        "replicates": Document(
            tr("the_first_replicate", "The first replicate"),
            replicates,
            pd.DataFrame(shown),
            1,
            [tr("csv_excel_files_hold", "CSV and Excel files hold every row.")],
        ),
    }
    return {name: from_refits(each, study, batch) for name, each in documents.items()}


def sensitivity_documents(
    study: Study, priors: Sequence[str], widths: Sequence[float]
) -> dict[str, Document]:
    draws, recipe = study.fit.draws, study.recipe
    batch = run_wider_priors(study, chosen_priors(study.fit, priors), widths)
    results = recipe.key_values(draws)
    documents = {
        "refits": _wider_priors(study, batch),
        "power-scaling": _power_scaling(power_scaling(study.fit, results), study),
    }
    caution = prior_caution(study.fit, results)
    own = tr(
        "python_priors_not_varied",
        "Only the model file's priors are widened, and not those that were given in Python.",
    )
    return {
        name: replace(
            each,
            prior_caution=caution,
            notes=[*each.notes, own] if study.fit.changes else each.notes,
        )
        for name, each in documents.items()
    }
