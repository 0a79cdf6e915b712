"""The tables of a projection: a row for each option, the same by model, and then year by year."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.decision import Member, decision_tables, fleet_item, risk_of
from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.projection import ConstantF, ControlRule
from stripedbass_bayes.advice.question import Question, members_of
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.fleets import (
    describe_option,
    option_doubts,
    todays_remarks,
)
from stripedbass_bayes.presentation.advice.projection import (
    option_label,
    yearly_display,
    yearly_document,
)
from stripedbass_bayes.presentation.advice.quota import quota_document
from stripedbass_bayes.presentation.advice.status import zone_notes
from stripedbass_bayes.presentation.captions import (
    choices_of,
    of_several,
    on_different_bases,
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
    "The chances are those of {years}, in that order, where {first:d} is the first year of the "
    "options. 'Decline' is the chance that the stock of {last:d} is below that of {first:d}. "
    "Catches are the medians of {last:d} alone.",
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
    yearly = _with_the_pool(by_member, members, tables[-1]) if is_pooled else by_member[0]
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


def _with_the_pool(
    by_member: Sequence[Document], members: Sequence[Member], pool: pd.DataFrame
) -> Document:
    """Its data have every member's rows, and then the pool's. Only those are shown."""
    stocks, names = [member.stock for member in members], []
    remarks, rows = {}, []
    for member, document in zip(members, by_member, strict=True):
        names.append(name := stock_name(member.stock))
        remarks[name] = Remarks(list(document.notes), list(document.warnings))
        rows.append(_named(document.data, member.stock.name, member.weight))
    pooled = _named(pool, POOLED, 1.0)
    of_members = pd.concat(rows, ignore_index=True)
    for column in of_members.columns.difference(pooled.columns):
        if column in stocks[0].origin.columns and of_members[column].nunique(dropna=False) == 1:
            pooled[column] = of_members[column].iloc[0]
    if "convergence" in of_members:
        has_failed = (of_members["convergence"] == "failed").any()
        pooled["convergence"] = "failed" if has_failed else "passed"
    said, cautions = of_several(remarks), zip(names, by_member, strict=True)
    files = tr("files_hold_each_model", "CSV and Excel files also have each model's own years.")
    return Document(
        headed(
            tr("projections_of_the_pool", "Projections of the pooled models"), choices_of(*stocks)
        ),
        pd.concat([of_members, pooled], ignore_index=True),
        yearly_display(pool),
        2,
        [files, *_pool_notes(members), *said.notes],
        [*said.cautions, *_pool_doubts(members), *_impossible_catches(of_members, pool)],
        {key: text for document in by_member for key, text in document.provenance.items()},
        " ".join(headed(name, own.prior_caution) for name, own in cautions if own.prior_caution),
        by_member[0].for_figure,
    )


def _named(table: pd.DataFrame, model: str, weight: float) -> pd.DataFrame:
    named = pd.DataFrame({"model": model, "weight": weight}, table.index)
    return named.join(table.drop(columns=["model", "stock"], errors="ignore"))


def _pool_notes(members: Sequence[Member]) -> list[str]:
    weights = "; ".join(headed(stock_name(one.stock), readable(one.weight)) for one in members)
    notes = [tr("weights_in_the_pool", "Weights in the pool: {weights}.", weights=weights)]
    if any(
        isinstance(harvest, ControlRule) or (isinstance(harvest, ConstantF) and harvest.point)
        for harvest in members[0].harvests
    ):
        of_first = tr(
            "options_use_first_model",
            "An option takes any named reference point from the first model, since a manager has "
            "one set of numbers.",
        )
        notes.append(of_first)
    return notes


def _pool_doubts(members: Sequence[Member]) -> list[str]:
    stocks, doubts = [member.stock for member in members], []
    if any(isinstance(harvest, ConstantF | ControlRule) for harvest in members[0].harvests):
        doubts += on_different_bases(*stocks)
    if len({stock.last_fitted_year for stock in stocks}) > 1:
        doubts.append(
            tr(
                "fits_end_in_different_years",
                "The fits end in different years. Each keeps its last mortality until the options "
                "start, and takes any catch of the advice file to be that of its own last year.",
            )
        )
    return doubts


def _impossible_catches(of_members: pd.DataFrame, pool: pd.DataFrame) -> list[str]:
    """One warning for all the options and models."""
    pooled, worst = (
        rows.groupby("option", sort=False)["p_catch_impossible"].max()
        for rows in (pool, of_members)
    )
    shares = [
        f"{option} {cells.chance(pooled[option])} ({cells.chance(worst[option])})"
        for option in worst.index[worst > 0]
    ]
    warning = tr(
        "pooled_catches_impossible",
        "In some draws a catch cannot be landed. F then stops at its cap, and the catch falls "
        "short. These are the shares of such draws in the worst year, for the pool and, in "
        "brackets, for the worst model: {shares}.",
        shares="; ".join(shares),
    )
    return [warning] if shares else []


def _fleet_remarks(members: Sequence[Member], question: Question, years: range) -> Remarks:
    remarks = {}
    for member in members:
        if member.today is not None:
            remarks[stock_name(member.stock)] = own = todays_remarks(
                member.today, member.futures, years
            )
            for name, option in question.request.options.items():
                doubts = option_doubts(option, member.today, member.stock)
                own.cautions += [headed(name, doubt) for doubt in doubts]
    return of_several(remarks)


def _without_process_error(members: Sequence[Member], yearly: pd.DataFrame) -> list[str]:
    smooth = [stock_name(one.stock) for one in members if one.stock.process_error.is_absent]
    has_counts = "p_count_below_limit" in yearly and yearly["p_count_below_limit"].notna().all()
    phrase = _NO_PROCESS_ERROR if has_counts else _NO_PROCESS_ERROR_OR_COUNT
    return [tr(phrase, models=", ".join(smooth))] if smooth else []


def _summaries(
    yearly: Document, members: Sequence[Member], question: Question, of_fleets: Sequence[str]
) -> dict[str, Document]:
    """A row for each option: in the pool or the one model, and then in each of several."""
    stock, options = members[0].stock, question.request.options
    descriptions = {name: describe_option(option, stock) for name, option in options.items()}
    data = _after_some_years(yearly.data, members, question)
    if descriptions:
        data["description"] = data["option"].map(descriptions)
    is_pooled, years = len(members) > 1, data["year"].unique().tolist()
    of_members = data[data["model"] != POOLED] if is_pooled else data
    overall = _with_ranges(data[data["model"] == POOLED], of_members) if is_pooled else data
    first = int(yearly.data["year"].iloc[0])
    reading = tr(_READING, years=", ".join(map(str, years)), first=first, last=years[-1])
    zones = of_several({stock_name(one.stock): Remarks(zone_notes(one.zones)) for one in members})
    notes = [
        *_verdict(overall, of_members, question),
        reading,
        *_column_notes(overall),
        *(headed(name, text) for name, text in descriptions.items()),
        *of_fleets,
        *zones.notes,
        *(_pool_notes(members) if is_pooled else []),
        *_file_named(question),
    ]
    subject = tr(
        "decision_after_years",
        "Decision table, after {years} years",
        years=", ".join(map(str, data["option_year"].unique())),
    )
    models = ", ".join(stock_name(member.stock) for member in members)
    basis = choices_of(*(member.stock for member in members))
    title = headed(subject, "; ".join(filter(None, [models, basis])))
    tables = {"decision": (title, overall, _display(overall, ["option"], stock), 1)}
    if is_pooled:
        by_model = _display(of_members, ["option", "model"], stock)
        tables["models"] = (
            tr("each_model_alone", "The same for each model"),
            of_members,
            by_model,
            2,
        )
    return {
        name: replace(
            yearly,
            title=heading,
            data=rows.reset_index(drop=True),
            display=display,
            label_columns=label_columns,
            notes=notes,
        )
        for name, (heading, rows, display, label_columns) in tables.items()
    }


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


def _display(data: pd.DataFrame, keys: list[str], stock: Stock) -> pd.DataFrame:
    has_low_count = not data["process_error"].all() and "p_count_below_limit" in data
    in_order = [data[data["option"] == option] for option in data["option"].unique()]
    rows = []
    for _, own in pd.concat(in_order).groupby(keys, sort=False):
        last = own.iloc[-1]
        row = {tr("option", "Option"): last["option"]}
        if "model" in keys:
            row[tr("model", "Model")] = last["model"]
        if has_low_count:
            row[tr("count_low", "Count low")] = _chances(own["p_count_below_limit"])
        row[tr("below_limit", "Below limit")] = _chances(own["p_below_limit"])
        if "p_below_limit_lowest" in own:
            ends = own[["p_below_limit_lowest", "p_below_limit_highest"]].to_numpy()
            row[tr("range_over_models", "Range over models")] = " / ".join(map(_range, ends))
        row[tr("above_upper", "Above upper")] = _chances(own["p_above_upper"])
        row[tr("decline", "Decline")] = cells.probability(last["p_decline"])
        rows.append(row)
    display, final = pd.DataFrame(rows), pd.concat(in_order).groupby(keys, sort=False).tail(1)
    for heading, column in _catch_columns(data, stock).items():
        display[heading] = final[column].map(readable).to_numpy()
    return without_repeats(display, 1)


def _chances(by_year: pd.Series) -> str:
    return " / ".join(by_year.map(cells.probability))


def _range(ends: Sequence[float]) -> str:
    return "-".join(dict.fromkeys(map(cells.probability, ends)))


def _catch_columns(data: pd.DataFrame, stock: Stock) -> dict[str, str]:
    """By heading. Fleets are in the unit of a quota."""
    columns = {}
    for column in data.filter(regex=rf"^{fleet_item(stock)}\[.*\]$"):
        fleet = labels.item_and_owner(column)[1]
        columns[tr("kept_by_fleet", "Kept, {fleet}", fleet=fleet)] = column
    if not columns or data[list(columns.values())].isna().any(axis=None):
        columns[labels.catch_heading(data["zones_in"].iloc[0])] = "catch_t"
    if (data["dead_releases"] > 0).any():
        columns[tr("dead_releases", "Dead releases")] = "dead_releases"
    return columns


def _column_notes(overall: pd.DataFrame) -> list[str]:
    notes = []
    if not overall["process_error"].all() and "p_count_below_limit" in overall:
        notes.append(labels.count_low_note())
    if "p_below_limit_lowest" in overall:
        of_range = tr(
            "range_over_models_meaning",
            "The range is from the lowest chance of being below the limit in any one model to the "
            "highest.",
        )
        notes.append(of_range)
    return notes


def _verdict(overall: pd.DataFrame, of_members: pd.DataFrame, question: Question) -> list[str]:
    """None is given on a risk that leaves out the year classes."""
    accepted = question.accepted
    if accepted is None or not overall["process_error"].all() or math.isnan(overall["risk"].max()):
        return []

    def passing(rows: pd.DataFrame) -> str:
        is_within = (rows["risk"] <= accepted.level).groupby(rows["option"], sort=False).all()
        return ", ".join(is_within.index[is_within]) or tr("no_options", "none")

    verdict = tr(
        "options_within_risk",
        "The options that keep {risk} within {level}, after their first year: {options}.",
        risk=risk_name(accepted.risk, question.zones_in),
        level=cells.percent(accepted.level),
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


def _file_named(question: Question) -> list[str]:
    file = question.request.file
    return [] if file is None else [labels.advice_file_note(file.name)]
