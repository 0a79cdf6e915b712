"""The tables of model comparison and of residuals."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review import comparison, residuals
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.captions import from_fits
from stripedbass_bayes.presentation.document import Document

_SIGNIFICANT = 0.05
_SHOWN_CORRELATIONS = 10
_SHOWN_COUNTS = 3


def comparison_documents(fits: Sequence[LifeCycleFit]) -> dict[str, Document]:
    comparison.check_comparable(fits)
    pointwise = [comparison.pointwise_loo(fit) for fit in fits]
    data = comparison.comparison_table(fits, pointwise)
    headings = {
        "deviance": tr("deviance", "Deviance"),
        "aic_prime": tr("aic_prime", "AIC'"),
        "dic": tr("dic", "DIC"),
        "pd": tr("pd", "pD"),
        "elpd_loo": tr("elpd", "ELPD"),
        "p_loo": tr("p_loo", "p_LOO"),
        "elpd_difference": tr("difference", "Difference"),
        "difference_se": tr("its_se", "Its SE"),
    }
    display = data[list(headings)].map(cells.one_decimal).rename(columns=headings)
    display.insert(0, tr("model", "Model"), data["model"])
    display[tr("highest_k", "Highest k")] = data["highest_pareto_k"].map(cells.two_decimals)
    notes = [
        tr(
            "elpd_expected_log_predictive",
            "ELPD is the expected log predictive density by PSIS-LOO: higher is better, and a "
            "difference under two standard errors is weak evidence. It leaves out one count at a "
            "time, so it measures fit within the series, not forecasts or reference points.",
        ),
        labels.deviance_note(),
    ]
    if any(fit.random_effects for fit in fits):
        notes.append(
            tr(
                "random_effects_in_comparison",
                "A model with random effects has no AIC'. Its DIC and ELPD take those effects as "
                "estimated, and a year's proportions as one count.",
            )
        )
    if any(fit.changes for fit in fits):
        notes.append(
            tr(
                "added_data_not_scored",
                "Data that were added in Python inform a fit, but are not scored here.",
            )
        )
    pairs = list(zip(fits, pointwise, strict=True))
    warnings = [text for fit, counts in pairs for text in _loo_warnings(fit.model, counts)]
    models = Document(
        tr("comparison_of_models", "Comparison of models"), data, display, 1, notes, warnings
    )
    by_count = pd.concat(
        [counts.assign(model=fit.model) for fit, counts in pairs], ignore_index=True
    )
    worst = pd.concat(c.nlargest(_SHOWN_COUNTS, "pareto_k").assign(model=f.model) for f, c in pairs)
    shown = {
        tr("model", "Model"): worst["model"],
        tr("series", "Series"): worst["series"].map(labels.series_name),
        tr("year", "Year"): worst["year"].map(str),
        tr("pareto_k", "Pareto k"): worst["pareto_k"].map(cells.two_decimals),
    }
    title = tr("counts_model_leans_most", "The counts that each model leans on most")
    counts = Document(title, by_count, pd.DataFrame(shown), 3, [_exports_all()], warnings)
    return {"models": from_fits(models, *fits), "counts": from_fits(counts, *fits)}


def _exports_all() -> str:
    return tr("csv_excel_files_hold", "CSV and Excel files hold every row.")


def _loo_warnings(model: str, counts: pd.DataFrame) -> list[str]:
    if counts["elpd_loo"].isna().all():
        return [
            tr("model_too_few_draws", "Model {model} has too few draws for PSIS-LOO.", model=model)
        ]
    high = counts[~(counts["pareto_k"] <= counts["k_limit"])]
    warning = tr(
        "model_pareto_k_above",
        "Model {model}: Pareto k is above {limit:.2f} for {count} of the counts ({counts}), so its "
        "ELPD is unreliable and probably too high.",
        model=model,
        limit=float(counts["k_limit"].iloc[0]),
        count=len(high),
        counts="; ".join(
            f"{labels.series_name(row.series)}, {row.year}"
            for row in high.nlargest(5, "pareto_k").itertuples()
        ),
    )
    return [warning] if len(high) else []


def residual_documents(fit: LifeCycleFit) -> dict[str, Document]:
    by_count, tested = residuals.residual_table(fit), residuals.tested_residuals(fit)
    documents = {
        "residuals": _residuals(by_count, fit.model),
        "tests": _patterns(residuals.pattern_table(fit), fit.model),
        "correlations": _correlations(residuals.correlation_table(fit), fit.model),
    }
    if fit.setup.is_state_space:
        notes = _state_space_notes(fit)
        documents["residuals"] = _standardised(by_count, tested, fit.model, notes)
        predictive = tr(
            "p_values_predictive",
            "Here each p is a posterior predictive check. It sets each draw's own residuals beside "
            "those of series simulated from that draw. Such checks are cautious: a small p is good "
            "evidence of a pattern, but a large one does not rule it out.",
        )
        tests = documents["tests"]
        documents["tests"] = replace(tests, notes=[*tests.notes, predictive, *notes])
    return {name: from_fits(document, fit) for name, document in documents.items()}


def _state_space_notes(fit: LifeCycleFit) -> list[str]:
    notes = [
        tr(
            "residuals_normal_scores",
            "Each residual is the normal score of the observation's rank in its posterior "
            "predictive distribution. The fit has seen it, so they scatter less than a standard "
            "normal, most of all where a year class rests on few observations.",
        )
    ]
    whitened = tr(
        "residuals_whitened",
        "For the proportions, the part of each age group's residual that the younger groups of "
        "that year explain is taken out. The youngest group therefore has no residual.",
    )
    return notes if fit.setup.observations.proportions is None else [*notes, whitened]


def _by_year_and_series(data: pd.DataFrame, is_outside: pd.Series) -> pd.DataFrame:
    texts = data["residual"].map(cells.two_decimals) + is_outside.map({True: "*", False: " "})
    wide = data.assign(text=texts).pivot(index="year", columns="series", values="text")
    display = wide[data["series"].unique()].fillna("").rename(columns=labels.series_name)
    display.insert(0, tr("year", "Year"), display.index.map(str))
    return display


def _outside_note() -> str:
    return tr(
        "marks_count_outside_90", "* marks a count outside its 90% posterior predictive interval."
    )


def _standardised(
    data: pd.DataFrame, tested: pd.DataFrame, model: str, notes: Sequence[str]
) -> Document:
    display = _by_year_and_series(tested, ~tested["predictive_rank"].between(0.05, 0.95))
    title = tr(
        "standardised_residuals_model", "Standardised residuals of model {model}", model=model
    )
    return Document(title, data.assign(model=model), display, 1, [_outside_note(), *notes])


def _residuals(data: pd.DataFrame, model: str) -> Document:
    is_outside = (data["observed"] < data["p5"]) | (data["observed"] > data["p95"])
    display = _by_year_and_series(data, is_outside)
    title = tr(
        "residuals_model_log_observed",
        "Residuals of model {model}: log(observed / predicted)",
        model=model,
    )
    return Document(title, data.assign(model=model), display, 1, [_outside_note()])


def _patterns(data: pd.DataFrame, model: str) -> Document:
    names = data["series"].map(
        lambda name: tr("all", "All") if name == "all" else labels.series_name(name)
    )
    display = {
        tr("series", "Series"): names,
        "n": data["n"].map(str),
        tr("mean", "Mean"): data["mean"].map(cells.two_decimals),
        tr("rmse", "RMSE"): data["rmse"].map(cells.two_decimals),
        tr("trend", "Trend"): data["trend"].map(cells.three_decimals),
        tr("p_trend", "p (trend)"): data["p_trend"].map(cells.p_value),
        tr("lag_1", "Lag 1"): data["autocorrelation"].map(cells.two_decimals),
        tr("p_lag_1", "p (lag 1)"): data["p_autocorrelation"].map(cells.p_value),
        tr("p_ranks", "p (ranks)"): data["p_von_neumann"].map(cells.p_value),
        tr("in_50_pct", "In 50%"): data["coverage_50"].map(cells.chance),
        tr("in_90_pct", "In 90%"): data["coverage_90"].map(cells.chance),
    }
    trending, serial, ranked = (
        ", ".join(names[data[column] < _SIGNIFICANT]) or tr("none", "none")
        for column in ("p_trend", "p_autocorrelation", "p_von_neumann")
    )
    notes = [
        tr(
            "level_no_allowance_number",
            "These series have a pattern at the {level:.0%} level, with no allowance for the "
            "number of tests. Trend: {trending}. Autocorrelation: {serial}. By ranks: {ranked}.",
            level=_SIGNIFICANT,
            trending=trending,
            serial=serial,
            ranked=ranked,
        ),
        tr(
            "trend_least_squares_slope",
            "The trend is the least-squares slope a year. Lag 1 is that of an AR(1) by maximum "
            "likelihood, and p (ranks) is from the rank von Neumann test; a trend can trip either. "
            "The last columns give the share of counts inside their posterior predictive "
            "intervals.",
        ),
    ]
    title = tr(
        "patterns_residuals_model", "Patterns in the residuals of model {model}", model=model
    )
    return Document(title, data.assign(model=model), pd.DataFrame(display), 1, notes)


def _correlations(data: pd.DataFrame, model: str) -> Document:
    shown = data.head(_SHOWN_CORRELATIONS)
    display = {
        tr("parameter", "Parameter"): shown["parameter"],
        tr("with", "With"): shown["other"],
        "Pearson": shown["pearson"].map(cells.two_decimals),
        "Spearman": shown["spearman"].map(cells.two_decimals),
    }
    title = tr(
        "strongest_posterior_correlations_model",
        "The strongest posterior correlations of model {model}",
        model=model,
    )
    return Document(title, data.assign(model=model), pd.DataFrame(display), 2, [_exports_all()])
