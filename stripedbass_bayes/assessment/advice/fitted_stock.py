"""A life-cycle fit as a stock to be managed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.assessment.advice.abundance import Series, assessed_series
from stripedbass_bayes.assessment.advice.managed import (
    IN_FISH,
    ManagedStock,
    Start,
    empty_document,
)
from stripedbass_bayes.assessment.advice.zones import Choice, Zones, zones_for
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import choices_of, on_basis
from stripedbass_bayes.assessment.likelihood import series_sigma
from stripedbass_bayes.assessment.reference_points import reference_point_draws
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import NAMED_RATES, Scenario
from stripedbass_bayes.inputs.stock_data import TOTAL, StockData
from stripedbass_bayes.inputs.survey_errors import errors_in, stated_errors
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.recruitment import CurveWithCapacity
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document, readable


@dataclass(frozen=True)
class FittedStock(ManagedStock):
    basis: Basis
    stock: StockData  # with any later counts
    _rates_of_slots: dict[Scenario, xr.Dataset] = field(default_factory=dict)

    measure = IN_FISH

    @property
    def name(self) -> str:
        return self.basis.fit.model

    @property
    def scenario(self) -> Scenario:
        return self.basis.scenario

    @cached_property
    def start(self) -> Start:
        drawn, rates = self.basis.stock, self.schedules(self.scenario)
        return Start(
            int(drawn.draws.setup.observations.years[-1]),
            drawn.draws.final_population(),
            drawn.fitted_survival,
            rates.spawning_fraction * rates.eggs_per_spawner,
            drawn.curve,
        )

    @cached_property
    def assessed(self) -> Series:
        return assessed_series(self.stock, self.basis.fit.setup.eggs_per_spawner)

    @cached_property
    def counts(self) -> pd.Series:
        return pd.Series({year: each.median for year, each in self.assessed["spawners"].items()})

    def schedules(self, scenario: Scenario) -> Schedules:
        return self.basis.stock.schedules(scenario)

    @property
    def past_schedules(self) -> Schedules:
        fitted_z = self.basis.stock.mortality["model"]
        return replace(self.schedules(self.scenario), natural_mortality=fitted_z)

    @cached_property
    def egg_limit(self) -> Array:
        curve = self.start.curve
        if not isinstance(curve, CurveWithCapacity):
            return np.full(self.start.draws, np.nan)
        return curve.eggs_for(curve.capacity / 2)

    def points(self, scenario: Scenario) -> xr.Dataset:
        """Of another scenario than its own, only those that name a rate."""
        basis = self.basis
        if scenario == basis.scenario:
            return basis.points
        if scenario not in self._rates_of_slots:
            (self._rates_of_slots[scenario],) = reference_point_draws(
                basis.fit.draws, [scenario], basis.conventions, basis.growth.biology, NAMED_RATES
            )
        return self._rates_of_slots[scenario]

    def zones(self, choices: tuple[Choice, Choice], quantity: str = "spawners") -> Zones:
        return zones_for(self.basis.points, choices, quantity, self.assessed[quantity])

    @property
    def process_error(self) -> ProcessError:
        return self.basis.fit.draws.process_error

    @property
    def has_year_classes(self) -> bool:
        return self.process_error.recruitment_sd is not None

    @property
    def curve_fitted_as(self) -> str | None:
        return "mean" if self.has_year_classes else None

    @cached_property
    def recruitment_residuals(self) -> pd.Series:
        """Of the youngest spawners, from the first cohort that the model itself spawned."""
        draws = self.basis.fit.draws
        counts, modelled = draws.setup.observations, np.median(draws.pooled["spawners"][..., 0], 0)
        ratios = pd.Series(counts.counts[:, 0] / modelled, counts.years)[draws.setup.first_age :]
        return np.log(ratios[ratios > 0])

    @cached_property
    def scatter_of_totals(self) -> Array:
        """Without process error, sigma holds all the scatter of past counts, whatever its cause."""
        draws = self.basis.fit.draws
        observations = draws.setup.observations
        if TOTAL not in observations.series:
            return np.array(np.nan)
        sigma = series_sigma(observations, draws.pooled)[:, -1]
        if not observations.survey_sd.any():
            return sigma
        stated = stated_errors(draws.setup.data)
        return np.hypot(sigma, errors_in(observations.years[-1:] + 1, stated))

    @property
    def count_error(self) -> tuple[Array | float, str] | None:
        """A fit without year classes has them in its scatter, so the survey's error is better."""
        stated, scatter = stated_errors(self.stock), self.scatter_of_totals
        has_scatter = not np.isnan(scatter).any()
        if has_scatter and (stated.empty or self.has_year_classes):
            return scatter, "fit"
        if stated.empty:
            return None
        return float(errors_in(np.array([self.last_year + 1]), stated)[0]), "survey"

    @property
    def basis_columns(self) -> dict[str, str]:
        columns = {"mortality": self.scenario.mortality, "conventions": self.basis.conventions}
        return columns | ({"drift": self.basis.drift} if self.basis.drift else {})

    def subject(self, stocks: Sequence[ManagedStock]) -> str:
        choices = choices_of(*(each.basis for each in stocks if isinstance(each, FittedStock)))
        return choices if len(stocks) > 1 else f"{labels.model_name(self.name)}, {choices}"

    def caption(self, zones: Zones) -> Document:
        said = replace(empty_document(), notes=self.basis_notes(), warnings=self.unseen_counts())
        return on_basis(said, self.basis, zones.drawn)

    def unseen_counts(self) -> list[str]:
        """How far the model has strayed from counts that it did not see."""
        latest = self.last_year
        if latest == self.start.year:
            return []
        spawners = self.basis.fit.draws.states_until(latest)["spawners"][:, -1].sum(axis=-1)
        unused = tr(
            "counts_since_no_part",
            "The counts since {year} have no part in this: model {model} expects {modelled} "
            "spawners in {latest}, where {assessed} were assessed. Refit to use them.",
            model=self.basis.fit.model,
            year=self.start.year + 1,
            latest=latest,
            modelled=readable(np.median(spawners)),
            assessed=readable(self.counts[latest]),
        )
        return [unused]

    def basis_notes(self) -> list[str]:
        basis, notes = self.basis, []
        age = basis.fit.setup.point_settings.tagging_from_age
        if not basis.stock.rules.catch_at_mid_year_weight:
            notes.append(
                tr(
                    "catch_weighed_start_year",
                    "The catch is weighed at the start of the year, like the published MSY. Landed "
                    "fish are heavier: see --conventions standard.",
                )
            )
        if basis.scenario.mortality == "tagging" and age > basis.fit.setup.first_age:
            notes.append(
                tr(
                    "below_age_there_no",
                    "Below age {age} there are no tags, so M is the fitted Z, as in the reference "
                    "points. Any past fishing on those ages stays in it.",
                    age=age,
                )
            )
        return notes
