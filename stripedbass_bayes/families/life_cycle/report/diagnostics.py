"""The sections that a reviewer reads, across the life-cycle fits."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from stripedbass_bayes.families.life_cycle.likelihood import has_errors
from stripedbass_bayes.families.life_cycle.report.analysis import (
    Analysis,
    by_model,
    exported,
    named_tables,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review import fishing_figures, fit_figures, state_figures
from stripedbass_bayes.families.life_cycle.review.residual_tables import (
    comparison_documents,
    residual_documents,
)
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.captions import choices_of
from stripedbass_bayes.presentation.cells import on_two_lines
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.across import (
    one_picture,
    own_pictures,
    side_by_side,
    stacked,
)
from stripedbass_bayes.presentation.report.blocks import Block, Paragraph
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.presentation.report.chapters import origin
from stripedbass_bayes.presentation.report.posterior import convergence, estimates
from stripedbass_bayes.presentation.review import peel_figures, prior_figures


def model_fit(analyses: Sequence[Analysis]) -> list[Block]:
    fits = by_model(analyses, lambda each: each.fit)
    varying = {model: fit for model, fit in fits.items() if "sigma_recruitment" in fit.draws}
    smooth = {model: fit for model, fit in fits.items() if model not in varying}
    blocks: list[Block] = [
        *one_picture("spawners", fit_figures.spawners, fits),
        *one_picture("proportions_at_age", fit_figures.proportions_at_age, fits),
        *one_picture("stock_recruit", fit_figures.stock_recruit, smooth),
        *one_picture("recruits_against_eggs", state_figures.recruits_against_eggs, varying),
        *one_picture("year_classes", state_figures.year_classes, varying),
    ]
    for model, fit in fits.items():
        parts = fit.setup.spec.fishing
        drawers = [fishing_figures.removals, fishing_figures.f_and_m] if parts.fleets else []
        drawers += [fishing_figures.indices] if parts.indices else []
        drawers += [fishing_figures.effects] if parts.covariates else []
        for draw in drawers:
            blocks += own_pictures(draw.__name__, draw, {model: fit})
    return [*blocks, tr("parameters", "Parameters"), *estimates(fits)]


def diagnostics(analyses: Sequence[Analysis]) -> list[Block]:
    topics = {
        tr("convergence", "Convergence"): convergence(by_model(analyses, lambda each: each.fit)),
        tr("comparison_of_models", "Comparison of models"): _comparisons(analyses),
        tr("priors", "Priors"): _priors(analyses),
        tr("residuals", "Residuals"): _residuals(analyses),
        tr("ages_and_tags", "Ages and tags"): _survival(analyses),
        tr("retrospective", "Retrospective"): _retrospective(analyses),
        tr("forecasts", "Forecasts"): _forecasts(analyses, "hindcast", lambda each: each.peels),
        tr("later_counts", "Later counts"): _forecasts(
            analyses, "later_hindcast", lambda each: each.later_hindcast
        ),
    }
    return [block for topic, blocks in topics.items() if blocks for block in (topic, *blocks)]


def _comparisons(analyses: Sequence[Analysis]) -> list[Block]:
    """Within each group of fits that share a likelihood."""
    fits = [analysis.fit for analysis in analyses if analysis.fit.can_be_rebuilt]
    groups: list[list[LifeCycleFit]] = []
    for fit in (fit for fit in fits if has_errors(fit.draws)):
        if alike := [group for group in groups if fit.has_same_counts(group[0])]:
            alike[0].append(fit)
        else:
            groups.append([fit])
    blocks: list[Block] = []
    left_out = [fit.model for fit in fits]
    for group in (group for group in groups if len(group) > 1):
        models = labels.models_in_a_sentence([fit.model for fit in group])
        title = tr("comparison_of_these", "Comparison of {models}", models=models)
        blocks.append(replace(comparison_documents(group)["models"], title=title))
        for fit in group:
            left_out.remove(fit.model)
    if len(fits) > max(map(len, groups), default=1):
        reason = tr(
            "fits_different_counts_lack",
            "Fits that have different counts or likelihoods, or that lack one, cannot be compared "
            "in this way. The log scores of their forecasts of the same totals can be.",
        )
        if left_out:
            models = labels.models_in_a_sentence(left_out)
            none = tr("models_not_compared", "No comparison is given for {models}.", models=models)
            reason = f"{none} {reason}"
        blocks.append(Paragraph(reason))
    return blocks


def _priors(analyses: Sequence[Analysis]) -> list[Block]:
    fits = by_model(analyses, lambda each: each.fit)
    densities = own_pictures("priors", prior_figures.prior_and_posterior, fits)
    if len(fits) > 1:
        together = picture("priors_by_model", prior_figures.priors_by_model, list(fits.values()))
        densities = [replace(together, name="priors", saved_with=densities)]
    refits, scaled, omitted = (
        named_tables(analyses, lambda each: each.sensitivity, name)
        for name in ("refits", "power-scaling", "omitted")
    )
    return [
        *densities,
        *one_picture("sensitivity", prior_figures.sensitivity, exported(refits)),
        *stacked(tr("refits_under_wider_priors", "Refits under wider priors"), refits),
        *stacked(tr("power_scaling", "Power-scaling"), scaled),
        *stacked(tr("checks_not_made", "Checks that were not made"), omitted),
    ]


def _residuals(analyses: Sequence[Analysis]) -> list[Block]:
    fits = by_model(analyses, lambda each: each.fit)
    tables = {model: residual_documents(fit) for model, fit in fits.items()}
    tests, correlations = (
        {model: own[name] for model, own in tables.items()} for name in ("tests", "correlations")
    )
    return [
        *one_picture("residual_bubbles", fit_figures.residual_bubbles, fits),
        *one_picture("residual_trends", fit_figures.residual_trends, fits),
        *stacked(tr("patterns_in_residuals", "Patterns in the residuals"), tests),
        *stacked(
            tr("strongest_correlations", "The strongest posterior correlations"), correlations
        ),
    ]


def _survival(analyses: Sequence[Analysis]) -> list[Block]:
    tagged = by_model(analyses, lambda each: each.tags and (each.fit, each.tags.yearly))
    checks = by_model(analyses, lambda each: each.survival_check)
    return [
        *one_picture("mortality", lambda pair: state_figures.mortality(*pair), tagged),
        *stacked(tr("survival_by_source", "Survival by source of data"), checks, shared_once=True),
    ]


def _retrospective(analyses: Sequence[Analysis]) -> list[Block]:
    series, rho, peels = (
        named_tables(analyses, lambda each: each.peels, name) for name in ("series", "rho", "peels")
    )
    return [
        *one_picture("retrospective", peel_figures.retrospective, exported(series)),
        *stacked(tr("mohn_rho", "Mohn's rho"), rho),
        *stacked(tr("peel_against_full_fit", "Each peel against the full fit"), peels),
    ]


def _forecasts(
    analyses: Sequence[Analysis], figure: str, tables_of: Callable[[Analysis], dict[str, Document]]
) -> list[Block]:
    skill, forecasts = (named_tables(analyses, tables_of, name) for name in ("skill", "forecasts"))
    title = tr("forecasts_and_counts", "Forecasts and counts")
    key = tr("key_to_forecasts", "Each cell has a forecast, and its 5th to 95th percentiles.")
    return [
        *one_picture(figure, peel_figures.hindcast, exported(forecasts)),
        *stacked(tr("forecast_skill", "Forecast skill"), skill),
        *side_by_side(title, forecasts, [0, 1, 2, 3, 5], lambda row: on_two_lines(row[4]), key),
    ]


def provenance(analyses: Sequence[Analysis]) -> list[Block]:
    blocks: list[Block] = []
    for analysis in analyses:
        extra = {
            tr("counts_for_the_status", "Counts for the status"): analysis.latest["counts"],
            tr("basis", "Basis"): choices_of(analysis.stock),
        }
        blocks += [labels.model_name(analysis.model), *origin(analysis.fit, extra)]
    return blocks
