"""A life-cycle model file with its stock: what builds its model, and reads its draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.growth import GrowthCurveFit
from stripedbass_bayes.assessment.review.refits import RefitOptions, Refittable, open_study
from stripedbass_bayes.assessment.review.retrospective import Peelable
from stripedbass_bayes.assessment.stock import YEARLY_SURVIVAL, PointSettings, StockFit
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.families.life_cycle import (
    arrangement,
    random_effects,
    sampler_advice,
    saved_data,
    state_space_data,
)
from stripedbass_bayes.families.life_cycle.data import (
    as_tables,
    load_stock,
    with_growth,
    with_length_weight,
)
from stripedbass_bayes.families.life_cycle.selection import select_observations
from stripedbass_bayes.families.life_cycle.specification import Specification, parse_specification
from stripedbass_bayes.inference.family import ChangeOfVariable, Geometry, RandomEffect, Search
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.parameters import Element, Parameters, Variables
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import StockData, stock_until
from stripedbass_bayes.population.age_structure import Array, holding_index
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.recruitment import CURVES, Curve
from stripedbass_bayes.presentation.document import Document

if TYPE_CHECKING:
    import pymc as pm

    from stripedbass_bayes.inference.pymc_priors import Priors

_MOST_SAVED_VALUES = 250_000_000  # of numbers at age: 2 GB, and as much again for spawners


@dataclass(frozen=True)
class LifeCycle(Refittable, Peelable):
    spec: Specification
    data: StockData
    growth: LengthsAtAge | None = None
    changed_in_python: frozenset[str] = frozenset()

    options = ("at_age", "totals", "biology", "growth", "length_weight", "tags", "add_years")
    hidden = ("delta", "age0_fish")  # the first is shown as alpha
    replaceable = ("year_class", "mortality_deviation")

    @classmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        spec, growth, lengths = parse_specification(file), None, None
        tables = map(options.get, ("at_age", "totals", "biology"))
        add_years, tags = bool(options.get("add_years")), options.get("tags")
        has_only_tags = tags is not None and not {"at_age", "totals"}.intersection(options)
        stock = load_stock(spec, *tables, add_years=add_years and not has_only_tags)
        if "growth" in options:
            growth = open_fit(options["growth"], GrowthCurveFit)
            stock, lengths = with_growth(stock, growth)
        if "length_weight" in options:
            stock = with_length_weight(stock, options["length_weight"])
        if spec.parts.key_blur:
            stock = state_space_data.with_key_blur(stock, growth)
        counts = select_observations(stock, spec)
        stock = state_space_data.with_tags(stock, spec, tags, counts.years, add_years=add_years)
        doubts = state_space_data.cautions(stock, spec, counts)
        return cls(spec, replace(stock, cautions=(*stock.cautions, *doubts)), lengths)

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.life_cycle.model import build_model

        return build_model(self, priors)

    @property
    def file(self) -> ModelFile:
        return self.spec.file

    @property
    def parameters(self) -> Parameters:
        return self.spec.parameters

    @property
    def point_settings(self) -> PointSettings:
        return self.spec.point_settings

    @cached_property
    def observations(self) -> Observations:
        return select_observations(self.data, self.spec)

    @property
    def coords(self) -> dict[str, Any]:
        counts = self.observations
        labels = [f"{year}:{series}" for year, series in counts.labels]
        coords = {"year": counts.years, "age": counts.ages, "observation": labels}
        coords["cohort"] = counts.years[: -self.first_age]  # by the year of spawning
        coords |= {each.dim: each.labels for each in self.random_effects.values() if each.dim}
        if (aged := counts.proportions) is not None:
            coords |= {"aged_year": counts.years[aged.rows], "age_group": aged.groups[:-1]}
        if counts.tags is not None:
            coords["tag_year"] = counts.years[counts.tags.rows]
        return coords

    @property
    def random_effects(self) -> dict[str, RandomEffect]:
        return random_effects.declared(self)

    @property
    def is_state_space(self) -> bool:
        return self.spec.is_state_space

    @property
    def tagged_ages(self) -> np.ndarray:
        """Without a word in the file, those that the reference points take tagging M for."""
        first = self.spec.parts.tags_from_age or self.point_settings.tagging_from_age
        return self.observations.ages >= first

    # What the model and later steps share.

    @property
    def eggs_per_spawner(self) -> Array:
        biology = self.data.biology
        return biology.prop_female * biology.weight_kg * self.spec.eggs_per_kg

    @property
    def starting_spawners(self) -> tuple[Array, Array]:
        """The first year's counts, and the youngest spawners of years it cannot have spawned."""
        counts, lag = self.observations.counts, self.first_age
        # Ageing the first count back to ages 1 and 2 and forward again returns that count.
        rows = np.minimum(np.arange(1, lag), self.observations.starting_years - 1)
        return counts[0, :-1], counts[rows, 0]

    def holding(self, name: str) -> list[int]:
        """For each age, which element of a parameter applies."""
        return holding_index(self.spec.ages_of(name), self.observations.ages)

    def at_age(self, variables: Variables, name: str) -> Array:
        if name == "survival" and YEARLY_SURVIVAL in variables:
            return variables[YEARLY_SURVIVAL][..., -1, :]
        return variables[name][..., self.holding(name)]

    def young_survival(self, variables: Variables) -> Any:
        return variables.get(self.spec.survival_to_recruitment)

    def curve(self, variables: Variables) -> Curve:
        form, survival = CURVES[self.spec.recruitment], self.young_survival(variables)
        curve = form(*(variables[name] for name in form.parameter_names()))
        return curve if survival is None else curve.scaled(survival)

    def variables_from(self, saved: Variables) -> Variables:
        """A user's own survival by year, or own deviations, are joined as `YEARLY_SURVIVAL`."""
        variables, ages = dict(saved), self.observations.ages
        survival, is_yearly = saved["survival"], saved["survival"].ndim == 4
        has_own_deviation = "mortality_deviation" in self.changed_in_python & saved.keys()
        if not (is_yearly or has_own_deviation):
            return variables
        if survival.shape[-1] != len(ages):
            survival = survival[..., self.holding("survival")]
        if is_yearly:  # tables of the parameters show the last year's
            variables["survival"] = survival[..., -1, np.isin(ages, self.spec.ages_of("survival"))]
        else:
            survival = survival[..., None, :]
        if has_own_deviation:
            survival = survival ** np.exp(variables.pop("mortality_deviation"))[..., None]
        return variables | {YEARLY_SURVIVAL: survival}

    def process_error(self, variables: Variables) -> ProcessError:
        return random_effects.process_error(variables, self.changed_in_python)

    # What is said and saved.

    def describe_data(self) -> str:
        return f"{year_ranges(self.observations.years)} ({self.data.describe_sources()})"

    def describe(self) -> list[str]:
        lines = [self.file.title, f"Data: {self.data.describe_sources()}.", *self.notes]
        if earlier := year_ranges(self.data.years[self.data.years < self.observations.years[0]]):
            lines.append(f"Years before earliest_year or the first ages, not used: {earlier}.")
        if parts := ", ".join(self.spec.parts.switched_on):
            lines.append(f"State-space parts: {parts}.")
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
        return alpha | {
            each.name: self.parameters.values_of(each, variables)
            for each in self.parameters.estimated
            if each.parameter in variables and each.parameter not in self.hidden
        }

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
        return arrangement.arranged(self, draws)

    def observation_labels(self) -> dict[str, tuple[str, np.ndarray]]:
        years, series = map(np.array, zip(*self.observations.labels, strict=True))
        return {
            "observation_year": ("observation", years),
            "observation_series": ("observation", series),
        }

    # Refits.

    def with_counts(self, stock: StockData) -> Self:
        spec = replace(self.spec, earliest_year=int(self.observations.years[0]))
        return replace(self, spec=spec, data=stock)

    def with_prior(self, element: Element, prior: Prior) -> Self:
        """For a refit that is not saved: the file still reads as before."""
        parameters = self.parameters.with_priors({element.name: prior})
        return replace(self, spec=replace(self.spec, parameters=parameters))

    def with_model(self, file: ModelFile) -> Self:
        """The data go through the reader again, since each model has its own checks."""
        tables = as_tables(self.data)
        if file.kind == self.file.kind and not parse_specification(file).parts.tags:
            tables.pop("tags", None)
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
        counts = self.observations
        return int(max(counts.labels[0][0], counts.years[0] + self.first_age))

    def ending_in(self, year: int) -> Self:
        return self.with_counts(stock_until(self.data, year))

    def retrospective(
        self, fit: Fit | None, peels: int, options: RefitOptions
    ) -> dict[str, Document]:
        from stripedbass_bayes.assessment.review.peel_tables import retrospective_documents
        from stripedbass_bayes.assessment.review.stock_peels import run_peels

        if not isinstance(fit, StockFit):
            raise InputError(f"{self.file.source}: this model is peeled from its fit. Give that.")
        study = open_study(fit, options)
        return retrospective_documents(study, run_peels(study, peels))

    # Speed.

    def search(self, sampler: str, *, progress: bool) -> Search:
        return Search(sampler_advice.start(self))

    @property
    def geometry(self) -> Geometry:
        return sampler_advice.geometry(self)

    def changes_of_variables(self, model: "pm.Model") -> list[ChangeOfVariable]:
        from stripedbass_bayes.families.life_cycle.coordinates import changes_of_variables

        return changes_of_variables(self, model)
