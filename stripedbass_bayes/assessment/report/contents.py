"""The report's sections, in order, over one or more fits."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from stripedbass_bayes.assessment import figures as rates
from stripedbass_bayes.assessment.advice import figures as advice
from stripedbass_bayes.assessment.advice.status_tables import traffic_light_document
from stripedbass_bayes.assessment.advice.traffic_light import year_by_year
from stripedbass_bayes.assessment.closed_loop.rule_file import RulesLike
from stripedbass_bayes.assessment.growth import GrowthCurveFit
from stripedbass_bayes.assessment.likelihood import has_errors
from stripedbass_bayes.assessment.report.analysis import Analysis
from stripedbass_bayes.assessment.report.blocks import (
    Block,
    Brief,
    Listing,
    Picture,
    Section,
    remark,
)
from stripedbass_bayes.assessment.report.harvest_rules import rule_blocks
from stripedbass_bayes.assessment.review.review_tables import comparison_documents
from stripedbass_bayes.equilibrium.scenario import USUAL_POINTS
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.language import tr
from stripedbass_bayes.output import labels
from stripedbass_bayes.output.document import Document, headed, without_repeated_captions
from stripedbass_bayes.output.style import file_stem
from stripedbass_bayes.output.summary import summary_document


def overview(analyses: Sequence[Analysis], summaries: Sequence[Brief]) -> list[str]:
    basis = analyses[0].basis
    choices = labels.describe_choices(basis.scenario, basis.conventions)
    zones = "; ".join(
        headed(labels.model_name(each.basis.fit.model), labels.zone_name(summary.zone))
        for each, summary in zip(analyses, summaries, strict=True)
    )
    disagreement = tr(
        "models_do_not_agree", "The models do not agree on the zone. {zones}.", zones=zones
    )
    scope = tr(
        "figures_medians_intervals_reference",
        "Figures are medians. The intervals of the reference points cover uncertainty in a "
        "model's parameters, not the choice of model. Basis: {choices}.",
        choices=choices,
    )
    do_disagree = len({each.zone for each in summaries} - {""}) > 1
    return [disagreement, scope] if do_disagree else [scope]


def sections(
    analyses: Sequence[Analysis], growth: Sequence[GrowthCurveFit], rules: RulesLike | None
) -> list[Section]:
    of_rules = rule_blocks(analyses, rules)  # first, so that a bad file is refused early

    def by_model(blocks_of: Callable[[Analysis], list[Block]]) -> list[Block]:
        return [
            block for each in analyses for block in _of_model(each, blocks_of(each), len(analyses))
        ]

    first = analyses[0]
    from_counts: list[Block] = [first.status["recovery"]] if first.recovery else []
    from_counts += _lights(first)
    without_a_model = (
        [tr("from_the_counts_alone", "From the counts alone"), *from_counts] if from_counts else []
    )
    return [
        Section(tr("status", "Status"), [*by_model(Analysis.status_blocks), *without_a_model]),
        Section(
            tr("reference_points", "Reference points"),
            [*_side_by_side(analyses), *by_model(Analysis.point_blocks)],
        ),
        Section(
            tr("size_limits_and_projections", "Size limits and projections"),
            by_model(Analysis.option_blocks),
        ),
        Section(tr("harvest_rules", "Harvest rules"), of_rules),
        Section(tr("model_fit", "Model fit"), [*by_model(Analysis.fit_blocks), *_growth(growth)]),
        Section(
            tr("diagnostics", "Diagnostics"),
            [*_comparison(analyses), *by_model(Analysis.diagnostic_blocks)],
        ),
        Section(
            tr("provenance", "Provenance"),
            [*by_model(_provenance), *(b for g in growth for b in _origin(g))],
        ),
    ]


def _of_model(analysis: Analysis, blocks: list[Block], models: int) -> list[Block]:
    """A section repeats the fit's warnings once, for a reader who skips to it."""
    model = analysis.basis.fit.model
    tables = without_repeated_captions(each for each in blocks if isinstance(each, Document))

    def placed(block: Block) -> Block:
        if isinstance(block, Picture):
            return replace(block, name=f"model{file_stem(model)}_{block.name}")
        if not isinstance(block, Document):
            return block
        # Those lines speak of the usual points, which need not be this report's.
        has_usual_points = analysis.choices == USUAL_POINTS or "limit_point" in block.data
        table = next(tables)
        return table if has_usual_points else replace(table, prior_caution="")

    heading = [labels.model_name(model)] if models > 1 else []
    return [*heading, *map(placed, blocks)]


def _lights(analysis: Analysis) -> list[Block]:
    if analysis.traffic_light is None:
        return []
    history = year_by_year(analysis.counts, [], "log").assign(scale="log")
    caption = tr(
        "zones_clustering_counts_how",
        "Zones from clustering the counts, and how they moved as each year was added.",
    )
    return [
        Picture("traffic_light", partial(advice.traffic_light, history), caption),
        traffic_light_document(analysis.traffic_light, "log"),
    ]


def _side_by_side(analyses: Sequence[Analysis]) -> list[Block]:
    members, points = [each.basis for each in analyses], analyses[0].study.recipe.points
    caption = labels.key_points_note(members[0].scenario, members[0].conventions, points)
    picture = Picture("reference_points", partial(rates.reference_points, members, points), caption)
    return [picture] if len(members) > 1 else []


def _comparison(analyses: Sequence[Analysis]) -> list[Block]:
    fits = [each.basis.fit for each in analyses if not each.basis.fit.is_modified]
    if len(fits) < 2:
        return []
    if all(has_errors(fit.variables) and fit.has_same_counts(fits[0]) for fit in fits):
        return [comparison_documents(fits)["models"]]
    reason = tr(
        "fits_different_counts_lack",
        "These fits have different counts or likelihoods, or lack one, and cannot be compared in "
        "this way. The log scores of their forecasts of the same totals can be.",
    )
    return [remark(tr("comparison_of_models", "Comparison of models"), reason)]


def _growth(fits: Sequence[GrowthCurveFit]) -> list[Block]:
    caption = tr(
        "bars_cover_90_pct",
        "Bars cover 90% of each age's fish, as worked out from their mean and SD.",
    )
    return [
        block
        for fit in fits
        for block in (
            labels.description(fit) or labels.model_name(fit.model),
            Picture(file_stem(fit.model), fit.figure, caption),
            summary_document(fit),
        )
    ]


def _provenance(analysis: Analysis) -> list[Block]:
    basis = analysis.basis
    extra = {
        tr("counts_for_the_status", "Counts for the status"): analysis.status["status"]
        .data["counts"]
        .iloc[0],
        tr("basis", "Basis"): labels.describe_choices(basis.scenario, basis.conventions),
    }
    return _origin(basis.fit, extra)


def _origin(fit: Fit, extra: dict[str, str] | None = None) -> list[Block]:
    source = {tr("file", "File"): Path(fit.source).name} if fit.path else {}
    facts = source | labels.provenance(fit) | (extra or {})
    table = pd.DataFrame(facts.items(), columns=[tr("item", "Item"), tr("value", "Value")])
    title = tr(
        "data_seed_versions_model", "Data, seed and versions of model {model}", model=fit.model
    )
    return [
        Document(title, table, table, 2, fit.listed("data_notes")),
        Listing(
            tr("structure_priors_model_file", "Structure and priors, as in the model file"),
            fit.model_file.text,
        ),
    ]
