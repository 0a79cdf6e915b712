"""What an assessment's matrices say of each year: its F, spawning biomass and recruits."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import xarray as xr

from stripedbass_bayes.inputs.alignment import labels_with_values, over_years
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.values_at_age import Quantity
from stripedbass_bayes.language import tr

Values = Mapping[str, xr.DataArray]  # on the same ages, each with its own years


def reported_f(fishing: xr.DataArray, f_ages: tuple[int, int] | None) -> xr.DataArray:
    over = [name for name in ("sex", "age") if name in fishing.dims]
    if f_ages is None:
        return fishing.max(over, skipna=False)
    return fishing.sel(age=slice(*f_ages)).mean(over, skipna=False)


def stock_history(
    values: Values, numbers: Quantity | None, f_ages: tuple[int, int] | None
) -> tuple[xr.Dataset | None, Remarks]:
    """Any of `F`, `ssb`, `recruits` and `numbers`, NaN in the years that cannot have one."""
    fishing = values["F"] if "F" in values and "year" in values["F"].dims else None
    series = {} if fishing is None else {"F": reported_f(fishing, f_ages)}
    remarks = Remarks()
    is_known = fishing is not None or not (values["f_before_spawning"] > 0).any()
    if numbers is not None and "year" in numbers.values.dims and is_known:
        counted = _without_survivors(numbers.values, values, remarks)
        counted = _on_the_ages_of(counted, values, remarks)
        recruits = counted.isel(age=0, drop=True)
        series["recruits"] = (
            recruits.sum("sex", skipna=False) if "sex" in recruits.dims else recruits
        )
        series["numbers"] = counted
        series["ssb"] = _spawning_biomass(counted, values, remarks)
        remarks.cautions += [*list(numbers.faults.values())[:1], *_latest_lacking(series["ssb"])]
    if not series:
        return None, remarks
    every_year = xr.align(*series.values(), join="outer")
    history = xr.Dataset(dict(zip(series, every_year, strict=True)))
    return history.drop_vars("sex", errors="ignore"), remarks


def _latest_lacking(ssb: xr.DataArray) -> list[str]:
    """The stock's zone would rest on an earlier year."""
    years, known = ssb["year"].to_numpy(), ssb.dropna("year")["year"].to_numpy()
    lacking = year_ranges(years[years > known.max(initial=-1)])
    caution = tr(
        "no_ssb_in_last_years",
        "There is no spawning biomass for {years}, since a number or a rate is missing.",
        years=lacking,
    )
    return [caution] if lacking else []


def _without_survivors(numbers: xr.DataArray, values: Values, remarks: Remarks) -> xr.DataArray:
    """Assessments give the numbers for one more year than the rates."""
    last = {int(value["year"][-1]) for value in values.values() if "year" in value.dims}
    if last != {(extra := int(numbers["year"][-1])) - 1}:
        return numbers
    remarks.notes.append(
        tr(
            "numbers_no_rates_left",
            "The numbers of {year:d} have no rates, and are left out.",
            year=extra,
        )
    )
    return numbers.isel(year=slice(-1))


def _on_the_ages_of(numbers: xr.DataArray, values: Values, remarks: Remarks) -> xr.DataArray:
    ages, own = values["maturity"]["age"].to_numpy(), labels_with_values(numbers, "age")
    if own[0] < ages[0]:
        remarks.notes.append(
            tr(
                "recruits_counted_at_age",
                "Recruits are counted at age {age:d}, where the rates start.",
                age=ages[0],
            )
        )
    plus = min(own[-1], ages[-1])
    oldest = numbers.reindex(age=np.arange(plus, own[-1] + 1)).sum("age", skipna=False)
    if plus < ages[-1]:
        remarks.cautions.append(
            tr(
                "plus_group_shared_out",
                "For the spawning biomass, the numbers of age {age:d}+ are shared among the older "
                "ages as if each year's mortality had always held.",
                age=plus,
            )
        )
        oldest = oldest * _shares_of_plus_group(values, plus, numbers["year"])
    numbers, oldest = xr.broadcast(numbers.reindex(age=ages), oldest)
    return numbers.where(numbers["age"] < plus, oldest)


def _shares_of_plus_group(values: Values, plus: int, years: xr.DataArray) -> xr.DataArray:
    total = sum(_of(values[key], years) for key in ("natural_mortality", "F") if key in values)
    assert isinstance(total, xr.DataArray)
    total = total.sel(age=slice(plus, None))
    alive = xr.apply_ufunc(np.exp, total - total.cumsum("age", skipna=False))
    alive = alive.where(alive["age"] < alive["age"][-1], alive / (1 - np.exp(-total)))
    return (alive / alive.sum("age", skipna=False)).reindex(age=values["maturity"]["age"])


def _of(values: xr.DataArray, years: xr.DataArray) -> xr.DataArray:
    return values.reindex(year=years) if "year" in values.dims else values


def _spawning_biomass(numbers: xr.DataArray, values: Values, remarks: Remarks) -> xr.DataArray:
    """Of females, if the sexes are apart or their proportion is given."""
    years, filled_years = numbers["year"], []

    def complete(key: str) -> xr.DataArray:
        given = values[key]
        if "year" not in given.dims:
            return given
        given = given.sel(year=labels_with_values(given, "year"))
        has_gap = given.isnull().any([name for name in given.dims if name != "year"])
        filled_years.append(np.intersect1d(given["year"][has_gap], years))
        return _of(given.fillna(over_years(given, "median")), years)

    per_fish = complete("maturity") * complete("stock_weight")
    if "prop_female" in values:
        per_fish = per_fish * complete("prop_female")
    for share, rate in (("m_before_spawning", "natural_mortality"), ("f_before_spawning", "F")):
        if (values[share] > 0).any():
            per_fish = per_fish * np.exp(-complete(share) * complete(rate))
    if filled := year_ranges(reduce(np.union1d, filled_years, np.array([], int))):
        remarks.cautions.append(
            tr(
                "gaps_filled_for_ssb",
                "For the spawning biomass of {years}, a missing rate or weight is taken as the "
                "median of its age in the other years.",
                years=filled,
            )
        )
    spawning = (numbers * per_fish).where(per_fish != 0, 0)
    return spawning.isel(sex=0, missing_dims="ignore", drop=True).sum("age", skipna=False)
