"""The indices and covariates of a model, in its own years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.families.life_cycle.fishing_parts import Covariate
from stripedbass_bayes.families.life_cycle.specification import Specification
from stripedbass_bayes.inputs.removals import log_sd
from stripedbass_bayes.inputs.series import cv_column
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import Effects


def fitted_indices(spec: Specification, series: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
    """As `Readings.of` takes them. Young fish count from the first cohort that is modelled."""
    tables = []
    for index in spec.fishing.indices:
        rows = series.reindex(years[index.ages[0] if spec.is_juvenile(index) else 0 :])
        rows = rows.dropna(subset=index.name)
        sd = log_sd(rows.get(cv_column(index.name), 0.0))
        columns = {"year": rows.index, "name": index.name, "value": rows[index.name], "sd": sd}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True).assign(item="index", unit="")


@dataclass(frozen=True)
class Covariates:
    """Its arrays have the covariates on their first axis."""

    members: Sequence[Covariate]
    values: Array  # by year too: standardised, or 0 and 1 for a step
    centres: Array  # the value that is 0, in a series' own unit
    scales: Array

    @classmethod
    def of(
        cls, members: Sequence[Covariate], series: pd.DataFrame | None, years: np.ndarray
    ) -> "Covariates":
        """Years that a simulation adds take a series' mean."""
        values = np.zeros((len(members), len(years)))
        centres, scales = np.zeros(len(members)), np.ones(len(members))
        for place, covariate in enumerate(members):
            if covariate.from_year is not None:
                values[place] = years >= covariate.from_year
                continue
            assert series is not None
            given = series[covariate.name].reindex(years)
            centres[place], scales[place] = given.mean(), given.std() or 1
            values[place] = ((given - centres[place]) / scales[place]).fillna(0)
        return cls(members, values, centres, scales)

    def acting_on(self, rate: str) -> np.ndarray:
        return np.array([covariate.on == rate for covariate in self.members], bool)

    def log_factor(self, rate: str, effect: Any) -> Any:
        """By year, from the effects: in PyTensor, or in NumPy after the draws."""
        return effect @ (self.values * self.acting_on(rate)[:, None])

    def log_factor_held(self, rate: str, effect: Array, given: Mapping[str, float]) -> Array:
        """By draw, at the values that reference points take: those `given`, or else a series' mean
        and a step's last value."""
        held = np.where(self.are_steps, self.values[:, -1], 0)
        for place, covariate in enumerate(self.members):
            if covariate.name in given:
                held[place] = (given[covariate.name] - self.centres[place]) / self.scales[place]
        return effect @ (held * self.acting_on(rate))

    def future(
        self, rate: str, effect: Array, given: Mapping[str, float], known_years: int
    ) -> Effects | None:
        """The last `known_years` have yet to show in the stock."""
        if not self.acting_on(rate).any():
            return None
        held = self.log_factor_held(rate, effect, given)[:, None]
        varies = ~self.are_steps & [covariate.name not in given for covariate in self.members]
        return Effects(
            known=self.log_factor(rate, effect)[:, -known_years:] - held,
            resampled=self.log_factor(rate, effect * varies),
        )

    @property
    def are_steps(self) -> np.ndarray:
        return np.array([covariate.from_year is not None for covariate in self.members], bool)
