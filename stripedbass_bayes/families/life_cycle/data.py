"""The three input tables, checked against each other and against a model."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle import bundled_stock, state_space_data
from stripedbass_bayes.families.life_cycle.specification import Specification
from stripedbass_bayes.families.life_cycle.structure import select_observations
from stripedbass_bayes.field.regressions import length_weight_lines
from stripedbass_bayes.inputs.biology import Biology, read_biology
from stripedbass_bayes.inputs.counts import Counts, gaps_in_counts, read_at_age, read_totals
from stripedbass_bayes.inputs.length_weight import read_weighed_fish
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.percentiles import percentile_columns, read_percentiles
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.removals import as_removals_table
from stripedbass_bayes.inputs.series import cv_column
from stripedbass_bayes.inputs.sheets import TableLike, name_of, source_of
from stripedbass_bayes.inputs.stock_data import (
    MAX_CHANGE_IN_TOTAL,
    MAX_TOTAL_TO_AGES_RATIO,
    StockData,
    check_ages_agree,
    default_paths,
)
from stripedbass_bayes.inputs.table import MAX_YEARS
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.growth import LengthsAtAge, with_lengths
from stripedbass_bayes.stock.abilities import GrowthCurveFit


def load_stock(
    spec: Specification,
    at_age: TableLike | None = None,
    totals: TableLike | None = None,
    biology: TableLike | None = None,
    *,
    add_years: bool = False,
) -> StockData:
    """Read the tables, bundled where no file is given, and refuse what `spec` cannot fit."""
    given = {"at_age": at_age, "totals": totals, "biology": biology}
    paths: dict[str, TableLike] = default_paths() | {
        key: value for key, value in given.items() if value is not None
    }
    aged, total = read_at_age(paths["at_age"]), read_totals(paths["totals"])
    life_history, of_biology = read_biology(paths["biology"])
    ages = life_history.ages.tolist()
    check_ages_agree(aged, ages, source_of(paths["biology"]))
    _check_model_ages(spec, ages)
    percentiles, of_totals = _percentiles_if_usable(total, spec)
    by_table = {"at_age": aged.remarks(), "totals": of_totals, "biology": of_biology}
    own = [key for key in given if given[key] is not None]
    remarks = sum((by_table[key] for key in own), Remarks())
    sources = {key: name_of(paths[key]) if key in own else "bundled" for key in given}

    if add_years:
        if not (added := {"at_age", "totals"}.intersection(own)):
            raise InputError("add years: there is nothing to add. Give --totals or --at-age.")
        aged, total, percentiles, replaced = bundled_stock.with_bundled_years(
            aged, total, percentiles
        )
        remarks += replaced
        check_ages_agree(aged, ages, source_of(paths["biology"]))
        for key in added:
            sources[key] = tr("bundled_and_file", "bundled and {file}", file=sources[key])
    years = _all_years(spec, aged, total)
    remarks += Remarks([], gaps_in_counts([*aged.observed_years, *total.observed_years]))
    stock = StockData(
        years=np.array(years),
        at_age=np.array([[aged.get(year, age) for age in ages] for year in years]),
        totals=np.array([total.get(year) for year in years]),
        biology=life_history,
        sources=sources,
        notes=tuple(remarks.notes),
        cautions=tuple(remarks.cautions),
        percentiles=percentiles.reindex(years),
    )
    _check_same_units(stock, aged, total)
    if spec.parts.survey_error:
        state_space_data.check_has_errors(stock, total)
    observations = select_observations(stock, spec)
    _check_start(spec, observations, life_history, aged)
    _check_fitted_cells(observations, aged, total)
    state_space_data.check_proportions(observations, aged)
    borrowed = bundled_stock.cautions(spec, own, aged, total, observations)
    return replace(stock, cautions=(*stock.cautions, *borrowed))


def _percentiles_if_usable(total: Counts, spec: Specification) -> tuple[pd.DataFrame, Remarks]:
    """A fault in them does not stop a fit, unless the model takes its errors from them."""
    remarks = total.remarks(percentile_columns(total.table))
    try:
        return read_percentiles(total), remarks
    except InputError:
        if spec.parts.survey_error:
            raise
        left_out = tr(
            "percentiles_left_out_since",
            "{file}: the percentiles are left out, since they are not numbers that rise through "
            "the median.",
            file=total.table.source,
        )
        return pd.DataFrame(), remarks + Remarks([], [left_out])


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


def _check_model_ages(spec: Specification, ages: list[int]) -> None:
    valid = f"The data's ages are {ages[0]} to {ages[-1]}."
    for name in ("survival", "spawning_fraction", "sigma"):
        for age in spec.ages_of(name):
            if age not in ages:
                raise spec.error(f"priors.{name}.{age}", f"no such age. {valid} Use those.")
        if name != "sigma" and spec.ages_of(name)[0] != ages[0]:
            raise spec.error(f"priors.{name}.{ages[0]}", f"missing. {valid} Start at the first.")
    groups, tagged = spec.parts.age_groups, spec.parts.tags_from_age
    if groups and (groups[0] != ages[0] or groups[-1] > ages[-1]):
        remedy = "In a copy of the model file, start at the first and go no further than the last."
        raise spec.error("state_space.age_groups", f"{list(groups)} does not fit. {valid} {remedy}")
    if tagged is not None and tagged not in ages:
        raise spec.error("state_space.tags_from_age", f"no such age. {valid} Use one.")
    if spec.point_settings.tagging_from_age > ages[-1]:
        raise spec.error("reference_points.tagging_from_age", f"no such age. {valid} Use one.")


def _check_same_units(stock: StockData, aged: Counts, total: Counts) -> None:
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
            "Age a is fitted from a years after the first, so add later years. To keep the "
            "bundled years beside yours, give --add-years."
        )
    for row, column in np.argwhere(observations.is_fitted & (observations.counts == 0)):
        year = int(observations.years[row])
        is_total = column == len(observations.ages)
        place = total.place(year) if is_total else aged.place(year, int(observations.ages[column]))
        raise InputError(
            f"{place}: a count of 0 cannot be fitted with lognormal error. "
            "Give the estimate, or NA if there is none."
        )


def with_growth(stock: StockData, growth: GrowthCurveFit) -> tuple[StockData, LengthsAtAge]:
    """And the draws behind its new lengths."""
    draws = growth.lengths(stock.biology.ages)
    remarks = Remarks([], growth.warnings_for(stock.biology))
    biology = with_lengths(stock.biology, draws.pooled())
    return stock.with_biology(biology, {"growth": growth.describe_data()}, remarks), draws


def with_length_weight(stock: StockData, path: TableLike) -> StockData:
    fish, remarks = read_weighed_fish(path, for_the_stock=True)
    line = length_weight_lines(fish, source_of(path)).iloc[0]
    weight = np.exp(line["intercept"]) * stock.biology.fork_length_cm ** line["slope"]
    source = tr(
        "fish_ln_w_ln",
        "{n:,} fish, ln W = {intercept:.4f} + {slope:.4f} ln L",
        **line[["n", "intercept", "slope"]],
    )
    biology = replace(stock.biology, weight_kg=weight)
    return stock.with_biology(biology, {"length_weight": source}, remarks)


def as_tables(stock: StockData) -> dict[str, Any]:
    """By the names of the options that would read them."""
    years, biology = pd.Index(stock.years, name="year"), dict(vars(stock.biology))
    totals = pd.DataFrame({"median": stock.totals}, years)
    if stock.percentiles is not None:
        totals = totals.join(stock.percentiles.rename(columns="p{:g}".format))
    tables = {
        "at_age": pd.DataFrame(stock.at_age, years, stock.biology.ages).dropna(how="all"),
        "totals": totals.dropna(subset="median"),
        "biology": pd.DataFrame(biology, pd.Index(biology.pop("ages"), name="age")),
    }
    if stock.tags is not None:
        tables["tags"] = stock.tags.rename_axis("year")
    if stock.removals is not None:
        tables["removals"] = as_removals_table(stock.removals)
    if stock.series is not None:
        tables["series"] = stock.series.rename_axis("year")
    return tables


def tables_for(spec: Specification, tables: dict[str, Any]) -> dict[str, Any]:
    """Without the data that this model has no part for."""
    parts, tables = spec.fishing, dict(tables)
    is_used = {"tags": spec.parts.tags, "removals": parts.fleets, "series": parts.needs_series}
    if "series" in tables:
        indices = parts.names("indices")
        tables["series"] = tables["series"].filter(
            [*indices, *map(cv_column, indices), *parts.measured_covariates]
        )
    return {name: table for name, table in tables.items() if is_used.get(name, True)}
