"""What the model file and the removals say of each fleet in each year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.families.life_cycle.fishing_parts import FleetRules
from stripedbass_bayes.inputs.removals import BOUNDS, COLUMNS, CONDITIONS, ESTIMATES, log_sd
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge, slot_selectivity
from stripedbass_bayes.stock.fishing import Gear

BOUND_SD = 0.1  # on the log scale: how softly a bound holds
_RECENT_YEARS = 3
_ASSUMED_CV = 0.2


@dataclass(frozen=True)
class Selectivity:
    """Per unit of a fleet's F, by fleet, year and age. Lengths by draw add that axis before age."""

    kept: Array
    killed: Array  # the same, with the released fish that die

    def mortality(self, fishing: Any) -> Any:
        """By year and age, from F by fleet and year: in PyTensor, or in NumPy after the draws."""
        return sum(
            fishing[..., fleet, :, None] * killed for fleet, killed in enumerate(self.killed)
        )


@dataclass(frozen=True)
class Fishery:
    """Its arrays are by fleet and year."""

    fleets: Sequence[FleetRules]
    years: np.ndarray
    removals: pd.DataFrame  # as `read_removals` gives them

    @property
    def names(self) -> list[str]:
        return [fleet.name for fleet in self.fleets]

    def given(self, item: str) -> Array:
        """NaN where the removals have no such number."""
        grid, removals = np.full((len(self.fleets), len(self.years)), np.nan), self.removals
        rows = removals[(removals["item"] == item) & removals["year"].isin(self.years)]
        fleets = pd.Index(self.names).get_indexer(rows["fleet"])
        grid[fleets, rows["year"].to_numpy(int) - self.years[0]] = rows["value"]
        return grid

    @property
    def exists(self) -> np.ndarray:
        """Whether the year is from its first to its last."""
        first = np.array([[fleet.first_year] for fleet in self.fleets])
        last = np.array([[fleet.last_year] for fleet in self.fleets])
        return (self.years >= first) & (self.years <= last)

    @cached_property
    def is_open(self) -> np.ndarray:
        caught_nothing = (self.given("kept") == 0) & ~(self.given("released") > 0)
        return self.exists & ~caught_nothing & (self.given("effort") != 0)

    @property
    def ever_open(self) -> list[int]:
        """The places of the fleets that fish in some year."""
        return np.flatnonzero(self.is_open.any(axis=1)).tolist()

    @property
    def has_estimate(self) -> np.ndarray:
        return (self.given("kept") > 0) | (self.given("released") > 0)

    @property
    def is_measured_by_fleet(self) -> np.ndarray:
        """Whether it is closed, or has a catch, or has an effort that is tied to one."""
        has_effort, has_estimate = self.given("effort") > 0, self.has_estimate
        is_tied = has_effort & (has_effort & has_estimate).any(axis=1, keepdims=True)
        return has_estimate | is_tied | ~self.is_open

    @property
    def is_measured(self) -> np.ndarray:
        """By year."""
        return np.asarray(self.is_measured_by_fleet.all(axis=0))

    @property
    def effort(self) -> Array:
        """1 for a fleet without any. A year that a simulation adds takes the last one's."""
        given = pd.DataFrame(self.given("effort"))
        return given.where(given > 0).ffill(axis=1).fillna(1).to_numpy()

    @property
    def slots(self) -> Array:
        """With the smallest and the largest length on a last axis."""
        given = np.stack([self.given("min_cm"), self.given("max_cm")], axis=-1)
        return np.where(np.isnan(given), [[fleet.slot] for fleet in self.fleets], given)

    @property
    def recent_rows(self) -> np.ndarray:
        """Those of the last years with any fishing."""
        return np.flatnonzero(self.is_open.any(axis=0))[-_RECENT_YEARS:]

    @property
    def latest_rows(self) -> np.ndarray:
        """By fleet: its last open year or, if it has none, the last year."""
        return len(self.years) - 1 - self.is_open[:, ::-1].argmax(axis=1)

    @property
    def kept_shares(self) -> Array:
        """Of the legal fish. It is 0 in a year of catch and release."""
        only_releases = (self.given("kept") == 0) & self.is_open
        return np.where(only_releases, 0, [[fleet.kept_share] for fleet in self.fleets])

    @property
    def latest_gear(self) -> list[Gear]:
        """By fleet: that of its last open year."""
        latest = np.arange(len(self.fleets)), self.latest_rows
        slots, shares = self.slots[latest].tolist(), self.kept_shares[latest].tolist()
        return [
            Gear((low, high), share, fleet.release_mortality)
            for fleet, (low, high), share in zip(self.fleets, slots, shares, strict=True)
        ]

    def selectivity(self, lengths: LengthsAtAge) -> Selectivity:
        slots = [[(low, high) for low, high in by_year] for by_year in self.slots.tolist()]
        distinct = {slot for by_year in slots for slot in by_year}
        legal = {slot: slot_selectivity(lengths, slot)[0] for slot in distinct}
        kept, killed = [], []
        for fleet, by_year, shares in zip(self.fleets, slots, self.kept_shares, strict=True):
            kept.append(
                np.array([x * legal[slot] for x, slot in zip(shares, by_year, strict=True)])
            )
            killed.append(kept[-1] + (1 - kept[-1]) * fleet.release_mortality)
        return Selectivity(np.array(kept), np.array(killed))

    @property
    def steps(self) -> dict[str, float]:
        """The SD of each change in log F, from one open year of a fleet to its next, by name."""
        return {
            f"{fleet.name},{year}": fleet.yearly_sd * np.sqrt(gap)
            for fleet, is_open in zip(self.fleets, self.is_open, strict=True)
            for year, gap in zip(self.years[is_open][1:], np.diff(self.years[is_open]), strict=True)
        }

    def fitted(self, items: Sequence[str]) -> pd.DataFrame:
        """The estimates or the bounds that the likelihood has, as `Readings.of` takes them."""
        rows = self.removals[self.removals["item"].isin(items) & (self.removals["value"] > 0)]
        rows = rows[rows["year"].isin(self.years)]
        fleets = pd.Index(self.names).get_indexer(rows["fleet"])
        keeps_any = self.given("kept") != 0
        is_possible = self.is_open & keeps_any if items == BOUNDS else self.is_open
        rows = rows.assign(place=fleets)[is_possible[fleets, rows["year"] - self.years[0]]]
        sd = BOUND_SD if items == BOUNDS else log_sd(rows["cv"])
        return rows.assign(name=rows["fleet"], sd=sd).sort_values(["place", "item", "year"])

    def continued(self, removals: pd.DataFrame, last_year: int) -> pd.DataFrame:
        """A later year that these removals lack goes on as the last fitted one. A closed fleet
        stays closed, and an open one keeps its effort and size limits."""
        latest = self.removals[self.removals["year"] == self.years[-1]]
        closed = np.array(self.names)[~self.is_open[:, -1]]
        is_closure = (latest["item"] == "kept") & latest["fleet"].isin(closed)
        lasting = latest[is_closure | latest["item"].isin(CONDITIONS)]
        years = set(range(self.years[-1] + 1, last_year + 1)) - set(removals["year"])
        added = [lasting.assign(year=year) for year in sorted(years) if len(lasting)]
        return pd.concat([removals, *added], ignore_index=True)

    def with_later_catches(
        self,
        catches: Mapping[int, float],
        shares: Mapping[str, tuple[float, float]],
        slot: tuple[float, float] | None,
    ) -> pd.DataFrame:
        """The removals, with simulated years. Each fleet keeps its latest size limits, and the cv
        of its last catch. Only one that keeps nothing reports the fish that it releases."""
        estimates = self.fitted(ESTIMATES).sort_values("year")
        last_cv, rows = estimates.groupby("fleet")["cv"].last(), []
        for name, slots, latest in zip(self.names, self.slots, self.latest_rows, strict=True):
            (kept, released), cv = shares[name], last_cv.get(name, _ASSUMED_CV)
            low, high = slot or slots[latest]
            for year, catch in catches.items():
                rows.append((year, name, "kept", kept * catch, cv, "fish"))
                if not kept:
                    rows.append((year, name, "released", released * catch, cv, "fish"))
                rows.append((year, name, "min_cm", low, np.nan, ""))
                rows.append((year, name, "max_cm", high, np.nan, ""))
        simulated = pd.DataFrame(rows, columns=list(COLUMNS))
        return pd.concat([self.removals, simulated], ignore_index=True)
