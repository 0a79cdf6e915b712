"""The findings of one fit, in plain words."""

import math

import pandas as pd

from stripedbass_bayes.assessment.prior_dominance import dominant_prior, estimated_in
from stripedbass_bayes.assessment.reference_points import values_of
from stripedbass_bayes.assessment.report.analysis import Analysis
from stripedbass_bayes.assessment.report.blocks import Brief
from stripedbass_bayes.assessment.review.tag_check import conflict
from stripedbass_bayes.equilibrium.summaries import estimate_of
from stripedbass_bayes.inputs.stock import TOTAL
from stripedbass_bayes.language import Phrase, number, tr
from stripedbass_bayes.output import cells, labels
from stripedbass_bayes.output.document import has_range, readable
from stripedbass_bayes.population.recruitment import CurveWithCapacity

_HEADLINES = {
    "critical": Phrase("stock_critical_zone", "In {year} the stock was in the critical zone."),
    "cautious": Phrase("stock_cautious_zone", "In {year} the stock was in the cautious zone."),
    "healthy": Phrase("stock_healthy_zone", "In {year} the stock was in the healthy zone."),
    "": Phrase("model_gives_no_zone", "This model gives no zone for {year}."),
}
_BOUNDARIES = {
    "p_below_limit_uncertain": Phrase(
        "stock_near_boundary_critical",
        "In {year} the stock was near the boundary of the critical and cautious zones.",
    ),
    "p_above_upper_uncertain": Phrase(
        "stock_near_boundary_cautious",
        "In {year} the stock was near the boundary of the cautious and healthy zones.",
    ),
}
_MEANINGS = {
    "limit": Phrase(
        "below_stock_critical_zone",
        "Below it the stock is in the critical zone, and at risk of serious harm.",
    ),
    "upper": Phrase(
        "level_stock_healthy_zone", "From this level the stock is in the healthy zone."
    ),
}
_DEFINITIONS = {
    "half_capacity": Phrase(
        "many_spawners_fill_habitat",
        "This many spawners fill the habitat with young to half its capacity.",
    ),
    "bmsy80": Phrase(
        "level_matches_80_pct",
        "This level matches 80% of the biomass that gives the highest lasting catch.",
    ),
    "given": Phrase(
        "level_chosen_report_not", "This level was chosen for the report, not estimated."
    ),
}
_MORTALITY = Phrase("how_mortality_varies", "how mortality varies from year to year")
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
    "sigma": Phrase("error_counts", "the error of the counts"),
    "": Phrase("number_young_eggs_yield", "the number of young that the eggs yield"),
}
# Chances of lying across a boundary: from the first it is said, from the second it is the headline.
_CLOSE_CALL, _TOSS_UP = 0.25, 0.4


def brief(analysis: Analysis) -> Brief:
    fit, status = analysis.basis.fit, analysis.status["status"]
    model = ". ".join(filter(None, [labels.model_name(fit.model), labels.description(fit)]))
    alerts = [(tr("warning", "WARNING"), text) for text in status.warnings]
    if not fit.converged:
        return Brief(
            model,
            "",
            tr("fit_did_not_converge", "This fit did not converge. Do not use it."),
            alerts,
            [],
            [],
        )
    spawners = status.data[status.data["quantity"] == "spawners"]
    latest = spawners.iloc[-1]
    zone = "" if analysis.zones.are_crossed else latest["zone"]
    close = [text for name, text in _BOUNDARIES.items() if _TOSS_UP < latest[name] < 1 - _TOSS_UP]
    doubts = [*_unpublished(analysis), *_prior(analysis), *_extrapolation(spawners)]
    doubts += [*_survival(analysis), *_forecasts(analysis)]
    return Brief(
        model=model,
        zone=zone,
        headline=tr(close[0] if zone and close else _HEADLINES[zone], year=latest["year"]),
        alerts=[*alerts, *((tr("caution", "CAUTION"), text) for text in doubts)],
        status=[*_abundance(spawners), *(_zone(analysis, latest) if zone else _no_zone(analysis))],
        points=[
            *(_point(role, latest, has_zones=bool(zone)) for role in _MEANINGS),
            _removal(analysis),
        ],
    )


def _likely(low: float, high: float) -> str:
    if not has_range(low, high):
        return ""
    return tr(
        "90_pct_interval_low",
        " (90% interval: {low} to {high})",
        low=readable(low),
        high=readable(high),
    )


def _abundance(spawners: pd.DataFrame) -> list[str]:
    latest, counts = spawners.iloc[-1], spawners.set_index("year")["median"]
    return [
        tr(
            "estimated_fish_spawned",
            "An estimated {count} fish spawned{interval}.",
            count=readable(latest["median"]),
            interval=_likely(latest["p5"], latest["p95"]),
        ),
        tr(
            "lowest_record_highest",
            "The lowest on record is {low} ({low_year}) and the highest {high} ({high_year}).",
            low=readable(counts.min()),
            low_year=counts.idxmin(),
            high=readable(counts.max()),
            high_year=counts.idxmax(),
        ),
    ]


def _zone(analysis: Analysis, latest: pd.Series) -> list[str]:
    sentences, table, zone = [], analysis.status["status"].data, latest["zone"]
    below, above = latest[list(_BOUNDARIES)]
    if not math.isnan(below + above):
        sentences.append(
            tr(
                "chance_stock_below_limit",
                "The chance that the stock was below the limit reference point is {below}, and "
                "above the upper stock reference {above}.",
                below=cells.probability(below),
                above=cells.probability(above),
            )
        )
    if any(_CLOSE_CALL < chance < 1 - _CLOSE_CALL for chance in (below, above)):
        name = labels.zone_name(zone)
        sentences.append(
            tr(
                "best_estimate_zone_but",
                "The best estimate is in the {zone} zone, but not by much.",
                zone=name,
            )
        )
    in_eggs = table["zone"][(table["quantity"] == "eggs") & (table["year"] == latest["year"])]
    for other in set(in_eggs) - {zone, ""}:
        sentences.append(
            tr(
                "counted_eggs_zone",
                "Counted in eggs, the zone is: {zone}.",
                zone=labels.zone_name(other),
            )
        )
    if (lights := analysis.traffic_light) is not None:
        for other in set(lights["zone"][lights["year"] == latest["year"]]) - {zone}:
            sentences.append(
                tr(
                    "judged_only_against_own",
                    "Judged only against its own past, without a model, it was in the {zone} zone.",
                    zone=labels.zone_name(other),
                )
            )
    if latest["year"] > (last := analysis.basis.fit.setup.stock.years[-1]):
        sentences.append(
            tr(
                "reference_points_rest_counts",
                "The reference points rest on the counts to {year} only.",
                year=last,
            )
        )
    return sentences


def _no_zone(analysis: Analysis) -> list[str]:
    if analysis.zones.are_crossed:
        return [
            tr(
                "two_reference_points_wrong",
                "Its two reference points are in the wrong order, so they define no zones.",
            )
        ]
    has_ceiling = isinstance(analysis.basis.stock.curve, CurveWithCapacity)
    return (
        []
        if has_ceiling
        else [
            tr("model_puts_no_ceiling", "This model puts no ceiling on the stock to measure it by.")
        ]
    )


def _point(role: str, row: pd.Series, *, has_zones: bool) -> tuple[str, str, str]:
    name = tr(labels.KEY_POINTS[role])
    if math.isnan(row[role]):
        return name, tr("does_not_exist", "Does not exist"), ""
    value = tr(
        "count_spawners_interval",
        "{count} spawners{interval}",
        count=readable(row[role]),
        interval=_likely(row[f"{role}_p5"], row[f"{role}_p95"]),
    )
    choice = row[f"{role}_point"]
    definition = _DEFINITIONS.get(choice, Phrase("definition_point", "Definition: {point}."))
    sentences = [tr(_MEANINGS[role])] if has_zones else []
    sentences.append(tr(definition, point=labels.point_name(choice)))
    return name, value, " ".join(sentences)


def _removal(analysis: Analysis) -> tuple[str, str, str]:
    basis = analysis.basis
    rate, share, tonnes = (
        estimate_of(basis.points, "msy", name)
        for name in ("F", "exploitation_rate", "catch_biomass")
    )
    if math.isnan(rate.median + tonnes.median):
        return (
            tr("removal_reference", "Removal reference"),
            tr("does_not_exist", "Does not exist"),
            "",
        )
    value = tr(
        "fish_age_over_year",
        "{share} of the fish of age {age} and over, each year",
        share=number(share.median, ".0%"),
        age=basis.fit.setup.first_age,
    )
    meaning = tr(
        "fishing_mortality_ceiling_healthy",
        "That is a fishing mortality of {rate}{rates}. It is a ceiling for the healthy zone; below "
        "that zone, removals should be lower. Held for decades, it would give the highest lasting "
        "catch, {tonnes} t a year{interval}.",
        rate=readable(rate.median),
        rates=_likely(rate.p5, rate.p95),
        tonnes=readable(tonnes.median),
        interval=_likely(tonnes.p5, tonnes.p95),
    )
    on_top = [labels.on_top_of_past_fishing()] if basis.scenario.mortality == "model" else []
    return (
        tr("removal_reference", "Removal reference"),
        value,
        " ".join([meaning, *on_top, rate.note]).strip(),
    )


def _unpublished(analysis: Analysis) -> list[str]:
    setup = analysis.basis.fit.setup
    if not setup.is_state_space:
        return []
    ours = tr(
        "state_space_is_ours",
        "This state-space model is this software's own. It is not one of the seven of Chaput and "
        "Douglas (2022), and has not been peer reviewed. It tests how much the advice rests on "
        "their structure.",
    )
    of_the_gulf = tr(
        "state_space_on_bundled_data",
        "On the data to 2019, models 8 and 9 put the limit four to six times lower than model 5, "
        "and the ages and the tags disagree on survival.",
    )
    return [f"{ours} {of_the_gulf}" if setup.stock.is_gulf_bass else ours]


def _survival(analysis: Analysis) -> list[str]:
    return [] if analysis.survival_check is None else conflict(analysis.survival_check.data)


def _prior(analysis: Analysis) -> list[str]:
    basis = analysis.basis
    results = analysis.zones.drawn | {"msy": values_of(basis.points, "msy", "catch_biomass")}
    influence = dominant_prior(estimated_in(basis.fit), results)
    if influence is None:
        return []
    subject = next(text for start, text in _PARAMETERS.items() if influence.prior.startswith(start))
    words = tr(
        "counts_alone_do_not",
        "The counts alone do not settle {result}. It also rests on a prior, an assumption made "
        "beforehand, about {subject}.",
        result=tr(labels.IN_A_SENTENCE[influence.result]),
        subject=tr(subject),
    )
    effect = tr(
        "prior_twice_wide_would",
        "Were that prior twice as wide, it would change by about {change:+.0%}.",
        change=influence.change,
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
            effect = tr(
                "prior_times_wide_goes",
                "With that prior {width:g} times as wide, it goes from {before} to {after}.",
                width=widest["width"],
                before=readable(table[influence.result].iloc[0]),
                after=readable(widest[influence.result]),
            )
    return [f"{words} {effect}"]


def _extrapolation(spawners: pd.DataFrame) -> list[str]:
    times = spawners["limit"].iloc[0] / spawners["median"].max()
    doubt = tr(
        "limit_reference_point_times",
        "The limit reference point is {times:,.1f} times the highest count: it lies beyond "
        "anything that has been seen.",
        times=times,
    )
    return [doubt] if times > 1.05 else []


def _forecasts(analysis: Analysis) -> list[str]:
    skill = analysis.later_hindcast.get("skill")
    rows = [] if skill is None else skill.data.itertuples()
    poor = [row.bias for row in rows if row.series == TOTAL and row.mase > 1]
    return [
        tr(
            "since_model_forecast_worse",
            "Since {year} this model has forecast worse than assuming no change, with a mean error "
            "of {bias:+.0%}. Put little weight on its projections.",
            year=analysis.basis.fit.setup.stock.years[-1],
            bias=bias,
        )
        for bias in poor
    ]
