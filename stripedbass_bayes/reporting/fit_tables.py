"""The two tables made from one fit: its posterior summary and its reference points."""

import json
from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.diagnostics.posterior import summarise
from stripedbass_bayes.equilibrium.basis import Basis
from stripedbass_bayes.equilibrium.growth_choice import choose_growth
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import summarise_points
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.language import number, tr
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.captions import on_basis
from stripedbass_bayes.reporting.document import (
    Document,
    Footnotes,
    has_range,
    readable,
    without_repeats,
)
from stripedbass_bayes.reporting.french_export import column_heading

_HEADLINE = (
    ("half_capacity", "spawner_number"),
    ("half_capacity", "eggs"),
    ("bmsy80", "spawner_number"),
    ("bmsy80", "eggs"),
    ("msy", "F"),
    ("msy", "catch_biomass"),
    ("brecover", "spawner_number"),
)


def summary_document(fit: Fit) -> Document:
    data = summarise(fit.posterior)
    display = data[["parameter"]].assign(
        **{name: data[name].map(readable) for name in ("mean", "sd", "median", "p5", "p95")},
        **{name: data[name].map(cells.formatted(",.0f")) for name in ("ess_bulk", "ess_tail")},
        r_hat=data["r_hat"].map(cells.three_decimals),
    )
    # Only the last digits of the deviance tell models apart.
    is_deviance = (data["parameter"] == "deviance") & (data["p95"] < 1e9)
    for name in ("mean", "median", "p5", "p95"):
        display.loc[is_deviance, name] = data.loc[is_deviance, name].map(cells.one_decimal)
    return Document(
        title=tr("Posterior summary of model {model}", model=fit.model),
        data=data,
        display=display.rename(columns=column_heading),
        label_columns=1,
        notes=[*fit.listed("data_notes"), *_summary_notes(fit)],
        warnings=fit.warnings,
        provenance=labels.provenance(fit),
    )


def _summary_notes(fit: Fit) -> list[str]:
    if "imported_from" in fit.tree.attrs:
        passed, remedy = tr("R-hat and ESS checks passed."), tr("Run the chains for longer.")
        return [passed if fit.converged else remedy]
    passed = tr("Convergence checks passed: R-hat, bulk and tail ESS, divergences and tree depth.")
    remedy = tr("Fit again with more --draws and --tune or, for divergences, --target-accept 0.99.")
    notes = [passed if fit.converged else remedy]
    if isinstance(fit, GrowthFit):
        notes.append(f"{tr('Lengths are in cm; length[age] is the mean.')} {labels.data_used(fit)}")
        for group, optimum in json.loads(fit.tree.attrs["maximum_likelihood"]).items():
            values = ", ".join(f"{k} {number(v, '.5g')}" for k, v in optimum["values"].items())
            if optimum["on_bound"]:
                names = tr(" and ").join(optimum["on_bound"])
                values = tr("no interior optimum; {names} ran to a bound", names=names)
            notes.append(
                tr(
                    "Maximum likelihood, group {group}: {values}.",
                    group=labels.group_name(group),
                    values=values,
                )
            )
    return notes


def refpoints_document(basis: Basis, only: Sequence[tuple[str, str]] = ()) -> Document:
    """Every reference point and quantity, or `only` these."""
    data = summarise_points(basis.points)
    if only:
        data = data.set_index(["reference", "quantity"]).loc[list(only)].reset_index()
    title = tr(
        "Reference points of model {model}: {scenario}",
        model=basis.fit.model,
        scenario=labels.describe_choices(basis.scenario, basis.conventions),
    )
    return on_basis(points_document(title, data, basis.fit), basis)


def points_document(title: str, data: pd.DataFrame, fit: LifeCycleFit) -> Document:
    footnotes = Footnotes()
    rows = []
    for row in data.to_dict("records"):
        label, unit = labels.quantity_label(row["quantity"])
        median, p5, p95 = (readable(row[name] / unit) for name in ("median", "p5", "p95"))
        is_range = has_range(row["p5"], row["p95"])
        rows.append(
            {
                tr("Reference"): tr(labels.REFERENCES[row["reference"]]),
                tr("Quantity"): label + footnotes.mark(row["note"]),
                tr("Median"): median,
                tr("5th"): p5 if is_range else "",
                tr("95th"): p95 if is_range else "",
            }
        )
    first, last = fit.life_cycle.spec.recovery_years
    return Document(
        title=title,
        data=data,
        display=without_repeats(pd.DataFrame(rows), 1),
        label_columns=2,
        notes=[
            *footnotes.lines(),
            tr(
                "In Chaput and Douglas (2022), half K is the limit reference point, 80% B_MSY the "
                "upper stock reference and F at MSY the removal reference. B_recover is the mean "
                "of the counts in {first}-{last}.",
                first=first,
                last=last,
            ),
        ],
    )


def headline_document(fit: LifeCycleFit) -> Document:
    return refpoints_document(Basis(fit, Scenario(), "published", choose_growth(fit)), _HEADLINE)
