"""What a reader must know before quoting a fit's numbers, in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stripedbass_bayes.advice.zones import key_draws
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.review.tag_check import conflicting_z
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.captions import choices_of
from stripedbass_bayes.presentation.document import headed, readable
from stripedbass_bayes.presentation.report.blocks import Block, Paragraph, Points
from stripedbass_bayes.presentation.report.chapters import named
from stripedbass_bayes.presentation.report.terms import terms
from stripedbass_bayes.review.prior_dominance import (
    DOMINANT_CHANGE,
    Influence,
    prior_influences,
    strongest_dominant,
)

_MORTALITY = Phrase("how_mortality_varies", "how mortality varies from year to year")
_INDICES = Phrase("scale_and_error_of_index", "the scale or the error of an index")
_PARAMETERS = {
    "capacity": Phrase("how_many_young_fish", "how many young fish the habitat can hold"),
    "survival_0_to_": Phrase("survival_young_fish", "the survival of young fish"),
    "juvenile_survival": Phrase("survival_young_fish", "the survival of young fish"),
    "survival": Phrase("the_survival_of_adults", "the survival of adults"),
    "spawning_fraction": Phrase("share_fish_come_spawn", "the share of fish that come to spawn"),
    "sigma_recruitment": Phrase("how_year_classes_vary", "how much year classes vary"),
    "sigma_mortality": _MORTALITY,
    "rho_mortality": _MORTALITY,
    "rho_ages": Phrase("error_counts", "the error of the counts"),
    "first_F": Phrase("how_hard_fleets_fish", "how hard the fleets fish"),
    "effect": Phrase("effect_of_a_covariate", "the effect of a covariate"),
    "sigma_index": _INDICES,
    "q": _INDICES,
    "sigma": Phrase("error_counts", "the error of the counts"),
    "": Phrase("number_young_eggs_yield", "the number of young that the eggs yield"),
}


@dataclass(frozen=True)
class Doubt:
    common: str  # said once, however many models it is true of
    own: str = ""


@dataclass(frozen=True)
class PriorEffect:
    """What widening the most influential prior does to a result."""

    sentence: str  # it names the prior and the result
    result: str  # in words
    width: float
    change: float  # relative
    before_and_after: tuple[float, float] | None = None  # if it was refitted


def cautions(analyses: Sequence[Analysis]) -> list[Block]:
    """The section: every doubt about the fits that converged, the models, and the terms."""
    checks = (_unpublished, _priors, extrapolation, _survival, forecasts)
    doubts = {
        analysis.model: [doubt for check in checks for doubt in check(analysis)]
        for analysis in analyses
        if analysis.fit.converged
    }
    scope = tr(
        "figures_medians_intervals_reference",
        "Figures are medians, with 90% intervals in brackets. Those of the reference points "
        "cover uncertainty in a model's parameters, not the choice of model. Basis: {choices}.",
        choices=choices_of(*(analysis.stock for analysis in analyses)),
    )
    return [
        *([Points(said)] if (said := merged(doubts)) else []),
        tr("the_models", "The models"),
        Points([named(analysis.fit) for analysis in analyses]),
        Paragraph(scope),
        tr("terms", "Terms"),
        terms(analyses[0].choices),
    ]


def merged(by_model: Mapping[str, Sequence[Doubt]]) -> list[str]:
    """Each common text once. Those true of every model lead, and the others name their models."""
    owners: dict[str, dict[str, str]] = {}
    for model, items in by_model.items():
        for item in items:
            owners.setdefault(item.common, {})[model] = item.own
    of_all, of_some = [], []
    for common, own in owners.items():
        if len(own) > 1 and any(own.values()):
            details = [headed(labels.model_name(model), text) for model, text in own.items()]
        else:
            details = list(filter(None, own.values()))
        text = " ".join([common, *details])
        if len(own) == len(by_model):
            of_all.append(text)
        else:
            models = labels.models_in_a_sentence(list(own))
            of_some.append(headed(tr("in_these_models", "In {models}", models=models), text))
    return of_all + of_some


def _unpublished(analysis: Analysis) -> list[Doubt]:
    setup = analysis.fit.setup
    if not setup.is_state_space:
        return []
    if setup.spec.fishing.has_any:
        of_parts = tr(
            "fishing_parts_are_ours",
            "Fleets, indices and covariates are this software's own, and have not been peer "
            "reviewed. The models of Chaput and Douglas (2022) have none.",
        )
        return [Doubt(of_parts)]
    ours = tr(
        "state_space_is_ours",
        "The state-space form is this software's own. It is not that of the seven models of "
        "Chaput and Douglas (2022), and has not been peer reviewed. It tests how much the advice "
        "rests on their structure.",
    )
    of_the_gulf = tr(
        "state_space_on_bundled_data",
        "On the data to 2019, models 8 and 9 put the limit four to six times lower than model 5, "
        "and the ages and the tags disagree on survival.",
    )
    return [Doubt(f"{ours} {of_the_gulf}" if setup.data.is_gulf_bass else ours)]


def _priors(analysis: Analysis) -> list[Doubt]:
    """The report's tables carry no caution of their own, so every such prior is named here."""
    influences = analysis.influences
    of_usual_points = prior_influences(analysis.fit.with_priors(), key_draws(analysis.stock))
    subjects = dict.fromkeys(
        _subject(influence) for influence in influences + of_usual_points if influence.is_dominant
    )
    found = []
    if (strongest := strongest_dominant(influences)) is not None:
        effect = _effect_of(analysis, strongest)
        found.append(Doubt(effect.sentence, _in_figures(effect)))
        del subjects[_subject(strongest)]
    for subject in subjects:
        other = tr(
            "another_prior_matters",
            "The reference points also rest on a prior about {subject}. Were it twice as wide, "
            "some would change by over {change:.0%}.",
            subject=subject,
            change=DOMINANT_CHANGE,
        )
        found.append(Doubt(other))
    return found


def strongest_prior(analysis: Analysis) -> PriorEffect | None:
    influence = strongest_dominant(analysis.influences)
    return None if influence is None else _effect_of(analysis, influence)


def _subject(influence: Influence) -> str:
    return tr(next(text for name, text in _PARAMETERS.items() if influence.prior.startswith(name)))


def _effect_of(analysis: Analysis, influence: Influence) -> PriorEffect:
    """From the widest refit that converged, or else from the draws."""
    result = tr(labels.IN_A_SENTENCE[influence.result])
    sentence = tr(
        "counts_alone_do_not",
        "The counts alone do not settle {result}. It also rests on a prior, an assumption made "
        "beforehand, about {subject}.",
        result=result,
        subject=_subject(influence),
    )
    refits = analysis.sensitivity.get("refits")
    if (
        refits
        and analysis.choices == analysis.study.recipe.points
        and influence.result in refits.data
    ):
        table = refits.data
        of_prior = table[(table["prior"] == influence.prior) & (table["convergence"] == "passed")]
        for _, widest in of_prior.dropna(subset=influence.result).tail(1).iterrows():
            before, after = table[influence.result].iloc[0], widest[influence.result]
            change = after / before - 1
            return PriorEffect(sentence, result, widest["width"], change, (before, after))
    return PriorEffect(sentence, result, 2, influence.change)


def _in_figures(effect: PriorEffect) -> str:
    if effect.before_and_after is None:
        return tr(
            "prior_twice_wide_would",
            "Were that prior twice as wide, it would change by about {change:+.0%}.",
            change=effect.change,
        )
    before, after = map(readable, effect.before_and_after)
    return tr(
        "prior_times_wide_goes",
        "With that prior {width:g} times as wide, it goes from {before} to {after}.",
        width=effect.width,
        before=before,
        after=after,
    )


def extrapolation(analysis: Analysis) -> list[Doubt]:
    times = analysis.zones.limit.estimate.median / analysis.spawners["median"].max()
    doubt = Doubt(
        tr(
            "limit_beyond_counts",
            "The limit reference point lies beyond anything that has been seen.",
        ),
        tr("times_highest_count", "It is {times:,.1f} times the highest count.", times=times),
    )
    return [doubt] if times > 1.05 else []


def _survival(analysis: Analysis) -> list[Doubt]:
    if analysis.survival_check is None:
        return []
    common = tr(
        "ages_and_tags_disagree",
        "The ages and the tags disagree on survival. Old fish that are missed by the count would "
        "look like this, and so would tagged fish that are unlike the rest.",
    )
    return [
        Doubt(
            common,
            tr(
                "z_of_counts_and_tags",
                "Z is {counts:.2f} from the ages and {tags:.2f} from the tags.",
                **pair,
            ),
        )
        for pair in conflicting_z(analysis.survival_check.data)
    ]


def forecasts(analysis: Analysis) -> list[Doubt]:
    skill = analysis.later_hindcast.get("skill")
    rows = [] if skill is None else skill.data.itertuples()
    common = tr(
        "since_model_forecast_worse",
        "Forecasts since {year} have been worse than assuming no change. Put little weight on "
        "the projections.",
        year=analysis.fit.setup.data.years[-1],
    )
    return [
        Doubt(common, tr("mean_error_is", "The mean error is {bias:+.0%}.", bias=row.bias))
        for row in rows
        if row.series == TOTAL and row.mase > 1
    ]
