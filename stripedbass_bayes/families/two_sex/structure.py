"""A two-sex model file with its data: from its parameters to the stock's history."""

from abc import ABC
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.families.two_sex.biology import SEXES, normal_limbs
from stripedbass_bayes.families.two_sex.catch_history import History, run_history
from stripedbass_bayes.families.two_sex.observations import Observations, observations
from stripedbass_bayes.families.two_sex.specification import (
    CURVE_PARTS,
    TwoSexSpecification,
    parse_two_sex,
)
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.population.age_structure import Array

_NEAR_THE_CAP = 0.98  # the optimum can lie just short of it


@dataclass(frozen=True)
class Structure(Estimable, ABC):
    @cached_property
    def spec(self) -> TwoSexSpecification:
        return parse_two_sex(self.inputs.root)

    @cached_property
    def observed(self) -> Observations:
        return observations(self.inputs, self.spec)

    def parse_parameters(self) -> Parameters:
        return self.spec.parameters

    @cached_property
    def decline_since(self) -> int | None:
        year, years = self.spec.decline_since, self.observed.years
        if year is not None and year not in years:
            problem = f"{year} is not among the years of the catch. Change it, or remove it."
            raise self.inputs.root.section("reporting").error("decline_since", problem)
        return year

    def is_capped(self, history: History) -> np.ndarray:
        return history.fishing >= _NEAR_THE_CAP * self.spec.highest_f

    @cached_property
    def curve_index(self) -> np.ndarray:
        """By fleet and sex, which of the curves it has. A sex that is not fished borrows the
        other's, and is masked."""
        labels = [element.label for element in self.parameters.of("peak")]
        return np.array(
            [
                [
                    labels.index(fleet.curves.get(sex) or next(iter(fleet.curves.values())))
                    for sex in SEXES
                ]
                for fleet in self.spec.fleets
            ]
        )

    @cached_property
    def curve_places(self) -> dict[str, np.ndarray]:
        return {part: self.parameters.at(part)[self.curve_index] for part in CURVE_PARTS}

    @cached_property
    def is_fished(self) -> Array:
        return np.array(
            [[sex in fleet.curves for sex in SEXES] for fleet in self.spec.fleets], float
        )

    def selectivity(self, values: Array) -> Array:
        """By draw, fleet, sex and length."""
        *limbs, height = (values[:, at, None] for at in self.curve_places.values())
        return self.is_fished[..., None] * height * normal_limbs(self.spec.life.lengths, *limbs)

    def r0(self, values: Array) -> Array:
        return values[:, self.parameters.place["r0"]]

    def r0_and_steepness(self, values: Array) -> Array:
        return values[:, [self.parameters.place[name] for name in ("r0", "steepness")]]

    def history(self, values: Array) -> History:
        life, sampled = self.spec.life, {sample.year for sample in self.observed.samples}
        unfished = self.r0(values)[:, None, None] * life.unfished_per_recruit
        selectivity, catches = self.selectivity(values), self.observed.catches
        curve = self.r0_and_steepness(values)
        return run_history(life, curve, selectivity, unfished, catches, sampled)

    @property
    def last_year(self) -> int:
        return int(self.observed.years[-1])
