"""The tables of a projection: a row for each option, the same by model, and then year by year."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.decision import Member, decision_tables, fleet_item, risk_of
from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.advice.question import Question, members_of, replaces_past_fishing
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.fleets import (
    option_doubts,
    other_deaths_differ,
    todays_remarks,
)
from stripedbass_bayes.presentation.advice.pool import basis_notes, with_the_pool
from stripedbass_bayes.presentation.advice.projection import (
    option_label,
    option_meaning,
    yearly_document,
)
from stripedbass_bayes.presentation.advice.quota import quota_document
from stripedbass_bayes.presentation.captions import (
    choices_of,
    of_several,
    stock_name,
)
from stripedbass_bayes.presentation.closed_loop.wording import risk_name
from stripedbass_bayes.presentation.document import Document, headed, readable, without_repeats
from stripedbass_bayes.presentation.missing import missing_points_refused
from stripedbass_bayes.stock.record import IN_FISH, Stock

_YEARS_AHEAD = (3, 5, 10)
_SUMMARY_NAMES = {"p_critical_uncertain": "p_below_limit", "p_healthy_uncertain": "p_above_upper"}
_NOT_IN_A_SUMMARY = "^p_(critical|cautious|healthy|ever)|^F(_p5|_p95)?$|^scope$"
_NOT_YEARLY = ["p_decline", "p_ever_below_limit"]
_OF_FLEETS = r"^dead_releases|^(kept|yield)\["

_FISH_KEPT = Phrase("fish_kept_by_fleet", "Fish kept, {fleet}")
_TONNES_KEPT = Phrase("kept_by_fleet", "Kept, {fleet} (t)")
_NO_PROCESS_ERROR = Phrase(
    "decision_without_process_error",
    "There are no strong or weak year classes in: {models}. The chance of being below the limit is "
    "then far too low, in any pool too, so read 'Count low' first. For a risk, give "
    "--recruitment-sd residuals.",
)
_NO_PROCESS_ERROR_OR_COUNT = Phrase(
    "decision_without_process_error_or_count",
    "There are no strong or weak year classes in: {models}. The chance of being below the limit is "
    "then far too low, in any pool too. For a risk, give --recruitment-sd.",
)
_READING = Phrase(
    "decision_reading",
    "The options start in {first:d}, which counts as year 1. The chances are for year {years}. "
    "'Decline' is the chance that the stock of {last:d} is below that of {first:d}. Catches "
    "are the medians of {last:d} alone.",
)


def projection_documents(stocks: Sequence[Stock], question: Question) -> dict[str, Document]:
    """By table. They all come from one run, but for that of a quota."""
    years = question.span(stocks)
    with missing_points_refused():
        members = members_of(stocks, question)
    first, is_pooled = members[0], len(members) > 1
    options = {
        option_label(harvest, first.stock, is_pooled=is_pooled): place
        for place, harvest in enumerate(first.harvests)
    }
    tables = decision_tables(members, options, years)
    by_member = [
        yearly_document(member, table, question, years, is_pooled=is_pooled)
        for member, table in zip(members, tables, strict=False)
    ]
    yearly = with_the_pool(by_member, members, tables[-1]) if is_pooled else by_member[0]
    of_fleets = _fleet_remarks(members, question, years)
    of_risk = _without_process_error(members, yearly.data)
    warnings = [*of_risk, *of_fleets.cautions, *yearly.warnings]
    summary = replace(yearly, warnings=warnings, is_annex=True, is_headline=True)
    documents = _summaries(summary, members, question, of_fleets.notes)
    if question.find_quota is not None:
        documents["quota"], answer = quota_document(summary, members, question, years)
        of_fleets = answer + of_fleets
        warnings = [*answer.cautions, *warnings]
    data = yearly.data.drop(columns=_NOT_YEARLY)
    if first.today is None:
        data = data.drop(columns=data.filter(regex=_OF_FLEETS))
    if is_pooled or first.today is not None:
        yearly = replace(yearly, notes=[*of_fleets.notes, *yearly.notes], warnings=warnings)
    documents = {"projections": replace(yearly, data=data), **documents}
    if first.stock.measure == IN_FISH:
        return documents
    return {
        name: replace(table, data=table.data.rename(columns=labels.in_own_units))
        for name, table in documents.items()
    }


def _fleet_remarks(members: Sequence[Member], question: Question, years: range) -> Remarks:
    fished = [(member.today, member.futures) for member in members if member.today is not None]
    of_options = {
        stock_name(stock): Remarks(
            cautions=[
                headed(name, doubt)
                for name, option in question.request.options.items()
                for doubt in option_doubts(option, today, stock)
            ]
        )
        for today, stock in fished
    }
    remarks = todays_remarks(fished, years) + of_several(of_options)
    for_all = [harvest for harvest in members[0].harvests if not isinstance(harvest, ByFleet)]
    if len(for_all) < len(members[0].harvests) and any(map(replaces_past_fishing, for_all)):
        remarks.cautions += other_deaths_differ([member.stock for member in members])
    return remarks


def _without_process_error(members: Sequence[Member], yearly: pd.DataFrame) -> list[str]:
    smooth = [stock_name(one.stock) for one in members if one.stock.process_error.is_absent]
    has_counts = "p_count_below_limit" in yearly and yearly["p_count_below_limit"].notna().all()
    phrase = _NO_PROCESS_ERROR if has_counts else _NO_PROCESS_ERROR_OR_COUNT
    return [tr(phrase, models=", ".join(smooth))] if smooth else []


def _summaries(
    yearly: Document, members: Sequence[Member], question: Question, of_fleets: Sequence[str]
) -> dict[str, Document]:
    """A row for each option: in the pool or the one model, and then in each of several."""
    stock = members[0].stock
    descriptions = {
        option_label(harvest, stock, is_pooled=len(members) > 1): meaning
        for harvest in members[0].harvests
        if (meaning := option_meaning(harvest, question.request, stock))
    }
    data = _after_some_years(yearly.data, members, question)
    if descriptions:
        data["description"] = data["option"].map(descriptions).fillna("")
    is_pooled, years = len(members) > 1, data["year"].unique().tolist()
    of_members = data[data["model"] != POOLED] if is_pooled else data
    overall = _with_ranges(data[data["model"] == POOLED], of_members) if is_pooled else data
    first = int(yearly.data["year"].iloc[0])
    counted = " / ".join(str(year - first + 1) for year in years)
    reading = tr(_READING, years=counted, first=first, last=years[-1])
    verdict = _verdict(overall, of_members, question, range(first + 1, years[-1] + 1))
    notes = [
        *verdict,
        reading,
        *_column_notes(overall, has_risk=bool(verdict)),
        *(headed(name, text) for name, text in descriptions.items()),
        *of_fleets,
        *basis_notes(members, question.request),
    ]
    subject = tr(
        "decision_for_years", "Decision table for {years}", years=" / ".join(map(str, years))
    )
    models = ", ".join(stock_name(member.stock) for member in members)
    basis = choices_of(*(member.stock for member in members))
    if members[0].today is not None and stock.measure == IN_FISH:  # each fleet has its own slot
        basis = tr("reference_points_on", "reference points on {choices}", choices=basis)
    title = headed(subject, "; ".join(filter(None, [models, basis])))

    def table(title: str, rows: pd.DataFrame, keys: list[str]) -> Document:
        return replace(
            yearly,
            title=title,
            data=rows.reset_index(drop=True),
            display=_display(rows, keys, stock, has_risk=bool(verdict)),
            label_columns=len(keys),
            notes=notes,
            findings=verdict,
        )

    tables = {"decision": table(title, overall, ["option"])}
    if is_pooled:
        alone = tr("each_model_alone", "The same for each model")
        tables["models"] = table(alone, of_members, ["option", "model"])
    return tables


def _after_some_years(
    yearly: pd.DataFrame, members: Sequence[Member], question: Question
) -> pd.DataFrame:
    """The first year of the options counts as 1."""
    data = yearly.copy()
    ahead = data["year"] - data["year"].min() + 1
    data.insert(list(data).index("year"), "option_year", ahead)
    if (accepted := question.accepted) is not None:
        keys = ["model", "option"] if len(members) > 1 else ["option"]
        for _, rows in data.groupby(keys, sort=False):
            data.loc[rows.index, "risk"] = risk_of(rows, accepted.risk)
        data = data.assign(risk_measure=accepted.risk, risk_level=accepted.level)
    data = data[ahead.isin([*_YEARS_AHEAD, ahead.max()])].rename(columns=_SUMMARY_NAMES)
    return data.drop(columns=data.filter(regex=_NOT_IN_A_SUMMARY))


def _with_ranges(pool: pd.DataFrame, of_members: pd.DataFrame) -> pd.DataFrame:
    """Over every model, whatever its weight."""
    risks = of_members.groupby(["option", "year"], sort=False)["p_below_limit"]
    pool, place = pool.copy(), list(pool).index("p_below_limit")
    pool.insert(place + 1, "p_below_limit_lowest", risks.min().to_numpy())
    pool.insert(place + 2, "p_below_limit_highest", risks.max().to_numpy())
    return pool


def _display(data: pd.DataFrame, keys: list[str], stock: Stock, *, has_risk: bool) -> pd.DataFrame:
    has_low_count = not data["process_error"].all() and "p_count_below_limit" in data
    by_option = pd.concat(rows for _, rows in data.groupby("option", sort=False))
    catches, rows = _catch_columns(data, stock), []
    for _, own in by_option.groupby(keys, sort=False):
        last = own.iloc[-1]
        row = {tr("option", "Option"): last["option"]}
        if "model" in keys:
            row[tr("model", "Model")] = last["model"]
        if has_risk:
            row[tr("risk", "Risk")] = cells.risk_against(last["risk"], last["risk_level"])
        if has_low_count:
            row[tr("count_low", "Count low")] = _chances(own["p_count_below_limit"])
        row[tr("below_limit", "Below limit")] = _chances(own["p_below_limit"])
        if "p_below_limit_lowest" in own:
            ends = own[["p_below_limit_lowest", "p_below_limit_highest"]].to_numpy()
            row[tr("range_over_models", "Range over models")] = " / ".join(map(_range, ends))
        row[tr("above_upper", "Above upper")] = _chances(own["p_above_upper"])
        row[tr("decline", "Decline")] = cells.probability(last["p_decline"])
        row |= {heading: readable(last[column]) for heading, column in catches.items()}
        if data["p_catch_impossible"].any():
            row[tr("falls_short", "Falls short")] = cells.chance(last["p_catch_impossible"])
        rows.append(row)
    return without_repeats(pd.DataFrame(rows), 1)


def _chances(by_year: pd.Series) -> str:
    return " / ".join(by_year.map(cells.probability))


def _range(ends: Sequence[float]) -> str:
    return "-".join(dict.fromkeys(map(cells.probability, ends)))


def _catch_columns(data: pd.DataFrame, stock: Stock) -> dict[str, str]:
    """By heading. Fleets are in the unit of a quota."""
    columns = {}
    for column in data.filter(regex=rf"^{fleet_item(stock)}\[.*\]$").dropna(axis=1, how="all"):
        fleet = labels.item_and_owner(column)[1]
        columns[tr(_FISH_KEPT if stock.measure == IN_FISH else _TONNES_KEPT, fleet=fleet)] = column
    if not columns or data[list(columns.values())].isna().any(axis=None):
        columns[labels.catch_heading(data["zones_in"].iloc[0])] = "catch_t"
    if (data["dead_releases"] > 0).any():
        columns[tr("dead_releases", "Released fish that die")] = "dead_releases"
    return columns


def _column_notes(overall: pd.DataFrame, *, has_risk: bool) -> list[str]:
    notes = []
    if has_risk:
        notes.append(tr("risk_column_meaning", "'Risk' is the one that the options are held to."))
    if not overall["process_error"].all() and "p_count_below_limit" in overall:
        notes.append(labels.count_low_note())
    if overall["p_catch_impossible"].any():
        short = tr(
            "falls_short_meaning",
            "'Falls short' is the chance that a catch or a quota cannot be landed in that year.",
        )
        notes.append(short)
    if "p_below_limit_lowest" in overall:
        of_range = tr(
            "range_over_models_meaning",
            "The range is from the lowest chance of being below the limit in any one model to the "
            "highest.",
        )
        notes.append(of_range)
    return notes


def _verdict(
    overall: pd.DataFrame, of_members: pd.DataFrame, question: Question, judged: range
) -> list[str]:
    """None is given on a risk that leaves out the year classes."""
    accepted = question.accepted
    if accepted is None or not overall["process_error"].all() or math.isnan(overall["risk"].max()):
        return []

    def passing(rows: pd.DataFrame) -> str:
        is_within = (rows["risk"] <= accepted.level).groupby(rows["option"], sort=False).all()
        return ", ".join(is_within.index[is_within]) or tr("no_options", "none")

    risk, level = risk_name(accepted.risk, question.zones_in, judged), cells.percent(accepted.level)
    if (overall["risk"] > accepted.level).all():
        none = tr(
            "no_option_within_risk",
            "No option keeps {risk} within {level}, not counting its first year.",
            risk=risk,
            level=level,
        )
        return [none]
    verdict = tr(
        "options_within_risk",
        "These options keep {risk} within {level}, not counting their first year: {options}.",
        risk=risk,
        level=level,
        options=passing(overall),
    )
    if "weight" not in overall:
        return [verdict]
    in_all = tr(
        "options_within_risk_in_all",
        "That is for the pool. Those that do so in every model: {options}.",
        options=passing(of_members),
    )
    return [f"{verdict} {in_all}"]
