"""A two-sex model's status, its series and its projection."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.analyses.estimates import Estimates, columns_of, figures_of
from stripedbass_bayes.analyses.two_sex import TwoSex
from stripedbass_bayes.analyses.two_sex_results import (
    LEAST_REPORTED_SHARE,
    SPAWNERS,
    Results,
    Series,
)
from stripedbass_bayes.equilibrium.summaries import percent
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.reporting import cells
from stripedbass_bayes.reporting.document import Document, Footnotes, readable
from stripedbass_bayes.reporting.estimate_tables import figure_columns
from stripedbass_bayes.reporting.life_table_tables import reference_name

SERIES = {
    "ssb": phrase("SSB (t)"),
    "F": phrase("F"),
    "female_spawners": phrase("Mature females"),
    "male_spawners": phrase("Mature males"),
    "all_spawners": phrase("All mature fish"),
}
_STATUS = {
    "ssb0": phrase("SSB0"),
    "ssb_msy": phrase("SSB_MSY"),
    "msy": phrase("MSY"),
    "F_msy": phrase("F_MSY"),
    "ssb_last": phrase("SSB {last}"),
    "ssb_ahead": phrase("SSB {ahead}"),
    "F_recent": phrase("F {recent}-{last}"),
    "F_ahead": phrase("F {ahead}"),
}
_DOUBTFUL_SHARE = 0.25


def status_label(name: str, model: TwoSex) -> str:
    years, spec = model.observed.years, model.spec
    last, then = int(years[-1]), model.decline_since
    if "_over_" in name:
        return " / ".join(status_label(part, model) for part in name.split("_over_"))
    if name.startswith(SPAWNERS):
        quantity, _, when = name.rpartition("_")
        year = {"then": then, "last": last, "ratio": f"{last} / {then}"}[when]
        return f"{tr(SERIES[quantity])} {year}"
    if name not in _STATUS:
        return reference_name(name)
    recent = max(last - spec.recent_years + 1, int(years[0]))
    return tr(_STATUS[name], last=last, recent=recent, ahead=last + spec.years_ahead)


def units_note(model: TwoSex) -> str:
    return tr(
        "SSB is of females; it and MSY are in tonnes. F is that of females aged {age}, from all "
        "fleets. Reference points mix the fleets as in the last {years} years.",
        age=model.spec.f_age,
        years=model.spec.recent_years,
    )


def status_document(found: Estimates[TwoSex], results: Results) -> Document:
    model, footnotes = found.model, Footnotes()
    data = pd.DataFrame(
        {"quantity": name, "label": status_label(name, model)}
        | figures_of(values, results.outcomes.get(name))
        for name, values in results.status.items()
    )
    display = {tr("Quantity"): data["label"] + data["note"].map(footnotes.mark)}
    return Document(
        tr("Reference points and status"),
        data,
        pd.DataFrame(display | figure_columns(data)),
        1,
        [*footnotes.lines(), units_note(model), *_intervals_note(found)],
        [*reported_f_doubts(results.reported_share[0]), *_shortfalls(results.ahead)],
    )


def reported_f_doubts(share: float) -> list[str]:
    if share < LEAST_REPORTED_SHARE:
        return [
            tr("Females of f_age have hardly been fished of late, so no reference point is given.")
        ]
    misleading = tr(
        "The F reported is only {share:.0%} of that on the most fished age. Check f_age.",
        share=share,
    )
    return [misleading] * bool(share < _DOUBTFUL_SHARE)


def _intervals_note(found: Estimates) -> list[str]:
    note = tr(
        "Intervals cover the estimated parameters only: recruitment has no deviations, and the "
        "biology and the catches are taken as known."
    )
    return [note] if found.fit else []


def _shortfalls(ahead: Series) -> list[str]:
    short = [(values > 0).any(axis=1) for (name, _), values in ahead.items() if name == "shortfall"]
    if not np.any(short):
        return []
    is_short = np.any(short, axis=0)
    share = (
        f" ({tr('{share} of draws', share=percent(is_short[1:].mean()))})"
        if is_short.size > 1
        else ""
    )
    return [f"{short_ahead()}{share}."]


def short_ahead() -> str:
    return tr("The projected catch cannot all be taken under the cap on F")


def _series_document(title: str, years: np.ndarray, series: Series) -> Document:
    tables = {
        (name, fleet): pd.DataFrame(
            {"year": years, "quantity": name, "fleet": fleet, **columns_of(values)}
        )
        for (name, fleet), values in series.items()
    }
    display: dict[str, object] = {tr("Year"): years.astype(str)}
    for (name, fleet), table in tables.items():
        if name == "shortfall":
            if table["ml"].any():
                display[tr("Not taken, {fleet}", fleet=fleet)] = [
                    percent(x) if x else "" for x in table["ml"]
                ]
            continue
        label = tr("F, {fleet}", fleet=fleet) if fleet else tr(SERIES[name])
        display[label] = table["ml"].map(cells.three_decimals if "F" in name else readable)
        if name == "ssb" and "median" in table:
            display[tr("Posterior median (90%)")] = cells.intervals(table, "median")
    note = tr(
        "Figures are at the maximum likelihood unless they say otherwise. Mature fish are counted "
        "when they spawn. A fleet's F is where its selectivity is 1."
    )
    data = pd.concat(tables.values(), ignore_index=True)
    return Document(title, data, pd.DataFrame(display), 1, [note])


def series_documents(found: Estimates[TwoSex], results: Results) -> dict[str, Document]:
    model = found.model
    years, notes = model.observed.years, [units_note(model), *_intervals_note(found)]
    documents = {"series": _series_document(tr("The stock by year"), years, results.past)}
    if results.ahead:
        ahead = years[-1] + 1 + np.arange(model.spec.years_ahead)
        projection = _series_document(tr("Projection"), ahead, results.ahead)
        documents["projection"] = replace(
            projection, notes=[_plan(model), *projection.notes], warnings=_shortfalls(results.ahead)
        )
    ssb_msy = results.status["ssb_msy"][0]
    return {
        name: replace(each, data=each.data.assign(ssb_msy=ssb_msy), notes=[*each.notes, *notes])
        for name, each in documents.items()
    }


def _plan(model: TwoSex) -> str:
    spec = model.spec
    unit = "kg" if spec.planned_in_weight else tr("fish")
    catches = (f"{plan.label} {readable(plan.amount)} {unit}" for plan in spec.planned)
    return tr("Yearly catch: {catches}.", catches="; ".join(catches) or "0")
