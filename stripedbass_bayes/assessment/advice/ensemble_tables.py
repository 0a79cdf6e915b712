"""What an ensemble's tables say about their members."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.advice.zones import Zones
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import (
    choices_of,
    from_fits,
    prior_caution,
    process_error_notes,
    selectivity_notes,
)
from stripedbass_bayes.assessment.reference_points import key_values
from stripedbass_bayes.equilibrium.summaries import estimate_columns
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, headed


def members_document(members: Sequence[Basis], weights: Array, zones: Sequence[Zones]) -> Document:
    """`zones` are each member's own, in spawners."""

    def row(basis: Basis, weight: float, own: Zones) -> dict[str, object]:
        points = {
            role + suffix: value
            for role, each in own.boundaries.items()
            for suffix, value in (
                ("", each.estimate.median),
                ("_p5", each.estimate.p5),
                ("_p95", each.estimate.p95),
            )
        }
        rate = estimate_columns(basis.points, {"F_msy": ("msy", "F")})
        return {"model": basis.fit.model, "weight": weight, **points, **rate, **basis.columns}

    data = pd.DataFrame(row(*each) for each in zip(members, weights, zones, strict=True))
    data = data.fillna({"drift": ""})
    display = {
        tr("model", "Model"): data["model"],
        tr("weight", "Weight"): data["weight"].map(cells.three_decimals),
        tr("limit_thousands", "Limit (thousands)"): cells.intervals(data, "limit", 1e3),
        tr("upper_thousands", "Upper (thousands)"): cells.intervals(data, "upper", 1e3),
        tr("f_msy", "F_MSY"): cells.intervals(data, "F_msy"),
    }
    choices = zones[0].limit.choice, zones[0].upper.choice
    note = labels.key_points_note(choices_of(*members), choices)
    warnings = [
        tr(
            "does_not_exist_model",
            "{point}: it does not exist in model {model}, whose weight goes to the others there.",
            point=tr(label),
            model=member["model"],
        )
        for member in data[data["weight"] > 0].to_dict("records")
        for name, label in labels.KEY_POINTS.items()
        if pd.isna(member[name])
    ]
    return Document(
        tr("members_of_the_ensemble", "Members of the ensemble"),
        data,
        pd.DataFrame(display),
        1,
        [note],
        warnings,
    )


def of_ensemble(document: Document, members: Sequence[Basis], weights: Array) -> Document:
    stated = "; ".join(
        tr(
            "model_weight",
            "model {model}, {weight:.3g}",
            model=basis.fit.model,
            weight=float(weight),
        )
        for basis, weight in zip(members, weights, strict=True)
    )
    used = [basis for basis, weight in zip(members, weights, strict=True) if weight]
    cautions = [
        headed(labels.model_name(basis.fit.model), caution)
        for basis in used
        if (caution := prior_caution(basis.fit, key_values(basis.points)))
    ]
    warnings = [text for basis in used for text in basis.warnings]
    if not all(basis.fit.has_same_data(members[0].fit) for basis in members):
        warnings.append(
            tr(
                "members_fitted_different_counts",
                "The members were fitted to different counts. Status uses the first's.",
            )
        )
    shared = {key: value for key, value in members[0].columns.items() if key not in document.data}
    shared.pop("mortality_years", None)  # a member's own; the notes give each
    if any(basis.drift for basis in used) and "drift" not in document.data:
        shared["drift"] = members[0].scenario.drift_reading
    has_converged = all(basis.fit.converged for basis in used)
    shared |= {
        key: value
        for key, value in (
            ("model", "ensemble"),
            ("convergence", "passed" if has_converged else "failed"),
        )
        if key in shared
    }
    choices = choices_of(*used)
    completed = replace(
        document,
        data=document.data.assign(**shared, weights=stated),
        notes=[
            *document.notes,
            *selectivity_notes(members[0]),
            *(note for basis in used for note in process_error_notes(basis)),
            tr(
                "weights_basis_choices",
                "Weights: {weights}. Basis: {choices}.",
                weights=stated,
                choices=choices,
            ),
        ],
        warnings=[*warnings, *document.warnings],
        prior_caution=" ".join(cautions),
    )
    return from_fits(completed, *(basis.fit for basis in used))
