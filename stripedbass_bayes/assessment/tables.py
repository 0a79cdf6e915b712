"""The table of a fit's reference points."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import choices_of, on_basis
from stripedbass_bayes.assessment.growth import choose_growth
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import summarise_points
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import (
    Document,
    Footnotes,
    has_range,
    readable,
    without_repeats,
)

_HEADLINE = (
    ("half_capacity", "spawner_number"),
    ("half_capacity", "eggs"),
    ("bmsy80", "spawner_number"),
    ("bmsy80", "eggs"),
    ("msy", "F"),
    ("msy", "catch_biomass"),
    ("brecover", "spawner_number"),
)


def refpoints_document(basis: Basis, only: Sequence[tuple[str, str]] = ()) -> Document:
    """Every reference point and quantity, or `only` these."""
    data = summarise_points(basis.shown_points)
    if only:
        data = data.set_index(["reference", "quantity"]).loc[list(only)].reset_index()
    title = tr(
        "reference_points_model",
        "Reference points of model {model}: {scenario}",
        model=basis.fit.model,
        scenario=choices_of(basis),
    )
    return on_basis(points_document(title, data, basis.fit), basis)


def points_document(title: str, data: pd.DataFrame, fit: StockFit) -> Document:
    footnotes = Footnotes()
    rows = []
    for row in data.to_dict("records"):
        label, unit = labels.quantity_label(row["quantity"])
        median, p5, p95 = (readable(row[name] / unit) for name in ("median", "p5", "p95"))
        is_range = has_range(row["p5"], row["p95"])
        rows.append(
            {
                tr("reference", "Reference"): tr(labels.REFERENCES[row["reference"]]),
                tr("quantity", "Quantity"): label + footnotes.mark(row["note"]),
                tr("median", "Median"): median,
                tr("5th", "5th"): p5 if is_range else "",
                tr("95th", "95th"): p95 if is_range else "",
            }
        )
    first, last = fit.setup.point_settings.recovery_years
    return Document(
        title=title,
        data=data,
        display=without_repeats(pd.DataFrame(rows), 1),
        label_columns=2,
        notes=[
            *footnotes.lines(),
            tr(
                "chaput_douglas_2022_half",
                "In Chaput and Douglas (2022), half K is the limit reference point, 80% B_MSY the "
                "upper stock reference and F at MSY the removal reference. B_recover is the mean "
                "of the counts in {first}-{last}.",
                first=first,
                last=last,
            ),
        ],
    )


def headline_document(fit: StockFit) -> Document:
    return refpoints_document(Basis(fit, Scenario(), "published", choose_growth(fit)), _HEADLINE)
