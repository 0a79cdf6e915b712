"""The tables of retrospectives and hindcasts."""

from dataclasses import replace

import pandas as pd

from stripedbass_bayes.diagnostics import hindcast, retrospective
from stripedbass_bayes.diagnostics.forecasts import series_until
from stripedbass_bayes.diagnostics.refits import Study
from stripedbass_bayes.inference.batch.runner import Batch
from stripedbass_bayes.inputs.stock import Stock, year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.captions import with_counts
from stripedbass_bayes.reporting.document import Document, readable, without_repeats
from stripedbass_bayes.reporting.refit_captions import failure_mark, from_refits


def retrospective_documents(study: Study, batch: Batch) -> dict[str, Document]:
    runs = retrospective.with_full_fit(study, batch)
    peels, series = retrospective.peel_table(runs), retrospective.series_table(runs)
    documents = {
        "rho": _rho(retrospective.mohn_table(peels), study, sorted(runs)),
        "peels": _peels(peels),
        "series": _series(series),
    }
    return {name: from_refits(each, study, batch) for name, each in documents.items()}


def _rho(data: pd.DataFrame, study: Study, years: list[int]) -> Document:
    display = {
        tr("Quantity"): data["quantity"].map(labels.result_name),
        tr("Mohn's rho"): data["mohn_rho"].map(cells.three_decimals),
        tr("Lowest"): data["lowest"].map(cells.three_decimals),
        tr("Highest"): data["highest"].map(cells.three_decimals),
        tr("Peels"): data["peels"].map(str),
    }
    notes = [
        tr(
            "Rho is the mean of (peel - full fit) / full fit, for medians in each peel's last "
            "year: {years}. Above zero, the shorter series overestimate.",
            years=year_ranges(years[:-1]),
        )
    ]
    counted = {year for year, _ in study.life_cycle.observations.labels}
    if gaps := year_ranges(year for year in years[:-1] if year not in counted):
        notes.append(
            tr("With no counts in {years}, that peel's last year is a forecast.", years=gaps)
        )
    title = tr("Retrospective pattern of model {model}", model=study.fit.model)
    return Document(title, data, pd.DataFrame(display), 1, notes)


def _peels(data: pd.DataFrame) -> Document:
    years = data["last_year"].map(str) + data["convergence"].map(failure_mark)
    wide = data.assign(last=years).pivot(
        index="last", columns="quantity", values="relative_difference"
    )
    display = wide.loc[years.unique(), data["quantity"].unique()].map(cells.change)
    display = display.rename(columns=labels.result_name)
    display.insert(0, tr("Last year"), display.index)
    return Document(tr("Each peel against the full fit"), data, display, 1)


def _series(data: pd.DataFrame) -> Document:
    recent = data[(data["quantity"] == "spawners") & (data["year"] >= data["last_year"].min() - 2)]
    wide = recent.pivot(index="year", columns="last_year", values="median") / 1e3
    display = wide.map(lambda value: "" if pd.isna(value) else readable(value)).rename(columns=str)
    display.insert(0, tr("Year"), display.index.map(str))
    title = tr("Median spawners (thousands), by the last year of data")
    return Document(title, data, display, 1, [tr("CSV and Excel files hold every row.")])


def peel_hindcast(study: Study, batch: Batch, horizon: int) -> dict[str, Document]:
    """Empty if there is nothing to score."""
    runs, seen = {run["last_year"]: run for run in batch.results.values()}, study.life_cycle
    forecasts = hindcast.forecast_table(runs, seen.observations, seen.observations, horizon)
    documents = _hindcast(forecasts, study.fit.model, by_horizon=True)
    return {name: from_refits(d, study, batch, has_points=False) for name, d in documents.items()}


def later_hindcast(study: Study, stock: Stock) -> dict[str, Document]:
    """The fit itself, against the later years of `stock`. Empty if there are none."""
    seen = study.life_cycle
    last, until = int(seen.stock.years[-1]), int(stock.years[-1])
    # Its own starting year, whatever earlier counts have been added.
    actual = replace(
        seen, stock=stock, spec=replace(seen.spec, earliest_year=int(seen.observations.years[0]))
    )
    runs = {last: series_until(study.fit.draws, until)}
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
        tr("Series"): skill["series"].map(labels.series_name),
        tr("Years ahead"): [year_ranges(range(first, last + 1)) for first, last in ahead],
        "n": skill["n"].map(str),
        "MASE": skill["mase"].map(cells.two_decimals),
        tr("Bias"): skill["bias"].map(cells.change),
        tr("In 90%"): skill["coverage_90"].map(cells.chance),
    }
    key = tr(
        "MASE is the mean absolute log error over that of repeating the latest count. Below 1, the "
        "model forecasts better. Years without a count are not scored; a small n proves little."
    )
    shown = forecasts[forecasts["series"] == forecasts["series"].iloc[0]]
    each = {
        tr("Series"): shown["series"].map(labels.series_name),
        tr("Last year"): shown["last_year"].map(str),
        tr("Year"): shown["year"].map(str),
        tr("Observed"): shown["observed"].map(readable),
        tr("Forecast (5th to 95th)"): cells.intervals(shown, "median"),
        tr("Latest count"): shown["naive"].map(readable),
    }
    ranges = tr(
        "The ranges cover the parameters and the error of a count, at the fitted mortality."
    )
    return {
        "skill": Document(
            tr("Forecast skill of model {model}", model=model),
            skill,
            without_repeats(pd.DataFrame(scores), 1),
            2,
            [key],
        ),
        "forecasts": Document(
            tr("Forecasts and counts"),
            forecasts,
            without_repeats(pd.DataFrame(each), 2),
            3,
            [ranges, tr("CSV and Excel files hold every row.")],
        ),
    }
