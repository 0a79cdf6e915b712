"""Spawning biomass, and the recruits that it produced."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inputs.headers import YEAR, Field
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks, far_years, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.values_at_age import DRAW, distinct_index, read_draws
from stripedbass_bayes.language import Phrase, tr

_SSB = Field(
    "ssb",
    "ssb spawningstockbiomass spawningbiomass biomassereproductrice bsr",
    "t tonnes derived",
    also="s stock spawners",
)
_RECRUITS = Field(
    "recruits",
    "recruits recruitment recrues recrutement rec r",
    "thousands milliers at age [0-9] next year",
)
_BROOD = Field(
    "year",
    YEAR.synonyms,
    "brood spawning spawn class classe cohort cohorte fraie ponte d",
    also="cohorte? brood yc",
)
_ROW_NUMBER = Field("unused", "id row no")
_FEWEST = 5
_NO_PAIR = Phrase("no_pair_spawning", "No pair for the spawning of {years}.")
_INCOMPLETE = Phrase("pairs_incomplete", "Pairs that lack a value, and are left out: {count:,}.")


@dataclass(frozen=True)
class Pairs:
    years: np.ndarray  # of spawning
    ssb: np.ndarray  # by draw and year
    recruits: np.ndarray
    lag: int
    latest_year: int  # the last with a spawning biomass, whose recruits may be yet to come
    latest_ssb: float  # NaN if the pairs have no years, and are numbered in their place
    source: str
    notes: tuple[str, ...] = ()
    draw_labels: tuple[int, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def has_years(self) -> bool:
        return not np.isnan(self.latest_ssb)

    @property
    def ssb_by_year(self) -> dict[int, float]:
        if not self.has_years:
            return {}
        by_year = zip(self.years.tolist(), np.median(self.ssb, axis=0).tolist(), strict=True)
        return dict(by_year) | {self.latest_year: self.latest_ssb}

    def median(self) -> "Pairs":
        ssb, recruits = (np.median(each, 0, keepdims=True) for each in (self.ssb, self.recruits))
        return replace(self, ssb=ssb, recruits=recruits, draw_labels=())

    def describe(self) -> str:
        if not self.has_years:
            return tr(
                "pairs_without_years",
                "{count:d} pairs from {file}, without years",
                count=len(self.years),
                file=self.source,
            )
        return tr(
            "pairs_spawning_recruits_lag",
            "{count:d} pairs from {file}: spawning in {years}, recruits at a lag of {lag:d}",
            count=len(self.years),
            file=self.source,
            years=year_ranges(self.years),
            lag=self.lag,
        )


def load_pairs(path: TableLike | None, table: LifeTable, lag: int | None) -> Pairs:
    """From a file, or else from the life table's numbers at age."""
    if path is not None:
        if lag is None:
            raise InputError(
                f"lag: not given for {path}. Give the years from a row's spawning biomass to the "
                "row of its recruits: 0 if they are already paired."
            )
        return _read(path, require_whole("lag", lag, 0, 100))
    if table.history is None or "ssb" not in table.history:
        raise InputError(
            f"{table.source}: no numbers at age by year, or no F by year to take them to spawning "
            "time. Add them, or give --pairs."
        )
    youngest = int(table.rates["age"][0])
    series = table.history[["ssb", "recruits"]].dropna("year", how="all")
    lag = youngest if lag is None else require_whole("lag", lag, 0, 100)
    return _paired(
        series, lag, table.source, Remarks([], list(table.history_cautions)), table.draw_labels
    )


def _read(path: TableLike, lag: int) -> Pairs:
    """At a lag of 0 the rows are paired already, so they need no years."""
    dated = Layout([(YEAR, _BROOD), _SSB, _RECRUITS], "year, ssb, recruits", optional=[DRAW])
    undated = Layout(
        [_SSB, _RECRUITS], "ssb, recruits", optional=[YEAR, _BROOD, DRAW], years_if_any=True
    )
    table = read_table(path, dated if lag else undated)
    columns = [table.require(field) for field in (_SSB, _RECRUITS)]
    year, draw = table.find(YEAR, _BROOD), table.find(DRAW)
    draws = np.zeros(len(table.row_numbers), int) if draw is None else read_draws(table, draw)
    in_order = pd.Series(draws).groupby(draws).cumcount().to_numpy() + 1
    years = in_order if year is None else table.years(year)
    labels = {"year": years} if draw is None else {"draw": draws, "year": years}
    values = table.numbers(columns, is_count=True)
    for column, each in zip(columns, values.T, strict=True):
        table.check(column, ~(each <= 0) & ~(each > 1e18), "a number above 0, or NA")
    rows = distinct_index(table, columns[0] if year is None else year, labels, complete=True)
    series = pd.DataFrame(values, rows, ["ssb", "recruits"]).to_xarray()
    # Without years, a column of numbers that was not understood may be theirs.
    remarks = table.remarks([year, draw, *columns], harmless=_ROW_NUMBER if year is None else None)
    remarks.cautions += far_years(np.unique(years).tolist(), table.source)
    draw_labels = () if draw is None else tuple(series["draw"].to_numpy().tolist())
    pairs = _paired(series, lag, name_of(path), remarks, draw_labels, has_years=year is not None)
    return replace(pairs, latest_year=0, latest_ssb=np.nan) if year is None else pairs


def _paired(
    series: xr.Dataset,
    lag: int,
    source: str,
    remarks: Remarks,
    labels: tuple[int, ...],
    *,
    has_years: bool = True,
) -> Pairs:
    years = series["year"].to_numpy()
    spawned, later = xr.broadcast(series["ssb"], series["recruits"])
    ssb, recruits = (
        np.atleast_2d(each.transpose(..., "year").to_numpy())
        for each in (spawned, later.reindex(year=years + lag))
    )
    has_ssb = (ssb > 0).all(axis=0)
    is_pair = has_ssb & (recruits > 0).all(axis=0)
    if is_pair.sum() < _FEWEST or not np.ptp(ssb[:, is_pair], axis=1).all():
        raise InputError(
            f"{source}: {is_pair.sum()} pairs at a lag of {lag}. Give {_FEWEST} or more, with "
            "spawning biomasses that differ."
        )
    could_pair = np.arange(years[0], years[-1] - lag + 1)
    cautions = list(remarks.cautions)
    if left_out := year_ranges(np.setdiff1d(could_pair, years[is_pair])):
        cautions.append(
            tr(_NO_PAIR, years=left_out) if has_years else tr(_INCOMPLETE, count=(~is_pair).sum())
        )
    latest = np.flatnonzero(has_ssb)[-1]
    return Pairs(
        years[is_pair],
        ssb[:, is_pair],
        recruits[:, is_pair],
        lag,
        int(years[latest]),
        float(np.median(ssb[:, latest])),
        source,
        tuple(remarks.notes),
        labels if len(ssb) > 1 else (),
        tuple(cautions),
    )
