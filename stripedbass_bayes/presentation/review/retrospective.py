"""The tables of a retrospective."""

from dataclasses import replace

import pandas as pd

from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.review.refit_captions import failure_mark, from_refits
from stripedbass_bayes.review.refits import Study
from stripedbass_bayes.review.retrospective import (
    compared_medians,
    mohn_table,
    series_table,
    with_full_fit,
)


def retrospective_documents(study: Study, batch: Batch) -> dict[str, Document]:
    runs = with_full_fit(study, batch)
    peels, series = compared_medians(runs), series_table(runs)
    documents = {
        "rho": _rho(mohn_table(peels), study, sorted(runs)),
        "peels": _peels(peels),
        "series": _series(series, study.stock.measure.abundance),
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
        name: from_refits(replace(document, warnings=warnings), study, batch)
        for name, document in documents.items()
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
    if gaps := year_ranges(sorted(study.fit.setup.years_without_data & set(years[:-1]))):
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


def _series(data: pd.DataFrame, quantity: str) -> Document:
    recent = data[(data["quantity"] == quantity) & (data["year"] >= data["last_year"].min() - 2)]
    wide = (
        recent.pivot(index="year", columns="last_year", values="median")
        / labels.ABUNDANCES[quantity][1]
    )
    display = wide.map(lambda value: "" if pd.isna(value) else readable(value)).rename(columns=str)
    display.insert(0, tr("year", "Year"), display.index.map(str))
    title = tr(
        "median_spawners_thousands_last", "Median spawners (thousands), by the last year of data"
    )
    if quantity == "ssb":
        title = tr("median_ssb_last", "Median SSB, by the last year of data")
    return Document(
        title, data, display, 1, [tr("csv_excel_files_hold", "CSV and Excel files hold every row.")]
    )
