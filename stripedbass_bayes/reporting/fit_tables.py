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
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting import labels
from stripedbass_bayes.reporting.captions import on_basis
from stripedbass_bayes.reporting.document import (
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
_ROLES = (
    "Half K is the report's limit reference point, 80% B_MSY its upper stock reference "
    "and F at MSY its removal reference."
)


def summary_document(fit: Fit) -> Document:
    data = summarise(fit.posterior)
    display = data[["parameter"]].assign(
        **{name: data[name].map(readable) for name in ("mean", "sd", "median", "p5", "p95")},
        **{name: data[name].map("{:,.0f}".format) for name in ("ess_bulk", "ess_tail")},
        r_hat=data["r_hat"].map("{:.3f}".format),
    )
    # Only the last digits of the deviance tell models apart.
    is_deviance = (data["parameter"] == "deviance") & (data["p95"] < 1e9)
    for name in ("mean", "median", "p5", "p95"):
        display.loc[is_deviance, name] = data.loc[is_deviance, name].map("{:,.1f}".format)
    return Document(
        title=f"Posterior summary of model {fit.model}",
        data=data,
        display=display,
        label_columns=1,
        notes=[*fit.listed("data_notes"), *_summary_notes(fit)],
        warnings=fit.warnings,
        provenance=labels.provenance(fit),
    )


def _summary_notes(fit: Fit) -> list[str]:
    if "sample_stats" not in fit.tree:
        return ["R-hat and ESS checks passed." if fit.converged else "Run the chains for longer."]
    passed = "Convergence checks passed: R-hat, bulk and tail ESS, divergences and tree depth."
    remedy = "Fit again with more --draws and --tune or, for divergences, --target-accept 0.99."
    notes = [passed if fit.converged else remedy]
    if isinstance(fit, GrowthFit):
        notes.append(f"Lengths are in cm; length[age] is the mean. Data: {fit.describe_data()}.")
        for group, optimum in json.loads(fit.tree.attrs["maximum_likelihood"]).items():
            values = ", ".join(f"{name} {value:.5g}" for name, value in optimum["values"].items())
            if optimum["on_bound"]:
                values = f"no interior optimum; {' and '.join(optimum['on_bound'])} ran to a bound"
            notes.append(f"Maximum likelihood, group {group}: {values}.")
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
                "Reference": labels.REFERENCES[row["reference"]],
                "Quantity": label + footnotes.mark(row["note"]),
                "Median": median,
                "5th": p5 if is_range else "",
                "95th": p95 if is_range else "",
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
            f"{_ROLES} B_recover is the mean of the counts in {first}-{last}.",
        ],
    )


def headline_document(fit: LifeCycleFit) -> Document:
    return refpoints_document(Basis(fit, Scenario(), "published", choose_growth(fit)), _HEADLINE)
