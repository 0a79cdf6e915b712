"""The tables of model comparison and of residuals."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.diagnostics import comparison, residuals
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.captions import from_fits
from stripedbass_bayes.reporting.document import Document

_SIGNIFICANT = 0.05
_SHOWN_CORRELATIONS = 10
_SHOWN_COUNTS = 3


def comparison_documents(fits: Sequence[LifeCycleFit]) -> dict[str, Document]:
    comparison.check_comparable(fits)
    pointwise = [comparison.pointwise_loo(fit) for fit in fits]
    data = comparison.comparison_table(fits, pointwise)
    headings = {
        "deviance": tr("Deviance"),
        "aic_prime": tr("AIC'"),
        "dic": tr("DIC"),
        "pd": tr("pD"),
        "elpd_loo": tr("ELPD"),
        "p_loo": tr("p_LOO"),
        "elpd_difference": tr("Difference"),
        "difference_se": tr("Its SE"),
    }
    display = data[list(headings)].map(cells.one_decimal).rename(columns=headings)
    display.insert(0, tr("Model"), data["model"])
    display[tr("Highest k")] = data["highest_pareto_k"].map(cells.two_decimals)
    notes = [
        tr(
            "ELPD is the expected log predictive density by PSIS-LOO: higher is better, and a "
            "difference under two standard errors is weak evidence. It leaves out one count at a "
            "time, so it measures fit within the series, not forecasts or reference points."
        ),
        labels.deviance_note(),
    ]
    pairs = list(zip(fits, pointwise, strict=True))
    warnings = [text for fit, counts in pairs for text in _loo_warnings(fit.model, counts)]
    models = Document(tr("Comparison of models"), data, display, 1, notes, warnings)
    by_count = pd.concat(
        [counts.assign(model=fit.model) for fit, counts in pairs], ignore_index=True
    )
    worst = pd.concat(c.nlargest(_SHOWN_COUNTS, "pareto_k").assign(model=f.model) for f, c in pairs)
    shown = {
        tr("Model"): worst["model"],
        tr("Series"): worst["series"].map(labels.series_name),
        tr("Year"): worst["year"].map(str),
        tr("Pareto k"): worst["pareto_k"].map(cells.two_decimals),
    }
    title = tr("The counts that each model leans on most")
    counts = Document(title, by_count, pd.DataFrame(shown), 3, [_exports_all()], warnings)
    return {"models": from_fits(models, *fits), "counts": from_fits(counts, *fits)}


def _exports_all() -> str:
    return tr("CSV and Excel files hold every row.")


def _loo_warnings(model: str, counts: pd.DataFrame) -> list[str]:
    if counts["elpd_loo"].isna().all():
        return [tr("Model {model} has too few draws for PSIS-LOO.", model=model)]
    high = counts[~(counts["pareto_k"] <= counts["k_limit"])]
    warning = tr(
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
    by_count = residuals.residual_table(fit.draws)
    documents = {
        "residuals": _residuals(by_count, fit.model),
        "tests": _patterns(residuals.pattern_table(by_count), fit.model),
        "correlations": _correlations(residuals.correlation_table(fit.draws), fit.model),
    }
    return {name: from_fits(document, fit) for name, document in documents.items()}


def _residuals(data: pd.DataFrame, model: str) -> Document:
    is_outside = (data["observed"] < data["p5"]) | (data["observed"] > data["p95"])
    texts = data["residual"].map(cells.two_decimals) + is_outside.map({True: "*", False: " "})
    wide = data.assign(text=texts).pivot(index="year", columns="series", values="text")
    display = wide[data["series"].unique()].fillna("").rename(columns=labels.series_name)
    display.insert(0, tr("Year"), display.index.map(str))
    note = tr("* marks a count outside its 90% posterior predictive interval.")
    title = tr("Residuals of model {model}: log(observed / predicted)", model=model)
    return Document(title, data.assign(model=model), display, 1, [note])


def _patterns(data: pd.DataFrame, model: str) -> Document:
    names = data["series"].map(
        lambda name: tr("All") if name == "all" else labels.series_name(name)
    )
    display = {
        tr("Series"): names,
        "n": data["n"].map(str),
        tr("Mean"): data["mean"].map(cells.two_decimals),
        tr("RMSE"): data["rmse"].map(cells.two_decimals),
        tr("Trend"): data["trend"].map(cells.three_decimals),
        tr("p (trend)"): data["p_trend"].map(cells.p_value),
        tr("Lag 1"): data["autocorrelation"].map(cells.two_decimals),
        tr("p (lag 1)"): data["p_autocorrelation"].map(cells.p_value),
        tr("p (ranks)"): data["p_von_neumann"].map(cells.p_value),
        tr("In 50%"): data["coverage_50"].map(cells.chance),
        tr("In 90%"): data["coverage_90"].map(cells.chance),
    }
    trending, serial, ranked = (
        ", ".join(names[data[column] < _SIGNIFICANT]) or tr("none")
        for column in ("p_trend", "p_autocorrelation", "p_von_neumann")
    )
    notes = [
        tr(
            "At the {level:.0%} level, with no allowance for the number of tests. Trend: "
            "{trending}. Autocorrelation: {serial}. By ranks: {ranked}.",
            level=_SIGNIFICANT,
            trending=trending,
            serial=serial,
            ranked=ranked,
        ),
        tr(
            "The trend is the least-squares slope a year. Lag 1 is that of an AR(1) by maximum "
            "likelihood, and p (ranks) is from the rank von Neumann test; a trend can trip either. "
            "The last columns give the share of counts inside their posterior predictive intervals."
        ),
    ]
    title = tr("Patterns in the residuals of model {model}", model=model)
    return Document(title, data.assign(model=model), pd.DataFrame(display), 1, notes)


def _correlations(data: pd.DataFrame, model: str) -> Document:
    shown = data.head(_SHOWN_CORRELATIONS)
    display = {
        tr("Parameter"): shown["parameter"],
        tr("With"): shown["other"],
        "Pearson": shown["pearson"].map(cells.two_decimals),
        "Spearman": shown["spearman"].map(cells.two_decimals),
    }
    title = tr("The strongest posterior correlations of model {model}", model=model)
    return Document(title, data.assign(model=model), pd.DataFrame(display), 2, [_exports_all()])
