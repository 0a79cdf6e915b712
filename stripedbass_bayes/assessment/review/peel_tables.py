"""The tables of retrospectives and hindcasts."""

from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.captions import with_counts
from stripedbass_bayes.assessment.review import hindcast, retrospective, stock_peels
from stripedbass_bayes.assessment.review.forecasts import series_over
from stripedbass_bayes.assessment.review.refit_captions import failure_mark, from_refits
from stripedbass_bayes.assessment.review.refits import Study
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable, without_repeats


def retrospective_documents(study: Study, batch: Batch) -> dict[str, Document]:
    runs = stock_peels.with_full_fit(study, batch)
    peels, series = stock_peels.comparison(runs), stock_peels.series_table(runs)
    documents = {
        "rho": _rho(retrospective.mohn_table(peels), study, sorted(runs)),
        "peels": _peels(peels),
        "series": _series(series),
    }
    without_value = peels[peels["peel"].isna() & peels["full"].notna()]
    warnings = [
        tr(
            "point_missing_in_peels",
            "{quantity}: it does not exist in half the draws or more of the peels that end in "
            "{years}, so they are left out of its rho.",
            quantity=labels.result_name(str(name)),
            years=year_ranges(sorted(rows["last_year"])),
        )
        for name, rows in without_value.groupby("quantity")
    ]
    return {
        name: from_refits(replace(each, warnings=warnings), study, batch)
        for name, each in documents.items()
    }


def _rho(data: pd.DataFrame, study: Study, years: list[int]) -> Document:
    display = {
        tr("quantity", "Quantity"): data["quantity"].map(labels.result_name),
        tr("mohn_rho", "Mohn's rho"): data["mohn_rho"].map(cells.three_decimals),
        tr("lowest", "Lowest"): data["lowest"].map(cells.three_decimals),
        tr("highest", "Highest"): data["highest"].map(cells.three_decimals),
        tr("peels", "Peels"): data["peels"].map(str),
    }
    notes = [
        tr(
            "rho_mean_peel_full",
            "Rho is the mean of (peel - full fit) / full fit, for medians in each peel's last "
            "year: {years}. Above zero, the shorter series overestimate.",
            years=year_ranges(years[:-1]),
        )
    ]
    counted = {year for year, _ in study.setup.observations.fitted}
    if gaps := year_ranges(year for year in years[:-1] if year not in counted):
        notes.append(
            tr(
                "no_counts_peel_last",
                "With no counts in {years}, that peel's last year is a forecast.",
                years=gaps,
            )
        )
    title = tr(
        "retrospective_pattern_model",
        "Retrospective pattern of model {model}",
        model=study.fit.model,
    )
    return Document(title, data, pd.DataFrame(display), 1, notes)


def _peels(data: pd.DataFrame) -> Document:
    years = data["last_year"].map(str) + data["convergence"].map(failure_mark)
    wide = data.assign(last=years).pivot(
        index="last", columns="quantity", values="relative_difference"
    )
    display = wide.loc[years.unique(), data["quantity"].unique()].map(cells.change)
    display = display.rename(columns=labels.result_name)
    display.insert(0, tr("last_year", "Last year"), display.index)
    return Document(tr("peel_against_full_fit", "Each peel against the full fit"), data, display, 1)


def _series(data: pd.DataFrame) -> Document:
    recent = data[(data["quantity"] == "spawners") & (data["year"] >= data["last_year"].min() - 2)]
    wide = recent.pivot(index="year", columns="last_year", values="median") / 1e3
    display = wide.map(lambda value: "" if pd.isna(value) else readable(value)).rename(columns=str)
    display.insert(0, tr("year", "Year"), display.index.map(str))
    title = tr(
        "median_spawners_thousands_last", "Median spawners (thousands), by the last year of data"
    )
    return Document(
        title, data, display, 1, [tr("csv_excel_files_hold", "CSV and Excel files hold every row.")]
    )


def peel_hindcast(study: Study, batch: Batch, horizon: int) -> dict[str, Document]:
    """Empty if there is nothing to score."""
    runs, seen = {run["last_year"]: run for run in batch.results.values()}, study.setup
    forecasts = hindcast.forecast_table(runs, seen.observations, seen.observations, horizon)
    documents = _hindcast(forecasts, study.fit.model, by_horizon=True)
    return {name: from_refits(d, study, batch, has_points=False) for name, d in documents.items()}


def later_hindcast(study: Study, stock: StockData) -> dict[str, Document]:
    """The fit itself, against the later years of `stock`. Empty if there are none."""
    seen = study.setup
    last, until = int(seen.data.years[-1]), int(stock.years[-1])
    actual = seen.with_counts(stock)
    runs = {last: series_over(study.fit.draws, actual.observations)}
    forecasts = hindcast.forecast_table(runs, seen.observations, actual.observations, until - last)
    return {
        name: from_refits(with_counts(document, stock), study, Batch({}, {}), has_points=False)
        for name, document in _hindcast(forecasts, study.fit.model, by_horizon=False).items()
    }


def _hindcast(forecasts: pd.DataFrame, model: str, *, by_horizon: bool) -> dict[str, Document]:
    if forecasts.empty:
        return {}
    skill = hindcast.skill_table(forecasts, by_horizon=by_horizon)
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
