"""The two pages that open the report, in the order of a science advisory report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stripedbass_bayes.advice.request import AcceptedRisk, Request
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis, by_model
from stripedbass_bayes.families.life_cycle.report.cautions import Doubt, merged
from stripedbass_bayes.families.life_cycle.report.findings import findings, headline
from stripedbass_bayes.families.life_cycle.report.uncertainties import main_uncertainties
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.advice.fleets import other_deaths_differ
from stripedbass_bayes.presentation.advice.summary_figure import status_in_brief
from stripedbass_bayes.presentation.captions import choices_of
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.blocks import Block, Paragraph, Points, Summary
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.presentation.report.chapters import unconverged
from stripedbass_bayes.presentation.report.harvest_rules import not_tested, rule_that_holds_up
from stripedbass_bayes.presentation.report.options import Tables
from stripedbass_bayes.presentation.report.options_in_brief import (
    managers_table,
    options_in_a_sentence,
)


@dataclass(frozen=True)
class Advice:
    pool: Sequence[Analysis]  # the fits that it rests on
    options: Tables
    rules: Document | None  # their performance, if they could be tested
    request: Request


def summary(analyses: Sequence[Analysis], advice: Advice) -> Summary:
    warnings = merged({each.model: list(map(Doubt, each.warnings)) for each in analyses})
    sound = [analysis for analysis in analyses if analysis.fit.converged]
    if not sound:
        none = tr("no_fit_converged", "None of these fits converged. Do not use them.")
        return Summary(unconverged() if len(analyses) == 1 else none, [], warnings)
    is_usable = all(analysis.fit.converged for analysis in advice.pool)
    of_options = options_in_a_sentence(advice.options) if is_usable else _withheld()
    status = by_model(sound, lambda analysis: analysis.status_in(analysis.zones_in))
    blocks: list[Block] = [
        Points([*findings(sound), of_options]),
        picture("status_in_brief", status_in_brief, status, log_scale=sound[0].log_scale),
        *(_advice(advice, analyses) if is_usable else []),
        tr("main_uncertainties", "What could change the decision"),
        Points(main_uncertainties(sound, advice.options if is_usable else {}), is_numbered=True),
        Paragraph(_basis(analyses), "note"),
    ]
    zones = {analysis.zone for analysis in sound} - {""}
    return Summary(headline(sound), blocks, warnings, zones.pop() if len(zones) == 1 else "")


def _withheld() -> str:
    return tr(
        "options_withheld",
        "The options and the harvest rules are not summarised, because they rest on a fit that did "
        "not converge.",
    )


def _advice(advice: Advice, analyses: Sequence[Analysis]) -> list[Block]:
    blocks: list[Block] = [tr("options", "Options")]
    if advice.request.file is None:
        usual = tr(
            "usual_options",
            "No request for advice was given, so these are standard options, for all the fisheries "
            "together. The threshold of risk is an example, and is for managers to choose.",
        )
        blocks.append(Paragraph(usual))
    if len(advice.pool) < len(analyses):
        models = labels.models_in_a_sentence([analysis.model for analysis in advice.pool])
        blocks.append(Paragraph(tr("options_rest_on", "They rest on {models}.", models=models)))
    table = managers_table(advice.options)
    blocks.append(replace(table, warnings=_not_yet_said(table.warnings, analyses)))
    if quota := advice.options.get("quota"):
        blocks += map(Paragraph, quota.findings)
    blocks += [
        tr("which_rule_holds_up", "Which harvest rule holds up"),
        Paragraph(_of_rules(advice)),
    ]
    blocks += [Paragraph(text, "alert") for text in _if_unlike_the_options(advice)]
    if len(advice.pool) > 1:
        of_first = tr(
            "points_of_first_model",
            "Options and rules set the fishing by the reference points of model {model}, which was "
            "given first. Each model measures the risk against its own limit.",
            model=advice.pool[0].model,
        )
        blocks.append(Paragraph(of_first, "note"))
    if advice.rules and _not_yet_said(advice.rules.warnings, analyses):
        more = tr(
            "more_warnings_below",
            "Before you adopt a rule, read the warnings in the later section 'Harvest rules'.",
        )
        blocks.append(Paragraph(more, "alert"))
    return blocks


def _if_unlike_the_options(advice: Advice) -> list[str]:
    """Options by fleet, beside a rule for all the fisheries."""
    if advice.rules is None or not (advice.request.options or advice.request.fleets):
        return []
    rules = advice.rules.data
    if "fleet" in rules and rules["fleet"].notna().all():
        return []
    warnings = other_deaths_differ([analysis.stock for analysis in advice.pool])
    return [text for text in warnings if text not in advice.options["decision"].warnings]


def _not_yet_said(warnings: Sequence[str], analyses: Sequence[Analysis]) -> list[str]:
    """Those of the fits open the summary. A table of several may put a model's name before one."""
    said = tuple(warning for analysis in analyses for warning in analysis.warnings)
    return [warning for warning in warnings if not warning.endswith(said)]


def _of_rules(advice: Advice) -> str:
    """They are held to the same risk as the options."""
    if advice.rules is None:
        return not_tested()
    first, option = advice.rules.data.iloc[0], advice.options["decision"].data.iloc[0]
    introduction = tr(
        "rules_in_brief",
        "A harvest rule sets each year's fishing from the counts. The rules were tried from "
        "{first:d} to {last:d}, with errors in those counts.",
        first=first["first_year"],
        last=first["last_year"],
    )
    accepted = AcceptedRisk(option["risk_measure"], option["risk_level"])
    count = advice.pool[0].spawners["median"].iloc[-1]
    return " ".join([introduction, *rule_that_holds_up(advice.rules.data, accepted, count)])


def _basis(analyses: Sequence[Analysis]) -> str:
    return tr(
        "summary_basis",
        "The rest of this report supports these pages, and starts with every caution and the "
        "meaning of each term. Basis of the reference points: {choices}.",
        choices=choices_of(*(analysis.stock for analysis in analyses)),
    )
