"""The two tables made from one fit: its posterior summary and its reference points."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.diagnostics.posterior import summarise
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.reporting import labels
from stripedbass_bayes.reporting.document import Document, Footnotes, readable, without_repeats

HEADLINE = (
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
    is_deviance = data["parameter"] == "deviance"  # only its last digits tell models apart
    for name in ("mean", "median", "p5", "p95"):
        display.loc[is_deviance, name] = data.loc[is_deviance, name].map("{:,.1f}".format)
    passed = "Convergence checks passed: R-hat, bulk and tail ESS, divergences and tree depth."
    remedy = "Fit again with more --draws and --tune or, for divergences, --target-accept 0.99."
    return Document(
        title=f"Posterior summary of model {fit.model}",
        data=data,
        display=display,
        label_columns=1,
        notes=[remedy if fit.warning else passed],
        warnings=labels.warnings_of(fit),
        provenance=labels.provenance(fit),
    )


def basis(fit: Fit, scenario: Scenario, conventions: str) -> dict[str, str | float]:
    """What a set of reference points rests on."""
    return {
        "model": fit.model,
        "mortality": scenario.mortality,
        "min_cm": scenario.slot[0],
        "max_cm": scenario.slot[1],
        "release_mortality": float(scenario.release_mortality),
        "conventions": conventions,
        "convergence": fit.tree.attrs["convergence"],
    }


def refpoints_document(
    fit: Fit, scenario: Scenario, conventions: str, only: Sequence[tuple[str, str]] = ()
) -> Document:
    """Every reference point and quantity, or `only` these."""
    # The engine's root finder is slow to import, and a summary does not need it.
    from stripedbass_bayes.equilibrium.reference_points import reference_point_draws
    from stripedbass_bayes.equilibrium.summaries import summarise_points

    data = summarise_points(reference_point_draws(fit, [scenario], conventions).isel(scenario=0))
    if only:
        data = data.set_index(["reference", "quantity"]).loc[list(only)].reset_index()
    data = data.assign(**basis(fit, scenario, conventions))
    footnotes = Footnotes()
    rows = []
    for row in data.to_dict("records"):
        label, unit = labels.quantity_label(row["quantity"])
        median, p5, p95 = (readable(row[name] / unit) for name in ("median", "p5", "p95"))
        has_range = row["p5"] < row["p95"]
        rows.append(
            {
                "Reference": labels.REFERENCES[row["reference"]],
                "Quantity": label + footnotes.mark(row["note"]),
                "Median": median,
                "5th": p5 if has_range else "",
                "95th": p95 if has_range else "",
            }
        )
    first, last = fit.life_cycle.spec.recovery_years
    return Document(
        title=(
            f"Reference points of model {fit.model}: {labels.describe_scenario(scenario)}, "
            f"{conventions} conventions"
        ),
        data=data,
        display=without_repeats(pd.DataFrame(rows), 1),
        label_columns=2,
        notes=[
            *footnotes.lines(),
            f"{_ROLES} B_recover is the mean of the counts in {first}-{last}.",
        ],
        warnings=labels.warnings_of(fit),
        provenance=labels.provenance(fit),
    )
