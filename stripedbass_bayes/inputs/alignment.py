"""Bringing an assessment's quantities to the same years and ages. docs/inputs.md has the rules.

Problems are gathered, not raised, so that one message can list them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.values_at_age import Quantity
from stripedbass_bayes.language import tr


def checked_span(
    what: str, given: object, valid: np.ndarray, source: str
) -> tuple[int, int] | None:
    match given:
        case None:
            return None
        case [first, last]:
            low = require_whole(f"{what} of {source}", first, int(valid[0]), int(valid[-1]))
            high = require_whole(f"{what} of {source}", last, low, int(valid[-1]))
            if ((valid >= low) & (valid <= high)).any():
                return low, high
    raise InputError(f"{what}: {given!r} is not valid. Give a first and a last, from {source}.")


def labels_with_values(values: xr.DataArray, dimension: str) -> np.ndarray:
    others = [name for name in values.dims if name != dimension]
    return values[dimension].to_numpy()[values.notnull().any(others).to_numpy()]


def in_years(values: xr.DataArray, years: np.ndarray | None) -> xr.DataArray:
    return values if years is None or "year" not in values.dims else values.reindex(year=years)


def on_ages(values: xr.DataArray, ages: np.ndarray) -> xr.DataArray:
    """The last value holds for any older ages."""
    return values.reindex(age=ages.clip(max=int(values["age"][-1]))).assign_coords(age=ages)


def over_years(values: xr.DataArray, average: str) -> xr.DataArray:
    """The "median" or "mean" of the years that have a value."""

    def skipping_gaps(each: np.ndarray, axis: int) -> np.ndarray:
        return getattr(np.ma, average)(np.ma.masked_invalid(each), axis=axis).filled(np.nan)

    return values.reduce(skipping_gaps, "year") if "year" in values.dims else values


@dataclass
class Alignment:
    source: str
    remarks: Remarks = field(default_factory=Remarks)
    years_option: str = "--years"
    problems: list[str] = field(default_factory=list)

    def refuse_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) > 1:
            listed = "\n".join(f"- {problem}" for problem in problems)
            raise InputError(f"{self.source}: {len(problems)} problems.\n{listed}")
        if problems:
            raise InputError(problems[0])

    def choose_years(self, rates: Mapping[str, Quantity], span: object) -> np.ndarray | None:
        """Those of `span`, or else all that every rate has. None if no rate is by year."""
        held = {
            rate.name: np.union1d(labels_with_values(rate.values, "year"), list(rate.faults))
            for rate in rates.values()
            if "year" in rate.values.dims
        }
        if not held:
            if span is not None:
                self.problems.append(
                    f"years: {self.source} has no years to choose from. "
                    f"Leave {self.years_option} out."
                )
            return None
        held = {name: years.astype(int) for name, years in held.items()}
        every, shared = (reduce(merge, held.values()) for merge in (np.union1d, np.intersect1d))
        try:
            limits = checked_span("years", span, every, self.source)
        except InputError as error:
            self.problems.append(str(error))
            return shared if shared.size else every
        if not shared.size:
            listed = "; ".join(f"{name} has {year_ranges(years)}" for name, years in held.items())
            self.problems.append(f"{self.source}: no year is in every file: {listed}. Add some.")
            return every
        if limits is None:
            self._say_years_left_out(held, shared)
            return shared
        chosen = every[(every >= limits[0]) & (every <= limits[1])]
        self.problems += [
            f"{self.source}: {name} has no year {year_ranges(absent)}. Add them, or choose "
            f"{self.years_option} within {year_ranges(shared)}, which every file has."
            for name, years in held.items()
            if (absent := np.setdiff1d(chosen, years)).size
        ]
        return chosen

    def _say_years_left_out(self, held: Mapping[str, np.ndarray], shared: np.ndarray) -> None:
        extra = {name: year_ranges(np.setdiff1d(years, shared)) for name, years in held.items()}
        if listed := "; ".join(f"{name} {years}" for name, years in extra.items() if years):
            self.remarks.cautions.append(
                tr(
                    "years_not_in_every_file",
                    "Only {years} are in every file, so these are left out of the rates: {names}. "
                    "Choose the years with {option}.",
                    option=self.years_option,
                    years=year_ranges(shared),
                    names=listed,
                )
            )

    def check_values(self, rates: Mapping[str, Quantity], years: np.ndarray | None) -> None:
        """Only in the years that are used."""
        used = {None, *([] if years is None else years.tolist())}
        for rate in rates.values():
            if faulty := [year for year in rate.faults if year in used]:
                others = year_ranges(sorted(year for year in faulty[1:] if year is not None))
                self.problems.append(
                    rate.faults[faulty[0]] + (f" So too in {others}." if others else "")
                )

    def check_same_labels(self, quantities: Mapping[str, Quantity]) -> None:
        for dimension in ("draw", "sex"):
            labels = {
                quantity.name: set(quantity.values[dimension].values.tolist())
                for quantity in quantities.values()
                if dimension in quantity.values.dims
            }
            for name, own in labels.items():
                if absent := set().union(*labels.values()) - own:
                    self.problems.append(
                        f"{self.source}: {name} has no {dimension} {min(absent)}, which another "
                        f"file has. Give every file the same {dimension}s."
                    )

    def on_common_ages(
        self, rates: Mapping[str, Quantity], years: np.ndarray | None, numbers: Quantity | None
    ) -> dict[str, xr.DataArray]:
        """From the youngest age that all have. One that ends early holds its last value."""
        held = {}
        ageless = {key: rate.values for key, rate in rates.items() if "age" not in rate.values.dims}
        for key, each in rates.items():
            if key in ageless:
                continue
            ages = labels_with_values(in_years(each.values, years), "age")
            if ages.size and (np.diff(ages) == 1).all():
                held[key] = ages
            elif ages.size and not each.faults:
                self.problems.append(
                    f"{self.source}: the ages of {each.name} are {year_ranges(ages)}. "
                    "Give consecutive ages."
                )
        if not held:
            return {}
        starts = [ages[0] for ages in held.values()]
        starts += [] if numbers is None else list(labels_with_values(numbers.values, "age")[:1])
        common = np.arange(max(starts), max(ages[-1] for ages in held.values()) + 1)
        if common.size < 2 or min(ages[-1] for ages in held.values()) < common[0]:
            listed = "; ".join(f"{rates[key].name} {year_ranges(held[key])}" for key in held)
            self.problems.append(
                f"{self.source}: too few ages are shared: {listed}. Give consecutive ages, "
                "two or more."
            )
            return {}
        self._say_ages_changed({rates[key].name: ages for key, ages in held.items()}, common)
        aligned = {
            key: on_ages(rates[key].values.sel(age=own), common) for key, own in held.items()
        }
        return aligned | {key: each.expand_dims(age=common) for key, each in ageless.items()}

    def _say_ages_changed(self, held: Mapping[str, np.ndarray], common: np.ndarray) -> None:
        if younger := ", ".join(name for name, ages in held.items() if ages[0] < common[0]):
            self.remarks.cautions.append(
                tr(
                    "young_ages_left_out",
                    "Ages below {age:d} are not in every file, so they are left out of: {names}.",
                    age=common[0],
                    names=younger,
                )
            )
        ends = {name: ages[-1] for name, ages in held.items() if ages[-1] < common[-1]}
        if ends:
            self.remarks.cautions.append(
                tr(
                    "plus_groups_aligned",
                    "The files end at different ages. The last value of each holds up to age "
                    "{age:d}, in: {names}.",
                    age=common[-1],
                    names=", ".join(f"{name} ({age}+)" for name, age in ends.items()),
                )
            )

    def say_missing_cells(self, name: str, values: xr.DataArray) -> None:
        """`values` are those of the years that are used."""
        if "year" in values.dims and (count := int(values.isnull().sum())):
            gaps = xr.ones_like(values).where(values.isnull())
            self.remarks.cautions.append(
                tr(
                    "missing_cells_left_out",
                    "{file}: missing values, or weights of 0, are left out of the averages: "
                    "{count:,}, in {years}.",
                    file=name,
                    count=count,
                    years=year_ranges(labels_with_values(gaps, "year")),
                )
            )
