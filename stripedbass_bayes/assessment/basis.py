"""A fit with the choices that its reference points rest on."""

from dataclasses import dataclass
from functools import cached_property

import xarray as xr

from stripedbass_bayes.assessment.drawn_stock import DrawnStock
from stripedbass_bayes.assessment.growth import GrowthChoice
from stripedbass_bayes.assessment.plausibility import reference_point_warnings
from stripedbass_bayes.assessment.reference_points import reference_point_draws
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import Scenario, conventions_named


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

    @property
    def warnings(self) -> list[str]:
        return reference_point_warnings(self.fit, self.scenario, self.growth, self.points)

    @property
    def columns(self) -> dict[str, str | float]:
        """For every row of an exported table."""
        return {
            "model": self.fit.model,
            "mortality": self.scenario.mortality,
            "min_cm": self.scenario.slot[0],
            "max_cm": self.scenario.slot[1],
            "release_mortality": float(self.scenario.release_mortality),
            "conventions": self.conventions,
            "data": self.fit.describe_data(),
            "growth": self.growth.description,
            "convergence": self.fit.tree.attrs["convergence"],
        }
