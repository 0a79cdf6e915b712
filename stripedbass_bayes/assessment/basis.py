"""A fit with the choices that its reference points rest on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.drawn_stock import DrawnStock
from stripedbass_bayes.assessment.growth import GrowthChoice
from stripedbass_bayes.assessment.plausibility import far_beyond_the_data, slot_warnings
from stripedbass_bayes.assessment.reference_points import reference_point_draws
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import Scenario, conventions_named
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.population.age_structure import Array

_FULLY_SELECTED = 0.95


@dataclass(frozen=True)
class Basis:
    fit: StockFit
    scenario: Scenario
    conventions: str
    growth: GrowthChoice

    @cached_property
    def stock(self) -> DrawnStock:
        return DrawnStock(self.fit.draws, conventions_named(self.conventions), self.growth.biology)

    @cached_property
    def points(self) -> xr.Dataset:
        (points,) = reference_point_draws(
            self.fit.draws, [self.scenario], self.conventions, self.growth.biology
        )
        return points

    @cached_property
    def peak_selectivity(self) -> Array:
        """The highest F at any age, per unit of the fully recruited F."""
        return self.stock.schedules(self.scenario).killed.max(axis=-1)

    @property
    def spares_every_age(self) -> bool:
        """Whether no age comes near the fully recruited F, as in a narrow slot."""
        return bool(np.median(self.peak_selectivity) < _FULLY_SELECTED)

    @cached_property
    def shown_points(self) -> xr.Dataset:
        """With `highest_F` after F, if the two differ."""
        if not self.spares_every_age:
            return self.points
        fishing, peak = self.points["F"], self.peak_selectivity
        scale = peak.reshape(*fishing.shape[:2], 1) if peak.ndim else peak
        points = self.points.assign(highest_F=fishing.copy(data=fishing.to_numpy() * scale))
        return points[["F", "highest_F", *list(self.points.data_vars)[1:]]]

    @property
    def mortality_years(self) -> str:
        """If mortality varies: the years whose median level the points take."""
        return year_ranges(self.fit.setup.observations.years) if self.fit.draws.has_drift else ""

    @property
    def drift(self) -> str:
        """What the fit's drift in mortality is taken for. Empty if it has none."""
        return self.scenario.drift_reading if self.fit.draws.has_drift else ""

    @property
    def warnings(self) -> list[str]:
        """The fit's and the growth fit's own, and any about these points."""
        warnings = [
            *self.fit.warnings,
            *self.growth.warnings,
            *far_beyond_the_data(self.fit, self.points),
            *self.slot_warnings(self.scenario.slot),
        ]
        return list(dict.fromkeys(warnings))

    def slot_warnings(self, slot: tuple[float, float]) -> list[str]:
        return slot_warnings(slot, self.growth.biology, is_gulf_bass=self.is_gulf_bass)

    @cached_property
    def is_gulf_bass(self) -> bool:
        return self.fit.setup.data.is_gulf_bass

    @property
    def columns(self) -> dict[str, str | float]:
        """For every row of an exported table."""
        return {
            "model": self.fit.model,
            "mortality": self.scenario.mortality,
            **({"mortality_years": self.mortality_years} if self.mortality_years else {}),
            "min_cm": self.scenario.slot[0],
            "max_cm": self.scenario.slot[1],
            "release_mortality": float(self.scenario.release_mortality),
            "conventions": self.conventions,
            "data": self.fit.describe_data(),
            "growth": self.growth.description,
            "convergence": self.fit.tree.attrs["convergence"],
            **({"drift": self.drift} if self.drift else {}),
        }
