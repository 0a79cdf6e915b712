"""The findings of one fit, in plain words."""

import math
from dataclasses import dataclass

import pandas as pd

from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.language import Phrase, number, tr
from stripedbass_bayes.population.recruitment import CurveWithCapacity
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.pressure import latest_pressure, not_assessed_note
from stripedbass_bayes.presentation.advice.status import zones_with_chances
from stripedbass_bayes.presentation.document import has_range, readable
from stripedbass_bayes.presentation.missing import note_of

HEADLINES = {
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
# Chances of lying across a boundary: from the first it is said, from the second it is the headline.
_CLOSE_CALL, _TOSS_UP = 0.25, 0.4


@dataclass(frozen=True)
class Brief:
    model: str
    zone: str  # empty if there is none to give
    headline: str
    counts: list[str]
    chances: list[str]  # a table takes their place if there are several models
    remarks: list[str]
    points: list[tuple[str, str, str]]  # name, value, and what it means


def brief(analysis: Analysis) -> Brief:
    """Of a fit that converged."""
    latest = analysis.spawners.iloc[-1]
    zone = "" if analysis.zones.are_crossed else latest["zone"]
    close = [text for name, text in _BOUNDARIES.items() if _TOSS_UP < latest[name] < 1 - _TOSS_UP]
    return Brief(
        model=analysis.stock.name,
        zone=zone,
        headline=tr(close[0] if zone and close else HEADLINES[zone], year=latest["year"]),
        counts=_abundance(analysis.spawners),
        chances=_chances(latest) if zone else [],
        remarks=[
            *(_other_views(analysis, latest) if zone else _no_zone(analysis)),
            *([latest_pressure(analysis.fishing.data)] if analysis.fishing else []),
        ],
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


def _other_views(analysis: Analysis, latest: pd.Series) -> list[str]:
    sentences, table, zone = [], analysis.status["status"].data, latest["zone"]
    in_eggs = table[(table["quantity"] == "eggs") & (table["year"] == latest["year"])]
    for other in zones_with_chances(in_eggs[~in_eggs["zone"].isin([zone, ""])]):
        sentences.append(
            tr(
                "counted_eggs_zone",
                "Counted in eggs, the zone is: {zone}.",
                zone=other,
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
    if latest["year"] > (last := analysis.fit.setup.data.years[-1]):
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
    has_ceiling = isinstance(analysis.stock.curve, CurveWithCapacity)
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
    stock = analysis.stock
    rate, share, tonnes = (
        stock.points["msy"].estimate(name) for name in ("F", "exploitation_rate", "catch_biomass")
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
        age=analysis.fit.setup.first_age,
    )
    meaning = tr(
        "fishing_mortality_ceiling_healthy",
        "That is a fishing mortality of {rate}{rates}, and a catch of {tonnes} t a year{interval}.",
        rate=readable(rate.median),
        rates=_likely(rate.p5, rate.p95),
        tonnes=readable(tonnes.median),
        interval=_likely(tonnes.p5, tonnes.p95),
    )
    return (
        tr("removal_reference", "Removal reference"),
        value,
        " ".join([meaning, removal_meaning(analysis), note_of(rate)]).strip(),
    )


def removal_meaning(analysis: Analysis) -> str:
    meaning = tr(
        "removal_reference_meaning",
        "Held for decades, this rate gives the highest lasting catch (MSY). It is a ceiling for "
        "the healthy zone; below that zone, removals should be lower.",
    )
    if analysis.stock.scenario.takes_z_as_m:
        meaning += f" {labels.on_top_of_past_fishing()}"
    return meaning if analysis.fishing else f"{meaning} {not_assessed_note()}"
