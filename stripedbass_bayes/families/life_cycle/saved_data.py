"""What a life-cycle fit keeps: its data, and its variables in their order."""

import json
from dataclasses import fields

import pandas as pd
import xarray as xr

from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.removals import COLUMNS
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.population.age_structure import holding_index
from stripedbass_bayes.population.growth import LengthsAtAge

_BIOLOGY_COLUMNS = [field.name for field in fields(Biology) if field.name != "ages"]
_PERCENTILES = "spawners_total_percentiles"
_TAG_COLUMNS = ("available", "detected")
_GROWTH_COLUMNS = {"mean": "growth_length_cm", "sd": "growth_length_sd_cm"}
_UNITS = {
    "numbers": "fish",
    "spawners": "fish",
    "total_spawners": "fish",
    "eggs": "eggs",
    "age0_fish": "fish",
    "F": "per year",
    "kept": "fish",
    "released": "fish",
}


def as_dataset(stock: StockData, growth: LengthsAtAge | None) -> xr.Dataset:
    data = xr.Dataset(
        {
            "spawners_at_age": (("year", "age"), stock.at_age),
            "spawners_total": ("year", stock.totals),
            **{name: ("age", getattr(stock.biology, name)) for name in _BIOLOGY_COLUMNS},
        },
        {"year": stock.years, "age": stock.biology.ages},
    )
    if stock.percentiles is not None and not stock.percentiles.empty:
        data[_PERCENTILES] = ("year", "percentile"), stock.percentiles.to_numpy()
        data["percentile"] = stock.percentiles.columns.to_numpy(float)
    if stock.tags is not None:
        data["tag_year"] = stock.tags.index.to_numpy()
        for column in _TAG_COLUMNS:
            data[f"tags_{column}"] = "tag_year", stock.tags[column].to_numpy()
    if stock.key_blur is not None:
        data["assigned_age"] = stock.biology.ages
        data["key_blur"] = ("age", "assigned_age"), stock.key_blur
    if stock.removals is not None:
        for column, values in stock.removals.items():
            is_text = column in ("fleet", "item", "unit")
            data[f"removals_{column}"] = "removals_row", values.to_numpy(str if is_text else float)
    if stock.series is not None:
        data["series_name"] = stock.series.columns.to_numpy(str)
        data["series_values"] = (
            ("year", "series_name"),
            stock.series.reindex(stock.years).to_numpy(),
        )
    if growth is not None:
        for key, name in _GROWTH_COLUMNS.items():
            data[name] = ("growth_draw", "age"), getattr(growth, key)
    return data


def from_fit(fit: Fit) -> tuple[StockData, LengthsAtAge | None]:
    data = fit.tree["constant_data"].to_dataset()
    columns = {name: data[name].to_numpy() for name in _BIOLOGY_COLUMNS}
    stock = StockData(
        years=data["year"].to_numpy(),
        at_age=data["spawners_at_age"].to_numpy(),
        totals=data["spawners_total"].to_numpy(),
        biology=Biology(ages=data["age"].to_numpy(), **columns),
        sources=json.loads(fit.tree.attrs["data_sources"]),
        notes=tuple(fit.listed("data_notes")),
        percentiles=pd.DataFrame(data[_PERCENTILES].to_pandas()) if _PERCENTILES in data else None,
        tags=_tags_in(data),
        key_blur=data["key_blur"].to_numpy() if "key_blur" in data else None,
        removals=_removals_in(data),
        series=pd.DataFrame(data["series_values"].to_pandas()) if "series_values" in data else None,
    )
    growth = {key: data[name].to_numpy() for key, name in _GROWTH_COLUMNS.items() if name in data}
    return stock, LengthsAtAge(**growth) if growth else None


def _tags_in(data: xr.Dataset) -> pd.DataFrame | None:
    if "tag_year" not in data:
        return None
    columns = {column: data[f"tags_{column}"].to_numpy() for column in _TAG_COLUMNS}
    return pd.DataFrame(columns, data["tag_year"].to_numpy())


def _removals_in(data: xr.Dataset) -> pd.DataFrame | None:
    if "removals_year" not in data:
        return None
    columns = {column: data[f"removals_{column}"].to_numpy() for column in COLUMNS}
    return pd.DataFrame(columns).astype({"year": int})


def arranged(life_cycle: Structure, draws: xr.Dataset) -> xr.Dataset:
    """The curve's parameters come first, and what a user has added last."""
    spec, scalars = life_cycle.spec, []
    if "survival_age" in draws.dims:  # every fitted age, so that models with one survival line up
        ages = sorted({*spec.ages_of("survival"), *spec.ages_of("sigma")})
        draws = draws.isel(survival_age=holding_index(spec.ages_of("survival"), ages))
        draws = draws.assign_coords(survival_age=ages)
    if spec.survival_to_recruitment in life_cycle.parameters:
        scalars.append(spec.survival_to_recruitment)
    scalars += ["capacity", "beta", "delta", "alpha", "gamma", spec.survival_to_recruitment]
    vectors = ["sigma", "juvenile_survival", "spawning_fraction", "survival"]
    scalars += [name for name in life_cycle.parameters.sampled if name not in vectors]
    effects = life_cycle.random_effects
    order = dict.fromkeys([*scalars, *vectors, *_UNITS, "deviance", *effects, *draws.data_vars])
    units = {name: draws[name].assign_attrs(units=u) for name, u in _UNITS.items() if name in draws}
    return draws.assign(units)[[name for name in order if name in draws]]
