"""The removals and series of a model: what is read, refused and warned of."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.fishery import Fishery
from stripedbass_bayes.families.life_cycle.fishing_parts import RECRUITMENT
from stripedbass_bayes.families.life_cycle.series import fitted_indices
from stripedbass_bayes.families.life_cycle.specification import Specification
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.removals import read_removals
from stripedbass_bayes.inputs.series import read_series
from stripedbass_bayes.inputs.sheets import TableLike, name_of, source_of
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.stock.fishing import LEAST_SHARE, TINY_CATCH

_FEWEST_INDEX_YEARS = 2  # one would set q, and say nothing else

_CLOSED_DESPITE_EFFORT = Phrase(
    "closed_despite_effort",
    "{file}: {fleet} is taken as closed in {years}, despite its effort, since it kept no fish. If "
    "it released any, give their number.",
)
_REOPENED = Phrase(
    "fleet_taken_as_reopened",
    "{file}: the last row of {fleet} is a closure, but {years} have no row, so it is taken to fish "
    "again then. If it stayed closed, give kept as 0, or give it a last_year in the model file.",
)
_TINY = Phrase(
    "removals_tiny",
    "{file}: no catch of {fleet} reaches {share:.1%} of that year's spawners. If they are in "
    "thousands, give them in fish. If they are weights, add a column unit.",
)


def with_removals(
    stock: StockData, spec: Specification, path: TableLike | None, years: np.ndarray
) -> StockData:
    names = spec.fishing.names("fleets")
    if path is None:
        if names:
            raise spec.error(f"fleets.{names[0]}", "it has no data. Give them with --removals.")
        return stock
    if not names:
        raise InputError(
            f"--removals: model {spec.file.name} has no fleets. In a copy of its file, add a table "
            "[fleets.NAME] for each. 'stripedbass template FOLDER --example fishing' shows how."
        )
    removals, remarks = read_removals(path, names)
    is_inside, file = removals["year"].isin(years), source_of(path)
    fishery = Fishery(spec.fishing.fleets, years, removals[is_inside])
    _check_fishery(fishery, stock, file)
    remarks.cautions += _left_out(file, removals["year"][~is_inside])
    remarks.cautions += _doubts(fishery, stock, file)
    fished = replace(stock, removals=fishery.removals.reset_index(drop=True))
    return fished.with_biology(stock.biology, {"removals": name_of(path)}, remarks)


def _check_fishery(fishery: Fishery, stock: StockData, file: str) -> None:
    def refuse(is_bad: np.ndarray, problem: str) -> None:
        for name, in_year in zip(fishery.names, is_bad, strict=True):
            if in_year.any():
                raise InputError(
                    f"{file}, {name} in {year_ranges(fishery.years[in_year])}: {problem}"
                )

    keeps = (fishery.given("kept") > 0) | (fishery.given("low") > 0)
    releases, effort = fishery.given("released") > 0, fishery.given("effort")
    refuse(
        (keeps | releases | (effort > 0)) & ~fishery.exists,
        "that is outside its first_year and last_year in the model file. Change those, or remove "
        "these rows.",
    )
    refuse(
        fishery.is_open & np.isnan(effort) & (effort > 0).any(axis=1, keepdims=True),
        "no effort, though other years have one. Give it for all of a fleet's open years, or for "
        "none. For a closed year, give kept as 0.",
    )
    refuse(
        fishery.slots[..., 0] >= fishery.slots[..., 1],
        "the smallest length of its slot is not below the largest. Check min_cm and max_cm.",
    )
    biology = stock.biology
    kept = fishery.selectivity(LengthsAtAge(biology.fork_length_cm, biology.length_sd_cm)).kept
    has_ceiling = (fishery.given("high") > 0) & (fishery.given("kept") != 0) & fishery.is_open
    refuse(
        (keeps | has_ceiling) & (kept.max(axis=-1) < LEAST_SHARE),
        "its slot and kept_share let it keep almost no fish, yet it has a catch or a bound. Give "
        "the slot as fork lengths in cm.",
    )
    refuse(
        releases & (kept.min(axis=-1) > 1 - LEAST_SHARE),
        "it has released fish, but its slot and kept_share keep them all. Give it a narrower slot, "
        "or a kept_share below 1, in the model file.",
    )


def _left_out(file: str, years: pd.Series | pd.Index) -> list[str]:
    caution = tr(
        "rows_outside_years",
        "{file}: the values of {years} lie outside the modelled years, and are left out.",
        file=file,
        years=year_ranges(sorted(set(years))),
    )
    return [caution] if len(years) else []


def _doubts(fishery: Fishery, stock: StockData, file: str) -> list[str]:
    is_closed = ~fishery.is_open & fishery.exists
    is_idle = is_closed & (fishery.given("effort") > 0)
    found = []
    for place, name in enumerate(fishery.names):
        rows = fishery.removals[fishery.removals["fleet"] == name]
        about = {"file": file, "fleet": name}
        if idle := year_ranges(fishery.years[is_idle[place]]):
            found.append(tr(_CLOSED_DESPITE_EFFORT, years=idle, **about))
        is_later = (fishery.years > rows["year"].max()) & fishery.exists[place]
        if is_later.any() and is_closed[place, fishery.years == rows["year"].max()].all():
            found.append(tr(_REOPENED, years=year_ranges(fishery.years[is_later]), **about))
        catches = rows.query("item == 'kept' and unit == 'fish' and value > 0")
        if (catches["value"] / catches["year"].map(stock.spawners)).max() < TINY_CATCH:
            found.append(tr(_TINY, share=TINY_CATCH, **about))
    return found


def with_series(
    stock: StockData, spec: Specification, path: TableLike | None, years: np.ndarray
) -> StockData:
    parts = spec.fishing
    _check_index_ages(spec, stock.biology.ages)
    _check_steps(spec, years)
    indices, covariates = parts.names("indices"), parts.measured_covariates
    if path is None:
        if parts.needs_series:
            key = f"indices.{indices[0]}" if indices else f"covariates.{covariates[0]}"
            raise spec.error(key, "it has no data. Give them with --series.")
        return stock
    if not parts.needs_series:
        raise InputError(
            f"--series: model {spec.file.name} has no index or covariate to read. In a copy of its "
            "file, add a table [indices.NAME] or [covariates.NAME] for each column."
        )
    series, remarks = read_series(path, indices, covariates)
    file, modelled = source_of(path), series.reindex(years)
    for name in covariates:
        if gaps := year_ranges(years[modelled[name].isna()]):
            raise InputError(
                f"{file}, column '{name}': no value for {gaps}. A covariate needs one in every "
                f"modelled year, {year_ranges(years)}. Fill the gap with your best estimate."
            )
        if modelled[name].nunique() == 1:
            raise InputError(f"{file}, column '{name}': it never changes, so it has no effect.")
    unused = series.dropna(how="all").index.difference(years)
    if indices:
        fitted = fitted_indices(spec, series, years)
        for name in indices:
            used = fitted["year"][fitted["name"] == name]
            if len(used) < _FEWEST_INDEX_YEARS:
                raise InputError(
                    f"{file}, column '{name}': an index needs two or more of the modelled years, "
                    f"{year_ranges(years)}. Add years, or remove it from the model file."
                )
            unused = unused.union(series[name].dropna().index.difference(used))
    remarks.cautions += _left_out(file, unused)
    indexed = replace(stock, series=modelled.rename_axis("year"))
    return indexed.with_biology(stock.biology, {"series": name_of(path)}, remarks)


def _check_index_ages(spec: Specification, ages: np.ndarray) -> None:
    for index in spec.fishing.indices:
        (first, last), key = index.ages, f"indices.{index.name}"
        if last > ages[-1]:
            raise spec.error(
                f"{key}.ages", f"the oldest age is the plus group, {ages[-1]}. Use that."
            )
        if first < ages[0] and first != last:
            raise spec.error(
                f"{key}.ages",
                f"fish under age {ages[0]} are modelled only as year classes, so an index of them "
                f"must be of one age, such as [0, 0]. Or start it at {ages[0]}.",
            )
        if first < ages[0] and index.of == "spawners":
            raise spec.error(
                f"{key}.of", f"fish under age {ages[0]} do not spawn. Remove this key."
            )


def _check_steps(spec: Specification, years: np.ndarray) -> None:
    """The data must have years on both sides of a step."""
    for covariate in spec.fishing.covariates:
        unseen = (
            spec.first_age if covariate.on == RECRUITMENT and not spec.has_juvenile_index else 0
        )
        first, last = years[1], years[-1] - unseen
        if covariate.from_year is not None and not first <= covariate.from_year <= last:
            raise spec.error(
                f"covariates.{covariate.name}.from_year",
                f"the data cannot show a step in {covariate.from_year}. Give a year from {first} "
                f"to {last}.",
            )
