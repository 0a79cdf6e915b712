"""The report's sections, in order, over one or more life-cycle fits."""

from collections.abc import Callable, Sequence

from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.advice.traffic_light import year_by_year
from stripedbass_bayes.closed_loop.rule_file import RulesLike
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS
from stripedbass_bayes.families.life_cycle.likelihood import has_errors
from stripedbass_bayes.families.life_cycle.report import details
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.review.residual_tables import comparison_documents
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.advice import equilibrium_figures as rates
from stripedbass_bayes.presentation.advice import zone_figures as advice
from stripedbass_bayes.presentation.advice.selectivity_figure import selectivity
from stripedbass_bayes.presentation.advice.traffic_light import traffic_light_document
from stripedbass_bayes.presentation.captions import choices_of
from stripedbass_bayes.presentation.report.blocks import (
    Block,
    Section,
    remark,
)
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.presentation.report.chapters import origin, projection_blocks, request_blocks
from stripedbass_bayes.presentation.report.harvest_rules import rule_blocks
from stripedbass_bayes.presentation.report.repeats import of_model, shared_notes_once


def sections(
    analyses: Sequence[Analysis], rules: RulesLike | None, request: Request
) -> list[Section]:
    first, stocks = analyses[0], [analysis.stock for analysis in analyses]
    # These come first, so that a bad option or rule is refused early.
    question = Question.of_request(first.choices, request)
    of_request = request_blocks(stocks, question) if request.file else []
    of_rules = rule_blocks(stocks, question, rules, progress=first.study.runner.progress)

    def by_model(blocks_of: Callable[[Analysis], list[Block]]) -> list[Block]:
        is_alone = len(analyses) == 1
        return shared_notes_once(
            [
                of_model(analysis.fit, blocks_of(analysis), is_alone=is_alone)
                for analysis in analyses
            ]
        )

    from_counts: list[Block] = [first.status["recovery"]] if first.recovery else []
    from_counts += _lights(first)
    if from_counts:
        from_counts.insert(0, tr("from_the_counts_alone", "From the counts alone"))
    parts = {
        tr("status", "Status"): [*by_model(details.status), *from_counts],
        tr("since_previous_fit", "Since the previous fit"): (
            by_model(details.update) if first.previous else []
        ),
        tr("reference_points", "Reference points"): [
            *_side_by_side(analyses),
            *by_model(details.points),
        ],
        tr("size_limits", "Size limits"): [*_selectivity(analyses), *by_model(details.size_limits)],
        tr("projections", "Projections"): (
            of_request or by_model(lambda each: projection_blocks(each.stock, each.choices))
        ),
        tr("harvest_rules", "Harvest rules"): of_rules,
        tr("model_fit", "Model fit"): by_model(details.model_fit),
        tr("diagnostics", "Diagnostics"): [*_comparison(analyses), *by_model(details.diagnostics)],
        tr("provenance", "Provenance"): by_model(_provenance),
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def _lights(analysis: Analysis) -> list[Block]:
    if analysis.traffic_light is None:
        return []
    history = year_by_year(analysis.counts, [], "log").assign(scale="log")
    return [
        picture("traffic_light", advice.traffic_light, history),
        traffic_light_document(analysis.traffic_light, "log"),
    ]


def _side_by_side(analyses: Sequence[Analysis]) -> list[Block]:
    members, points = [analysis.stock for analysis in analyses], analyses[0].study.recipe.points
    figure = picture("reference_points", rates.reference_points, members, points)
    return [figure] if len(members) > 1 else []


def _comparison(analyses: Sequence[Analysis]) -> list[Block]:
    fits = [analysis.fit for analysis in analyses if analysis.fit.can_be_rebuilt]
    if len(fits) < 2:
        return []
    if all(has_errors(fit.draws) and fit.has_same_counts(fits[0]) for fit in fits):
        return [comparison_documents(fits)["models"]]
    reason = tr(
        "fits_different_counts_lack",
        "These fits have different counts or likelihoods, or lack one, and cannot be compared in "
        "this way. The log scores of their forecasts of the same totals can be.",
    )
    return [remark(tr("comparison_of_models", "Comparison of models"), reason)]


def _selectivity(analyses: Sequence[Analysis]) -> list[Block]:
    """Once for each set of lengths at age, and not at all if every fish may be kept."""
    by_lengths = {
        each.fit.setup.data.biology.fork_length_cm.tobytes(): each
        for each in reversed(analyses)
        if each.stock.scenario.size_limits != NO_SIZE_LIMITS
    }
    return [
        block
        for analysis in by_lengths.values()
        for block in of_model(
            analysis.fit,
            [picture("selectivity", selectivity, analysis.stock)],
            is_alone=len(by_lengths) == 1,
        )
    ]


def _provenance(analysis: Analysis) -> list[Block]:
    stock = analysis.stock
    extra = {
        tr("counts_for_the_status", "Counts for the status"): analysis.status["status"]
        .data["counts"]
        .iloc[0],
        tr("basis", "Basis"): choices_of(stock),
    }
    return origin(analysis.fit, extra)
