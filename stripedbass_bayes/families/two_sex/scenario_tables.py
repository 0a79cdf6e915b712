"""Tables of many fits of a two-sex model: scenarios, peels, or the points of a profile."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.families.two_sex.status import SPAWNERS, SPR_PERCENTS
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.families.two_sex.tables import (
    SERIES,
    reported_f_doubts,
    short_ahead,
    status_label,
    units_note,
)
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.language import Phrase, language, retold, tr
from stripedbass_bayes.maximum_likelihood.fit import Estimates
from stripedbass_bayes.maximum_likelihood.tables import captioned, provenance_of
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, Footnotes, readable
from stripedbass_bayes.presentation.export.french import code_in_french
from stripedbass_bayes.presentation.review.refit_captions import batch_warnings
from stripedbass_bayes.review.retrospective import Run, mohn_table, peel_table

_COLUMNS = {
    "status": [
        *("ssb0", "ssb_msy", "ssb_last", "ssb_last_over_ssb_msy"),
        *("F_recent", "F_recent_over_spr50", "F_recent_over_f01"),
        *(
            "ssb_ahead",
            "ssb_ahead_over_ssb_msy",
            "F_ahead",
            "F_ahead_over_spr50",
            "F_ahead_over_f01",
        ),
    ],
    "fishing": ["F_recent", *(f"F_recent_over_spr{percent}" for percent in (40, 50, 60))],
    "points": ["f01", *(f"spr{percent}" for percent in SPR_PERCENTS), "F_msy", "msy"],
    "decline": [f"{name}_{when}" for name in SPAWNERS for when in ("last", "then", "ratio")],
}
PROFILED_STATUS = ("ssb0", "ssb_msy", "ssb_last", "F_recent")
_TITLES = {
    "status": Phrase("status_projection_scenario", "Status and projection by scenario"),
    "fishing": Phrase(
        "recent_f_against_reference", "Recent F against its reference points, by scenario"
    ),
    "points": Phrase("reference_points_by_scenario", "Reference points by scenario"),
    "decline": Phrase("change_mature_fish_scenario", "Change in mature fish, by scenario"),
}


def _doubts(model: Structure, run: Mapping[str, Any]) -> list[str]:
    short = [f"{short_ahead()}."] if run["shortfall_ahead"] > 0 else []
    return [
        *model.doubts(Optimum.from_lists(run["optimum"])),
        *reported_f_doubts(run["reported_share"]),
        *short,
    ]


def _summarised(doubts: Sequence[Sequence[str]], table: str) -> list[str]:
    warning = tr(
        "fits_come_doubt_given",
        "{count} of {total} fits come with a doubt, given in the notes of the table '{table}'.",
        table=code_in_french(table) if language() == "fr" else table,
        count=sum(map(bool, doubts)),
        total=len(doubts),
    )
    return [warning] if any(doubts) else []


def scenario_documents(models: Mapping[str, Structure], batch: Batch) -> dict[str, Document]:
    doubts = {name: _doubts(models[name], run) for name, run in batch.results.items()}
    documents = {
        table: _by_scenario(table, models, batch, doubts)
        for table, names in _COLUMNS.items()
        if any(names[0] in run["status"] for run in batch.results.values())
    }
    years = {name: models[name].observed.years for name in batch.results}
    documents["series"] = _series(
        tr("ssb_t_by_scenario", "SSB (t) by scenario"), "scenario", years, batch.results
    )
    notes = dict.fromkeys(
        note
        for model in models.values()
        for note in (tr("data_named", "Data: {data}.", data=model.inputs.describe()), *model.notes)
    )
    cautions = dict.fromkeys(text for model in models.values() for text in model.cautions)
    warnings = [*batch_warnings(batch), *cautions, *_summarised(list(doubts.values()), "status")]
    about = provenance_of(*models.values())
    return {
        name: replace(
            document, notes=[*document.notes, *notes], warnings=warnings, provenance=about
        )
        for name, document in documents.items()
    }


def _by_scenario(
    table: str, models: Mapping[str, Structure], batch: Batch, doubts: Mapping[str, list[str]]
) -> Document:
    footnotes, rows, shown = Footnotes(), [], []
    first = models[next(iter(batch.results))]
    for name, run in batch.results.items():
        model = models[name]
        status = {key: run["status"][key] for key in _COLUMNS[table] if key in run["status"]}
        notes = [*doubts[name], *dict.fromkeys(retold(each["note"]) for each in status.values())]
        if units_note(model) != units_note(first):
            notes.append(units_note(model))
        row: dict[str, Any] = {"scenario": name, "description": model.inputs.file.description}
        texts = {}
        for key, each in status.items():
            row[key], text = each["ml"], readable(each["ml"])
            if "median" in each:
                row |= {f"{key}_{end}": each[end] for end in ("median", "p5", "p95")}
                text = cells.interval(each["median"], each["p5"], each["p95"])
            texts[status_label(key, model)] = text
        last, has_failed = (
            int(model.observed.years[-1]),
            run["problems"] or not run["optimum"]["converged"],
        )
        row |= {"last_year": last, "years_ahead": model.spec.years_ahead}
        rows.append(
            row
            | {"convergence": "failed" if has_failed else "passed"}
            | {"note": " ".join(filter(None, notes))}
        )
        shown.append(
            {tr("scenario", "Scenario"): name + "".join(map(footnotes.mark, notes)), **texts}
        )
    kind = (
        tr(
            "shown_posterior_medians_90",
            "The table shows posterior medians, with 90% intervals. CSV and Excel files also hold "
            "the estimates at the maximum likelihood.",
        )
        if any(column.endswith("_median") for column in rows[0])
        else tr("figures_maximum_likelihood", "Figures are at the maximum likelihood.")
    )
    notes = [*footnotes.lines(), kind, units_note(first)]
    return Document(
        tr(_TITLES[table]), pd.DataFrame(rows), pd.DataFrame(shown).fillna(""), 1, notes
    )


def _series(
    title: str, key: str, years: Mapping[Any, np.ndarray], runs: Mapping[Any, Mapping[str, Any]]
) -> Document:
    data = pd.concat(
        pd.DataFrame({key: name, "year": years[name], "quantity": quantity, "ml": values})
        for name, run in runs.items()
        for quantity, values in run["series"].items()
    ).reset_index(drop=True)
    wide = data[data["quantity"] == "ssb"].pivot(index="year", columns=key, values="ml")[list(runs)]
    display = wide.map(lambda value: "" if np.isnan(value) else readable(value))
    display = display.rename(columns=str, index=str).reset_index(
        names=tr("year", "Year"), allow_duplicates=True
    )
    return Document(
        title,
        data,
        display,
        1,
        [tr("figures_maximum_likelihood", "Figures are at the maximum likelihood.")],
    )


def peel_documents(
    found: Estimates[Structure],
    models: Mapping[int, Structure],
    runs: Mapping[int, Any],
    batch: Batch,
) -> dict[str, Document]:
    footnotes, (_, *peels) = Footnotes(), runs
    doubts = {year: _doubts(models[year], run) for year, run in runs.items()}
    years = {year: models[year].observed.years for year in runs}
    compared = peel_table(
        [
            Run(last, {name: pd.Series(each, years[last]) for name, each in run["series"].items()})
            for last, run in runs.items()
        ]
    )
    data = pd.DataFrame({"last_year": peels})
    for name, rows in compared.groupby("quantity", sort=False):
        data[name] = rows["peel"].to_numpy()
        data[f"{name}_change"] = rows["relative_difference"].to_numpy()
    data["note"] = [" ".join(doubts[year]) for year in peels]
    display = {
        tr("last_year", "Last year"): [
            f"{y}{''.join(map(footnotes.mark, doubts[y]))}" for y in peels
        ]
    }
    for name in ("ssb", "F"):
        display[tr(SERIES[name])] = list(data[name].map(readable))
        display[tr("name_change", "{name}, change", name=tr(SERIES[name]))] = list(
            data[f"{name}_change"].map(cells.formatted("+z.1%"))
        )
    rho = mohn_table(compared)[["quantity", "mohn_rho"]]
    shown = {
        tr("quantity", "Quantity"): [tr(SERIES[name]) for name in rho["quantity"]],
        tr("mohn_rho", "Mohn's rho"): rho["mohn_rho"].map(cells.three_decimals),
    }
    method = tr(
        "mohn_rho_mean_relative",
        "Mohn's rho is the mean relative change of each peel's last year from the full fit. Each "
        "peel drops a year of all the data, and is fitted by maximum likelihood.",
    )
    documents = {
        "rho": Document(
            tr("mohn_rho", "Mohn's rho"), rho.assign(peels=len(peels)), pd.DataFrame(shown), 1
        ),
        "peels": Document(tr("peels", "Peels"), data, pd.DataFrame(display), 1, footnotes.lines()),
        "series": _series(
            tr("ssb_t_last_year", "SSB (t) by last year fitted"), "last_year", years, runs
        ),
    }
    warnings = [*batch_warnings(batch), *_summarised([doubts[year] for year in peels], "peels")]
    return captioned(
        {
            k: replace(document, notes=[*document.notes, method], warnings=warnings)
            for k, document in documents.items()
        },
        found,
    )


def profile_columns(model: Structure, data: pd.DataFrame) -> dict[str, pd.Series]:
    status = {status_label(name, model): data[name].map(readable) for name in PROFILED_STATUS}
    return {tr("f_at_its_cap", "F at its cap"): data["at_cap"].map(cells.yes_or_no), **status}
