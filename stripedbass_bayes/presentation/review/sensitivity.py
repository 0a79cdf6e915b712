"""The tables of prior sensitivity."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.zones import KEY_POINTS, key_draws
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.captions import prior_caution
from stripedbass_bayes.presentation.document import Document, readable, without_repeats
from stripedbass_bayes.presentation.review.refit_captions import failure_mark, from_refits
from stripedbass_bayes.review.refits import Study
from stripedbass_bayes.review.sensitivity import (
    SENSITIVE_FROM,
    chosen_priors,
    power_scaling,
    refit_table,
    run_wider_priors,
)

DIAGNOSES = {
    "conflict": Phrase("possible_conflict_with_data", "possible conflict with data"),
    "weak likelihood": Phrase("weak_likelihood", "weak likelihood"),
    "sensitive": Phrase("sensitive_to_the_priors", "sensitive to the priors"),
}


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


def sensitivity_documents(
    study: Study, priors: Sequence[str], widths: Sequence[float]
) -> dict[str, Document]:
    batch = run_wider_priors(study, chosen_priors(study.fit, priors), widths)
    results = key_draws(study.stock, study.recipe.points)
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
            document,
            prior_caution=caution,
            notes=[*document.notes, own] if study.fit.changes else document.notes,
        )
        for name, document in documents.items()
    }
