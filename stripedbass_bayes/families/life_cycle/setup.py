"""The life-cycle family: how its data are read, and its model is built, saved and refitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.families.life_cycle import sampler_advice, saved_data, state_space_data
from stripedbass_bayes.families.life_cycle.data import (
    as_tables,
    load_stock,
    tables_for,
    with_growth,
    with_length_weight,
)
from stripedbass_bayes.families.life_cycle.fishing_data import with_removals, with_series
from stripedbass_bayes.families.life_cycle.fishing_parts import SECTIONS
from stripedbass_bayes.families.life_cycle.review.forecasts import forecast_counts
from stripedbass_bayes.families.life_cycle.specification import (
    parse_specification,
)
from stripedbass_bayes.families.life_cycle.stock import life_cycle_stock
from stripedbass_bayes.families.life_cycle.structure import Structure, select_observations
from stripedbass_bayes.inference.family import ChangeOfVariable, Geometry, Search
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Variables
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import StockData, stock_until
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.refits import Refittable
from stripedbass_bayes.review.retrospective import Peelable
from stripedbass_bayes.stock.abilities import GrowthCurveFit
from stripedbass_bayes.stock.record import Stock

if TYPE_CHECKING:
    import pymc as pm

    from stripedbass_bayes.inference.pymc_priors import Priors

_MOST_SAVED_VALUES = 250_000_000  # of numbers at age: 2 GB, and as much again for spawners


@dataclass(frozen=True)
class LifeCycle(Structure, Refittable, Peelable):
    options = (
        *("at_age", "totals", "biology", "growth", "length_weight"),
        *("tags", "removals", "series", "add_years"),
    )
    hidden = ("delta", "age0_fish")  # the first is shown as alpha
    replaceable = ("year_class", "mortality_deviation")

    @classmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        spec, growth, lengths = parse_specification(file), None, None
        tables = map(options.get, ("at_age", "totals", "biology"))
        add_years, tags = bool(options.get("add_years")), options.get("tags")
        has_counts = not options.keys().isdisjoint({"at_age", "totals"})
        has_others = not options.keys().isdisjoint({"tags", "removals", "series"})
        stock = load_stock(spec, *tables, add_years=add_years and (has_counts or not has_others))
        if "growth" in options:
            growth = open_fit(options["growth"], GrowthCurveFit)
            stock, lengths = with_growth(stock, growth)
        if "length_weight" in options:
            stock = with_length_weight(stock, options["length_weight"])
        if spec.parts.key_blur:
            stock = state_space_data.with_key_blur(stock, growth)
        counts = select_observations(stock, spec)
        stock = state_space_data.with_tags(stock, spec, tags, counts.years, add_years=add_years)
        stock = with_removals(stock, spec, options.get("removals"), counts.years)
        stock = with_series(stock, spec, options.get("series"), counts.years)
        doubts = state_space_data.cautions(stock, spec, counts)
        return cls(spec, replace(stock, cautions=(*stock.cautions, *doubts)), lengths)

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.life_cycle.model import build_model

        return build_model(self, priors)

    # What the model and later steps share.

    def stock(self, draws: Variables, scenario: Scenario, seed: int) -> Stock:
        return life_cycle_stock(self, draws, scenario, seed)

    # What is said and saved.

    def describe_data(self) -> str:
        return f"{year_ranges(self.observations.years)} ({self.data.describe_sources()})"

    def describe(self) -> list[str]:
        lines = [self.file.title, f"Data: {self.data.describe_sources()}.", *self.notes]
        if earlier := year_ranges(self.data.years[self.data.years < self.observations.years[0]]):
            lines.append(f"Not used, since they are before the model's first year: {earlier}.")
        if parts := ", ".join(self.spec.parts.switched_on):
            lines.append(f"State-space parts: {parts}.")
        for section in SECTIONS:
            if names := ", ".join(self.spec.fishing.names(section)):
                lines.append(f"{section.capitalize()}: {names}.")
        if self.fishery is not None:
            measured = year_ranges(self.fishery.years[self.fishery.is_measured])
            lines.append(f"Years in which the removals measure F: {measured or 'none'}.")
        if unused := ", ".join(self.spec.unused_priors):
            lines.append(f"Priors of parts that are switched off, not used: {unused}.")
        return lines + self.observations.describe()

    @property
    def notes(self) -> Sequence[str]:
        return self.data.notes

    @property
    def cautions(self) -> Sequence[str]:
        return self.data.cautions

    def reported(self, variables: Variables) -> dict[str, Array]:
        """With alpha in place of delta."""
        alpha = {"alpha": variables["alpha"]} if "delta" in self.parameters else {}
        return alpha | super().reported(variables)

    def check_size(self, draws: int) -> None:
        years, ages = len(self.observations.years), len(self.observations.ages)
        if draws * years * ages > _MOST_SAVED_VALUES:
            raise InputError(
                f"draws: {draws:,} draws of {years} years and {ages} ages would need over 4 GB. "
                f"Keep {_MOST_SAVED_VALUES // (years * ages):,} at most, over all chains."
            )

    def constant_data(self) -> xr.Dataset:
        return saved_data.as_dataset(self.data, self.growth)

    def details(self) -> dict[str, object]:
        return {"data_sources": self.data.sources}

    def arranged(self, draws: xr.Dataset) -> xr.Dataset:
        return saved_data.arranged(self, draws)

    def observation_labels(self) -> dict[str, tuple[str, np.ndarray]]:
        years, series = map(np.array, zip(*self.observations.labels, strict=True))
        return {
            "observation_year": ("observation", years),
            "observation_series": ("observation", series),
        }

    # Refits.

    def with_counts(self, data: StockData) -> Self:
        spec = replace(self.spec, earliest_year=int(self.observations.years[0]))
        if self.fishery is not None and data.removals is not None:
            data = replace(data, removals=self.fishery.continued(data.removals, data.years[-1]))
        return replace(self, spec=spec, data=data)

    def with_catches(
        self,
        catches: Mapping[int, float],
        shares: Mapping[str, tuple[float, float]],
        slot: tuple[float, float] | None,
    ) -> Self:
        assert self.fishery is not None
        removals = self.fishery.with_later_catches(catches, shares, slot)
        return replace(self, data=replace(self.data, removals=removals))

    def with_prior(self, element: Element, prior: Prior) -> Self:
        """For a refit that is not saved: the file still reads as before."""
        parameters = self.spec.parameters.with_priors({element.name: prior})
        return replace(self, spec=replace(self.spec, parameters=parameters))

    def with_model(self, file: ModelFile) -> Self:
        """The data go through the reader again, since each model has its own checks."""
        tables = as_tables(self.data)
        if file.kind == self.file.kind:
            tables = tables_for(parse_specification(file), tables)
        return read_setup(file, type(self), **tables)

    def bare(self) -> Self:
        spec = replace(self.spec, file=replace(self.file, source=""))
        percentiles = self.data.percentiles if spec.parts.survey_error else None
        return replace(
            self, spec=spec, data=replace(self.data, percentiles=percentiles), growth=None
        )

    @property
    def last_year(self) -> int:
        return int(self.data.years[-1])

    @property
    def earliest_last_year(self) -> int:
        return max(self.first_fitted_year, int(self.observations.years[0]) + self.first_age)

    @property
    def first_fitted_year(self) -> int:
        return self.observations.labels[0][0]

    @property
    def years_without_data(self) -> set[int]:
        return set(self.data.years.tolist()) - {year for year, _ in self.observations.fitted}

    def forecasts(self, draws: Variables, seed: int, later: Self) -> dict[str, Any]:
        return forecast_counts(self, draws, seed, later.observations)

    def ending_in(self, year: int) -> Self:
        return self.with_counts(stock_until(self.data, year))

    # Speed.

    def search(self, sampler: str, *, progress: bool) -> Search:
        return Search(sampler_advice.start(self))

    @property
    def geometry(self) -> Geometry:
        return sampler_advice.geometry(self)

    def changes_of_variables(self, model: "pm.Model") -> list[ChangeOfVariable]:
        from stripedbass_bayes.families.life_cycle.coordinates import changes_of_variables

        return changes_of_variables(self, model)
