"""The table of the largest quota that keeps within a risk."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.decision import Member
from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.largest_quota import QuotaRisks, quota_risks
from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.request import FleetChange
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.fleets import option_doubts, todays_remarks
from stripedbass_bayes.presentation.advice.future import curve_remarks, future_remarks, late_start
from stripedbass_bayes.presentation.advice.pool import basis_notes
from stripedbass_bayes.presentation.advice.status import zone_warnings
from stripedbass_bayes.presentation.captions import of_several, stock_name, warnings_about
from stripedbass_bayes.presentation.closed_loop.wording import risk, risk_name
from stripedbass_bayes.presentation.document import Document, headed, readable

_OFTEN_SHORT = 0.05
_NONE = Phrase(
    "no_quota_within_risk",
    "No quota for {fleet} keeps {risk} within {level}: it is {unfished} even if that fleet is "
    "closed.",
)
_ON_BOUND = Phrase(
    "quota_on_bound",
    "Even the highest quota tried for {fleet} keeps {risk} within {level}, because the fleet "
    "cannot land it. That is the end of the search, and no estimate of a safe quota.",
)
_SHORT = Phrase(
    "largest_quota_short",
    "The largest quota for {fleet} cannot be landed in {share} of the draws of its worst year, so "
    "its risk is that of a smaller catch.",
)
_FOUND = Phrase(
    "largest_quota_found",
    "The largest quota for {fleet} that keeps {risk} within {level} is {quota}.",
)
_ON_THE_CURVE = Phrase(
    "quota_without_year_classes",
    "There are no strong or weak year classes, so the risk is far too low and the quota too high.",
)
_NO_LIMIT = Phrase("quota_without_limit", "There is no limit, and so no risk to hold a quota to.")


def quota_document(
    summary: Document, members: Sequence[Member], question: Question, years: range
) -> tuple[Document, Remarks]:
    """The table, whose data are the curves, and its answer in words."""
    fleet, accepted, today = question.find_quota, question.accepted, members[0].today
    assert fleet is not None
    assert accepted is not None
    assert today is not None
    found = quota_risks(members, fleet, years, accepted)
    models = [*(member.stock.name for member in members), POOLED]
    curves = [_curve(model, own) for model, own in zip(models, found, strict=False)]
    basis = {"fleet": fleet, "risk_measure": accepted.risk, "risk_level": accepted.level}
    basis |= summary.data.filter(["zones_in", "advice"]).iloc[0].to_dict()
    terms = {
        "fleet": fleet,
        "risk": risk_name(accepted.risk, question.zones_in, years[1:]),
        "level": cells.percent(accepted.level),
    }
    display = {
        tr("model", "Model"): [labels.loop_name(model) for model in models[: len(found)]],
        tr("largest_quota", "Largest quota"): [_largest(own) for own in found],
        tr("risk_if_closed", "Risk if closed"): [risk(own.largest.unfished_risk) for own in found],
    }
    overall = found[-1]
    doubts = _doubts(overall, terms)
    for member, own in zip(members, found[:-1], strict=False):
        if own.largest.outcome == "found":  # its other outcomes stand in the table
            doubts += [headed(stock_name(member.stock), text) for text in _doubts(own, terms)]
    doubts += option_doubts({fleet: FleetChange(quota=math.inf)}, today, members[0].stock)
    reading = tr(
        "largest_quota_reading",
        "The quota is the same in every year from {first:d} to {last:d}, and the other fleets go "
        "on as today. The risk leaves out {first:d}, which no quota can change. CSV and Excel "
        "files have the risk at other quotas.",
        first=years[0],
        last=years[-1],
    )
    variance = sum(member.weight**2 / member.futures.draws for member in members)
    precision = tr(
        "largest_quota_precision",
        "The risk has a Monte Carlo error of about {error}. Where it rises slowly with the quota, "
        "that can move the largest quota a long way.",
        error=risk(math.sqrt(accepted.level * (1 - accepted.level) * variance)),
    )
    is_found = overall.largest.outcome == "found"
    answer = [tr(_FOUND, quota=_largest(overall), **terms)] if is_found else []
    notes = [*answer, reading, precision, *basis_notes(members, question.request)]
    document = replace(
        summary,
        title=tr("largest_quota_of", "Largest quota for {fleet}: {risk}, within {level}", **terms),
        data=pd.concat(curves, ignore_index=True).assign(**basis),
        display=pd.DataFrame(display),
        label_columns=1,
        notes=notes,
        warnings=[*doubts, *_of_the_stocks(members, years)],
        for_figure={},
        findings=[*answer, *_doubts(overall, terms)],
    )
    return document, Remarks(answer, doubts)


def _of_the_stocks(members: Sequence[Member], years: range) -> list[str]:
    """The warnings that do not depend on any option."""
    remarks = {}
    for member in members:
        stock, zones = member.stock, member.zones
        own = [*warnings_about(stock), *zone_warnings(zones), *late_start(stock, years)]
        remarks[stock_name(stock)] = (
            Remarks([], [*own, *([tr(_ON_THE_CURVE)] if stock.process_error.is_absent else [])])
            + future_remarks(stock, zones)
            + curve_remarks(stock, stock.process_error)
        )
    fished = [(member.today, member.futures) for member in members if member.today is not None]
    return (of_several(remarks) + todays_remarks(fished, years)).cautions


def _curve(model: str, risks: QuotaRisks) -> pd.DataFrame:
    is_found = risks.largest.outcome == "found"
    curve = pd.DataFrame({"model": model, "quota": list(risks.curve), "risk": risks.curve.values()})
    return curve.assign(
        largest_quota=risks.largest.strength if is_found else math.nan,
        tuning=risks.largest.outcome,
    )


def _largest(risks: QuotaRisks) -> str:
    if risks.largest.outcome == "none":
        return tr("no_quota", "none")
    if risks.largest.outcome == "on_bound":
        return tr("quota_not_found", "not found")
    return readable(risks.largest.strength)


def _doubts(risks: QuotaRisks, terms: dict[str, str]) -> list[str]:
    unfished = risks.largest.unfished_risk
    if pd.isna(unfished):
        return [tr(_NO_LIMIT)]
    if risks.largest.outcome == "none":
        return [tr(_NONE, unfished=risk(unfished), **terms)]
    if risks.largest.outcome == "on_bound":
        return [tr(_ON_BOUND, **terms)]
    if risks.p_short > _OFTEN_SHORT:
        return [tr(_SHORT, fleet=terms["fleet"], share=cells.chance(risks.p_short))]
    return []
