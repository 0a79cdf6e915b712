"""What a projection is asked, and the members of its pool, each ready to be run forward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stripedbass_bayes.advice.decision import Member
from stripedbass_bayes.advice.fleets import ByFleet, todays_fleets
from stripedbass_bayes.advice.options import (
    HarvestOptions,
    harvests,
    refuse_fishing_twice,
    refuse_unused_ratios,
)
from stripedbass_bayes.advice.projection import (
    AsBefore,
    AsPlanned,
    ConstantCatch,
    ConstantF,
    Harvest,
)
from stripedbass_bayes.advice.request import AcceptedRisk, FleetChange, Request
from stripedbass_bayes.advice.year_classes import refuse_if_all_have_their_own, with_year_classes
from stripedbass_bayes.advice.zones import Choice, Zones, zones_of
from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inputs.toml_section import Problems
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.record import IN_WEIGHT, Stock

MOST_YEARS = 200
USUAL_RISK = AcceptedRisk("p_below_limit_worst_year", 0.05)
_FEWEST_FUTURES = 4000  # a life table may have a single draw, which is then repeated


@dataclass(frozen=True)
class Question:
    choices: tuple[Choice, Choice]
    request: Request = field(default_factory=Request)
    asked: HarvestOptions = field(default_factory=HarvestOptions)
    years: int = 10
    from_year: int | None = None
    zones_in: str = "spawners"
    weights: Sequence[object] = ()
    recruitment_sd: float | str | None = None
    curve_as: str | None = None
    risk: str | None = None
    risk_level: float | None = None
    find_quota: str | None = None

    @classmethod
    def of_request(cls, choices: tuple[Choice, Choice], request: Request) -> "Question":
        """With all that its basis says."""
        basis = {key: value for key, value in request.basis.items() if hasattr(cls, key)}
        return cls(choices, request, **basis)

    @property
    def accepted(self) -> AcceptedRisk | None:
        """None if no risk is stated, and none is needed."""
        if (self.risk, self.risk_level, self.find_quota) == (None, None, None):
            return None
        return self.accepted_or(USUAL_RISK)

    def accepted_or(self, usual: AcceptedRisk) -> AcceptedRisk:
        level = usual.level if self.risk_level is None else self.risk_level
        return AcceptedRisk(self.risk or usual.risk, level)

    def span(self, stocks: Sequence[Stock]) -> range:
        last_counted = max(stock.last_counted_year for stock in stocks)
        first = last_counted + 1 if self.from_year is None else self.from_year
        place = self.request.place_of_first_year(first)
        first = require_whole(place, first, last_counted, last_counted + MOST_YEARS)
        return range(first, first + require_whole("years", self.years, 1, MOST_YEARS))


def members_of(stocks: Sequence[Stock], question: Question) -> list[Member]:
    """An option takes any named reference point from the first, since a manager has one number."""
    if question.request.file is None:  # a file must serve any one of the fits too
        refuse_if_all_have_their_own(stocks, question.recruitment_sd, question.curve_as)
    if question.find_quota is not None and question.years == 1:
        raise InputError("find quota: no quota can change its own first year. Give more --years.")
    stocks = [with_year_classes(s, question.recruitment_sd, question.curve_as) for s in stocks]
    quantity = "eggs" if question.zones_in == "eggs" else ""
    zones = [zones_of(stock, question.choices, quantity) for stock in stocks]
    weights = question.request.weights(question.weights, len(stocks))
    if question.find_quota is not None and question.recruitment_sd is None:
        _require_year_classes(stocks, weights)
    shared, problems, members = _for_all_fisheries(stocks, zones[0], question), Problems(), []
    for stock, own_zones, weight in zip(stocks, zones, weights.tolist(), strict=True):
        futures = _repeated(stock)
        today, by_fleet = _by_fleet(futures, question, problems)
        members.append(Member(stock, futures, own_zones, weight, today, [*by_fleet, *shared]))
    problems.refuse()
    return members


def _require_year_classes(stocks: Sequence[Stock], weights: Array) -> None:
    for stock, weight in zip(stocks, weights, strict=True):
        if weight and stock.process_error.recruitment_sd is None:
            raise InputError(
                f"find quota: model {stock.name} has no strong or weak year classes, so its risk "
                "is far too low, and the quota would be far too high. Give --recruitment-sd, as a "
                "number or as residuals."
            )


def _for_all_fisheries(stocks: Sequence[Stock], zones: Zones, question: Question) -> list[Harvest]:
    """Where a request has options of its own, only those that are asked for beside them."""
    asked, request = question.asked, question.request
    found = harvests(asked, stocks[0], zones)
    if "nafo_ratios" not in request.basis:  # a file's may be meant for its rules
        refuse_unused_ratios(asked, stocks[0], zones)
    if request.options and not (asked.replace_past_fishing or asked.added_catches):
        return []
    if any(map(replaces_past_fishing, found)):
        for stock in stocks:
            refuse_fishing_twice(stock.scenario)
    if not all(stock.planned for stock in stocks):
        return [harvest for harvest in found if harvest != AsPlanned()]
    return found


def replaces_past_fishing(harvest: Harvest) -> bool:
    is_added = isinstance(harvest, ConstantCatch) and harvest.is_added
    return not (is_added or harvest in (AsBefore(), AsPlanned(), ConstantF(0)))


def _repeated(stock: Stock) -> Stock:
    if stock.measure != IN_WEIGHT or stock.process_error.is_absent:
        return stock
    return stock.take(np.tile(np.arange(stock.draws), math.ceil(_FEWEST_FUTURES / stock.draws)))


def _by_fleet(
    stock: Stock, question: Question, problems: Problems
) -> tuple[ByFleet | None, list[ByFleet]]:
    """Today's fleets, and the options. Fleets without any option are shown as they are today."""
    request = question.request
    if not (request.fleets or request.options or question.find_quota is not None):
        return None, []
    today, options = todays_fleets(stock, request, problems), []
    for name, option in request.options.items():
        options.append(replace(today.changed(option, stock, problems), name=name))
    if question.find_quota is not None:
        today.changed({question.find_quota: FleetChange("find quota", 1)}, stock, problems)
    elif not (today.efforts or request.fleets):
        assert request.file is not None
        problems.add(
            InputError(
                f"{request.file.source}: model {stock.name} has no fleets for these options to act "
                "on. Give today's under [fleets.NAME], each with its catch."
            )
        )
    return today, options or ([today] if request.fleets else [])
