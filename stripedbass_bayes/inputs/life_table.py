"""A life table: one set of rates at age for each draw, summarised over years if need be."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError, require_choice, require_number, require_whole
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.stock import year_ranges
from stripedbass_bayes.inputs.values_at_age import ValuesAtAge, read_values_at_age
from stripedbass_bayes.language import tr

_RATES = ("natural_mortality", "maturity", "stock_weight", "catch_weight", "landed", "discarded")
_TIMING = ("m_before_spawning", "f_before_spawning")
_NEEDED = {
    "natural_mortality": ("natural_mortality",),
    "maturity": ("maturity",),
    "stock_weight": ("stock_weight", "weight"),
    "landed": ("selectivity", "F"),
}
_MOST_DISCARDED = 50  # times the landings; beyond it they are more likely numbers of fish
_MOST_VALUES = 50_000_000


@dataclass(frozen=True)
class TableOptions:
    spawning_time: float | None = None
    plus_group: bool = True
    f_ages: tuple[int, int] | None = None  # by default, F is that of the most selected age
    years: tuple[int, int] | None = None
    average: str = "median"


@dataclass(frozen=True)
class LifeTable:
    rates: xr.Dataset  # by draw, sex and age; fishing is per unit of the F that is reported
    plus_group: bool
    f_ages: tuple[int, int] | None
    source: str
    notes: tuple[str, ...] = ()
    history: xr.Dataset | None = None  # any of ssb, recruits and F, by draw and year
    draw_labels: tuple[int, ...] = ()

    def f_in(self, year: float) -> float | None:
        history = self.history or xr.Dataset()
        is_known = "F" in history and year in history["year"]
        return float(history["F"].sel(year=year).median()) if is_known else None

    def median(self) -> "LifeTable":
        if self.rates.sizes["draw"] == 1:
            return self
        rates = _per_unit_f(self.rates.median("draw", keepdims=True), self.f_ages)
        return replace(self, rates=rates, draw_labels=())


def load_life_table(path: TableLike, options: TableOptions) -> LifeTable:
    require_choice("average", options.average, ("median", "mean"))
    read = read_values_at_age(path)
    values = _dataset(read, options)
    f_ages = _span("f ages", options.f_ages, values["age"].to_numpy(), read.source)
    notes, history = list(read.notes), _history(values, f_ages, has_f="F" in read.quantities)
    if "catch_weight" not in read.quantities:
        notes.append(
            tr(
                "no_catch_weights_stock",
                "{file}: no catch weights, so the stock's are used.",
                file=read.source,
            )
        )
    rates = values[[*_RATES, *_TIMING]]
    if "year" in values.dims:
        years = values["year"].to_numpy()
        first, last = _span("years", options.years, years, read.source) or (years[0], years[-1])
        # Each year's pattern of F counts equally, whatever that year's level.
        rates = _per_unit_f(rates.sel(year=slice(first, last)), f_ages)
        span = year_ranges(rates["year"].to_numpy())
        rates = (
            rates.reduce(_skipping_gaps(options.average), "year") if "year" in rates.dims else rates
        )
        notes.append(
            tr("rates_age_medians_over", "Rates at age are medians over {years}.", years=span)
            if options.average == "median"
            else tr("rates_age_means_over", "Rates at age are means over {years}.", years=span)
        )
    elif options.years is not None:
        raise InputError(f"years: {read.source} has no years to choose from. Leave --years out.")
    rates = xr.broadcast(_per_unit_f(rates, f_ages), values[["draw", "sex"]])[0]
    rates = rates.transpose("draw", "sex", "age")
    _check_usable(rates, read.source)
    has_draws = any("draw" in each.index.names for each in read.quantities.values())
    labels = tuple(values["draw"].to_numpy().tolist()) if has_draws else ()
    return LifeTable(
        rates.drop_vars("draw"),
        options.plus_group,
        f_ages,
        read.source,
        tuple(notes),
        history,
        labels,
    )


def _skipping_gaps(average: str) -> Callable[..., np.ndarray]:
    """A year without fishing has no pattern of F."""

    def reduce(values: np.ndarray, axis: int) -> np.ndarray:
        masked = np.ma.masked_invalid(values)
        return getattr(np.ma, average)(masked, axis=axis).filled(np.nan)

    return reduce


def _dataset(read: ValuesAtAge, options: TableOptions) -> xr.Dataset:
    given = {name: each.to_xarray() for name, each in read.quantities.items()}
    for names in _NEEDED.values():
        if not given.keys() & names:
            raise InputError(
                f"{read.source}: no {' or '.join(names)}. A life table needs a column, or in a "
                "folder a file, for each of M, maturity, stock_weight and selectivity (or F)."
            )
    _check_same_labels(given, read.source)
    if "numbers" in given and "sex" not in given["numbers"].dims:
        for name in (name for name, each in given.items() if "sex" in each.dims):
            raise InputError(f"{read.source}: {name} is by sex, but numbers is not. Split it too.")
    values = xr.Dataset(
        {key: given[next(n for n in names if n in given)] for key, names in _NEEDED.items()}
    )
    values["catch_weight"] = given.get("catch_weight", values["stock_weight"])
    values["discarded"] = given.get("discards", 0.0)
    if "selectivity" not in given:  # an assessment's F is of the whole catch
        if (values["discarded"] > 1.001 * values["landed"]).any():
            raise InputError(
                f"{read.source}: discards exceed F, which must include them. Give them as a rate, "
                "or name the pattern of landings selectivity."
            )
        values["landed"] = (values["landed"] - values["discarded"]).clip(0)
    elif values["discarded"].max() > _MOST_DISCARDED * values["landed"].max():
        raise InputError(f"{read.source}: discards dwarf the selectivity. Give them on its scale.")
    values = values.assign({name: given[name] for name in ("F", "numbers") if name in given})
    time = options.spawning_time
    if time is not None and given.keys() & _TIMING:
        raise InputError(f"spawning time: {read.source} gives its own. Leave the option out.")
    share = require_number("spawning time", time or 0, "a share of the year, from 0 to 1", 0, 1)
    values = values.assign({name: given.get(name, share) for name in _TIMING})
    for dimension, only in (("draw", 0), ("sex", "both")):
        values = values if dimension in values.dims else values.expand_dims({dimension: [only]})
    if values.sizes["sex"] == 1 and values["sex"].item() != "both":
        raise InputError(f"{read.source}: only one sex. Give both, or remove the column of sex.")
    ages = values["age"].to_numpy()
    if len(ages) < 2 or (np.diff(ages) != 1).any():
        raise InputError(f"{read.source}: its ages are {year_ranges(ages)}. Give consecutive ages.")
    if np.prod(list(values.sizes.values()), dtype=float) > _MOST_VALUES:
        raise InputError(f"{read.source}: over {_MOST_VALUES:,} values of a rate. Thin the draws.")
    return values


def _check_same_labels(given: dict[str, xr.DataArray], source: str) -> None:
    for dimension in ("draw", "year", "sex", "age"):
        labels = {
            name: set(each[dimension].values.tolist())
            for name, each in given.items()
            if dimension in each.dims
        }
        for name, own in labels.items():
            if absent := set().union(*labels.values()) - own:
                raise InputError(
                    f"{source}: {name} has no {dimension} {min(absent)}, which another file has. "
                    f"Give every file the same {dimension}s."
                )


def _span(what: str, given: object, valid: np.ndarray, source: str) -> tuple[int, int] | None:
    match given:
        case None:
            return None
        case [first, last]:
            low = require_whole(f"{what} of {source}", first, int(valid[0]), int(valid[-1]))
            high = require_whole(f"{what} of {source}", last, low, int(valid[-1]))
            if ((valid >= low) & (valid <= high)).any():
                return low, high
    raise InputError(f"{what}: {given!r} is not valid. Give a first and a last, from {source}.")


def _reported(fishing: xr.DataArray, f_ages: tuple[int, int] | None) -> xr.DataArray:
    over = [name for name in ("sex", "age") if name in fishing.dims]
    return fishing.max(over) if f_ages is None else fishing.sel(age=slice(*f_ages)).mean(over)


def _per_unit_f(rates: xr.Dataset, f_ages: tuple[int, int] | None) -> xr.Dataset:
    unit = _reported(rates["landed"] + rates["discarded"], f_ages)
    return rates.assign(
        {name: rates[name] / unit.where(unit > 0) for name in ("landed", "discarded")}
    )


def _history(
    values: xr.Dataset, f_ages: tuple[int, int] | None, *, has_f: bool
) -> xr.Dataset | None:
    """What an assessment's matrices say of each year."""
    fishing = values["F"] if has_f and "year" in values["F"].dims else None
    history = xr.Dataset({} if fishing is None else {"F": _reported(fishing, f_ages)})
    is_known = fishing is not None or not values["f_before_spawning"].any()
    if "numbers" in values and "year" in values["numbers"].dims and is_known:
        before = values["m_before_spawning"] * values["natural_mortality"]
        before = before + values["f_before_spawning"] * (0 if fishing is None else fishing)
        spawning = values["numbers"] * np.exp(-before) * values["maturity"] * values["stock_weight"]
        history["ssb"] = spawning.isel(sex=0, missing_dims="ignore").sum("age")  # of females
        recruits = values["numbers"].isel(age=0)
        history["recruits"] = recruits.sum("sex") if "sex" in recruits.dims else recruits
    return history.drop_vars(["sex", "age"], errors="ignore") if history else None


def _check_usable(rates: xr.Dataset, source: str) -> None:
    spawning = (rates["maturity"] * rates["stock_weight"]).isel(sex=0).sum("age")
    landed = (rates["landed"] * rates["catch_weight"]).sum(["sex", "age"], skipna=False)
    if not (spawning > 0).all():
        raise InputError(f"{source}: no age has both maturity and weight. Fill them in.")
    if not (landed > 0).all():
        raise InputError(
            f"{source}: nothing is landed, or the ages that F is reported for are not fished. "
            "Check the selectivity, the catch weights and --f-ages."
        )
