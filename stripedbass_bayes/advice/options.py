"""From the harvest options that a user names to those that are projected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stripedbass_bayes.advice.control_rules import LEAF_RULES, RULES
from stripedbass_bayes.advice.projection import (
    AsBefore,
    AsPlanned,
    ConstantCatch,
    ConstantF,
    ControlRule,
    Harvest,
)
from stripedbass_bayes.advice.zones import Zones
from stripedbass_bayes.equilibrium.named_points import MissingPoint
from stripedbass_bayes.equilibrium.scenario import NAFO_POINTS, NAMED_RATES, Scenario
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.stock.record import Stock


@dataclass(frozen=True)
class HarvestOptions:
    rates: Sequence[str | float] = ()
    catches: Sequence[float] = ()
    added_catches: Sequence[float] = ()
    catch_unit: str = "t"
    rules: Sequence[str] = ()
    rule_rate: str | float = "msy"

    @property
    def replace_past_fishing(self) -> bool:
        return bool(self.rates or self.catches or self.rules)


def harvests(asked: HarvestOptions, stock: Stock, zones: Zones) -> list[Harvest]:
    """The past mortality comes first, then any plan. With nothing asked, the usual three follow."""
    unit = require_choice("catch unit", asked.catch_unit, ("t", "fish"))
    if not (asked.replace_past_fishing or asked.added_catches):
        asked = _usual(stock, zones, asked.rule_rate)
    elif "ramp" not in asked.rules and asked.rule_rate != HarvestOptions.rule_rate:
        raise InputError("rule F: it applies to the ramp. Add --rule ramp.")

    def amount(what: str, catch: float) -> float:
        return require_number(what, catch, "a catch of 0 or more", highest=1e15)

    options: list[Harvest] = [_rate("fishing", choice, stock) for choice in asked.rates]
    options += [ConstantCatch(amount("catch", catch), unit) for catch in asked.catches]
    if asked.rules:  # before they ask for points that such a stock may lack
        refuse_fishing_twice(stock.scenario)
    for catch in asked.added_catches:
        options.append(ConstantCatch(amount("added catch", catch), unit, is_added=True))
    for shape in asked.rules:
        if require_choice("rule", shape, RULES) in LEAF_RULES:
            options.append(_leaf(shape, stock))
        else:
            options.append(_ramp(_rate("rule F", asked.rule_rate, stock), zones))
    return [AsBefore(), *([AsPlanned()] if stock.planned else []), *options]


def refuse_unused_ratios(asked: HarvestOptions, stock: Stock, zones: Zones) -> None:
    has_nafo_zones = zones.limit.choice in NAFO_POINTS or zones.upper.choice in NAFO_POINTS
    uses_ratios = LEAF_RULES.keys() & asked.rules or has_nafo_zones
    if stock.scenario.nafo_ratios != Scenario.nafo_ratios and not uses_ratios:
        raise InputError("nafo ratios: they apply to the leaf. Add --rule leaf.")


def refuse_fishing_twice(scenario: Scenario) -> None:
    if scenario.takes_z_as_m:
        raise InputError(
            "mortality: 'model' takes M to be the fitted Z, which includes past fishing, so a "
            "harvest on top of it would count fishing twice. Use 'tagging', with your M as "
            "reference_points.tagging_survival in the model file."
        )


def _usual(stock: Stock, zones: Zones, rule_rate: str | float) -> HarvestOptions:
    """No fishing, F_MSY and the ramp, as far as this stock allows them."""
    if stock.scenario.takes_z_as_m:
        return HarvestOptions()
    if math.isnan(stock.points["msy"].estimate("F").median):
        has_spr50 = stock.points["spr50"].estimate("F").median > 0
        return HarvestOptions(rates=[0, "spr50"] if has_spr50 else [0])
    has_zones = zones.limit.estimate.median < zones.upper.estimate.median
    return HarvestOptions(
        rates=[0, "msy"], rules=["ramp"] if has_zones else [], rule_rate=rule_rate
    )


def _rate(what: str, choice: str | float, stock: Stock) -> ConstantF:
    if choice not in NAMED_RATES:
        wanted = f"an F from 0 to {HIGHEST_F:g}, or one of: {', '.join(NAMED_RATES)}"
        return ConstantF(require_number(what, choice, wanted, highest=HIGHEST_F))
    found = stock.points[str(choice)].estimate("F")
    if math.isnan(found.median):
        raise MissingPoint(f"{what}: {choice} cannot be used.", found, "Give a number.")
    return ConstantF(found.median, str(choice))


def _leaf(shape: str, stock: Stock) -> ControlRule:
    """NAFO's rule, from the median MSY points. It acts on what is counted, as in a closed loop."""
    full = ConstantF(stock.scenario.nafo_ratios.f_target * _rate("rule", "msy", stock).rate)
    quantity = stock.measure.abundance
    limit, trigger = (stock.points[name].estimate(quantity).median for name in NAFO_POINTS)
    return ControlRule(shape, full, quantity, limit, trigger)


def _ramp(full: ConstantF, zones: Zones) -> ControlRule:
    for role, boundary in zones.boundaries.items():
        if math.isnan(boundary.estimate.median):
            problem = f"rule: it needs the point {boundary.choice}."
            raise MissingPoint(problem, boundary.estimate, f"Choose another --{role}.")
    if zones.are_crossed:
        raise InputError("rule: the limit is not below the upper reference. Choose other points.")
    return ControlRule(
        "ramp", full, zones.quantity, zones.limit.estimate.median, zones.upper.estimate.median
    )
