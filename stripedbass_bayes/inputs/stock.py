"""A stock's counts and biology, and the part of them that a model fits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.biology import Biology, bundled_biology_path
from stripedbass_bayes.inputs.counts import Counts, read_totals
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.language import Phrase, retold, tr

TOTAL = "total"  # the name of that series, beside those of the ages

# A total and the sum of its ages estimate the same fish; beyond this ratio the units differ.
MAX_TOTAL_TO_AGES_RATIO = 30
MAX_CHANGE_IN_TOTAL = 150
_MOST_REVISION = 1.25  # of a typical year's total, from one assessment to the next
_SOURCES = {
    "at_age": Phrase("at_age", "at age"),
    "totals": Phrase("totals", "totals"),
    "biology": Phrase("biology", "biology"),
    "growth": Phrase("growth", "growth"),
    "length_weight": Phrase("length_weight", "length weight"),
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

    def with_biology(self, biology: Biology, sources: dict[str, str], remarks: Remarks) -> "Stock":
        return replace(
            self,
            biology=biology,
            sources=self.sources | sources,
            notes=(*self.notes, *remarks.notes),
            cautions=(*self.cautions, *remarks.cautions),
        )

    @property
    def is_gulf_bass(self) -> bool:
        """Without totals, the ages are summed."""
        totals = np.where(np.isnan(self.totals), self.at_age.sum(axis=1), self.totals)
        return is_gulf_bass(dict(zip(self.years.tolist(), totals, strict=True)))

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


def default_paths() -> dict[str, Path]:
    return {
        "at_age": bundled("data") / "spawners_at_age.csv",
        "totals": bundled("data") / "spawners_total.csv",
        "biology": bundled_biology_path(),
    }


def is_gulf_bass(spawners: Mapping[int, float]) -> bool:
    """Whether yearly totals are those of the bundled stock, revised or extended as they may be."""
    known = read_totals(default_paths()["totals"])
    ratios = np.array([total / known.get(year) for year, total in spawners.items() if total > 0])
    shared = ratios[np.isfinite(ratios)]
    return bool(shared.size and np.median(np.abs(np.log(shared))) < np.log(_MOST_REVISION))


def check_ages_agree(aged: Counts, ages: list[int], biology_path: str) -> None:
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
            + " ".join([remedy, *aged.remarks().notes, *aged.remarks().cautions])
        )


def stock_until(stock: Stock, year: int) -> Stock:
    """Without the later counts."""
    kept = stock.years <= year
    years, at_age, totals = stock.years[kept], stock.at_age[kept], stock.totals[kept]
    return replace(stock, years=years, at_age=at_age, totals=totals, percentiles=None)
