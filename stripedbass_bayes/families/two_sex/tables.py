"""A two-sex model's status, its series and its projection."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from stripedbass_bayes.families.two_sex.check_tables import check_makers
from stripedbass_bayes.families.two_sex.status import (
    LEAST_REPORTED_SHARE,
    SPAWNERS,
    Results,
    Series,
    two_sex_results,
)
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import Estimates, columns_of, figures_of
from stripedbass_bayes.maximum_likelihood.tables import (
    captioned,
    figure_columns,
    made,
    parameters_document,
)
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.document import Document, Footnotes, readable
from stripedbass_bayes.presentation.labels import reference_name

SERIES = {
    "ssb": Phrase("ssb_t", "SSB (t)"),
    "F": Phrase("f", "F"),
    "female_spawners": Phrase("mature_females", "Mature females"),
    "male_spawners": Phrase("mature_males", "Mature males"),
    "all_spawners": Phrase("all_mature_fish", "All mature fish"),
}
_STATUS = {
    "ssb0": Phrase("ssb0", "SSB0"),
    "ssb_msy": Phrase("ssb_msy", "SSB_MSY"),
    "msy": Phrase("msy", "MSY"),
    "F_msy": Phrase("f_msy", "F_MSY"),
    "ssb_last": Phrase("ssb_last", "SSB {last}"),
    "ssb_ahead": Phrase("ssb_ahead", "SSB {ahead}"),
    "F_recent": Phrase("f_recent_last", "F {recent}-{last}"),
    "F_ahead": Phrase("f_ahead", "F {ahead}"),
}
_DOUBTFUL_SHARE = 0.25


def status_label(name: str, model: Structure) -> str:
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


def units_note(model: Structure) -> str:
    return tr(
        "ssb_females_msy_tonnes",
        "SSB is of females; it and MSY are in tonnes. F is that of females aged {age}, from all "
        "fleets. Reference points mix the fleets as in the last {years} years.",
        age=model.spec.f_age,
        years=model.spec.recent_years,
    )


def status_document(found: Estimates[Structure], results: Results) -> Document:
    model, footnotes = found.model, Footnotes()
    data = pd.DataFrame(
        {"quantity": name, "label": status_label(name, model)}
        | figures_of(values, results.outcomes.get(name))
        for name, values in results.status.items()
    )
    display = {tr("quantity", "Quantity"): data["label"] + data["note"].map(footnotes.mark)}
    return Document(
        tr("reference_points_and_status", "Reference points and status"),
        data,
        pd.DataFrame(display | figure_columns(data)),
        1,
        [*footnotes.lines(), units_note(model), *_intervals_note(found)],
        [*reported_f_doubts(results.reported_share[0]), *_shortfalls(results.ahead)],
    )


def reported_f_doubts(share: float) -> list[str]:
    if share < LEAST_REPORTED_SHARE:
        return [
            tr(
                "females_f_age_hardly",
                "Females of f_age have hardly been fished of late, so no reference point is given.",
            )
        ]
    misleading = tr(
        "f_reported_only_most",
        "The F reported is only {share:.0%} of that on the most fished age. Check f_age.",
        share=share,
    )
    return [misleading] if share < _DOUBTFUL_SHARE else []


def _intervals_note(found: Estimates[Structure]) -> list[str]:
    note = tr(
        "intervals_cover_estimated_parameters",
        "Intervals cover the estimated parameters only: recruitment has no deviations, and the "
        "biology and the catches are taken as known.",
    )
    return [note] if found.fit else []


def _shortfalls(ahead: Series) -> list[str]:
    short = [(values > 0).any(axis=1) for (name, _), values in ahead.items() if name == "shortfall"]
    if not np.any(short):
        return []
    is_short = np.any(short, axis=0)
    share = (
        f" ({tr('share_of_draws', '{share} of draws', share=percent(is_short[1:].mean()))})"
        if is_short.size > 1
        else ""
    )
    return [f"{short_ahead()}{share}."]


def short_ahead() -> str:
    return tr(
        "projected_catch_cannot_all", "The projected catch cannot all be taken under the cap on F"
    )


def _series_document(title: str, years: np.ndarray, series: Series) -> Document:
    tables = {
        (name, fleet): pd.DataFrame(
            {"year": years, "quantity": name, "fleet": fleet, **columns_of(values)}
        )
        for (name, fleet), values in series.items()
    }
    display: dict[str, object] = {tr("year", "Year"): years.astype(str)}
    for (name, fleet), table in tables.items():
        if name == "shortfall":
            if table["ml"].any():
                display[tr("not_taken_fleet", "Not taken, {fleet}", fleet=fleet)] = [
                    percent(x) if x else "" for x in table["ml"]
                ]
            continue
        label = tr("f_fleet", "F, {fleet}", fleet=fleet) if fleet else tr(SERIES[name])
        display[label] = table["ml"].map(cells.three_decimals if "F" in name else readable)
        if name == "ssb" and "median" in table:
            display[tr("posterior_median_90_pct", "Posterior median (90%)")] = cells.intervals(
                table, "median"
            )
    note = tr(
        "figures_maximum_likelihood_unless",
        "Figures are at the maximum likelihood unless they say otherwise. Mature fish are counted "
        "when they spawn. A fleet's F is where its selectivity is 1.",
    )
    data = pd.concat(tables.values(), ignore_index=True)
    return Document(title, data, pd.DataFrame(display), 1, [note])


def two_sex_documents(found: Estimates[Structure], only: str | None) -> dict[str, Document]:
    results = cache(lambda: two_sex_results(found.model, found.values))
    makers = {
        "status": lambda: status_document(found, results()),
        "parameters": lambda: parameters_document(found),
        "series": lambda: _past(found, results()),
    }
    if found.model.spec.years_ahead:
        makers["projection"] = lambda: _projection(found, results())
    documents = made(makers | check_makers(found), only)
    if found.fit is None:
        return captioned(documents, found)
    status = results().status
    return captioned(documents, found, {"ssb": status["ssb_last"], "F_msy": status["F_msy"]})


def _past(found: Estimates[Structure], results: Results) -> Document:
    document = _series_document(
        tr("the_stock_by_year", "The stock by year"), found.model.observed.years, results.past
    )
    return _with_units(document, found, results)


def _projection(found: Estimates[Structure], results: Results) -> Document:
    model = found.model
    years = model.last_year + 1 + np.arange(model.spec.years_ahead)
    document = _series_document(tr("projection", "Projection"), years, results.ahead)
    notes, warnings = [_plan(model), *document.notes], _shortfalls(results.ahead)
    return _with_units(replace(document, notes=notes, warnings=warnings), found, results)


def _with_units(document: Document, found: Estimates[Structure], results: Results) -> Document:
    return replace(
        document,
        data=document.data.assign(ssb_msy=results.status["ssb_msy"][0]),
        notes=[*document.notes, units_note(found.model), *_intervals_note(found)],
    )


def _plan(model: Structure) -> str:
    spec = model.spec
    unit = "kg" if spec.planned_in_weight else tr("fish_inline", "fish")
    catches = (f"{plan.label} {readable(plan.amount)} {unit}" for plan in spec.planned)
    return tr("yearly_catch_catches", "Yearly catch: {catches}.", catches="; ".join(catches) or "0")
