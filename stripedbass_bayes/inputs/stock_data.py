"""A stock's counts and biology."""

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
from stripedbass_bayes.inputs.remarks import Remarks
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
    "tags": Phrase("tags_inline", "tags"),
    "removals": Phrase("removals_inline", "removals"),
    "series": Phrase("series_inline", "series"),
}


@dataclass(frozen=True)
class StockData:
    years: NDArray[np.int64]  # consecutive, including any before the fit starts
    at_age: NDArray[np.float64]  # year by age, NaN where missing
    totals: NDArray[np.float64]
    biology: Biology
    sources: dict[str, str]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    percentiles: pd.DataFrame | None = None  # of the totals, year by percent
    tags: pd.DataFrame | None = None  # `available` and `detected` by year, if a model fits them
    key_blur: NDArray[np.float64] | None = None  # true age by assigned age, if a model uses it
    removals: pd.DataFrame | None = None  # as `read_removals` gives them
    series: pd.DataFrame | None = None  # indices and covariates, by year

    def with_biology(
        self, biology: Biology, sources: dict[str, str], remarks: Remarks
    ) -> "StockData":
        return replace(
            self,
            biology=biology,
            sources=self.sources | sources,
            notes=(*self.notes, *remarks.notes),
            cautions=(*self.cautions, *remarks.cautions),
        )

    @property
    def spawners(self) -> dict[int, float]:
        """By year. Without totals, the ages are summed."""
        totals = np.where(np.isnan(self.totals), self.at_age.sum(axis=1), self.totals)
        return dict(zip(self.years.tolist(), totals, strict=True))

    @property
    def is_gulf_bass(self) -> bool:
        return is_gulf_bass(self.spawners)

    def describe_sources(self) -> str:
        return "; ".join(
            f"{tr(_SOURCES[key])} = {retold(name)}" for key, name in self.sources.items()
        )


def default_paths() -> dict[str, Path]:
    return {
        "at_age": bundled("data") / "spawners_at_age.csv",
        "totals": bundled("data") / "spawners_total.csv",
        "biology": bundled_biology_path(),
    }


def is_gulf_bass(spawners: Mapping[int, float]) -> bool:
    return are_of_one_stock(spawners, read_totals(default_paths()["totals"]).yearly_sums)


def are_of_one_stock(spawners: Mapping[int, float], others: Mapping[int, float]) -> bool:
    """Whether two series of yearly totals are the same, revised or extended as they may be."""
    years = [year for year in spawners if spawners[year] > 0 and others.get(year, 0) > 0]
    shared = np.array([spawners[year] / others[year] for year in years])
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


def stock_until(stock: StockData, year: int) -> StockData:
    """As it was known after that year's count. A year's tags are not read until the next."""
    kept, percentiles, tags = stock.years <= year, stock.percentiles, stock.tags
    removals, series = stock.removals, stock.series
    return replace(
        stock,
        years=stock.years[kept],
        at_age=stock.at_age[kept],
        totals=stock.totals[kept],
        percentiles=None if percentiles is None else percentiles[percentiles.index <= year],
        tags=None if tags is None else tags[tags.index < year],
        removals=None if removals is None else removals[removals["year"] <= year],
        series=None if series is None else series[series.index <= year],
    )
