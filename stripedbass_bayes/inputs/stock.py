"""The three input tables, checked against each other and against a model."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, as_path, bundled
from stripedbass_bayes.inputs.biology import Biology, bundled_biology_path, read_biology
from stripedbass_bayes.inputs.counts import Counts, read_at_age, read_totals
from stripedbass_bayes.inputs.percentiles import percentile_columns, read_percentiles
from stripedbass_bayes.inputs.specification import TOTAL, Specification
from stripedbass_bayes.inputs.table import MAX_YEARS
from stripedbass_bayes.language import phrase, retold, tr

# A total and the sum of its ages estimate the same fish; beyond this ratio the units differ.
MAX_TOTAL_TO_AGES_RATIO = 30
MAX_CHANGE_IN_TOTAL = 150
_LONGEST_GAP = 20
_SOURCES = {
    "at_age": phrase("at age"),
    "totals": phrase("totals"),
    "biology": phrase("biology"),
    "growth": phrase("growth"),
    "length_weight": phrase("length weight"),
}


@dataclass(frozen=True)
class Stock:
    years: NDArray[np.int64]  # consecutive, including any before the fit starts
    at_age: NDArray[np.float64]  # year by age, NaN where missing
    totals: NDArray[np.float64]
    biology: Biology
    sources: dict[str, str]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    percentiles: pd.DataFrame | None = None  # of the totals, year by percent; never fitted

    def with_biology(self, biology: Biology, sources: dict[str, str], notes: list[str]) -> "Stock":
        return replace(
            self, biology=biology, sources=self.sources | sources, notes=(*self.notes, *notes)
        )

    def describe_sources(self) -> str:
        return "; ".join(
            f"{tr(_SOURCES[key])} = {retold(name)}" for key, name in self.sources.items()
        )


@dataclass(frozen=True)
class Observations:
    """What a model takes from a stock's data."""

    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    counts: NDArray[np.float64]  # year by age, with the total as a last column
    is_fitted: NDArray[np.bool_]
    series: dict[str, int]  # fitted series -> its column in counts
    starting_years: int  # years whose youngest age is taken from the data

    @property
    def values(self) -> NDArray[np.float64]:
        return self.counts[self.is_fitted]

    @property
    def series_index(self) -> NDArray[np.int64]:
        """For each fitted value, the position of its series."""
        return np.searchsorted(list(self.series.values()), np.nonzero(self.is_fitted)[1])

    @property
    def labels(self) -> list[tuple[int, str]]:
        """For each fitted value, its year and series."""
        names = list(self.series)
        years = self.years[np.nonzero(self.is_fitted)[0]].tolist()
        return [(year, names[index]) for year, index in zip(years, self.series_index, strict=True)]

    def describe(self) -> list[str]:
        lines = [
            f"Years modelled: {year_ranges(self.years)}; {self.is_fitted.sum()} counts fitted."
        ]
        for label, column in self.series.items():
            name = "Total" if label == TOTAL else f"Age {label}"
            used = year_ranges(self.years[self.is_fitted[:, column]])
            lines.append(f"  {name}: {used or 'no counts, so its sigma follows the prior'}")
        return lines


def year_ranges(years: Iterable[int]) -> str:
    """`1999-2011, 2013-2019`."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def select_observations(stock: Stock, spec: Specification) -> Observations:
    """An age is fitted from the first cohort that the model itself spawned."""
    ages = stock.biology.ages
    first_aged_year = stock.years[np.isfinite(stock.at_age).any(axis=1)][0]
    modelled = stock.years >= max(first_aged_year, spec.earliest_year or 0)
    counts = np.column_stack([stock.at_age, stock.totals])[modelled]
    is_fitted = np.zeros(counts.shape, dtype=bool)
    series = {}
    for label in spec.vector_priors["sigma"]:
        series[label] = len(ages) if label == TOTAL else int(label) - int(ages[0])
        delay = spec.total_after_years if label == TOTAL else int(label)
        is_fitted[delay:, series[label]] = True
    starting_years = int(ages[0]) if spec.starting_recruits == "observed" else 1
    return Observations(
        stock.years[modelled], ages, counts, is_fitted & np.isfinite(counts), series, starting_years
    )


def default_paths() -> dict[str, Path]:
    return {
        "at_age": bundled("data") / "spawners_at_age.csv",
        "totals": bundled("data") / "spawners_total.csv",
        "biology": bundled_biology_path(),
    }


def load_stock(
    spec: Specification,
    at_age: PathLike | None = None,
    totals: PathLike | None = None,
    biology: PathLike | None = None,
) -> Stock:
    """Read the tables, bundled where no file is given, and refuse what `spec` cannot fit."""
    given = {"at_age": at_age, "totals": totals, "biology": biology}
    paths = default_paths() | {
        key: as_path(path) for key, path in given.items() if path is not None
    }
    aged, total = read_at_age(paths["at_age"]), read_totals(paths["totals"])
    life_history, biology_notes = read_biology(paths["biology"])
    ages = life_history.ages.tolist()
    check_ages_agree(aged, ages, paths["biology"])
    _check_model_ages(spec, ages)

    years = _all_years(spec, aged, total)
    percentiles, total_notes = _percentiles_if_usable(total)
    notes_by_table = {"at_age": aged.notes, "totals": total_notes, "biology": biology_notes}
    notes = [note for key in given if given[key] is not None for note in notes_by_table[key]]
    stock = Stock(
        years=np.array(years),
        at_age=np.array([[aged.get(year, age) for age in ages] for year in years]),
        totals=np.array([total.get(year) for year in years]),
        biology=life_history,
        sources={
            key: phrase("bundled") if given[key] is None else paths[key].name for key in given
        },
        notes=tuple(notes),
        cautions=(*aged.warnings, *_long_gaps(aged, total)),
        percentiles=percentiles.reindex(years),
    )
    _check_same_units(stock, aged, total)
    observations = select_observations(stock, spec)
    _check_start(spec, observations, life_history, aged)
    _check_fitted_cells(observations, aged, total)
    return stock


def _percentiles_if_usable(total: Counts) -> tuple[pd.DataFrame, list[str]]:
    """Only the status needs them, so a fault in them does not stop a fit."""
    try:
        return read_percentiles(total), total.notes_without(percentile_columns(total.table))
    except InputError:
        left_out = tr(
            "{file}: the percentiles are left out, since they are not numbers that rise through "
            "the median.",
            file=total.table.source,
        )
        return pd.DataFrame(), [*total.notes, left_out]


def _all_years(spec: Specification, aged: Counts, total: Counts) -> list[int]:
    if not aged.observed_years:
        raise InputError(f"{aged.table.source}: every count is missing. Fill in the table.")
    if aged.observed_years[-1] < (spec.earliest_year or 0):
        raise spec.error(
            "structure.earliest_year",
            f"{spec.earliest_year} is after the last year of {aged.table.source} "
            f"({aged.observed_years[-1]}). Lower it or remove it.",
        )
    observed = aged.observed_years + total.observed_years
    if max(observed) - min(observed) >= MAX_YEARS:
        raise InputError(
            f"{aged.table.source} and {total.table.source}: together they run from "
            f"{min(observed)} to {max(observed)}, over the limit of {MAX_YEARS} years. "
            "Check the years."
        )
    return list(range(min(observed), max(observed) + 1))


def _long_gaps(aged: Counts, total: Counts) -> list[str]:
    years = sorted({*aged.observed_years, *total.observed_years})
    return [
        tr(
            "There are no counts between {earlier:d} and {later:d}. "
            "Is one of these years mistyped?",
            earlier=earlier,
            later=later,
        )
        for earlier, later in pairwise(years)
        if later - earlier > _LONGEST_GAP
    ]


def check_ages_agree(aged: Counts, ages: list[int], biology_path: Path | str) -> None:
    remedy = "Give both tables the same ages, the oldest being the plus group."
    in_biology = f"{biology_path} (ages {ages[0]} to {ages[-1]}+)"
    known = set(ages)
    for year, age in aged.values:
        if age not in known:
            raise InputError(f"{aged.place(year, age)}: age {age} is not in {in_biology}. {remedy}")
    if absent := known - set(aged.ages):
        raise InputError(
            f"{aged.table.source}, row {aged.table.header_row}: "
            f"no column or row for age {min(absent)}, which is in {in_biology}. "
            + " ".join([remedy, *aged.notes])
        )


def _check_model_ages(spec: Specification, ages: list[int]) -> None:
    valid = f"The data's ages are {ages[0]} to {ages[-1]}."
    for name in ("survival", "spawning_fraction", "sigma"):
        for age in spec.ages_of(name):
            if age not in ages:
                raise spec.error(f"priors.{name}.{age}", f"no such age. {valid} Use those.")
        if name != "sigma" and spec.ages_of(name)[0] != ages[0]:
            raise spec.error(f"priors.{name}.{ages[0]}", f"missing. {valid} Start at the first.")
    if spec.tagging_from_age > ages[-1]:
        raise spec.error("reference_points.tagging_from_age", f"no such age. {valid} Use one.")


def _check_same_units(stock: Stock, aged: Counts, total: Counts) -> None:
    summed = np.nansum(stock.at_age, axis=1)
    is_complete = np.isfinite(stock.at_age.sum(axis=1))
    comparable = np.flatnonzero((summed > 0) & (stock.totals > 0))
    for index in comparable:
        year, value = int(stock.years[index]), stock.totals[index]
        too_small = value * MAX_TOTAL_TO_AGES_RATIO < summed[index]
        too_large = is_complete[index] and value > summed[index] * MAX_TOTAL_TO_AGES_RATIO
        if too_small or too_large:
            raise InputError(
                f"{total.place(year)}: the total for {year} is {value:,.6g}, but its ages in "
                f"{aged.table.source} add up to {summed[index]:,.0f}. One seems to be in "
                "thousands. Give both in fish."
            )
    # Years without ages have only their neighbour to be compared with.
    counted = np.flatnonzero(stock.totals > 0)
    for earlier, later in pairwise(counted):
        change = stock.totals[later] / stock.totals[earlier]
        if later not in comparable and max(change, 1 / change) > MAX_CHANGE_IN_TOTAL:
            raise InputError(
                f"{total.place(int(stock.years[later]))}: {stock.totals[later]:,.6g} follows "
                f"{stock.totals[earlier]:,.0f} in {stock.years[earlier]}. One seems to be in "
                "thousands. Give every total in fish."
            )


def _check_start(
    spec: Specification, observations: Observations, biology: Biology, aged: Counts
) -> None:
    # A first year that is listed but empty is a gap, not a reason to start later.
    first_year = max(min(year for year, _ in aged.values), spec.earliest_year or 0)
    ages = observations.ages.tolist()
    later_years = range(first_year + 1, first_year + observations.starting_years)
    needed = [(first_year, age) for age in ages] + [(year, ages[0]) for year in later_years]
    for year, age in needed:
        if np.isnan(aged.get(year, age)):
            raise InputError(
                f"{aged.place(year, age)}: missing, but the model starts from this count "
                f"(age {age} in {year}). Fill it in, or start in another year with "
                "structure.earliest_year in the model file."
            )
    if not (observations.counts[0, :-1] * biology.prop_female).any():
        raise InputError(
            f"{aged.place(first_year, ages[0])}: no female spawners in the first year, "
            f"{first_year}. Start later with structure.earliest_year in the model file."
        )


def _check_fitted_cells(observations: Observations, aged: Counts, total: Counts) -> None:
    if not observations.is_fitted.any() or len(observations.years) <= observations.ages[0]:
        raise InputError(
            f"{aged.table.source}: too little to fit in {year_ranges(observations.years)}. "
            "Age a is fitted from a years after the first, so add later years."
        )
    for row, column in np.argwhere(observations.is_fitted & (observations.counts == 0)):
        year = int(observations.years[row])
        is_total = column == len(observations.ages)
        place = total.place(year) if is_total else aged.place(year, int(observations.ages[column]))
        raise InputError(
            f"{place}: a count of 0 cannot be fitted with lognormal error. "
            "Give the estimate, or NA if there is none."
        )
