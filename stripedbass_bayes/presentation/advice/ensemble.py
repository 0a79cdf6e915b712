"""What an ensemble's tables say about their members."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import pandas as pd

from stripedbass_bayes.advice.ensemble import pooled_points
from stripedbass_bayes.advice.zones import (
    Choice,
    Zones,
    as_columns,
    key_draws,
    zones_in_each_quantity,
    zones_of,
)
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.reference_points import (
    points_document,
    points_table,
    references_of,
)
from stripedbass_bayes.presentation.advice.status import status_document
from stripedbass_bayes.presentation.captions import (
    choices_of,
    fits_of,
    from_fits,
    on_different_bases,
    prior_caution,
    warnings_about,
    with_counts,
)
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.stock.abilities import PopulationFit
from stripedbass_bayes.stock.record import Stock


def ensemble_documents(
    members: Sequence[Stock], weights: Array, choices: tuple[Choice, Choice]
) -> dict[str, Document]:
    """The status is of the first member's counts."""
    first = members[0]
    shared = set.intersection(*(set(references_of(stock)) for stock in members))
    points = pooled_points(members, weights, [n for n in references_of(first) if n in shared])
    by_year = status_document(
        tr("status_by_the_ensemble", "Status by the ensemble"),
        first,
        zones_in_each_quantity(first, choices, points),
        "assessed",
    )
    title = tr("reference_points_ensemble", "Reference points of the ensemble")
    own_zones = [zones_of(first, choices, points=stock.points) for stock in members]
    documents = {
        "refpoints": points_document(title, points_table(first, points), first),
        "status": with_counts(by_year, first.origin.counts),
        "members": _members_document(members, weights, own_zones),
    }
    missing = documents["members"].warnings
    return {
        name: _of_ensemble(
            replace(document, warnings=[*document.warnings, *missing]), members, weights
        )
        for name, document in documents.items()
    }


def _members_document(members: Sequence[Stock], weights: Array, zones: Sequence[Zones]) -> Document:
    """`zones` are each member's own, in spawners."""

    def row(stock: Stock, weight: float, own: Zones) -> dict[str, object]:
        points = as_columns({role: boundary.estimate for role, boundary in own.boundaries.items()})
        rate = stock.points["msy"].estimate("F").columns("F_msy")
        return {"model": stock.name, "weight": weight, **points, **rate, **stock.origin.columns}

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


def _of_ensemble(document: Document, members: Sequence[Stock], weights: Array) -> Document:
    stated = "; ".join(
        tr(
            "model_weight",
            "model {model}, {weight:.3g}",
            model=stock.name,
            weight=float(weight),
        )
        for stock, weight in zip(members, weights, strict=True)
    )
    used = [stock for stock, weight in zip(members, weights, strict=True) if weight]
    fits = fits_of(used)
    cautions = [
        headed(labels.model_name(stock.name), caution)
        for stock, fit in zip(used, fits, strict=True)
        if (caution := prior_caution(fit, key_draws(stock)))
    ]
    warnings = [text for stock in used for text in warnings_about(stock)]
    warnings += on_different_bases(*used)
    first, *others = cast(list[PopulationFit], fits_of(members))
    if not all(fit.has_same_data(first) for fit in others):
        warnings.append(
            tr(
                "members_fitted_different_counts",
                "The members were fitted to different counts. Status uses the first's.",
            )
        )
    shared = {
        key: value for key, value in members[0].origin.columns.items() if key not in document.data
    }
    shared.pop("mortality_years", None)  # a member's own; the notes give each
    for key in ("mortality", "min_cm", "max_cm", "release_mortality", "fleets"):
        if key in shared and any(str(x.origin.columns.get(key)) != str(shared[key]) for x in used):
            del shared[key]
    if (drifts := {stock.drift for stock in used} - {""}) and "drift" not in document.data:
        shared["drift"] = ", ".join(sorted(drifts))
    has_converged = all(fit.converged for fit in fits)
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
            *dict.fromkeys(note for stock in used for note in stock.origin.remarks.notes),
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
    return from_fits(completed, *fits)
