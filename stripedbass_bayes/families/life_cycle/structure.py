"""A life-cycle model file with its data: what its PyMC model and every later step share."""

from abc import ABC
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.families.life_cycle.fishery import Fishery, Selectivity
from stripedbass_bayes.families.life_cycle.fishing_parts import MORTALITY, RECRUITMENT
from stripedbass_bayes.families.life_cycle.series import Covariates, fitted_indices
from stripedbass_bayes.families.life_cycle.specification import PointSettings, Specification
from stripedbass_bayes.inference.family import RandomEffect
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.observations import AgeProportions, Observations, Readings, tags_in
from stripedbass_bayes.inputs.parameters import Parameters, Variables
from stripedbass_bayes.inputs.percentiles import errors_in, stated_errors
from stripedbass_bayes.inputs.removals import BOUNDS, ESTIMATES
from stripedbass_bayes.inputs.stock_data import TOTAL, StockData
from stripedbass_bayes.population.age_structure import Array, holding_index
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.population.recruitment import CURVES, Curve
from stripedbass_bayes.stock.abilities import PopulationModel

STATES = ("numbers", "spawners", "eggs")  # by year, and the first two by age
YEARLY_SURVIVAL = "yearly_survival"  # by year and age, if a user's change makes it vary


@dataclass(frozen=True)
class Structure(PopulationModel, ABC):
    spec: Specification
    data: StockData
    growth: LengthsAtAge | None = None  # the draws behind its lengths, if a growth fit gave them
    changed_in_python: frozenset[str] = frozenset()

    @property
    def first_age(self) -> int:
        return int(self.data.biology.ages[0])

    @property
    def file(self) -> ModelFile:
        return self.spec.file

    @cached_property
    def parameters(self) -> Parameters:
        """A fleet that is never open has no first F."""
        parameters, fishery = self.spec.parameters, self.fishery
        if fishery is None:
            return parameters
        closed = np.array(fishery.names)[~fishery.is_open.any(axis=1)]
        unused = {f"first_F[{name}]" for name in closed}
        elements = tuple(element for element in parameters.elements if element.name not in unused)
        return replace(parameters, elements=elements)

    @property
    def point_settings(self) -> PointSettings:
        return self.spec.point_settings

    @cached_property
    def observations(self) -> Observations:
        return select_observations(self.data, self.spec)

    @cached_property
    def fishery(self) -> Fishery | None:
        return fishery_in(self.observations.years, self.data, self.spec)

    @cached_property
    def selectivity(self) -> Selectivity:
        """Of the fleets, if there are any."""
        assert self.fishery is not None
        biology = self.data.biology
        return self.fishery.selectivity(LengthsAtAge(biology.fork_length_cm, biology.length_sd_cm))

    @cached_property
    def covariates(self) -> Covariates:
        return Covariates.of(
            self.spec.fishing.covariates, self.data.series, self.observations.years
        )

    @property
    def cohorts(self) -> np.ndarray:
        """The years of spawning whose young have been seen: as recruits, or by a juvenile index."""
        years = self.observations.years
        return years if self.spec.has_juvenile_index else years[: -self.first_age]

    @property
    def coords(self) -> dict[str, Any]:
        counts = self.observations
        labels = [f"{year}:{series}" for year, series in counts.labels]
        coords = {"year": counts.years, "age": counts.ages, "observation": labels}
        coords["cohort"] = self.cohorts
        coords |= {
            effect.dim: effect.labels for effect in self.random_effects.values() if effect.dim
        }
        if (aged := counts.proportions) is not None:
            coords |= {"aged_year": counts.years[aged.rows], "age_group": aged.groups[:-1]}
        if counts.tags is not None:
            coords["tag_year"] = counts.years[counts.tags.rows]
        if self.fishery is not None:
            coords["fleet"] = self.fishery.names
        for dim, readings in counts.readings.items():
            coords[dim] = [f"{year}:{series}" for year, series in readings.labels]
        return coords

    @property
    def random_effects(self) -> dict[str, RandomEffect]:
        """A cohort is named after the year in which it was spawned."""
        spec, lag = self.spec, self.first_age
        years, effects = self.observations.years.tolist(), {}
        if spec.parts.survey_error:
            effects["starting_level"] = RandomEffect(None, ())
        if spec.starting_recruits == "estimated" and lag > 1:
            cohorts = range(years[0] - lag + 1, years[0])
            effects["early_year_class"] = RandomEffect("early_cohort", cohorts)
        if spec.parts.year_classes:
            effects["year_class"] = RandomEffect("cohort", self.cohorts.tolist())
        if spec.parts.yearly_mortality:
            effects["mortality_shock"] = RandomEffect("year", years)
        if self.fishery is not None and (steps := self.fishery.steps):
            effects["F_step"] = RandomEffect("fleet_year", list(steps))
        return effects

    @property
    def is_state_space(self) -> bool:
        return self.spec.is_state_space

    @property
    def tagged_ages(self) -> np.ndarray:
        """For each age, whether it is tagged. By default, those are the ages that use tagging M."""
        first = self.spec.parts.tags_from_age or self.point_settings.tagging_from_age
        return self.observations.ages >= first

    @property
    def tagging_rows(self) -> np.ndarray:
        """Those of the years in which tagging M was measured, or else of the nearest."""
        years = self.observations.years
        first, last = np.clip(self.point_settings.tagging_years, years[0], years[-1]) - years[0]
        return np.arange(first, last + 1)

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
        """`survival` or `spawning_fraction`, at every age. If it is by year, the last year's."""
        if name == "survival" and YEARLY_SURVIVAL in variables:
            return variables[YEARLY_SURVIVAL][..., -1, :]
        return variables[name][..., self.holding(name)]

    def young_survival(self, variables: Variables) -> Any:
        """From age 0 to the first counted age, if the model tells it apart from the curve."""
        return variables.get(self.spec.survival_to_recruitment)

    def curve(self, variables: Variables) -> Curve:
        """From eggs to fish of the first counted age."""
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

    def log_factor_on(self, rate: str, variables: Variables) -> Any:
        """Of the covariates on recruitment or on mortality, with year as its last axis."""
        if not self.covariates.acting_on(rate).any():
            return np.zeros(len(self.observations.years))
        return self.covariates.log_factor(rate, variables["effect"])

    def recruits_by_cohort(self, draws: Variables) -> Array:
        """By draw and cohort: the fish that reach the first age, or will."""
        seen = len(self.cohorts)
        log_factor = self.log_factor_on(RECRUITMENT, draws)[..., :seen] + draws.get("year_class", 0)
        return self.curve(draws).recruits(draws["eggs"][:, :seen].T).T * np.exp(log_factor)

    def survival_by_year(self, variables: Variables) -> Array:
        """From every cause, with year and age as its last axes."""
        survival = self.survival_without_fleets(variables)
        if self.fishery is None:
            return survival
        return survival * np.exp(-self.selectivity.mortality(variables["F"]))

    def survival_without_fleets(self, variables: Variables) -> Array:
        survival = variables.get(YEARLY_SURVIVAL, self.at_age(variables, "survival")[..., None, :])
        if "mortality_deviation" in variables:
            survival = survival ** np.exp(variables["mortality_deviation"])[..., None]
        if self.covariates.acting_on(MORTALITY).any():
            survival = survival ** np.exp(self.log_factor_on(MORTALITY, variables))[..., None]
        return np.broadcast_to(survival, variables["numbers"].shape)


def select_observations(stock: StockData, spec: Specification) -> Observations:
    """An age's count is fitted from the first cohort that the model itself spawned."""
    ages, parts = stock.biology.ages, spec.parts
    first_aged_year = stock.years[np.isfinite(stock.at_age).any(axis=1)][0]
    modelled = stock.years >= max(first_aged_year, spec.earliest_year or 0)
    years, counts = stock.years[modelled], np.column_stack([stock.at_age, stock.totals])[modelled]
    is_fitted = np.zeros(counts.shape, dtype=bool)
    series = {}
    for label in spec.series:
        series[label] = len(ages) if label == TOTAL else int(label) - int(ages[0])
        delay = spec.total_after_years if label == TOTAL else int(label)
        is_fitted[delay:, series[label]] = True
    survey_sd = np.zeros(len(years))
    if parts.survey_error:
        survey_sd = errors_in(years, stated_errors(stock))
    return Observations(
        years,
        ages,
        counts,
        is_fitted & np.isfinite(counts),
        series,
        starting_years=1 if spec.starting_recruits == "first_year" else int(ages[0]),
        survey_sd=survey_sd,
        blur=stock.key_blur if parts.key_blur else None,
        proportions=_proportions(counts[:, :-1], ages, spec) if parts.age_proportions else None,
        tags=tags_in(years, stock.tags) if parts.tags else None,
        **_readings(years, stock, spec),
    )


def fishery_in(years: np.ndarray, stock: StockData, spec: Specification) -> Fishery | None:
    return None if stock.removals is None else Fishery(spec.fishing.fleets, years, stock.removals)


def _readings(years: np.ndarray, stock: StockData, spec: Specification) -> dict[str, Any]:
    found = {}
    if (fishery := fishery_in(years, stock, spec)) is not None:
        found["removals"] = Readings.of(fishery.fitted(ESTIMATES), years, fishery.names)
        found["bounds"] = Readings.of(fishery.fitted(BOUNDS), years, fishery.names)
    if spec.fishing.indices and stock.series is not None:
        table = fitted_indices(spec, stock.series, years)
        found["indices"] = Readings.of(table, years, spec.fishing.names("indices"))
    return found


def _proportions(at_age: Array, ages: NDArray[np.int64], spec: Specification) -> AgeProportions:
    """Of each year that has every age. The first year's are where the model starts."""
    first_ages = list(spec.parts.age_groups or ages.tolist())
    names = [
        str(first) if following == first + 1 else f"{first}-{following - 1}"
        for first, following in pairwise(first_ages)
    ]
    members = np.eye(len(first_ages))[holding_index(first_ages, ages)]
    rows = 1 + np.flatnonzero(np.isfinite(at_age[1:]).all(axis=1))
    grouped = at_age[rows] @ members
    with np.errstate(invalid="ignore"):  # a year of zeros is refused by name later
        shares = grouped / grouped.sum(axis=1, keepdims=True)
    return AgeProportions(rows, [*names, f"{first_ages[-1]}+"], members, shares)
