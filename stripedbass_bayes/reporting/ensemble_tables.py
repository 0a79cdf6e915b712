"""What an ensemble's tables say about their members."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.equilibrium.basis import Basis
from stripedbass_bayes.equilibrium.reference_points import KEY_POINTS, key_values
from stripedbass_bayes.equilibrium.summaries import estimate_of
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.captions import from_fits, prior_caution
from stripedbass_bayes.reporting.document import Document


def members_document(members: Sequence[Basis], weights: Array) -> Document:
    rows = []
    for basis, weight in zip(members, weights, strict=True):
        row = {"model": basis.fit.model, "weight": weight}
        for name, where in KEY_POINTS.items():
            found = estimate_of(basis.points, *where)
            row |= {name: found.median, f"{name}_p5": found.p5, f"{name}_p95": found.p95}
        rows.append(row | basis.columns)
    data = pd.DataFrame(rows)
    display = {
        tr("Model"): data["model"],
        tr("Weight"): data["weight"].map(cells.three_decimals),
        tr("Limit (thousands)"): cells.intervals(data, "limit", 1e3),
        tr("Upper (thousands)"): cells.intervals(data, "upper", 1e3),
        tr("F_MSY"): cells.intervals(data, "F_msy"),
    }
    note = labels.key_points_note(members[0].scenario, members[0].conventions)
    return Document(tr("Members of the ensemble"), data, pd.DataFrame(display), 1, [note])


def of_ensemble(document: Document, members: Sequence[Basis], weights: Array) -> Document:
    stated = "; ".join(
        tr("model {model}, {weight:.3g}", model=basis.fit.model, weight=float(weight))
        for basis, weight in zip(members, weights, strict=True)
    )
    used = [basis for basis, weight in zip(members, weights, strict=True) if weight]
    cautions = ((b.fit.model, prior_caution(b.fit, key_values(b.points))) for b in used)
    model, caution = next((pair for pair in cautions if pair[1]), ("", ""))
    warnings = [text for basis in used for text in basis.warnings]
    if not all(basis.fit.has_same_counts(members[0].fit) for basis in members):
        warnings.append(tr("The members were fitted to different counts. Status uses the first's."))
    shared = {key: value for key, value in members[0].columns.items() if key not in document.data}
    has_converged = all(basis.fit.converged for basis in used)
    shared |= {
        key: value
        for key, value in (
            ("model", "ensemble"),
            ("convergence", "passed" if has_converged else "failed"),
        )
        if key in shared
    }
    choices = labels.describe_choices(members[0].scenario, members[0].conventions)
    completed = replace(
        document,
        data=document.data.assign(**shared, weights=stated),
        notes=[
            *document.notes,
            tr("Weights: {weights}. Basis: {choices}.", weights=stated, choices=choices),
        ],
        warnings=[*warnings, *document.warnings],
        prior_caution=caution and tr("Model {model}: {text}", model=model, text=caution),
    )
    return from_fits(completed, *(basis.fit for basis in used))
