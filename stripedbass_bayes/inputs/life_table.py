"""A life table: one set of rates at age for each draw, summarised over years if need be."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.files import as_path
from stripedbass_bayes.inputs import odd_values
from stripedbass_bayes.inputs.alignment import (
    Alignment,
    checked_span,
    in_years,
    on_ages,
    over_years,
)
from stripedbass_bayes.inputs.assessment_folder import read_folder
from stripedbass_bayes.inputs.quantities import TIMING
from stripedbass_bayes.inputs.rate_sources import choose_rates
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.stock_history import reported_f, stock_history
from stripedbass_bayes.inputs.values_at_age import MOST_VALUES, Quantity, read_one_table
from stripedbass_bayes.language import tr

_RATES = ("natural_mortality", "maturity", "stock_weight", "catch_weight", "landed", "discarded")
UNDATED = 0  # the year of numbers at age, or of a spawning biomass, that have none
_MOST_DISCARDED = 50  # times the landings; beyond it they are more likely numbers of fish


@dataclass(frozen=True)
class TableOptions:
    spawning_time: float | None = None
    plus_group: bool = True
    f_ages: tuple[int, int] | None = None  # by default, F is that of the most selected age
    years: tuple[int, int] | None = None
    average: str = "median"
    years_option: str = field(default="--years", compare=False)  # as messages should name it


@dataclass(frozen=True)
class LifeTable:
    rates: xr.Dataset  # by draw, sex and age; fishing is per unit of the F that is reported
    plus_group: bool
    f_ages: tuple[int, int] | None
    source: str
    notes: tuple[str, ...] = ()
    history: xr.Dataset | None = None  # any of ssb, recruits, F and numbers, by draw and year
    draw_labels: tuple[int, ...] = ()
    cautions: tuple[str, ...] = ()
    history_cautions: tuple[str, ...] = ()  # for whatever uses its ssb
    latest_numbers: xr.DataArray | None = None  # laid out as the rates, with their year
    last_known_f: tuple[int, float] | None = None  # likewise
    ssb_by_year: tuple[tuple[int, float], ...] = ()  # the medians, from the numbers at age

    @property
    def ssb_is_female(self) -> bool:
        return self.rates.sizes["sex"] > 1 or "prop_female" in self.rates

    def f_in(self, year: float) -> float | None:
        if self.last_known_f and self.last_known_f[0] == year:
            return self.last_known_f[1]
        history = self.history or xr.Dataset()
        if "F" not in history or year not in history["year"]:
            return None
        fishing = float(np.median(history["F"].sel(year=year)))
        return None if math.isnan(fishing) else fishing

    def median(self) -> "LifeTable":
        if self.rates.sizes["draw"] == 1:
            return self
        rates = _per_unit_f(self.rates.median("draw", keepdims=True), self.f_ages)
        return replace(self, rates=rates, draw_labels=())


def load_life_table(path: TableLike, options: TableOptions) -> LifeTable:
    require_choice("average", options.average, ("median", "mean"))
    is_folder = not isinstance(path, pd.DataFrame) and as_path(path).is_dir()
    read = read_folder(as_path(path)) if is_folder else read_one_table(path)
    alignment, source = Alignment(read.source, read.remarks, options.years_option), read.source
    given, numbers = choose_rates(read, alignment)
    # Beside a selectivity, F gives only each year's level, so it need not cover the years.
    averaged = {key: value for key, value in given.items() if key != "F"}
    years = alignment.choose_years(averaged, options.years)
    alignment.check_values(averaged, years)
    _check_dimensions(given | ({"numbers": numbers} if numbers else {}), alignment)
    values = alignment.on_common_ages(averaged, years, numbers)
    if options.spawning_time is not None and given.keys() & TIMING:
        alignment.problems.append(f"spawning time: {source} gives its own. Leave the option out.")
    alignment.refuse_problems()

    ages = values["maturity"]["age"]
    f_ages = checked_span("f ages", options.f_ages, ages.to_numpy(), source)
    for key in ("stock_weight", "catch_weight"):
        values[key] = _without_false_zeros(values[key], years)
    for key, each in values.items():
        used, kind = in_years(each, years), "F" if given[key] is given.get("F") else key
        alignment.say_missing_cells(given[key].name, used)
        alignment.remarks.cautions += odd_values.outliers(kind, given[key].name, used)
    time = options.spawning_time or 0
    share = require_number("spawning time", time, "a share of the year, from 0 to 1", 0, 1)
    values = dict.fromkeys(TIMING, xr.DataArray(share)) | values
    chosen = xr.Dataset({key: in_years(value, years) for key, value in values.items()})
    rates = _summarised(_with_fishing(chosen, given, source), f_ages, options.average)
    _check_usable(rates, source)

    remarks = alignment.remarks + Remarks(
        _years_note(years, options.average),
        odd_values.weightless_ages(rates, source) + odd_values.unlike_units(rates, source),
    )
    if "F" in given:
        is_pattern = given["F"] is given["pattern"]
        values["F"] = values["pattern"] if is_pattern else on_ages(given["F"].values, ages.values)
    gaps = []  # in numbers without a year, which then give no start
    if numbers and "year" not in numbers.values.dims:
        gaps = list(numbers.faults.values())
        numbers = numbers if gaps else _dated(numbers, values, remarks, source)
    if numbers and numbers.values.sizes.get("year") == 1 and "F" in values:
        values["F"] = _in_the_year_of(numbers, values["F"])
    history, of_history = stock_history(values, numbers, f_ages)
    ssb = _known(history, "ssb")
    is_undated = history is not None and UNDATED in history["year"]
    remarks.notes += of_history.notes
    every = (each.values for each in (*given.values(), numbers) if each)
    draws = next((each["draw"] for each in every if "draw" in each.dims), None)
    if draws is not None:  # the numbers alone may have them
        rates = rates.isel(draw=np.arange(draws.size) % rates.sizes["draw"])
    return LifeTable(
        rates=rates.drop_vars("draw"),
        plus_group=options.plus_group,
        f_ages=f_ages,
        source=source,
        notes=tuple(remarks.notes),
        history=None if is_undated else history,
        draw_labels=() if draws is None else tuple(draws.to_numpy().tolist()),
        cautions=tuple(remarks.cautions),
        history_cautions=(*gaps, *of_history.cautions),
        latest_numbers=_numbers_in(ssb[-1][0], history, rates) if history and ssb else None,
        last_known_f=next(reversed(_known(history, "F")), None),
        ssb_by_year=ssb,
    )


def _dated(
    numbers: Quantity, values: dict[str, xr.DataArray], remarks: Remarks, source: str
) -> Quantity:
    """Numbers without a year are of the rates' last, if those have years."""
    last_years = [int(value["year"][-1]) for value in values.values() if "year" in value.dims]
    year = min(last_years, default=UNDATED)
    if last_years:
        remarks.cautions.append(
            tr(
                "numbers_taken_as_of_year",
                "{file}: the numbers at age have no year, and are taken as those of {year:d}.",
                file=source,
                year=year,
            )
        )
    return replace(numbers, values=numbers.values.expand_dims(year=[year]))


def _in_the_year_of(numbers: Quantity, fishing: xr.DataArray) -> xr.DataArray:
    """Beside the numbers of a single year, an F without a year is that year's."""
    years = numbers.values["year"].to_numpy()
    return fishing if "year" in fishing.dims else fishing.expand_dims(year=years)


def _known(history: xr.Dataset | None, name: str) -> tuple[tuple[int, float], ...]:
    """The years in which a series has a value, each with its median there."""
    if history is None or name not in history:
        return ()
    known = history[name].dropna("year").transpose(..., "year")
    medians = np.median(np.atleast_2d(known), axis=0)
    return tuple(zip(known["year"].to_numpy().tolist(), medians.tolist(), strict=True))


def _numbers_in(year: int, history: xr.Dataset, rates: xr.Dataset) -> xr.DataArray | None:
    """If that year has every age."""
    numbers = history["numbers"].sel(year=year).drop_vars("draw", errors="ignore")
    like = rates["maturity"].drop_vars("draw")
    if "sex" not in numbers.dims:
        numbers = numbers / like.sizes["sex"]
    return None if numbers.isnull().any() else numbers.broadcast_like(like).transpose(*like.dims)


def _check_dimensions(given: dict[str, Quantity], alignment: Alignment) -> None:
    alignment.check_same_labels(given)
    source = alignment.source
    by_sex = [value for value in given.values() if "sex" in value.values.dims]
    if by_sex and "numbers" in given and "sex" not in given["numbers"].values.dims:
        alignment.problems.append(
            f"{source}: {by_sex[0].name} is by sex, but numbers is not. Split it too."
        )
    if by_sex and all(each.values.sizes["sex"] == 1 for each in by_sex):
        alignment.problems.append(
            f"{source}: only one sex. Give both, or remove the column of sex."
        )
    if by_sex and "prop_female" in given:
        alignment.problems.append(
            f"{source}: {by_sex[0].name} is by sex, so {given['prop_female'].name} would count "
            "the females twice. Keep one of the two."
        )
    sizes = pd.DataFrame([dict(value.values.sizes) for value in given.values()]).max()
    if sizes.astype(float).prod() > MOST_VALUES:
        alignment.problems.append(
            f"{source}: over {MOST_VALUES:,} values of a rate. Thin the draws."
        )


def _without_false_zeros(weights: xr.DataArray, years: np.ndarray | None) -> xr.DataArray:
    """Assessments write 0 for an age at which no fish was weighed that year."""
    if "year" not in weights.dims:
        return weights
    return weights.where((weights > 0) | ~(in_years(weights, years) > 0).any("year"))


def _with_fishing(values: xr.Dataset, given: dict[str, Quantity], source: str) -> xr.Dataset:
    """The pattern as `landed` and `discarded`. An assessment's F is of the whole catch."""
    pattern = values["pattern"]
    discarded = values.get("discards", pattern * (1 - values.get("landed_share", 1)))
    is_whole_catch = given["pattern"] is given.get("F") or "discards" not in values
    if is_whole_catch and (discarded > 1.001 * pattern).any():
        raise InputError(
            f"{source}: discards exceed F, which must include them. Give them as a rate, "
            "or name the pattern of landings selectivity."
        )
    if discarded.max() > _MOST_DISCARDED * pattern.max():
        raise InputError(f"{source}: discards dwarf the selectivity. Give them on its scale.")
    landed = (pattern - discarded).clip(0) if is_whole_catch else pattern
    kept = [*_RATES, *TIMING, *({"prop_female"} & set(values))]
    return values.assign(landed=landed, discarded=discarded)[kept]


def _summarised(rates: xr.Dataset, f_ages: tuple[int, int] | None, average: str) -> xr.Dataset:
    # Each year's pattern of F counts equally, whatever that year's level.
    rates = _per_unit_f(rates, f_ages).map(over_years, average=average)
    rates = _per_unit_f(rates, f_ages).drop_vars("year", errors="ignore")
    for dimension, only in (("draw", 0), ("sex", "both")):
        rates = rates if dimension in rates.dims else rates.expand_dims({dimension: [only]})
    return xr.broadcast(rates)[0].transpose("draw", "sex", "age")


def _years_note(years: np.ndarray | None, average: str) -> list[str]:
    if years is None:
        return []
    span = year_ranges(years)
    if average == "median":
        return [tr("rates_age_medians_over", "Rates at age are medians over {years}.", years=span)]
    return [tr("rates_age_means_over", "Rates at age are means over {years}.", years=span)]


def _per_unit_f(rates: xr.Dataset, f_ages: tuple[int, int] | None) -> xr.Dataset:
    """NaN in a year without fishing, which has no pattern."""
    unit = reported_f(rates["landed"] + rates["discarded"], f_ages)
    return rates.assign(
        {name: rates[name] / unit.where(unit > 0) for name in ("landed", "discarded")}
    )


def _check_usable(rates: xr.Dataset, source: str) -> None:
    for name in (*_RATES[:4], *TIMING, *({"prop_female"} & set(rates))):
        if (is_gap := rates[name].isnull().any(["draw", "sex"])).any():
            ages = year_ranges(rates["age"].to_numpy()[is_gap.to_numpy()])
            raise InputError(f"{source}: a sex or a draw has no {name} at age {ages}. Fill it in.")
    spawners = rates["maturity"] * rates.get("prop_female", 1)
    spawning = (spawners * rates["stock_weight"]).isel(sex=0).sum("age")
    landed = (rates["landed"] * rates["catch_weight"]).sum(["sex", "age"], skipna=False)
    if not (spawning > 0).all():
        raise InputError(f"{source}: no age has both maturity and weight. Fill them in.")
    if not (landed > 0).all():
        raise InputError(
            f"{source}: nothing is landed, or the ages that F is reported for are not fished or "
            "have no values. Check the selectivity, the catch weights and --f-ages."
        )
