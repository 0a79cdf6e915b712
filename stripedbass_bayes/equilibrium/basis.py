"""A fit with the choices that its reference points rest on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from stripedbass_bayes.equilibrium.drawn_stock import DrawnStock
from stripedbass_bayes.equilibrium.growth_choice import GrowthChoice, choose_growth
from stripedbass_bayes.equilibrium.plausibility import reference_point_warnings
from stripedbass_bayes.equilibrium.reference_points import reference_point_draws
from stripedbass_bayes.equilibrium.scenario import Scenario, conventions_named
from stripedbass_bayes.inference.fit_file import FitLike, open_fit, told_apart
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit


@dataclass(frozen=True)
class Basis:
    fit: LifeCycleFit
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


def open_bases(
    fits: Sequence[FitLike],
    scenario: Scenario,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
) -> list[Basis]:
    conventions_named(conventions)
    return [
        Basis(
            fit, scenario, conventions, choose_growth(fit, growth, uncertainty=growth_uncertainty)
        )
        for fit in told_apart([open_fit(each, LifeCycleFit, whole=False) for each in fits])
    ]


def open_basis(fit: FitLike, *choices: Any) -> Basis:
    return open_bases([fit], *choices)[0]
