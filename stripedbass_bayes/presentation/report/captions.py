"""The captions of a report's figures: what is drawn, and what each interval covers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation.report.blocks import Picture

_CAPTIONS = {
    "status": Phrase(
        "caption_status",
        "Points are each year's assessed median, and bars its 90% interval. The solid line is the "
        "median limit and the dashed line the median upper reference. Dotted lines bound the 90% "
        "interval of each.",
    ),
    "status_in_brief": Phrase(
        "caption_status_in_brief",
        "First, each year's estimate of the stock, with its 90% interval. Then the chance of "
        "each zone, which allows for the uncertainty of both the count and the reference points.",
    ),
    "priors_by_model": Phrase(
        "caption_priors_by_model",
        "Each parameter before the data (dashed) and after (solid), in each model that has it. A "
        "posterior that sits in the tail of its prior is being held back by it.",
    ),
    "traffic_light": Phrase(
        "caption_traffic_light",
        "Above, the counts in three clusters, with the boundaries between them. Below, the zone "
        "of each year as later years were added. No uncertainty is shown.",
    ),
    "reference_points": Phrase(
        "caption_reference_points",
        "Each model's median reference points. Lines are 90% intervals of its parameters and of M.",
    ),
    "equilibrium": Phrase(
        "caption_equilibrium",
        "Where the catch, the spawners and the eggs per recruit (SPR) would settle at each "
        "constant F. Lines are medians, and bands 90% intervals of the parameters. Vertical lines "
        "mark the reference rates.",
    ),
    "age_structure": Phrase(
        "caption_age_structure",
        "First, survival without fishing and the share that spawns, as medians with 90% "
        "intervals. Then the mean share of each age among the spawners and in the catch, at each "
        "reference rate. The last age holds all older fish.",
    ),
    "slot_trade_off": Phrase(
        "caption_slot_trade_off",
        "Each point is one slot's median at equilibrium. A line joins the slots of one minimum "
        "size, in order of their maximum size. Up and to the right is better, so a slope down "
        "to the right is a trade-off. No uncertainty is shown.",
    ),
    "regulations": Phrase(
        "caption_regulations",
        "Medians at equilibrium for each pair of size limits. Lighter is higher. No uncertainty "
        "is shown.",
    ),
    "selectivity": Phrase(
        "caption_selectivity",
        "The lengths of each age, shaded where the size limits of this report let anglers keep "
        "them; then the share of each age that is kept, and that dies after release.",
    ),
    "project": Phrase(
        "caption_project",
        "The risks, the stock under each harvest option, and the median catch. Lines are medians "
        "and bands hold 90% of the futures; the title says whether those include process error. "
        "Grey points are past counts, with 90% bars. The chances compare each future with its own "
        "reference points, and not with the medians that are drawn. A future with few fish tends "
        "to have low points too, so a band can cross a median point far more often than the "
        "chances say.",
    ),
    "spawners": Phrase(
        "caption_spawners",
        "Total spawners, on a log scale. The line is the model's median. The dark band is the 90% "
        "interval of the true stock, and the pale band that of a count of it. Points are the "
        "assessed medians, with their own 90% bars.",
    ),
    "proportions_at_age": Phrase(
        "caption_proportions_at_age",
        "Each age's share of the spawners. Points are as assessed, and the line is the model's "
        "median. Bands are 50% and 90% intervals of the model's share, without the error of a "
        "sample.",
    ),
    "stock_recruit": Phrase(
        "caption_stock_recruit",
        "Young fish against the eggs that they came from. Bands are 50% and 90% intervals of the "
        "curve, and points the assessed year classes. Where the points stop, the curve is an "
        "extrapolation.",
    ),
    "recruits_against_eggs": Phrase(
        "caption_recruits_against_eggs",
        "Each estimated year class against its eggs, with 90% bars and its year of spawning. "
        "Bands are 50% and 90% intervals of the mean curve; dotted lines hold 90% of year "
        "classes.",
    ),
    "year_classes": Phrase(
        "caption_year_classes",
        "Each year class in fish, and over the mean for its eggs, as medians with 90% intervals. "
        "One that no ages have been read for rests on the totals and the curve.",
    ),
    "chains": Phrase(
        "caption_chains",
        "The four parameters that mix worst. Each chain's draws in order should form an even "
        "band. Its ranks among all the draws should scatter about the flat line, with no slope or "
        "step.",
    ),
    "priors": Phrase(
        "caption_priors",
        "The density of each parameter before the data (dashed) and after (filled). A posterior "
        "that sits in the tail of its prior is being held back by it.",
    ),
    "sensitivity": Phrase(
        "caption_sensitivity",
        "Reference points after refitting with one prior widened at a time, as medians with 90% "
        "intervals. The dashed line is the median as fitted.",
    ),
    "residual_bubbles": Phrase(
        "caption_residual_bubbles",
        "A circle for each fitted count, with an area that grows with its residual. Runs of one "
        "colour, along a row or a diagonal, are patterns that the model misses.",
    ),
    "residual_trends": Phrase(
        "caption_residual_trends",
        "Each series' residuals by year, with their straight-line trend. A slope suggests a rate "
        "that has changed over time.",
    ),
    "mortality": Phrase(
        "caption_mortality",
        "The model's total mortality, as a median with 50% and 90% bands. Points are what each "
        "year's tags say alone, with 90% bars.",
    ),
    "kobe": Phrase(
        "caption_kobe",
        "Each year's median F and spawners, over their levels at MSY for that year's mix of "
        "fleets. Crosses mark years whose F no catch measures, and which may hold other mortality.",
    ),
    "removals": Phrase(
        "caption_removals",
        "Each fleet's removals. The line is the model's median, with 50% and 90% bands. Points are "
        "the estimates given, and triangles are bounds.",
    ),
    "f_and_m": Phrase(
        "caption_f_and_m",
        "Each fleet's F in its open years, and natural mortality, as medians with 50% and 90% "
        "bands. A cross marks an F that rests on the other years, the ages and the tags.",
    ),
    "indices": Phrase(
        "caption_indices",
        "Each index, on a log scale. The line is the model's median. Its 50% and 90% bands leave "
        "out the error of the index, so the points should scatter more widely.",
    ),
    "effects": Phrase(
        "caption_effects",
        "What each covariate multiplies its rate by, as a median with 50% and 90% bands. Where the "
        "bands hold the dashed line, the data do not show an effect.",
    ),
    "quota_risk": Phrase(
        "caption_quota_risk",
        "Each line is one model's risk if this fleet lands the same quota every year, while the "
        "others go on as today. A quota is within the accepted risk where its line is below the "
        "dashed one.",
    ),
    "retrospective": Phrase(
        "caption_retrospective",
        "The model's medians, refitted as if each of these years were the last. The band is the "
        "90% interval of the full fit.",
    ),
    "hindcast": Phrase(
        "caption_hindcast",
        "Forecasts of counts that the fit had not seen, on a log scale. Bars should hold nine "
        "counts in ten: they cover the parameters, any process error and the error of a count.",
    ),
}

_CAPTIONS["later_hindcast"] = _CAPTIONS["hindcast"]

# For a figure with a part for each model: its title, the panels across a part, and their height.
IN_PARTS = {
    "status": (Phrase("parts_status", "Status by each model"), 2, 1.75),
    "equilibrium": (Phrase("parts_equilibrium", "Equilibrium at each F"), 4, 1.7),
    "age_structure": (Phrase("parts_age_structure", "Age structure"), 4, 1.5),
    "slot_trade_off": (Phrase("parts_slots", "Size limits, each at its F_MSY"), 2, 1.45),
    "spawners": (Phrase("parts_spawners", "Assessed and predicted spawners"), 1, 1.7),
    "proportions_at_age": (Phrase("parts_proportions", "Proportions at age"), 6, 1.2),
    "stock_recruit": (Phrase("parts_stock_recruit", "Stock-recruit curves"), 3, 1.7),
    "recruits_against_eggs": (Phrase("parts_recruits", "Recruits against eggs"), 1, 2.4),
    "year_classes": (Phrase("parts_year_classes", "Year classes"), 2, 1.5),
    "chains": (Phrase("parts_chains", "Traces and ranks"), 4, 1.0),
    "sensitivity": (Phrase("parts_sensitivity", "The priors that matter most"), 3, 1.6),
    "residual_bubbles": (Phrase("parts_bubbles", "Residuals"), 1, 2.2),
    "residual_trends": (Phrase("parts_trends", "Trends in the residuals"), 8, 1.3),
    "mortality": (Phrase("parts_mortality", "Total mortality by year"), 1, 1.6),
    "retrospective": (Phrase("parts_retrospective", "Retrospective patterns"), 2, 1.4),
    "hindcast": (Phrase("parts_hindcast", "Forecasts, and the counts that followed"), 1, 1.7),
    "later_hindcast": (Phrase("parts_later", "Forecasts of the later counts"), 1, 1.7),
}


def picture(name: str, draw: Callable[..., Figure], *arguments: Any, **options: Any) -> Picture:
    return Picture(name, partial(draw, *arguments, **options), tr(_CAPTIONS[name]))
