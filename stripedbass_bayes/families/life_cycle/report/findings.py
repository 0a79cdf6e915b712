"""The headline and the summary points of the fits that converged, in plain words."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.scenario import PROPOSED_POINTS
from stripedbass_bayes.families.life_cycle.previous import update_summary
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.report.cautions import Doubt, merged
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.recruitment import CurveWithCapacity
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.pressure import latest_pressure
from stripedbass_bayes.presentation.document import has_range, readable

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
_AMOUNTS = {
    "spawners": Phrase("count_spawners_interval", "{count} spawners{interval}"),
    "eggs": Phrase("count_eggs_interval", "{count} eggs{interval}"),
}
_IF_EGGS = Phrase(
    "counted_eggs_zone", "If eggs were counted in place of spawners, it would be {verdicts}."
)
_IF_SPAWNERS = Phrase(
    "counted_spawners_zone", "If spawners were counted in place of eggs, it would be {verdicts}."
)
# Chances of lying across a boundary: from the first it is said, from the second it is the headline.
_CLOSE_CALL, _TOSS_UP = 0.25, 0.4
_AT_MSY = ("catch_biomass", "exploitation_rate", "F")
_UNLIKE_LIMITS = 1.2  # times: from here the summary says why they differ


def headline(analyses: Sequence[Analysis]) -> str:
    years = {int(analysis.latest["year"]) for analysis in analyses}
    zoned, year = [analysis for analysis in analyses if analysis.zone], min(years)
    if len(years) > 1:
        return tr("fits_end_apart", "These fits end in different years.")
    # A model whose points cross has no zones, but can still put the stock below its limit.
    if zoned and len({analysis.latest["zone"] for analysis in analyses} - {""}) > 1:
        return tr(
            "models_do_not_agree", "The models do not agree on the zone in {year}.", year=year
        )
    if not zoned and len(analyses) > 1:
        return tr("no_model_gives_zone", "No model gives a zone for {year}.", year=year)
    # If one model has the stock on a boundary, the headline must not sound sure.
    for chance, on_the_boundary in _BOUNDARIES.items():
        if any(_TOSS_UP < analysis.latest[chance] < 1 - _TOSS_UP for analysis in zoned):
            return tr(on_the_boundary, year=year)
    return tr(_HEADLINES[zoned[0].zone if zoned else ""], year=year)


def findings(analyses: Sequence[Analysis]) -> list[str]:
    """Each is one point of the summary."""
    zoned = [analysis for analysis in analyses if analysis.zone]
    points = [
        _of_each(analyses, _abundance),
        [*_zones(analyses), *_in_the_other_measure(zoned), *_of_each(analyses, _no_zone)],
        [*_levels(analyses), *_proposed_points(analyses[0]), *_of_each(analyses, _counts_unused)],
        [*_why_limits_differ(zoned), *_unreviewed(analyses)],
        _of_each(analyses, _update),
        _fishing(analyses),
    ]
    return [" ".join(sentences) for sentences in points if sentences]


def _of_each(analyses: Sequence[Analysis], say: Callable[[Analysis], list[str]]) -> list[str]:
    """What they all say is said once, and the rest names its models."""
    said = {analysis.model: say(analysis) for analysis in analyses}
    return merged({model: [Doubt(" ".join(own))] if own else [] for model, own in said.items()})


def _named(analyses: Sequence[Analysis]) -> str:
    return labels.models_in_a_sentence([analysis.model for analysis in analyses])


def _likely(low: float, high: float) -> str:
    if not has_range(low, high):
        return ""
    return tr(
        "90_pct_interval_low",
        " (90% interval: {low} to {high})",
        low=readable(low),
        high=readable(high),
    )


def _abundance(analysis: Analysis) -> list[str]:
    latest, counts = analysis.spawners.iloc[-1], analysis.spawners.set_index("year")["median"]
    return [
        tr(
            "estimated_fish_spawned",
            "An estimated {count} fish spawned in {year:d}{interval}.",
            year=latest["year"],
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


def _zones(analyses: Sequence[Analysis]) -> list[str]:
    zoned = [analysis for analysis in analyses if analysis.zone]
    if len(analyses) == 1:
        return [sentence for analysis in zoned for sentence in _chances(analysis.latest)]
    if len(zoned) < 2 or len({analysis.latest["year"] for analysis in zoned}) > 1:
        return _of_each(analyses, _own_zone)
    below = [analysis.latest["p_below_limit_uncertain"] for analysis in zoned]
    return [
        tr(
            "zones_by_model",
            "By each model's best estimate, the stock was {verdicts}. The chance that it was in "
            "the critical zone is {below}.",
            verdicts=_according_to({analysis.model: analysis.zone for analysis in zoned}),
            below=cells.span(below, cells.probability),
        ),
        *_borderline(zoned),
    ]


def _own_zone(analysis: Analysis) -> list[str]:
    if not analysis.zone:
        return []
    return [tr(_HEADLINES[analysis.zone], year=analysis.latest["year"]), *_chances(analysis.latest)]


def _according_to(zones: Mapping[str, str]) -> str:
    """From each model's zone, by its name."""
    verdicts = [
        tr(
            "zone_according_to",
            "in the {zone} zone according to {models}",
            zone=labels.zone_name(zone),
            models=labels.models_in_a_sentence(agreeing),
        )
        for zone in labels.ZONES
        if (agreeing := [model for model, own in zones.items() if own == zone])
    ]
    return tr("list_comma_and", ", and ").join(verdicts)


def _borderline(zoned: Sequence[Analysis]) -> list[str]:
    """Where another zone is likelier than that of the best estimate."""
    sentences = []
    for analysis in zoned:
        chances = labels.zone_chances(*analysis.latest[list(_BOUNDARIES)])
        likeliest = max(chances, key=chances.__getitem__)
        if chances[likeliest] > chances[analysis.zone]:
            borderline = tr(
                "zone_is_borderline",
                "Model {model} is borderline: it gives the {zone} zone a chance of {chance}, and "
                "the {other} zone {of_other}.",
                model=analysis.model,
                zone=labels.zone_name(analysis.zone),
                chance=cells.probability(chances[analysis.zone]),
                other=labels.zone_name(likeliest),
                of_other=cells.probability(chances[likeliest]),
            )
            sentences.append(borderline)
    return sentences


def _chances(latest: pd.Series) -> list[str]:
    sentences, zone = [], latest["zone"]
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
    return sentences


def _in_the_other_measure(zoned: Sequence[Analysis]) -> list[str]:
    """Where counting eggs in place of spawners, or the reverse, changes the zone."""
    is_in_eggs = any(analysis.zones_in == "eggs" for analysis in zoned)
    sentences = [tr("zones_judged_in_eggs", "These zones are judged in eggs.")] * is_in_eggs
    changed = {}
    for analysis in zoned:
        other = analysis.status_in("spawners" if is_in_eggs else "eggs")
        for zone in other["zone"][other["year"] == analysis.latest["year"]]:
            if zone not in (analysis.zone, ""):
                changed[analysis.model] = zone
    if changed:
        phrase = _IF_SPAWNERS if is_in_eggs else _IF_EGGS
        sentences.append(tr(phrase, verdicts=_according_to(changed)))
    return sentences


def _no_zone(analysis: Analysis) -> list[str]:
    if analysis.zone:
        return []
    if analysis.are_points_crossed:
        return [
            tr(
                "two_reference_points_wrong",
                "Its two reference points are in the wrong order, so they define no zones. The "
                "chance that the stock was below its limit is {below}.",
                below=cells.probability(analysis.latest["p_below_limit_uncertain"]),
            )
        ]
    has_ceiling = isinstance(analysis.stock.curve, CurveWithCapacity)
    return (
        []
        if has_ceiling
        else [
            tr("model_puts_no_ceiling", "This model puts no ceiling on the stock to measure it by.")
        ]
    )


def _levels(analyses: Sequence[Analysis]) -> list[str]:
    zoned = [analysis for analysis in analyses if analysis.zone]
    if len(zoned) < 2:
        return _of_each(analyses, lambda each: [_levels_of([each])] if each.zone else [])
    if len({(analysis.latest["limit"], analysis.latest["upper"]) for analysis in zoned}) == 1:
        return [_levels_of(zoned)]
    return [
        _levels_of(zoned),
        tr("each_model_has_own_levels", "Each model has its own two levels."),
    ]


def _levels_of(zoned: Sequence[Analysis]) -> str:
    first = zoned[0].latest

    def level(role: str) -> str:
        return tr(
            _AMOUNTS[first["quantity"]],
            count=cells.span(analysis.latest[role] for analysis in zoned),
            interval=_likely(first[f"{role}_p5"], first[f"{role}_p95"]) if len(zoned) == 1 else "",
        )

    return tr(
        "levels_of_the_zones",
        "The critical zone, where the stock risks serious harm, is below a limit of {limit}. The "
        "healthy zone starts at {upper}.",
        limit=level("limit"),
        upper=level("upper"),
    )


def _proposed_points(analysis: Analysis) -> list[str]:
    """Only if the report is made on other points."""
    table = analysis.latest_status.data
    is_proposed = (table["limit_point"] == PROPOSED_POINTS[0]) & (table["quantity"] == "spawners")
    return [
        tr(
            "zone_by_proposed_points",
            "Chaput and Douglas (2022) propose fixed levels of {limit} and {upper} spawners. "
            "Against those, the stock of {year:d} was in the {zone} zone, and its chance of being "
            "below the limit is {below}.",
            year=row["year"],
            limit=readable(row["limit"]),
            upper=readable(row["upper"]),
            zone=labels.zone_name(row["zone"]),
            below=cells.probability(row["p_below_limit"]),
        )
        for _, row in table[is_proposed].iterrows()
        if analysis.choices[0] != PROPOSED_POINTS[0] and not math.isnan(row["p_below_limit"])
    ]


def _counts_unused(analysis: Analysis) -> list[str]:
    last = analysis.fit.setup.data.years[-1]
    sentence = tr(
        "reference_points_rest_counts",
        "The reference points rest on the counts to {year} only.",
        year=last,
    )
    return [sentence] if analysis.latest["year"] > last else []


def _why_limits_differ(zoned: Sequence[Analysis]) -> list[str]:
    """Half K is the capacity over the survival of eggs, so those two explain it."""
    if len(zoned) < 2:
        return []
    low, *_, high = sorted(zoned, key=lambda analysis: analysis.latest["limit"])
    if high.latest["limit"] < _UNLIKE_LIMITS * low.latest["limit"]:
        return []
    sentences = [
        tr(
            "models_differ_in_limit",
            "The models differ in where they put the limit: highest in model {high}, and lowest in "
            "model {low}.",
            high=high.model,
            low=low.model,
        )
    ]
    of_high, of_low = high.stock.curve, low.stock.curve
    if (
        high.choices[0] == "half_capacity"
        and isinstance(of_high, CurveWithCapacity)
        and isinstance(of_low, CurveWithCapacity)
    ):
        cause = tr(
            "why_limits_differ",
            "The limit is the number of spawners that produces half as many young as the habitat "
            "can hold. The habitat holds {room:.1f} times as many young in model {high} as in "
            "model {low}, and each of them takes {eggs:.1f} times as many eggs.",
            high=high.model,
            low=low.model,
            room=np.median(of_high.capacity) / np.median(of_low.capacity),
            eggs=np.median(of_low.alpha) / np.median(of_high.alpha),
        )
        sentences.append(cause)
    varying = [analysis for analysis in zoned if analysis.stock.has_year_classes]
    if 0 < len(varying) < len(zoned):
        structure = tr(
            "only_some_have_year_classes",
            "Strong and weak breeding years are allowed for only in {models}.",
            models=_named(varying),
        )
        sentences.append(structure)
    return sentences


def _unreviewed(analyses: Sequence[Analysis]) -> list[str]:
    ours = [analysis for analysis in analyses if analysis.fit.setup.is_state_space]
    if not ours:
        return []
    return [tr("no_peer_review", "There has been no peer review of {models}.", models=_named(ours))]


def _update(analysis: Analysis) -> list[str]:
    update = analysis.status.get("update")
    return [update_summary(update.data)] if update else []


def _fishing(analyses: Sequence[Analysis]) -> list[str]:
    at_msy = pd.DataFrame(
        {name: analysis.stock.points["msy"].estimate(name).median for name in _AT_MSY}
        for analysis in analyses
    ).dropna()
    sentences = []
    if len(at_msy):
        highest = tr(
            "highest_lasting_catch",
            "The highest lasting catch is {tonnes} t a year. It takes {share} of the fish of age "
            "{age} and over each year, at a fishing mortality (F) of {rate}.",
            tonnes=cells.span(at_msy["catch_biomass"]),
            share=cells.span(at_msy["exploitation_rate"], cells.formatted(".0%")),
            age=analyses[0].fit.setup.first_age,
            rate=cells.span(at_msy["F"]),
        )
        sentences.append(highest)
        if any(analysis.fishing for analysis in analyses):
            named = tr("f_msy_is_removal_reference", "That F is called the removal reference.")
            sentences.append(named)
    return [*sentences, *_of_each(analyses, _pressure)]


def _pressure(analysis: Analysis) -> list[str]:
    if analysis.fishing:
        return [latest_pressure(analysis.fishing.data)]
    unknown = tr(
        "todays_fishing_unknown",
        "Whether past fishing was too high is unknown, because the stock was assessed without "
        "catch data.",
    )
    return [labels.on_top_of_past_fishing()] * analysis.stock.scenario.takes_z_as_m + [unknown]
