"""A life-cycle fit's contents, as the package's own objects."""

import json
from dataclasses import dataclass, fields
from functools import cached_property

import xarray as xr

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.specification import parse_specification
from stripedbass_bayes.inputs.stock import Stock, year_ranges
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.population.life_cycle import LifeCycle, Parameters

OBSERVED = "observed_spawners"
PARAMETER_DIMS = {
    "juvenile_survival": "juvenile_age",
    "survival": "survival_age",
    "spawning_fraction": "spawning_age",
    "sigma": "series",
}

_BIOLOGY_COLUMNS = [field.name for field in fields(Biology) if field.name != "ages"]
_GROWTH_COLUMNS = {"mean": "growth_length_cm", "sd": "growth_length_sd_cm"}


@dataclass(frozen=True)
class LifeCycleFit(Fit):
    kind = "life_cycle"

    def read_contents(self) -> None:
        _ = self.parameters

    def describe_data(self) -> str:
        life_cycle = self.life_cycle
        return (
            f"{year_ranges(life_cycle.observations.years)} ({life_cycle.stock.describe_sources()})"
        )

    @cached_property
    def life_cycle(self) -> LifeCycle:
        data = self.tree["constant_data"].to_dataset()
        columns = {name: data[name].to_numpy() for name in _BIOLOGY_COLUMNS}
        stock = Stock(
            years=data["year"].to_numpy(),
            at_age=data["spawners_at_age"].to_numpy(),
            totals=data["spawners_total"].to_numpy(),
            biology=Biology(ages=data["age"].to_numpy(), **columns),
            sources=json.loads(self.tree.attrs["data_sources"]),
            notes=tuple(self.listed("data_notes")),
        )
        growth = {
            key: data[name].to_numpy() for key, name in _GROWTH_COLUMNS.items() if name in data
        }
        return LifeCycle(
            parse_specification(self.model_file), stock, LengthsAtAge(**growth) if growth else None
        )

    @cached_property
    def parameters(self) -> Parameters:
        """By chain and draw, one entry for each prior. An imported run may lack sigma."""
        spec, posterior = self.life_cycle.spec, self.posterior
        values = {name: posterior[name].to_numpy() for name in spec.scalar_priors}
        for name in spec.vector_priors.keys() - {"sigma"}:
            values[name] = (
                posterior[name].sel({PARAMETER_DIMS[name]: spec.ages_of(name)}).to_numpy()
            )
        if "sigma" in posterior:
            values["sigma"] = posterior["sigma"].to_numpy()
        return values


def constant_data(life_cycle: LifeCycle) -> xr.Dataset:
    """What `LifeCycleFit.life_cycle` reads back."""
    stock = life_cycle.stock
    data = xr.Dataset(
        {
            "spawners_at_age": (("year", "age"), stock.at_age),
            "spawners_total": ("year", stock.totals),
            **{name: ("age", getattr(stock.biology, name)) for name in _BIOLOGY_COLUMNS},
        },
        {"year": stock.years, "age": stock.biology.ages},
    )
    if life_cycle.growth is not None:
        for key, name in _GROWTH_COLUMNS.items():
            data[name] = ("growth_draw", "age"), getattr(life_cycle.growth, key)
    return data
