"""From the harvest options that a user names to those that are projected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import xarray as xr

from stripedbass_bayes.assessment.advice.harvest import (
    LEAF_RULES,
    RULES,
    AddedCatch,
    ConstantCatch,
    ConstantF,
    ControlRule,
    Harvest,
)
from stripedbass_bayes.assessment.advice.managed import IN_FISH, ManagedStock
from stripedbass_bayes.assessment.advice.nafo import LEAF_PARTS, Ratios, checked_ratios
from stripedbass_bayes.assessment.advice.zones import Zones
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.equilibrium.scenario import NAFO_POINTS, NAFO_RATIOS, NAMED_RATES, Scenario
from stripedbass_bayes.equilibrium.summaries import estimate_of
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr

RATE_NAMES = {
    "msy": Phrase("f_msy", "F_MSY"),
    "spr50": Phrase("f50_pct_spr", "F50%SPR"),
    "spr30": Phrase("f30_pct_spr", "F30%SPR"),
}
_CATCHES = {
    "t": Phrase("catch_amount_t", "Catch {amount:,.10g} t"),
    "fish": Phrase("catch_amount_fish", "Catch {amount:,.10g} fish"),
}
_IN_OWN_UNITS = {
    "t": Phrase("yield_amount", "Yield {amount:,.10g}"),
    "fish": Phrase("catch_amount_in_numbers", "Catch {amount:,.10g}, in numbers"),
}


@dataclass(frozen=True)
class Wanted:
    rates: Sequence[str | float] = ()
    catches: Sequence[float] = ()
    catch_unit: str = "t"
    rules: Sequence[str] = ()
    rule_rate: str | float = "msy"
    nafo_ratios: Sequence[float] = NAFO_RATIOS
    added_catches: Sequence[float] = ()

    @property
    def replaces_past_fishing(self) -> bool:
        return bool(self.rates or self.catches or self.rules)


def harvest_options(wanted: Wanted, stock: ManagedStock, zones: Zones) -> dict[str, Harvest | None]:
    """By label. With nothing wanted, the usual three."""
    points = stock.points(stock.scenario)
    require_choice("catch unit", wanted.catch_unit, ("t", "fish"))
    if not (wanted.replaces_past_fishing or wanted.added_catches):
        wanted = replace(_usual(stock, zones, wanted.rule_rate), nafo_ratios=wanted.nafo_ratios)
    elif "ramp" not in wanted.rules and wanted.rule_rate != Wanted.rule_rate:
        raise InputError("rule F: it applies to the ramp. Add --rule ramp.")
    has_nafo_zones = any(each.choice in NAFO_POINTS for each in zones.boundaries.values())
    uses_ratios = LEAF_RULES.keys() & wanted.rules or has_nafo_zones
    if tuple(wanted.nafo_ratios) != NAFO_RATIOS and not uses_ratios:
        raise InputError("nafo ratios: they apply to the leaf. Add --rule leaf.")
    options: dict[str, Harvest | None] = {}
    for choice in wanted.rates:
        rate, label = _rate("fishing", choice, points)
        options[label] = ConstantF(rate)
    wording = (_CATCHES if stock.measure == IN_FISH else _IN_OWN_UNITS)[wanted.catch_unit]
    for catch in wanted.catches:
        amount = require_number("catch", catch, "a catch of 0 or more", highest=1e15)
        options[tr(wording, amount=amount)] = ConstantCatch(amount, wanted.catch_unit)
    if wanted.rules or set(options.values()) - {ConstantF(0)}:
        refuse_fishing_twice(stock.scenario)
    for catch in wanted.added_catches:
        amount = require_number("added catch", catch, "a catch of 0 or more", highest=1e15)
        label = tr("catch_added", "{catch} (added)", catch=tr(wording, amount=amount))
        options[label] = AddedCatch(amount, wanted.catch_unit)
    for name in wanted.rules:
        if require_choice("rule", name, RULES) in LEAF_RULES:
            options |= _leaf(name, checked_ratios(wanted.nafo_ratios), stock)
        else:
            rate, label = _rate("rule F", wanted.rule_rate, points)
            rule = ControlRule(name, rate, zones.quantity, *_rule_points(zones))
            options[tr("ramp_to_rate", "Ramp to {rate}", rate=label)] = rule
    return options


def option_remarks(wanted: Wanted, stock: ManagedStock) -> Remarks:
    """Which fisheries an option covers."""
    remarks = Remarks()
    if wanted.replaces_past_fishing and stock.scenario.mortality != "model":
        remarks.cautions.append(
            tr(
                "option_is_the_total",
                "An F, a catch or a rule replaces all past fishing, so it must be the total of "
                "every fishery. One fishery's share alone would seem to spare the stock. For a "
                "catch on top of today's fishing, give --added-catch.",
            )
        )
    if wanted.added_catches:
        remarks.notes.append(
            tr(
                "added_catch_meaning",
                "An added catch is taken on top of the first option's mortality, which goes on. "
                "Its F and its catch are those of the addition alone.",
            )
        )
    return remarks


def refuse_fishing_twice(scenario: Scenario) -> None:
    if scenario.mortality == "model":
        raise InputError(
            "mortality: 'model' takes M to be the fitted Z, which includes past fishing, so a "
            "harvest on top of it would count fishing twice. Use 'tagging', with your M as "
            "reference_points.tagging_survival in the model file."
        )


def _usual(stock: ManagedStock, zones: Zones, rule_rate: str | float) -> Wanted:
    """As many of them as this stock allows."""
    if stock.scenario.mortality == "model":
        return Wanted()
    points = stock.points(stock.scenario)
    if math.isnan(estimate_of(points, "msy", "F").median):
        return Wanted([0, "spr50"] if estimate_of(points, "spr50", "F").median > 0 else [0])
    has_zones = zones.limit.estimate.median < zones.upper.estimate.median
    return Wanted([0, "msy"], rules=["ramp"] if has_zones else [], rule_rate=rule_rate)


def _rate(what: str, choice: str | float, points: xr.Dataset) -> tuple[float, str]:
    if choice not in NAMED_RATES:
        wanted = f"an F from 0 to {HIGHEST_F:g}, or one of: {', '.join(NAMED_RATES)}"
        rate = require_number(what, choice, wanted, highest=HIGHEST_F)
        return rate, tr("constant_f", "F = {rate:g}", rate=rate)
    found = estimate_of(points, str(choice), "F")
    if math.isnan(found.median):
        raise InputError(f"{what}: {choice} cannot be used. {found.note} Give a number.")
    return found.median, tr(
        "name_rate", "{name} = {rate:.3f}", name=tr(RATE_NAMES[str(choice)]), rate=found.median
    )


def _leaf(name: str, ratios: Ratios, stock: ManagedStock) -> dict[str, Harvest | None]:
    """NAFO's rule, from the median MSY points. It acts on what is assessed, as in a closed loop."""
    points, measure = stock.points(stock.scenario), stock.measure
    rate = ratios.f_target * _rate("rule", "msy", points)[0]
    at_msy = estimate_of(points, "msy", measure.abundance_point).median
    label = tr(
        "leaf_part_f_rate",
        "Leaf, {part}, to F = {rate:.3f}",
        part=tr(LEAF_PARTS[LEAF_RULES[name]]),
        rate=rate,
    )
    limit, trigger = ratios.b_lim * at_msy, ratios.b_trigger * at_msy
    return {label: ControlRule(name, rate, measure.abundance, limit, trigger)}


def _rule_points(zones: Zones) -> tuple[float, float]:
    for role, boundary in zones.boundaries.items():
        if math.isnan(boundary.estimate.median):
            raise InputError(
                f"rule: it needs the point {boundary.choice}. {boundary.estimate.note} "
                f"Choose another --{role}."
            )
    if zones.are_crossed:
        raise InputError("rule: the limit is not below the upper reference. Choose other points.")
    return zones.limit.estimate.median, zones.upper.estimate.median
