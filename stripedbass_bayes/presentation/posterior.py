"""The posterior summary of a fit of any family."""

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.posterior import summarise
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.export.french import column_heading


def summary_document(fit: Fit) -> Document:
    data = summarise(fit.parameter_draws())
    display = data[["parameter"]].assign(
        **{name: data[name].map(readable) for name in ("mean", "sd", "median", "p5", "p95")},
        **{name: data[name].map(cells.formatted(",.0f")) for name in ("ess_bulk", "ess_tail")},
        r_hat=data["r_hat"].map(cells.three_decimals),
    )
    # Only the last digits of the deviance tell models apart.
    is_deviance = (data["parameter"] == "deviance") & (data["p95"] < 1e9)
    for name in ("mean", "median", "p5", "p95"):
        display.loc[is_deviance, name] = data.loc[is_deviance, name].map(cells.one_decimal)
    is_effect = data["parameter"].str.partition("[")[0].isin(list(fit.random_effects))
    unprinted = tr(
        "random_effects_not_printed",
        "{count} random effects, such as year classes, are not shown. The checks cover them, and "
        "CSV and Excel files hold them.",
        count=int(is_effect.sum()),
    )
    notes = [*fit.listed("data_notes"), verdict(fit), *fit.summary_notes()]
    return Document(
        title=tr("posterior_summary_model", "Posterior summary of model {model}", model=fit.model),
        data=data,
        display=display[~is_effect].rename(columns=column_heading),
        label_columns=1,
        notes=[*notes, unprinted] if is_effect.any() else notes,
        warnings=fit.warnings,
        provenance=labels.provenance(fit),
    )


def verdict(fit: Fit) -> str:
    statistics = fit.tree.children.get("sample_stats")
    if statistics is None or not {"diverging", "reached_max_treedepth"} <= set(
        statistics.data_vars
    ):
        passed, remedy = (
            tr("r_hat_ess_checks", "R-hat and ESS checks passed."),
            tr("run_chains_longer", "Run the chains for longer."),
        )
    else:
        passed = tr(
            "convergence_checks_passed_r",
            "Convergence checks passed: R-hat, bulk and tail ESS, divergences and tree depth.",
        )
        remedy = tr(
            "fit_again_more_draws",
            "Fit again with more --draws and --tune or, for divergences, --target-accept 0.99.",
        )
    return passed if fit.converged else remedy
