"""The part of a stock's data that a model fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import TOTAL

AGES, TAGS = "ages", "tags"  # the names of those series

Rows = NDArray[np.int64]  # places among the modelled years


@dataclass(frozen=True)
class AgeProportions:
    rows: Rows
    groups: list[str]  # such as "8-10"
    members: NDArray[np.float64]  # age by group: 1 where the age is in the group
    shares: NDArray[np.float64]  # row by group

    @property
    def log_ratios(self) -> NDArray[np.float64]:
        """Of each group to the oldest."""
        return np.log(self.shares[:, :-1] / self.shares[:, -1:])


@dataclass(frozen=True)
class YearlyTags:
    """A row's tags were at large from that year's spawning to the next."""

    rows: Rows
    available: NDArray[np.int64]
    detected: NDArray[np.int64]


@dataclass(frozen=True)
class Readings:
    """Removals, their bounds or indices. Each array has an entry for each number that is fitted."""

    rows: Rows
    owners: Rows  # the place of its fleet, or of its index
    items: np.ndarray  # "kept", "released", "low", "high" or "index"
    labels: list[tuple[int, str]]  # its year, and its series, such as "kept[commercial]"
    values: NDArray[np.float64]
    sd: NDArray[np.float64]  # on the log scale, as given
    in_tonnes: NDArray[np.bool_]

    @classmethod
    def of(cls, table: pd.DataFrame, years: np.ndarray, names: list[str]) -> "Readings | None":
        """From `year`, `item`, `value`, `sd`, `unit` and `name`, which is one of `names`."""
        if table.empty:
            return None
        series = table["item"] + "[" + table["name"] + "]"
        return cls(
            rows=table["year"].to_numpy(np.int64) - years[0],
            owners=np.array([names.index(name) for name in table["name"]]),
            items=table["item"].to_numpy(str),
            labels=list(zip(table["year"].tolist(), series, strict=True)),
            values=table["value"].to_numpy(float),
            sd=table["sd"].to_numpy(float),
            in_tonnes=(table["unit"] == "t").to_numpy(),
        )


def tags_in(years: NDArray[np.int64], tags: pd.DataFrame | None) -> YearlyTags | None:
    """Those of these consecutive years, if there are any."""
    if tags is None or (kept := tags[tags.index.isin(years)]).empty:
        return None
    available, detected = kept[["available", "detected"]].to_numpy(np.int64).T
    return YearlyTags(kept.index.to_numpy(np.int64) - years[0], available, detected)


@dataclass(frozen=True)
class Observations:
    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    counts: NDArray[np.float64]  # year by age, with the total as a last column
    is_fitted: NDArray[np.bool_]  # as a count, with lognormal error
    series: dict[str, int]  # fitted series -> its column in counts
    starting_years: int  # years whose youngest age is taken from the data
    survey_sd: NDArray[np.float64]  # of each year's log total; 0 in a model that leaves it out
    blur: NDArray[np.float64] | None = None  # true age by assigned age
    proportions: AgeProportions | None = None
    tags: YearlyTags | None = None
    removals: Readings | None = None
    bounds: Readings | None = None  # on the fish kept
    indices: Readings | None = None

    @property
    def readings(self) -> dict[str, Readings]:
        """Those that it has, by the names of their dimensions."""
        named = {"removal": self.removals, "bound": self.bounds, "index_year": self.indices}
        return {dim: readings for dim, readings in named.items() if readings is not None}

    @property
    def values(self) -> NDArray[np.float64]:
        return self.counts[self.is_fitted]

    @property
    def series_index(self) -> NDArray[np.int64]:
        """For each fitted count, the position of its series."""
        return np.searchsorted(list(self.series.values()), np.nonzero(self.is_fitted)[1])

    @property
    def known_sd(self) -> NDArray[np.float64]:
        """For each fitted count, the error that it has apart from its series' sigma."""
        rows, columns = np.nonzero(self.is_fitted)
        return np.where(columns == len(self.ages), self.survey_sd[rows], 0.0)

    @property
    def labels(self) -> list[tuple[int, str]]:
        """For each fitted count, its year and series."""
        names = list(self.series)
        years = self.years[np.nonzero(self.is_fitted)[0]].tolist()
        return [(year, names[index]) for year, index in zip(years, self.series_index, strict=True)]

    @property
    def fitted(self) -> dict[tuple[int, str], list[float]]:
        """Each term of the likelihood, by year and series, in the order of the model's."""
        terms = {label: [value] for label, value in zip(self.labels, self.values, strict=True)}
        if (aged := self.proportions) is not None:
            for year, shares in zip(self.years[aged.rows].tolist(), aged.shares, strict=True):
                terms[year, AGES] = shares.tolist()
        if (tags := self.tags) is not None:
            years = self.years[tags.rows].tolist()
            for year, *pair in zip(years, tags.available, tags.detected, strict=True):
                terms[year, TAGS] = pair
        for readings in self.readings.values():
            for label, *given in zip(readings.labels, readings.values, readings.sd, strict=True):
                terms[label] = given
        return terms

    def describe(self) -> list[str]:
        lines = [
            f"Years modelled: {year_ranges(self.years)}; {self.is_fitted.sum()} counts fitted."
        ]
        for label, column in self.series.items():
            name = "Total" if label == TOTAL else f"Age {label}"
            used = year_ranges(self.years[self.is_fitted[:, column]])
            lines.append(f"  {name}: {used or 'no counts, so its sigma follows the prior'}")
        if (aged := self.proportions) is not None:
            used = year_ranges(self.years[aged.rows])
            lines.append(f"  Proportions of ages {', '.join(aged.groups)}: {used}")
        if self.tags is not None:
            lines.append(f"  Tags: {year_ranges(self.years[self.tags.rows])}")
        labels = [label for readings in self.readings.values() for label in readings.labels]
        for name in dict.fromkeys(series for _, series in labels):
            lines.append(f"  {name}: {year_ranges(year for year, of in labels if of == name)}")
        return lines
