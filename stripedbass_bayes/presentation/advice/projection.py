"""One stock's harvest options year by year, and what is said beside them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.control_rules import LEAF_RULES
from stripedbass_bayes.advice.decision import Member
from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.advice.options import HarvestOptions
from stripedbass_bayes.advice.projection import (
    AsBefore,
    AsPlanned,
    ConstantCatch,
    ConstantF,
    ControlRule,
    Harvest,
)
from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.equilibrium.per_recruit import sum_over_ages
from stripedbass_bayes.equilibrium.scenario import FROM_RESIDUALS
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import survivorship
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.fleets import describe_option
from stripedbass_bayes.presentation.advice.future import (
    curve_remarks,
    future_remarks,
    keeps_own_year_classes,
    late_start,
)
from stripedbass_bayes.presentation.advice.status import (
    moved_by_the_slot,
    zone_notes,
    zone_warnings,
)
from stripedbass_bayes.presentation.captions import choices_of, on_stock
from stripedbass_bayes.presentation.document import Document, readable, without_repeats
from stripedbass_bayes.presentation.labels import (
    LEAF_PARTS,
    RATE_NAMES,
    catch_heading,
)
from stripedbass_bayes.stock.record import IN_FISH, IN_WEIGHT, Stock

_CATCHES = {
    "t": Phrase("catch_amount_t", "Catch {amount:,.10g} t"),
    "fish": Phrase("catch_amount_fish", "Catch {amount:,.10g} fish"),
}
_IN_OWN_UNITS = {
    "t": Phrase("yield_amount", "Yield {amount:,.10g}"),
    "fish": Phrase("catch_amount_in_numbers", "Catch {amount:,.10g}, in numbers"),
}
_LATEST = Phrase("latest_f_rate", "Latest F = {rate:.3f}")
_HOLDING = Phrase("holding_f_rate", "Holding F = {rate:.3f}")
_MOST_DRAWS_WITH_M_ABOVE_Z = 0.25  # at one half, M is as large as Z and leaves no room for fishing
_DRIFTS_ON = {
    "natural": Phrase(
        "mortality_drifts_on",
        "Mortality drifts on from its level in {year}: the fitted Z or, under an option, M.",
    ),
    "fishing": Phrase(
        "fitted_mortality_drifts_on",
        "The fitted mortality drifts on from its level in {year}. An option that replaces past "
        "fishing replaces the drift too.",
    ),
}


def yearly_document(
    member: Member, data: pd.DataFrame, question: Question, years: range, *, is_pooled: bool
) -> Document:
    """From its decision table. The document keeps the past counts, for its figure."""
    stock, zones = member.stock, member.zones
    has_one_fishery = not all(isinstance(harvest, ByFleet) for harvest in member.harvests)
    scope = _scope_by_weight(stock.process_error)
    if stock.measure == IN_FISH:
        scope = _scope(stock, from_residuals=question.recruitment_sd == FROM_RESIDUALS)
    of_future = future_remarks(stock, zones)
    document = Document(
        tr(
            "projections_model_scenario",
            "Projections of model {model}: {scenario}",
            model=stock.name,
            scenario=choices_of(stock),
        ),
        data.assign(scope=scope),
        yearly_display(data),
        2,
        [
            *_lead(data),
            *zone_notes(zones),
            *moved_by_the_slot(stock, zones),
            *_reading(stock, scope),
            *(_replaced_mortality(stock, years) if has_one_fishery else []),
            *of_future.notes,
        ],
        [
            *zone_warnings(zones),
            *of_future.cautions,
            *late_start(stock, years),
            *(_m_above_z(stock) if has_one_fishery else []),
            *([] if is_pooled else _impossible_catches(data, member)),
            *_without_year_classes(stock.process_error),
            *keeps_own_year_classes(stock, question.recruitment_sd, question.curve_as),
        ],
    )
    if stock.measure == IN_WEIGHT:
        title = tr("projections_of_stock", "Projections of {stock}", stock=stock.name)
        document = replace(document, title=title, data=document.data.assign(stock=stock.name))
    document = on_stock(document, stock, zones)
    remarks = _option_remarks(question.asked, stock) + curve_remarks(stock, stock.process_error)
    past = [
        [year, *(float(abundance.quantile(share)) for share in (0.5, 0.05, 0.95))]
        for year, abundance in stock.counted(zones.quantity).items()
    ]
    return replace(
        document,
        notes=[*document.notes, *remarks.notes, *_leaf_notes(member.harvests)],
        warnings=[*remarks.cautions, *document.warnings],
        for_figure={"counts": past},
    )


def option_label(harvest: Harvest, stock: Stock, *, is_pooled: bool = False) -> str:
    match harvest:
        case ByFleet():
            return harvest.name or tr("todays_fleets", "Today's fleets")
        case AsBefore() if is_pooled or not stock.fleets:
            return tr("fitted_mortality", "Fitted mortality")
        case AsBefore():
            rate = stock.as_before(stock.last_population.numbers, Deviation()).reported_f
            return tr(_HOLDING if "F" in stock.guessed else _LATEST, rate=np.median(rate))
        case AsPlanned():
            return tr("planned_catch", "Planned catch")
        case ConstantF(rate, ""):
            return tr("constant_f", "F = {rate:g}", rate=rate)
        case ConstantF(rate, point):
            return tr("name_rate", "{name} = {rate:.3f}", name=tr(RATE_NAMES[point]), rate=rate)
        case ConstantCatch(amount, unit, is_added):
            catch = tr((_CATCHES if stock.origin.has_units else _IN_OWN_UNITS)[unit], amount=amount)
            return tr("catch_added", "{catch} (added)", catch=catch) if is_added else catch
        case ControlRule("ramp", full):
            return tr("ramp_to_rate", "Ramp to {rate}", rate=option_label(full, stock))
        case _:
            part = tr(LEAF_PARTS[LEAF_RULES[harvest.shape]])
            return tr(
                "leaf_part_f_rate",
                "Leaf, {part}, to F = {rate:.3f}",
                part=part,
                rate=harvest.full.rate,
            )


def option_meaning(harvest: Harvest, request: Request, stock: Stock) -> str:
    """In words. It is empty where the label says it all."""
    match harvest:
        case ByFleet():
            return describe_option(request.options.get(harvest.name, {}), stock)
        case AsBefore():
            return tr("option_as_before", "Fishing and other deaths go on as in the last year.")
        case ConstantF(0):
            return tr("rule_never_fishes", "No fishing.")
        case ConstantF(_, "msy"):
            return tr("option_at_f_msy", "Fishing at the rate of the highest lasting catch.")
        case ControlRule("ramp"):
            return tr(
                "option_ramp",
                "Fishing is reduced below the upper stock reference, and stops at the limit.",
            )
        case _:
            return ""


def yearly_display(data: pd.DataFrame) -> pd.DataFrame:
    """Without process error the stock's own risk is too low, so that of the count comes first."""
    counted, unit = labels.ABUNDANCES[quantity := data["zones_in"].iloc[0]]
    option = {tr("option", "Option"): data["option"], tr("year", "Year"): data["year"].map(str)}
    amounts = {
        tr(counted): cells.intervals(data, quantity, unit),
        "F": data["F"].map(cells.three_decimals),
        catch_heading(quantity): data["catch_t"].map(readable),
    }
    of_zones = {
        labels.zone_name(zone).capitalize(): data[f"p_{zone}_uncertain"].map(cells.probability)
        for zone in labels.ZONES
    }
    of_count = {}
    if "p_count_below_limit" in data:
        of_count[tr("count_low", "Count low")] = data["p_count_below_limit"].map(cells.probability)
    if data["process_error"].all():
        display = {**option, **amounts, **of_zones, **of_count}
    else:
        display = {**option, **of_count, **amounts, **of_zones}
    if data["p_catch_impossible"].any():
        display[tr("impossible", "Impossible")] = data["p_catch_impossible"].map(cells.chance)
    return without_repeats(pd.DataFrame(display), 1)


def _impossible_catches(data: pd.DataFrame, member: Member) -> list[str]:
    stock, impossible = member.stock, data[data["p_catch_impossible"] > 0]
    plan = option_label(AsPlanned(), stock)
    by_fleet = [option_label(each, stock) for each in member.harvests if isinstance(each, ByFleet)]
    is_by_fleet = impossible["option"].isin(by_fleet)
    worst = impossible[is_by_fleet].groupby("option", sort=False)["p_catch_impossible"].max()
    of_quotas = tr(
        "quotas_impossible",
        "In some draws a fleet cannot land its quota. Its F then stops at {limit:g}, and its catch "
        "falls short. These are the shares of such draws in the worst year: {shares}.",
        limit=HIGHEST_F,
        shares="; ".join(f"{option} {cells.chance(share)}" for option, share in worst.items()),
    )
    return ([of_quotas] if is_by_fleet.any() else []) + [
        tr(
            "cannot_taken_some_draws",
            "{option} cannot be taken in some draws, from {year} on. In the worst year they are "
            "{share} of all the draws. F then stops at {limit:g}, and the catch falls short.",
            option=option,
            year=years["year"].iloc[0],
            share=cells.chance(years["p_catch_impossible"].max()),
            limit=stock.planned.highest_f if stock.planned and option == plan else HIGHEST_F,
        )
        for option, years in impossible[~is_by_fleet].groupby("option", sort=False)
    ]


def _lead(data: pd.DataFrame) -> list[str]:
    first = data.iloc[0]
    if first["process_error"] or np.isnan(first.get("p_count_below_limit", np.nan)):
        return []
    lead = tr(
        "read_count_low_first",
        "Read 'Count low' first: there is a {count} chance that the count of {year} falls below "
        "the limit. The chance of the critical zone ({zone}) is far too low, because this model's "
        "stock has no strong or weak year classes. For a risk that has them, use model 8 or 9, or "
        "give --recruitment-sd.",
        count=cells.probability(first["p_count_below_limit"]),
        zone=cells.probability(first["p_critical_uncertain"]),
        year=first["year"],
    )
    return [lead]


def _scope(stock: Stock, *, from_residuals: bool) -> str:
    noise = stock.process_error
    if noise.is_absent:
        return tr(
            "ranges_zone_probabilities_cover",
            "Ranges and zone probabilities cover the parameters only, so they understate the "
            "risks. The model has no process error: no strong or weak year classes, and no error "
            "in applying an option.",
        )
    sentences = []
    if isinstance(noise.recruitment_sd, float) and from_residuals:
        sentences.append(
            tr(
                "year_classes_from_residuals",
                "Future year classes vary about the curve as the counts of the youngest age did "
                "(SD {sd:.2f} on the log scale, and correlation {correlation:.2f}). The fit itself "
                "has no such variation, so today's stock is too certain. 'Count low' overstates "
                "the scatter, because the error of a count already includes that variation.",
                sd=noise.recruitment_sd,
                correlation=noise.recruitment_correlation,
            )
        )
    elif isinstance(noise.recruitment_sd, float):
        sentences.append(
            tr(
                "year_classes_given_sd",
                "Future year classes vary about the curve with the given SD of {sd:g}, on the log "
                "scale. The fit itself has no such variation, so today's stock is too certain. "
                "'Count low' overstates the scatter, because the error of a count already "
                "includes that variation.",
                sd=noise.recruitment_sd,
            )
        )
    elif noise.recruitment_sd is not None:
        sentences.append(
            tr(
                "year_classes_fitted_sd",
                "Future year classes vary about the curve as past ones did (SD {sd:.2f}, on the "
                "log scale).",
                sd=float(np.median(noise.recruitment_sd)),
            )
        )
    if noise.mortality is not None:
        sentences.append(tr(_DRIFTS_ON[stock.drift], year=stock.last_fitted_year))
    sentences.append(
        tr(
            "ranges_cover_process_error",
            "Ranges and probabilities allow for this variation and for the uncertainty of the "
            "parameters. They assume that each option is carried out exactly.",
        )
    )
    return " ".join(sentences)


def _scope_by_weight(noise: ProcessError) -> str:
    if noise.recruitment_sd is None:
        return tr(
            "recruits_on_the_curve",
            "Recruits lie on the curve, so the zone probabilities are no measure of risk. To let "
            "year classes vary, give --recruitment-sd.",
        )
    return tr(
        "recruits_vary_about_curve",
        "Future year classes vary about the curve, with an SD of {sd:.2f} on the log scale.",
        sd=float(np.median(noise.recruitment_sd)),
    )


def _option_remarks(asked: HarvestOptions, stock: Stock) -> Remarks:
    """Which fisheries an option covers."""
    remarks = Remarks()
    if asked.replace_past_fishing and not stock.scenario.takes_z_as_m:
        remarks.cautions.append(
            tr(
                "option_is_the_total",
                "An F, a catch or a rule replaces all past fishing, so it must be the total of "
                "every fishery. One fishery's share alone would seem to spare the stock. For a "
                "catch on top of today's fishing, give --added-catch.",
            )
        )
    if asked.added_catches:
        remarks.notes.append(
            tr(
                "added_catch_meaning",
                "An added catch is taken on top of the first option's mortality, which goes on. "
                "Its F and its catch are those of the addition alone.",
            )
        )
    return remarks


def _leaf_notes(options: Iterable[Harvest]) -> list[str]:
    for rule in options:
        if isinstance(rule, ControlRule) and rule.shape in LEAF_RULES and rule.quantity != "ssb":
            note = tr(
                "leaf_acts_on_spawners",
                "The leaf acts on the number of spawners, between B_lim = {limit} and B_trigger = "
                "{upper} fish. The zones are not NAFO's.",
                limit=readable(rule.limit),
                upper=readable(rule.upper),
            )
            return [note]
    return []


def _reading(stock: Stock, scope: str) -> list[str]:
    if stock.measure == IN_WEIGHT:
        medians = tr(
            "table_projection_reading",
            "Medians (5th to 95th percentile). Each draw is placed in a zone by its own reference "
            "points. A rule sees the SSB without error, as it would be before that year's fishing.",
        )
    else:
        medians = tr(
            "medians_5th_95th_percentile",
            "Medians (5th to 95th percentile). Abundance is at the start of the year, and each "
            "draw is placed in a zone by its own reference points.",
        )
    notes, last = [medians, scope], stock.last_fitted_year
    if stock.count_scatter is not None:
        notes += [
            labels.count_low_note(),
            tr(
                "run_starts_model_spawners",
                "The run starts from the model's {modelled} spawners in {year} "
                "(assessed: {assessed}).",
                modelled=readable(stock.modelled("spawners")[last].median),
                year=last,
                assessed=readable(stock.counts.get(last, np.nan)),
            ),
        ]
    return notes


def _replaced_mortality(stock: Stock, years: range) -> list[str]:
    note = tr(
        "fitted_mortality_includes_past",
        "The fitted mortality includes past fishing, whose catch is unknown. From {first}, an F, a "
        "catch or a rule replaces it with M + F.",
        first=years.start,
    )
    return [] if stock.fleets else [note]


def _m_above_z(stock: Stock) -> list[str]:
    if stock.fleets:
        return []
    rates = stock.rates
    unfished, fitted = (
        sum_over_ages(survivorship(mortality), rates.spawning_fraction)
        for mortality in (rates.natural_mortality, stock.other_mortality[:, -1])
    )
    share = (unfished < fitted).mean()
    warning = tr(
        "m_tagging_higher_fitted",
        "M from tagging is higher than the fitted Z in {share:.0%} of draws, as if past fishing "
        "were negative. The fitted mortality cannot be compared with the other options.",
        share=share,
    )
    return [warning] if share > _MOST_DRAWS_WITH_M_ABOVE_Z else []


def _without_year_classes(noise: ProcessError) -> list[str]:
    warning = tr(
        "no_year_classes_risks_low",
        "Mortality varies here, but year classes do not, so the risks are still too low. "
        "Switch year_classes on in the model file, or give --recruitment-sd.",
    )
    return [warning] if noise.recruitment_sd is None and not noise.is_absent else []
