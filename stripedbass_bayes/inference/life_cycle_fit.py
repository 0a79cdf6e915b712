"""A life-cycle fit's contents, as the package's own objects."""

import json
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.inference.fit_file import DRAWS, Fit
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
_PERCENTILES = "spawners_total_percentiles"
_GROWTH_COLUMNS = {"mean": "growth_length_cm", "sd": "growth_length_sd_cm"}


@dataclass(frozen=True)
class Draws:
    """Parameters by chain and draw, of a saved fit, a refit or a simulated truth."""

    life_cycle: LifeCycle
    parameters: Parameters
    seed: int
    labels: dict[str, np.ndarray] | None = None  # of the chains and draws, if they have any

    @property
    def coords(self) -> dict[str, np.ndarray]:
        sizes = self.parameters["survival"].shape[:2]
        return self.labels or dict(zip(DRAWS, map(np.arange, sizes), strict=True))

    def pooled(self) -> dict[str, np.ndarray]:
        return {name: each.reshape(-1, *each.shape[2:]) for name, each in self.parameters.items()}

    def by_element(self) -> dict[str, np.ndarray]:
        """Each estimated number's pooled draws, with alpha in place of delta."""
        pooled, spec = self.pooled(), self.life_cycle.spec
        named = {
            each.name: each.values(pooled) for each in spec.elements if each.parameter in pooled
        }
        alpha = {"alpha": np.exp(-named.pop("delta"))} if "delta" in named else {}
        return alpha | named

    def spawners(self) -> np.ndarray:
        """By pooled draw, year and age."""
        pooled = self.pooled()
        return self.life_cycle.spawners(pooled, self.life_cycle.numbers(pooled))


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
            percentiles=pd.DataFrame(data[_PERCENTILES].to_pandas())
            if _PERCENTILES in data
            else None,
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

    def has_same_counts(self, other: "LifeCycleFit") -> bool:
        """Whether the two likelihoods are of the same observations."""
        ours, theirs = self.life_cycle.observations, other.life_cycle.observations
        return ours.labels == theirs.labels and np.array_equal(ours.values, theirs.values)

    @property
    def draws(self) -> Draws:
        labels = {name: self.tree["posterior"][name].to_numpy() for name in DRAWS}
        return Draws(self.life_cycle, self.parameters, self.seed, labels)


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
    if stock.percentiles is not None and not stock.percentiles.empty:
        data[_PERCENTILES] = ("year", "percentile"), stock.percentiles.to_numpy()
        data["percentile"] = stock.percentiles.columns.to_numpy(float)
    if life_cycle.growth is not None:
        for key, name in _GROWTH_COLUMNS.items():
            data[name] = ("growth_draw", "age"), getattr(life_cycle.growth, key)
    return data
