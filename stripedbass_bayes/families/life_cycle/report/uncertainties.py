"""The three uncertainties that could most change a decision, for the report's summary."""

import math
from collections.abc import Callable, Sequence

from stripedbass_bayes.families.life_cycle.report import cautions
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis, by_model
from stripedbass_bayes.families.life_cycle.report.cautions import Doubt, merged
from stripedbass_bayes.families.life_cycle.review.tag_check import conflicting_z
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import has_range, readable
from stripedbass_bayes.presentation.report.options import Tables
from stripedbass_bayes.presentation.report.options_in_brief import has_risks, last_year_of

_SHOWN = 3
_UNLIKE_RISKS = 0.05  # a smaller gap between the models matters only if it changes a verdict


def main_uncertainties(analyses: Sequence[Analysis], options: Tables) -> list[str]:
    """The first that apply, in an order from those that move the advice most."""
    found = [
        *_choice_of_model(options),
        *_prior(analyses),
        *_where_found(analyses, cautions.extrapolation),
        *_where_found(analyses, cautions.forecasts),
        *_survival(analyses),
        *_count(analyses[0]),
        tr(
            "future_like_the_past",
            "The future is taken to be like the past. A lasting change in the habitat, or in "
            "natural deaths, would move both the stock and its reference points.",
        ),
        tr(
            "other_models_may_differ",
            "The intervals cover only the models in this report. Another model of the same counts "
            "could put the limit elsewhere.",
        ),
    ]
    return found[:_SHOWN]


def _choice_of_model(options: Tables) -> list[str]:
    """By the option on which they differ most, of those that pass in some models only, if any."""
    if "models" not in options or not has_risks(options):
        return []
    last = last_year_of(options, "models")
    risks = last.pivot(index="model", columns="option", values="risk")
    passes = risks <= last["risk_level"].iloc[0]
    if (is_disputed := passes.any() & ~passes.all()).any():
        risks = risks.loc[:, is_disputed]
    gaps = risks.max() - risks.min()
    if gaps.max() < _UNLIKE_RISKS and not is_disputed.any():
        return []
    widest = risks[gaps.idxmax()]
    return [
        tr(
            "choice_of_model_matters",
            "The choice of model matters. Under {option}, the risk is {low} in model {safest} and "
            "{high} in model {riskiest}. How much weight to give each model is a judgement.",
            option=labels.quoted(str(widest.name)),
            low=cells.probability(widest.min()),
            safest=widest.idxmin(),
            high=cells.risk_against(widest.max(), last["risk_level"].iloc[0]),
            riskiest=widest.idxmax(),
        )
    ]


def _prior(analyses: Sequence[Analysis]) -> list[str]:
    """The one that moves a result most, with its effect in every model that it leads in."""
    effects = by_model(analyses, cautions.strongest_prior)
    if not effects:
        return []
    most = max(effects.values(), key=lambda effect: abs(effect.change))
    alike = {
        model: effect.change
        for model, effect in effects.items()
        if (effect.sentence, effect.width) == (most.sentence, most.width)
    }
    size = tr(
        "prior_effect_by_model",
        "If that assumption were {width:g} times as loose, {result} would change by {change} in "
        "{models}.",
        width=most.width,
        result=most.result,
        change=cells.span(alike.values(), cells.change),
        models=labels.models_in_a_sentence(list(alike)),
    )
    return [f"{most.sentence} {size}"]


def _where_found(
    analyses: Sequence[Analysis], check: Callable[[Analysis], list[Doubt]]
) -> list[str]:
    return merged({analysis.model: check(analysis) for analysis in analyses})


def _survival(analyses: Sequence[Analysis]) -> list[str]:
    checks = by_model(analyses, lambda analysis: analysis.survival_check).values()
    conflicts = [pair for check in checks for pair in conflicting_z(check.data)]
    if not conflicts:
        return []

    def deaths(source: str) -> str:
        shares = (1 - math.exp(-pair[source]) for pair in conflicts)
        return cells.span(shares, cells.formatted(".0%"))

    return [
        tr(
            "ages_and_tags_in_brief",
            "The ages of the fish and the tagging study give different death rates. Each year, "
            "{counts} of the adults die according to the ages, but {tags} according to the tags. "
            "Old fish may be missing from the count, or tagged fish may be unlike the rest.",
            counts=deaths("counts"),
            tags=deaths("tags"),
        )
    ]


def _count(analysis: Analysis) -> list[str]:
    latest = analysis.spawners.iloc[-1]
    if not has_range(latest["p5"], latest["p95"]):
        unknown = tr(
            "count_without_error",
            "The error of the latest count is unknown, so the zone is less sure than it looks.",
        )
        return [unknown]
    return [
        tr(
            "count_is_uncertain",
            "The latest count is uncertain. There may have been as few as {low} spawners, or as "
            "many as {high}.",
            low=readable(latest["p5"]),
            high=readable(latest["p95"]),
        )
    ]
