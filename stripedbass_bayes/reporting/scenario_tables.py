"""Tables of many fits of a model: scenarios, a likelihood profile, or retrospective peels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.analyses.estimates import Estimates
from stripedbass_bayes.analyses.two_sex import TwoSex
from stripedbass_bayes.analyses.two_sex_results import SPAWNERS, SPR_PERCENTS
from stripedbass_bayes.fitting.analysis_refits import Grid
from stripedbass_bayes.inference.batch.runner import Batch
from stripedbass_bayes.inference.optimum import Optimum
from stripedbass_bayes.language import language, phrase, retold, tr
from stripedbass_bayes.reporting import cells
from stripedbass_bayes.reporting.document import Document, Footnotes, readable
from stripedbass_bayes.reporting.estimate_tables import captioned, provenance_of
from stripedbass_bayes.reporting.french_export import code_in_french
from stripedbass_bayes.reporting.refit_captions import batch_warnings
from stripedbass_bayes.reporting.two_sex_tables import (
    SERIES,
    reported_f_doubts,
    short_ahead,
    status_label,
    units_note,
)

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
_TITLES = {
    "status": phrase("Status and projection by scenario"),
    "fishing": phrase("Recent F against its reference points, by scenario"),
    "points": phrase("Reference points by scenario"),
    "decline": phrase("Change in mature fish, by scenario"),
}
PARTS = {
    "nll_catch": phrase("Catch"),
    "nll_index": phrase("Index"),
    "nll_lengths": phrase("Lengths"),
    "nll_ages": phrase("Ages"),
}


def _doubts(model: TwoSex, run: Mapping[str, Any]) -> list[str]:
    short = [f"{short_ahead()}."] * (run["shortfall_ahead"] > 0)
    return [
        *model.doubts(Optimum.from_lists(run["optimum"])),
        *reported_f_doubts(run["reported_share"]),
        *short,
    ]


def _summarised(doubts: Sequence[Sequence[str]], table: str) -> list[str]:
    warning = tr(
        "{count} of {total} fits come with a doubt, given in the notes of the table '{table}'.",
        table=code_in_french(table) if language() == "fr" else table,
        count=sum(map(bool, doubts)),
        total=len(doubts),
    )
    return [warning] * any(doubts)


def scenario_documents(models: Mapping[str, TwoSex], batch: Batch) -> dict[str, Document]:
    doubts = {name: _doubts(models[name], run) for name, run in batch.results.items()}
    documents = {
        table: _by_scenario(table, models, batch, doubts)
        for table, names in _COLUMNS.items()
        if any(names[0] in run["status"] for run in batch.results.values())
    }
    years = {name: models[name].observed.years for name in batch.results}
    documents["series"] = _series(tr("SSB (t) by scenario"), "scenario", years, batch.results)
    notes = dict.fromkeys(
        note
        for model in models.values()
        for note in (tr("Data: {data}.", data=model.inputs.describe()), *model.notes)
    )
    warnings = [*batch_warnings(batch), *_summarised(list(doubts.values()), "status")]
    about = provenance_of(*models.values())
    return {
        name: replace(each, notes=[*each.notes, *notes], warnings=warnings, provenance=about)
        for name, each in documents.items()
    }


def _by_scenario(
    table: str, models: Mapping[str, TwoSex], batch: Batch, doubts: Mapping[str, list[str]]
) -> Document:
    footnotes, rows, shown = Footnotes(), [], []
    first = models[next(iter(batch.results))]
    for name, run in batch.results.items():
        model = models[name]
        status = {key: run["status"][key] for key in _COLUMNS[table] if key in run["status"]}
        notes = [*doubts[name], *dict.fromkeys(retold(each["note"]) for each in status.values())]
        notes += [units_note(model)] * (units_note(model) != units_note(first))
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
        shown.append({tr("Scenario"): name + "".join(map(footnotes.mark, notes)), **texts})
    kind = (
        tr("Shown: posterior medians with 90% intervals. Files hold the maximum likelihood too.")
        if any(column.endswith("_median") for column in rows[0])
        else tr("Figures are at the maximum likelihood.")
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
        names=tr("Year"), allow_duplicates=True
    )
    return Document(title, data, display, 1, [tr("Figures are at the maximum likelihood.")])


def peel_documents(
    found: Estimates[TwoSex], models: Mapping[int, TwoSex], batch: Batch
) -> dict[str, Document]:
    runs = {year: batch.results[str(year)] for year in models if str(year) in batch.results}
    (last, full), *peels = runs.items()
    footnotes, rows = Footnotes(), []
    doubts = {year: _doubts(models[year], run) for year, run in runs.items()}
    for year, run in peels:
        row: dict[str, Any] = {"last_year": year}
        for name, series in run["series"].items():
            then = full["series"][name][year - last - 1]
            row |= {name: series[-1], f"{name}_change": series[-1] / then - 1 if then else np.nan}
        rows.append(row | {"note": " ".join(doubts[year])})
    data = pd.DataFrame(rows)
    display = {tr("Last year"): [f"{y}{''.join(map(footnotes.mark, doubts[y]))}" for y, _ in peels]}
    for name in ("ssb", "F"):
        display[tr(SERIES[name])] = list(data[name].map(readable))
        display[tr("{name}, change", name=tr(SERIES[name]))] = list(
            data[f"{name}_change"].map(cells.formatted("+z.1%"))
        )
    rho = pd.DataFrame(
        {"quantity": ["ssb", "F"], "mohn_rho": data[["ssb_change", "F_change"]].mean().to_numpy()}
    )
    shown = {
        tr("Quantity"): [tr(SERIES[name]) for name in rho["quantity"]],
        tr("Mohn's rho"): rho["mohn_rho"].map(cells.three_decimals),
    }
    method = tr(
        "Mohn's rho is the mean relative change of each peel's last year from the full fit. Each "
        "peel drops a year of all the data, and is fitted by maximum likelihood."
    )
    years = {year: models[year].observed.years for year in runs}
    documents = {
        "rho": Document(tr("Mohn's rho"), rho.assign(peels=len(peels)), pd.DataFrame(shown), 1),
        "peels": Document(tr("Peels"), data, pd.DataFrame(display), 1, footnotes.lines()),
        "series": _series(tr("SSB (t) by last year fitted"), "last_year", years, runs),
    }
    warnings = [*batch_warnings(batch), *_summarised([doubts[year] for year, _ in peels], "peels")]
    return captioned(
        {
            k: replace(each, notes=[*each.notes, method], warnings=warnings)
            for k, each in documents.items()
        },
        found,
    )


def profile_document(found: Estimates, grid: Grid, batch: Batch) -> Document:
    data = pd.DataFrame(batch.results.values()).drop(columns="problems")
    best = data.loc[data["nll"].idxmin()]
    lowest = min(best["nll"], found.optimum.negative_log_likelihood)
    data.insert(len(grid) + 1, "delta_nll", data["nll"] - lowest)
    is_doubtful = ~data["converged"] | data["on_bound"]
    changes = data["delta_nll"].map(cells.one_decimal) + is_doubtful.map({True: "*", False: ""})
    names = list(grid)
    notes = [
        tr(
            "The rise in the negative log-likelihood, with the other parameters fitted at each "
            "point. A rise of {rise:g} bounds a 95% confidence region.",
            rise=(1.92, 3.0)[len(grid) - 1],
        ),
        *[tr("* The search did not converge, or a parameter is on a bound.")]
        * bool(is_doubtful.any()),
    ]
    if len(grid) == 2:
        wide = data.assign(change=changes).pivot(index=names[1], columns=names[0], values="change")
        display = wide.fillna("").rename(columns=cells.plain, index=cells.plain).reset_index()
        notes.append(tr("Columns: {name}.", name=names[0]))
    else:
        display = pd.DataFrame({names[0]: data[names[0]].map(cells.plain), tr("Total"): changes})
        for part in (part for part in PARTS if part in data):
            display[tr(PARTS[part])] = (data[part] - best[part]).map(cells.one_decimal)
        if isinstance(found.model, TwoSex):
            notes.append(tr("The parts are relative to the best of these points."))
            display[tr("F at its cap")] = data["at_cap"].map(cells.yes_or_no)
            for name in ("ssb0", "ssb_msy", "ssb_last", "F_recent"):
                display[status_label(name, found.model)] = data[name].map(readable)
    document = Document(tr("Likelihood profile"), data, display, 1, notes, batch_warnings(batch))
    return captioned({"": document}, found)[""]
