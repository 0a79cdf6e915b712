"""The tables of hindcasts."""

import pandas as pd

from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review.forecasts import (
    forecast_counts,
    forecast_table,
    skill_table,
)
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.captions import with_counts
from stripedbass_bayes.presentation.document import Document, readable, without_repeats
from stripedbass_bayes.presentation.review.refit_captions import from_refits
from stripedbass_bayes.review.refits import Study


def peel_hindcast(study: Study[LifeCycleFit], batch: Batch, horizon: int) -> dict[str, Document]:
    """Empty if there is nothing to score."""
    runs, seen = {run["last_year"]: run for run in batch.results.values()}, study.fit.setup.bare()
    forecasts = forecast_table(runs, seen.observations, seen.observations, horizon)
    documents = _hindcast(forecasts, study.fit.model, by_horizon=True)
    return {name: from_refits(d, study, batch, has_points=False) for name, d in documents.items()}


def later_hindcast(study: Study[LifeCycleFit], counts: StockData) -> dict[str, Document]:
    """The fit itself, against the later years of `counts`. Empty if there are none."""
    seen = study.fit.setup.bare()
    last, until = int(seen.data.years[-1]), int(counts.years[-1])
    actual = seen.with_counts(counts)
    runs = {last: forecast_counts(seen, study.fit.draws, study.fit.seed, actual.observations)}
    forecasts = forecast_table(runs, seen.observations, actual.observations, until - last)
    return {
        name: from_refits(with_counts(document, counts), study, Batch({}, {}), has_points=False)
        for name, document in _hindcast(forecasts, study.fit.model, by_horizon=False).items()
    }


def _hindcast(forecasts: pd.DataFrame, model: str, *, by_horizon: bool) -> dict[str, Document]:
    if forecasts.empty:
        return {}
    skill = skill_table(forecasts, by_horizon=by_horizon)
    ahead = skill[["min_years_ahead", "max_years_ahead"]].to_numpy()
    scores = {
        tr("series", "Series"): skill["series"].map(labels.series_name),
        tr("years_ahead", "Years ahead"): [
            year_ranges(range(first, last + 1)) for first, last in ahead
        ],
        "n": skill["n"].map(str),
        "MASE": skill["mase"].map(cells.two_decimals),
        tr("bias", "Bias"): skill["bias"].map(cells.change),
        tr("in_90_pct", "In 90%"): skill["coverage_90"].map(cells.chance),
        tr("log_score", "Log score"): skill["log_score"].map(cells.two_decimals),
    }
    key = tr(
        "mase_mean_absolute_log",
        "MASE is the mean absolute log error over that of repeating the latest count. Below 1, the "
        "model forecasts better. Years without a count are not scored; a small n proves little.",
    )
    score = tr(
        "log_score_meaning",
        "The log score is the mean log density that the forecasts gave to the log counts. Higher "
        "is better, and it rewards a range that is neither too narrow nor too wide. That of the "
        "totals compares any models that are scored on the same years.",
    )
    shown = forecasts[forecasts["series"] == forecasts["series"].iloc[0]]
    each = {
        tr("series", "Series"): shown["series"].map(labels.series_name),
        tr("last_year", "Last year"): shown["last_year"].map(str),
        tr("year", "Year"): shown["year"].map(str),
        tr("observed", "Observed"): shown["observed"].map(readable),
        tr("forecast_5th_to_95th", "Forecast (5th to 95th)"): cells.intervals(shown, "median"),
        tr("latest_count", "Latest count"): shown["naive"].map(readable),
    }
    ranges = tr(
        "ranges_cover_parameters_error",
        "The ranges cover the parameters, any process error that the model has, and the error of "
        "a count, at the fitted mortality.",
    )
    return {
        "skill": Document(
            tr("forecast_skill_model", "Forecast skill of model {model}", model=model),
            skill,
            without_repeats(pd.DataFrame(scores), 1),
            2,
            [key, score],
        ),
        "forecasts": Document(
            tr("forecasts_and_counts", "Forecasts and counts"),
            forecasts,
            without_repeats(pd.DataFrame(each), 2),
            3,
            [ranges, tr("csv_excel_files_hold", "CSV and Excel files hold every row.")],
        ),
    }
