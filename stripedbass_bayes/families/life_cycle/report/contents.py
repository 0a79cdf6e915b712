"""The report's summary and its sections, in order, over one or more life-cycle fits."""

import math
from collections.abc import Sequence

from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.closed_loop.rule_file import RulesLike
from stripedbass_bayes.families.life_cycle.report import details, diagnostics
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.report.cautions import cautions
from stripedbass_bayes.families.life_cycle.report.summary import Advice, summary
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.captions import refits_keep_own_growth
from stripedbass_bayes.presentation.closed_loop.tables import closed_loop_documents
from stripedbass_bayes.presentation.report.across import saved_as_of
from stripedbass_bayes.presentation.report.blocks import Block, Paragraph, Picture, Section
from stripedbass_bayes.presentation.report.chapters import projection_blocks
from stripedbass_bayes.presentation.report.harvest_rules import (
    not_tested,
    rule_blocks,
    tested_rules,
)
from stripedbass_bayes.presentation.report.options import option_blocks, option_tables


def sections(
    analyses: Sequence[Analysis], rules: RulesLike | None, request: Request
) -> list[Section]:
    """The summary is the first."""
    pool = analyses if request.file else _fit_to_pool(analyses)
    stocks, question = [each.stock for each in pool], Question.of_request(pool[0].choices, request)
    # These come first, so that a bad option or rule is refused early.
    options = option_tables(stocks, question)
    tested = tested_rules(stocks, question, rules, progress=pool[0].study.runner.progress)
    of_rules = closed_loop_documents(tested) if tested else {}
    projections = option_blocks(options, [each.model for each in pool])
    for analysis in analyses:
        if analysis.model not in [each.model for each in pool]:
            projections += _on_its_own(analysis)
    of_refits = refits_keep_own_growth(request) if analyses[0].has_refits else []
    parts: dict[str, list[Block]] = {
        tr("before_you_quote", "Before you quote these numbers"): cautions(analyses),
        tr("status", "Status"): details.status(analyses),
        tr("since_previous_fit", "Since the previous fit"): details.update(analyses),
        tr("projections", "Projections"): projections,
        tr("harvest_rules", "Harvest rules"): (
            rule_blocks(tested, of_rules) if tested else [Paragraph(not_tested())]
        ),
        tr("reference_points", "Reference points"): details.points(analyses),
        tr("size_limits", "Size limits"): details.size_limits(analyses),
        tr("model_fit", "Model fit"): diagnostics.model_fit(analyses),
        tr("diagnostics", "Diagnostics"): [
            *(Paragraph(text, "alert") for text in of_refits),
            *diagnostics.diagnostics(analyses),
        ],
        tr("provenance", "Provenance"): diagnostics.provenance(analyses),
    }
    advice = Advice(pool, options, of_rules.get("performance"), request)
    return [
        summary(analyses, advice),
        *(Section(title, blocks) for title, blocks in parts.items() if blocks),
    ]


def _fit_to_pool(analyses: Sequence[Analysis]) -> Sequence[Analysis]:
    """A fit that failed, or that has no limit, would leave the whole pool without a risk."""
    sound = [
        each for each in analyses if each.fit.converged and not math.isnan(each.latest["limit"])
    ]
    return sound or analyses


def _on_its_own(analysis: Analysis) -> list[Block]:
    reason = tr(
        "left_out_of_the_pool",
        "This model is left out of the pool and of the harvest rules, because it did not converge "
        "or has no limit.",
    )
    blocks = [
        saved_as_of(analysis.model, block) if isinstance(block, Picture) else block
        for block in projection_blocks(analysis.stock, analysis.choices)
    ]
    return [labels.model_name(analysis.model), Paragraph(reason), *blocks]
