"""A fit's draws as the schedules at age that equilibria and projections work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.assessment.stock import Draws
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.scenario import Conventions, Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import mid_year_weight
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.selectivity import share_in_slot


@dataclass(frozen=True)
class DrawnStock:
    """Chains are joined: everything has a row for each draw.

    `biology` replaces the fit's lengths and weights, but not its eggs per spawner: alpha was
    estimated against those.
    """

    draws: Draws
    rules: Conventions
    biology: Biology | None = None

    @property
    def variables(self) -> Variables:
        return self.draws.pooled

    @cached_property
    def curve(self) -> Curve:
        return self.draws.setup.curve(self.variables)

    @cached_property
    def fitted_survival(self) -> Array:
        return self.draws.setup.at_age(self.variables, "survival")

    def schedules(self, scenario: Scenario) -> Schedules:
        setup = self.draws.setup
        biology = self.biology or setup.data.biology
        length, weight = biology.fork_length_cm, biology.weight_kg
        in_slot = share_in_slot(length, biology.length_sd_cm, scenario.slot)
        at_mid_year = self.rules.catch_at_mid_year_weight
        return Schedules(
            ages=biology.ages.astype(float),
            natural_mortality=self.natural_mortality(scenario),
            retained=in_slot,
            killed=in_slot + (1 - in_slot) * scenario.release_mortality,
            stock_weight=weight,
            catch_weight=mid_year_weight(length, weight) if at_mid_year else weight,
            spawning_fraction=setup.at_age(self.variables, "spawning_fraction"),
            eggs_per_spawner=setup.eggs_per_spawner,
        )

    def natural_mortality(self, scenario: Scenario) -> Array:
        """By draw and age. If it drifts, this is its long-term median."""
        mortality, setup = self.mortality[scenario.mortality], self.draws.setup
        is_tagged_and_natural = (scenario.mortality, scenario.drift) == ("tagging", "natural")
        if not (is_tagged_and_natural and self.draws.has_drift):
            return mortality
        # The tags measured M where the drift stood in their own years.
        drift = self.variables["mortality_deviation"][:, self._is_tagging_year()]
        at_the_median = mortality / np.exp(drift.mean(axis=1, keepdims=True))
        is_tagged = setup.observations.ages >= setup.point_settings.tagging_from_age
        return np.where(is_tagged, at_the_median, mortality)

    def _is_tagging_year(self) -> np.ndarray:
        setup = self.draws.setup
        years, (first, last) = setup.observations.years, setup.point_settings.tagging_years
        if last < years[0] or first > years[-1]:
            raise InputError(
                f"drift: 'natural' needs the drift of {first}-{last}, when M was measured, but "
                f"the fit runs from {years[0]} to {years[-1]}. Give your tags' first and last year "
                "as reference_points.tagging_years in the model file."
            )
        return (years >= first) & (years <= last)

    @cached_property
    def mortality(self) -> dict[str, Array]:
        setup, fitted = self.draws.setup, self.fitted_survival
        settings, ages = setup.point_settings, setup.observations.ages
        shape = (len(fitted), 1 if self.rules.one_tagging_draw_for_all_ages else len(ages))
        stream = random_stream(self.draws.seed, "tagging survival")
        tagged = settings.tagging_survival.draw(shape, stream)
        survival = {
            "model": fitted,
            "tagging": np.where(ages >= settings.tagging_from_age, tagged, fitted),
        }
        # A survival that rounds to 1 would make the plus group infinite.
        return {name: -np.log(values).clip(max=-1e-12) for name, values in survival.items()}
