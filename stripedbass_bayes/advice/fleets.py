"""Today's fleets, and a year in which some are changed while all other mortality goes on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from stripedbass_bayes.advice.request import FleetChange, GivenFleet, Option, Request
from stripedbass_bayes.advice.request_file import GEAR_KEYS, check_kept_share
from stripedbass_bayes.equilibrium.per_recruit import sum_over_ages
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.headers import words
from stripedbass_bayes.inputs.removals import log_sd_of_range
from stripedbass_bayes.inputs.toml_section import Problems
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.stock.fishing import LEAST_SHARE, Catches, FishedYear, Fleet, Gear
from stripedbass_bayes.stock.record import Stock

_LEAST_MORTALITY = 1e-9  # stands for 0, which the catch equation would divide by


@dataclass(frozen=True)
class Effort:
    """How one fleet fishes."""

    fleet: Fleet
    rate: Array  # its F by draw, unless it has a quota
    quota: Array | float | None = None  # in the stock's unit; it may be by draw
    gear: Gear | None = None  # None for a stock without lengths
    given: GivenFleet | None = None  # what the request says of it


@dataclass(frozen=True, eq=False)
class ByFleet:
    """A harvest in which each fleet has an F or a quota."""

    efforts: Mapping[str, Effort]
    todays_mortality: Array  # by draw and age: the part of the last fitted Z that is the fleets'
    name: str = ""  # of the option; today's fleets have none
    refused: Collection[str] = ()  # fleets that were given, but with a problem

    def other_mortality(self, stock: Stock, deviation: Deviation) -> Array:
        """By draw and age. It is negative where today's catches ask for more than Z allows."""
        fitted = stock.as_before(stock.last_population.numbers, deviation).mortality
        return fitted - self.todays_mortality

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        other = np.maximum(self.other_mortality(stock, deviation), _LEAST_MORTALITY)
        rates, efforts = replace(stock.rates, natural_mortality=other), self.efforts.values()
        fleets, has_quota = [effort.fleet for effort in efforts], self.has_quota
        fishing = np.where(has_quota, 0, np.transpose([effort.rate for effort in efforts]))
        if has_quota.any():
            without_quotas = FishedYear(numbers, rates, fleets, fishing).mortality
            limited = [effort for effort in efforts if effort.quota is not None]
            amounts = np.transpose([np.full(len(numbers), effort.quota) for effort in limited])
            unit = stock.measure.quota_unit
            quotas = Catches([effort.fleet for effort in limited], amounts, unit, HIGHEST_F)
            landed = quotas.taken_from(numbers, replace(rates, natural_mortality=without_quotas))
            fishing[:, has_quota] = landed.fishing
        return FishedYear(numbers, rates, fleets, fishing)

    @property
    def has_quota(self) -> np.ndarray:
        """By fleet."""
        return np.array([effort.quota is not None for effort in self.efforts.values()])

    def share_beyond_z(self, stock: Stock, years: range) -> float:
        """The draws in which today's catches ask for more than the Z of some age: in the last
        fitted year or, if Z drifts, in the worst of the years until these end."""
        future = islice(stock.future(), years.stop - stock.last_fitted_year)
        return max(
            float((self.other_mortality(stock, deviation) < 0).any(axis=1).mean())
            for deviation in future
        )

    def changed(self, option: Option, stock: Stock, problems: Problems) -> "ByFleet":
        efforts = dict(self.efforts)
        for fleet, change in option.items():
            if fleet in efforts:
                with problems.noted():
                    efforts[fleet] = _changed(efforts[fleet], change, stock)
            elif fleet not in self.refused:
                problems.add(unknown_fleet(change.place, fleet, efforts))
        return replace(self, efforts=efforts)

    def with_advice(self, fleet: str, amount: Array, *, is_quota: bool) -> "ByFleet":
        """With a harvest rule's quota or F for one fleet, by draw."""
        effort = replace(self.efforts[fleet], rate=amount, quota=amount if is_quota else None)
        return replace(self, efforts={**self.efforts, fleet: effort})

    def take(self, rows: np.ndarray) -> "ByFleet":
        efforts = {
            name: replace(effort, fleet=effort.fleet.take(rows), rate=effort.rate[rows])
            for name, effort in self.efforts.items()
        }
        return replace(self, efforts=efforts, todays_mortality=self.todays_mortality[rows])


def todays_fleets(stock: Stock, request: Request, problems: Problems) -> ByFleet:
    """The fit's own, and then those that the request adds."""
    last_year = stock.as_before(stock.last_population.numbers, next(stock.future()))
    history, efforts = stock.fleet_history, {}
    for place, fleet in enumerate(stock.fleets):
        if fleet.name:  # a life table's one fishery has none
            gear = history.gear[place] if history else None
            efforts[fleet.name] = Effort(fleet, last_year.fishing[:, place], gear=gear)
    for name, given in request.fleets.items():
        with problems.noted():
            effort = efforts.get(name) or _from_its_catch(name, given, stock, last_year)
            efforts[name] = replace(effort, quota=given.quota, given=given)
            if given.trips and effort.gear:
                check_kept_share(given.keys.place(), effort.gear.kept_share, given.trips)
            _check_can_land(efforts[name], given.keys.place("quota"))
    fleets = [effort.fleet for effort in efforts.values()]
    fishing = np.transpose([effort.rate for effort in efforts.values()])
    mortality = replace(last_year, fleets=fleets, fishing=fishing).fishing_mortality
    return ByFleet(efforts, mortality, refused=request.fleets.keys() - efforts.keys())


def unknown_fleet(place: str, fleet: str, known: Collection[str]) -> InputError:
    remedy = f"Choose one of {', '.join(known)}, or give" if known else "Give"
    return InputError(
        f"{place}: no fleet is called {fleet!r}. {remedy} its catch under [fleets.{fleet}] in an "
        "advice file."
    )


def _from_its_catch(name: str, given: GivenFleet, stock: Stock, last_year: FishedYear) -> Effort:
    """With the F that takes this catch from the last fitted year's stock, at the fitted Z."""
    for own in stock.fleets:
        if own.name and words(own.name) == words(name):
            raise given.keys.error("", f"model {stock.name} calls it {own.name}. Spell it so.")
    if stock.lengths is None:
        own_names = ", ".join(fleet.name for fleet in stock.fleets) or "none"
        raise given.keys.error(
            "",
            f"{stock.origin.kind} has no lengths for a slot, so no fleet can be added to it. Its "
            f"own fleets are: {own_names}.",
        )
    if given.catch is None:
        raise given.keys.error(
            "",
            f"model {stock.name} has no such fleet, so it needs the catch of "
            f"{stock.last_fitted_year}. Give kept, or low and high, or released. A new fishery has "
            "kept = 0.",
        )
    fleet = given.gear.fleet(name, stock.lengths, stock.rates.catch_weight)
    low, high = given.catch
    if high == 0:
        return Effort(fleet, np.zeros(stock.draws), gear=given.gear)
    share = 1 - fleet.retained if given.is_known_by_releases else fleet.retained
    if share.max() < LEAST_SHARE:
        verb = "release" if given.is_known_by_releases else "keep"
        raise given.keys.error(
            "",
            f"its slot and kept_share let it {verb} almost no fish, yet it has a catch. Check "
            "both. The slot is in cm of fork length.",
        )
    median, sd = np.sqrt(low * high), log_sd_of_range(low, high)
    errors = random_stream(stock.seed, f"catch of {name}").standard_normal(stock.draws)
    rate = median * np.exp(sd * errors) / sum_over_ages(last_year.mean_numbers, share)
    return Effort(fleet, rate, gear=given.gear)


def _changed(effort: Effort, change: FleetChange, stock: Stock) -> Effort:
    if change.multiplier is not None:
        if change.multiplier and not effort.rate.any():
            raise InputError(
                f"{change.place}: this fleet did not fish in {stock.last_fitted_year}, so it has "
                "no effort to multiply. Give it a quota."
            )
        effort = replace(effort, rate=change.multiplier * effort.rate, quota=None)
    if change.quota is not None:
        effort = replace(effort, quota=change.quota)
    new = {key: value for key in GEAR_KEYS if (value := getattr(change, key)) is not None}
    if not (new or change.quota or change.bag_limit is not None):
        return effort
    if effort.gear is None or stock.lengths is None:
        if new or change.bag_limit is not None:
            raise InputError(
                f"{change.place}: {stock.origin.kind} has no size or bag limits to change. Give a "
                "quota or a multiplier."
            )
        return effort
    gear, trips = replace(effort.gear, **new), effort.given and effort.given.trips
    if trips and change.bag_limit is not None:
        ratio = trips.kept(change.bag_limit) / trips.kept(trips.bag_limit)
        gear = replace(gear, kept_share=gear.kept_share * ratio)
    elif trips:
        check_kept_share(change.place, gear.kept_share, trips)
    if change.quota and effort.gear.kept_share == 0 and change.kept_share is None:
        gear = replace(gear, kept_share=1.0)  # or a fleet that releases all could land no quota
    fleet = gear.fleet(effort.fleet.name, stock.lengths, effort.fleet.catch_weight)
    effort = replace(effort, fleet=fleet, gear=gear)
    _check_can_land(effort, change.place)
    return effort


def _check_can_land(effort: Effort, place: str) -> None:
    if effort.quota and effort.fleet.retained.max() < LEAST_SHARE:
        raise InputError(
            f"{place}: its slot and kept_share let it keep almost no fish, so it cannot land its "
            "quota. Check both. The slot is in cm of fork length."
        )
