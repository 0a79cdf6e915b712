"""A year of fishing by one fleet or several, and the F that takes a given catch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stripedbass_bayes.equilibrium.per_recruit import Schedules, sum_over_ages, take_rows
from stripedbass_bayes.equilibrium.roots import Rows
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS
from stripedbass_bayes.errors import SolverError
from stripedbass_bayes.population.age_structure import Array, mean_alive
from stripedbass_bayes.population.growth import LengthsAtAge, slot_selectivity

LEAST_SHARE = 0.001  # of an age, that a fleet must keep or release to have a catch of it
TINY_CATCH = 0.003  # of the spawners: a smaller catch is likely to be in another unit
_CATCH_TOLERANCE = 1e-10
_MOST_STEPS = 200  # ten serve most draws


@dataclass(frozen=True)
class Fleet:
    """Its arrays are by age, or by draw and age."""

    name: str
    retained: Array  # the fishing mortality that is landed, per unit of this fleet's F
    killed: Array  # the same, with the released fish that die
    catch_weight: Array
    f_share: Array | float = 1.0  # by draw: what a unit of its F adds to the F that is reported

    @classmethod
    def of_all_fisheries(cls, rates: Schedules) -> "Fleet":
        return cls("", rates.retained, rates.killed, rates.catch_weight)

    def landed(self, unit: str) -> Array:
        """`retained`, in "fish" or in weight ("t")."""
        return self.retained if unit == "fish" else self.retained * self.catch_weight

    def take(self, rows: Rows) -> "Fleet":
        return Fleet(
            self.name,
            take_rows(self.retained, rows),
            take_rows(self.killed, rows),
            take_rows(self.catch_weight, rows),
            self.f_share[rows] if isinstance(self.f_share, np.ndarray) else self.f_share,
        )


@dataclass(frozen=True)
class Gear:
    """Which of the fish that a fleet catches are kept, and how many of the others die."""

    slot: tuple[float, float] = NO_SIZE_LIMITS
    kept_share: float = 1.0  # of the fish in the slot
    release_mortality: float = 0.0

    def fleet(self, name: str, lengths: LengthsAtAge, catch_weight: Array) -> Fleet:
        kept = self.kept_share * slot_selectivity(lengths, self.slot)[0]
        return Fleet(name, kept, kept + (1 - kept) * self.release_mortality, catch_weight)


@dataclass(frozen=True)
class FleetHistory:
    """Of fleets whose F a model estimates. Their F's add up to the F that is reported."""

    by_year: Sequence[Sequence[Fleet]]  # each year's, since size limits change
    is_measured: np.ndarray  # by year: whether catches tell the F of every open fleet
    recent_years: np.ndarray
    mix: Array  # by draw and fleet: its share of the F of those years
    gear: Sequence[Gear]  # by fleet, in its last open year


def mixed(rates: Schedules, fleets: Sequence[Fleet], shares: Array) -> Schedules:
    """With the fleets as one fishery. `shares` of its F are by draw and fleet."""
    pairs = list(zip(fleets, shares.T[..., None], strict=True))
    retained = np.sum([share * fleet.retained for fleet, share in pairs], axis=0)
    killed = np.sum([share * fleet.killed for fleet, share in pairs], axis=0)
    return replace(rates, retained=retained, killed=killed)


@dataclass(frozen=True)
class FishedYear:
    """Without any fleet, `rates.natural_mortality` is all of Z, and F and the catch are unknown."""

    numbers: Array  # by draw and age, at the start of the year
    rates: Schedules
    fleets: Sequence[Fleet]
    fishing: Array  # by draw and fleet

    @cached_property
    def fishing_mortality(self) -> Array:
        """By draw and age."""
        total = np.zeros(self.numbers.shape, order="F")
        for fleet, fishing in zip(self.fleets, self.fishing.T, strict=True):
            total += np.multiply(fishing[:, None], fleet.killed, order="F")
        return total

    @cached_property
    def mortality(self) -> Array:
        return self.fishing_mortality + self.rates.natural_mortality

    @cached_property
    def spawning_fraction(self) -> Array:
        """The share of each age that lives to spawn, and does."""
        share = self.rates.form.fished_before_spawning
        if not np.any(share):
            return self.rates.spawning_fraction
        return self.rates.spawning_fraction * np.exp(-share * self.fishing_mortality)

    @cached_property
    def mean_numbers(self) -> Array:
        return self.numbers * mean_alive(self.mortality)

    def abundance(self, quantity: str) -> Array:
        """The "spawners", "eggs" or "ssb" of each draw, at spawning."""
        rates = replace(self.rates, spawning_fraction=self.spawning_fraction)
        return unfished_abundance(self.numbers, rates, quantity)

    def catch_by_fleet(self, unit: str) -> Array:
        """Retained, by the Baranov equation."""
        per_unit_f = [sum_over_ages(self.mean_numbers, fleet.landed(unit)) for fleet in self.fleets]
        return self.fishing * np.transpose(per_unit_f).reshape(self.fishing.shape)

    def catch(self, unit: str) -> Array:
        return self.catch_by_fleet(unit).sum(axis=1) if self.fleets else self.reported_f

    @property
    def dead_releases(self) -> Array:
        """By draw: the fish that any fleet releases, and that die of it."""
        if not self.fleets:
            return np.full(len(self.numbers), np.nan)
        per_unit_f = [
            sum_over_ages(self.mean_numbers, fleet.killed - fleet.retained) for fleet in self.fleets
        ]
        return (self.fishing * np.transpose(per_unit_f)).sum(axis=1)

    def of_fleet(self, name: str) -> "FishedYear":
        """For one fleet's F and catch. The others' fishing counts as natural mortality."""
        place = [fleet.name for fleet in self.fleets].index(name)
        fleet, fishing = self.fleets[place], self.fishing[:, [place]]
        rates = replace(self.rates, natural_mortality=self.mortality - fishing * fleet.killed)
        return FishedYear(self.numbers, rates, [fleet], fishing)

    @property
    def reported_f(self) -> Array:
        if not self.fleets:
            return np.full(len(self.numbers), np.nan)
        return reported_f(self.fleets, self.fishing[:, None])[:, 0]

    def take(self, rows: Rows) -> "FishedYear":
        fleets = [fleet.take(rows) for fleet in self.fleets]
        return FishedYear(
            take_rows(self.numbers, rows), self.rates.take(rows), fleets, self.fishing[rows]
        )


def reported_f(fleets: Sequence[Fleet], fishing: Array) -> Array:
    """By draw and year, from each fleet's own F by draw, year and fleet."""
    total = np.zeros(fishing.shape[:2])
    for place, fleet in enumerate(fleets):
        total += np.reshape(fleet.f_share, (-1, 1)) * fishing[..., place]
    return total


def unfished_abundance(numbers: Array, rates: Schedules, quantity: str) -> Array:
    """At spawning, if no fishing came before it."""
    per_spawner = 1 if quantity == "spawners" else rates.eggs_per_spawner
    return sum_over_ages(numbers, rates.spawning_fraction * per_spawner)


def at_rate(numbers: Array, rates: Schedules, fishing: Array | float) -> FishedYear:
    """A year in which all the fisheries together have this F, which may be by draw."""
    by_draw = np.broadcast_to(fishing, len(numbers))
    return FishedYear(numbers, rates, [Fleet.of_all_fisheries(rates)], by_draw[:, None])


@dataclass(frozen=True)
class Catches:
    """What each fleet is to land in a year. One that cannot stops at `highest_f`."""

    fleets: Sequence[Fleet]
    amounts: Array  # by fleet, or by draw and fleet
    unit: str  # "fish" or "t"
    highest_f: float

    def taken_from(self, numbers: Array, rates: Schedules) -> FishedYear:
        """By Newton's method, from no fishing. A draw drops out once its catches are met."""
        fishing = np.zeros((len(numbers), len(self.fleets)))
        wanted = np.broadcast_to(self.amounts, fishing.shape)
        year, rows = FishedYear(numbers, rates, self.fleets, fishing), np.arange(len(numbers))
        for _ in range(_MOST_STEPS):
            to_come = wanted[rows] - year.catch_by_fleet(self.unit)
            is_capped = (year.fishing >= self.highest_f) & (to_come > 0)
            is_unmet = ~is_capped & (np.abs(to_come) > _CATCH_TOLERANCE * wanted[rows])
            is_open = is_unmet.any(axis=1)
            if not is_open.any():
                return FishedYear(numbers, rates, self.fleets, fishing)
            stepped = year.fishing + self._newton_step(year, np.where(is_capped, 0, to_come))
            fishing[rows[is_open]] = stepped.clip(year.fishing / 2, self.highest_f)[is_open]
            if is_open.mean() < 0.5:  # copying the open draws pays only from here
                year, rows = year.take(np.flatnonzero(is_open)), rows[is_open]
            year = replace(year, fishing=fishing[rows])
        raise SolverError("The F that takes a catch was not found, so no number is given.")

    def _newton_step(self, year: FishedYear, to_come: Array) -> Array:
        """By draw and fleet. A fleet with nothing to come stays where it is."""
        mortality, fleets = year.mortality, year.fleets
        # How the mean numbers change with Z.
        thinning = (year.numbers - year.mean_numbers) / mortality - year.mean_numbers
        slopes = np.empty((*to_come.shape, len(fleets)))  # by draw: of each catch, in each F
        for place, fleet in enumerate(fleets):
            landed = fleet.landed(self.unit)
            thinned = thinning * landed
            for other, rival in enumerate(fleets):
                slopes[:, place, other] = year.fishing[:, place] * sum_over_ages(
                    thinned, rival.killed
                )
            # Where there are no fish, the least slope sends F to its cap.
            slopes[:, place, place] += sum_over_ages(year.mean_numbers, landed) + 1e-200
        alone = to_come / slopes.diagonal(axis1=1, axis2=2)
        if len(fleets) == 1:
            return alone
        slopes = np.where(to_come[..., None] == 0, np.eye(len(fleets)), slopes)
        together = np.linalg.solve(slopes, to_come[..., None])[..., 0]
        together[to_come == 0] = 0  # or rounding would start a fleet that has no catch
        # A joint step counts on every F in it, so all stop where the first one meets the cap.
        room = self.highest_f - year.fishing
        share = np.divide(room, together, out=np.ones_like(room), where=together > room)
        share = share.min(axis=1, keepdims=True)
        return np.where(share > 0, share * together, alone)


def at_catch(
    numbers: Array, rates: Schedules, catch: Array | float, unit: str, highest_f: float
) -> FishedYear:
    """A year in which all the fisheries together land this catch, which may be by draw."""
    catches = Catches([Fleet.of_all_fisheries(rates)], np.reshape(catch, (-1, 1)), unit, highest_f)
    return catches.taken_from(numbers, rates)
