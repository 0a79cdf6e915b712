"""Spawning biomass, and the recruits that it produced."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inputs.headers import YEAR, Field
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.inputs.sheets import TableLike, name_of
from stripedbass_bayes.inputs.stock import year_ranges
from stripedbass_bayes.inputs.table import has, read_table
from stripedbass_bayes.inputs.values_at_age import DRAW, complete_index, read_draws
from stripedbass_bayes.language import tr

_SSB = Field(
    "ssb", "ssb spawningstockbiomass spawningbiomass biomassereproductrice bsr", "t tonnes derived"
)
_RECRUITS = Field(
    "recruits",
    "recruits recruitment recrues recrutement rec r",
    "thousands milliers at age [0-9] next year",
)
_FEWEST = 5


@dataclass(frozen=True)
class Pairs:
    years: np.ndarray  # of spawning
    ssb: np.ndarray  # by draw and year
    recruits: np.ndarray
    lag: int
    latest_year: int  # the last with a spawning biomass, whose recruits may be yet to come
    latest_ssb: float
    source: str
    notes: tuple[str, ...] = ()
    draw_labels: tuple[int, ...] = ()

    def median(self) -> "Pairs":
        ssb, recruits = (np.median(each, 0, keepdims=True) for each in (self.ssb, self.recruits))
        return replace(self, ssb=ssb, recruits=recruits, draw_labels=())

    def describe(self) -> str:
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
        series, labels, notes = _read(path)
        return _paired(series, lag, name_of(path), notes, labels)
    if table.history is None or "ssb" not in table.history:
        raise InputError(
            f"{table.source}: no numbers at age by year, or no F by year to take them to spawning "
            "time. Add them, or give --pairs."
        )
    youngest = int(table.rates["age"][0])
    return _paired(
        table.history, youngest if lag is None else lag, table.source, [], table.draw_labels
    )


def _read(path: TableLike) -> tuple[xr.Dataset, tuple[int, ...], list[str]]:
    table = read_table(
        path,
        lambda header: has(header, YEAR) and has(header, _SSB, _RECRUITS),
        "year, ssb, recruits",
    )
    year, *columns = (table.require(field) for field in (YEAR, _SSB, _RECRUITS))
    draw, years = table.find(DRAW), table.years(year)
    labels = {"year": years} if draw is None else {"draw": read_draws(table, draw), "year": years}
    values = table.numbers(columns, is_count=True)
    for column, each in zip(columns, values.T, strict=True):
        table.check(column, ~(each <= 0) & ~(each > 1e18), "a number above 0, or NA")
    series = pd.DataFrame(
        values, complete_index(table, year, labels), ["ssb", "recruits"]
    ).to_xarray()
    draws = () if draw is None else tuple(series["draw"].to_numpy().tolist())
    return series, draws, table.unread_note([year, draw, *columns])


def _paired(
    series: xr.Dataset, lag: int, source: str, notes: list[str], labels: tuple[int, ...]
) -> Pairs:
    lag, years = require_whole("lag", lag, 0, 100), series["year"].to_numpy()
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
    if left_out := year_ranges(np.setdiff1d(could_pair, years[is_pair])):
        notes.append(tr("no_pair_spawning", "No pair for the spawning of {years}.", years=left_out))
    latest = np.flatnonzero(has_ssb)[-1]
    return Pairs(
        years[is_pair],
        ssb[:, is_pair],
        recruits[:, is_pair],
        lag,
        int(years[latest]),
        float(np.median(ssb[:, latest])),
        source,
        tuple(notes),
        labels if len(ssb) > 1 else (),
    )
