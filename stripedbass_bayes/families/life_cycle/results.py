"""A life-cycle fit, read back."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle import saved_data
from stripedbass_bayes.families.life_cycle.bugs_names import to_bugs
from stripedbass_bayes.families.life_cycle.fishing_remarks import FishingDoubts, check_covariates
from stripedbass_bayes.families.life_cycle.growth import choose_growth
from stripedbass_bayes.families.life_cycle.origin import origin_of
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.families.life_cycle.specification import parse_specification
from stripedbass_bayes.families.life_cycle.stock import life_cycle_stock, with_its_counts
from stripedbass_bayes.families.life_cycle.structure import STATES, YEARLY_SURVIVAL
from stripedbass_bayes.inference.posterior import as_bugs_nodes
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import advance
from stripedbass_bayes.review.refits import Refit
from stripedbass_bayes.stock.abilities import GrowthCurveFit, ModelledFit
from stripedbass_bayes.stock.record import Stock

_LAST_YEARS_SURVIVAL = Phrase(
    "future_takes_last_survival",
    "Survival changes from year to year in this model. Reference points and future years take the "
    "fitted survival of {year:d}.",
)
_OWN_YEAR_CLASSES = Phrase(
    "own_year_classes_vary",
    "The year classes are your own. Reference points take a year class of 0, so centre any "
    "covariate. Future year classes vary about the curve as much as the fitted ones do, and know "
    "nothing of a covariate.",
)
_ADDED_YEAR_CLASSES = Phrase(
    "added_year_classes_end",
    "The year classes are your own. Reference points and future years take a year class of 0, so "
    "centre any covariate. Projections leave out the variation of the fitted ones.",
)
_STATES_APART = Phrase(
    "saved_numbers_age_do",
    "The saved numbers at age do not follow from the saved survival and recruitment curve. "
    "Reference points and future years use those rates alone.",
)


_BUGS_SERIES = {"total_spawners": "sum.S", "eggs": "tot.eggs", "deviance": "deviance"}


@dataclass(frozen=True)
class LifeCycleFit(ModelledFit):
    kind, setup_type = "life_cycle", LifeCycle
    exported_series = ("total_spawners", "eggs", "F", "kept", "released")
    stock_options = (
        *("mortality", "drift", "slot", "release_mortality", "conventions", "covariates"),
        *("growth", "growth_uncertainty", "totals", "at_age", "zones_in", "change", "priors"),
    )

    @cached_property
    def setup(self) -> LifeCycle:
        spec = parse_specification(self.model_file)
        return LifeCycle(spec, *saved_data.from_fit(self), self.changed_in_python)

    @cached_property
    def saved(self) -> Variables:
        setup, posterior = self.setup, self.posterior
        if "survival_age" in posterior.dims:  # a fit repeats a survival that several ages share
            posterior = posterior.sel(survival_age=setup.spec.ages_of("survival"))
        needed = [name for name in setup.parameters.sampled if name != "sigma"]
        needed += ["mortality_deviation"] if setup.spec.parts.yearly_mortality else []
        needed += ["F", "kept", "released"] if setup.fishery else []
        needed += ["year_class"] if setup.spec.parts.year_classes else []
        names = dict.fromkeys([*needed, *STATES, *posterior.data_vars])
        return {str(name): posterior[name].to_numpy() for name in names}

    def read_contents(self) -> None:
        self.setup.curve(self.draws)

    def describe_data(self) -> str:
        return self.setup.describe_data()

    def stock(self, scenario: Scenario, **options: Any) -> Stock:
        setup, curve = self.setup, options.get("growth")
        check_covariates(scenario, setup, self.model)
        curve = None if curve is None else open_fit(curve, GrowthCurveFit)
        is_uncertain = bool(options.get("growth_uncertainty"))
        growth = choose_growth(self, setup, curve, uncertainty=is_uncertain)
        counts = with_later_counts(setup.data, options.get("totals"), options.get("at_age"))
        stock = life_cycle_stock(setup, self.draws, scenario, self.seed, growth.biology)
        stock = with_its_counts(stock, setup, self.draws, counts)
        return replace(stock, origin=origin_of(self, setup, stock, growth, counts))

    @property
    def warnings(self) -> list[str]:
        doubts = self._fishing_doubts.warnings()
        if not self.is_modified:
            return [*super().warnings, *doubts]
        if YEARLY_SURVIVAL in self.draws:
            doubts.append(tr(_LAST_YEARS_SURVIVAL, year=int(self.setup.observations.years[-1])))
        if "year_class" in self.changed_in_python:
            varies = "sigma_recruitment" in self.draws
            doubts.append(tr(_OWN_YEAR_CLASSES if varies else _ADDED_YEAR_CLASSES))
        return [
            *super().warnings,
            *doubts,
            *([] if self._follows_its_rates else [tr(_STATES_APART)]),
        ]

    @cached_property
    def _fishing_doubts(self) -> FishingDoubts:
        return FishingDoubts.of(self.setup, self.draws)

    @cached_property
    def _follows_its_rates(self) -> bool:
        """A user's change can reach the states in a way that no projection knows of."""
        setup, pooled, lag = self.setup, self.draws, self.setup.first_age
        numbers, fraction = pooled["numbers"], setup.at_age(pooled, "spawning_fraction")
        spawners = numbers * fraction[:, None]
        recruits = setup.recruits_by_cohort(pooled)[:, : numbers.shape[1] - lag]
        before = slice(lag - 1, -1)
        older = advance(numbers[:, before], setup.survival_by_year(pooled)[:, before], recruits)
        pairs = [
            (older, numbers[:, lag:]),
            (spawners, pooled["spawners"]),
            (spawners @ setup.eggs_per_spawner, pooled["eggs"]),
        ]
        return all(np.allclose(ours, saved, 1e-6, 0, equal_nan=True) for ours, saved in pairs)

    def has_same_counts(self, other: Self) -> bool:
        """Whether the two likelihoods are of the same observations."""
        return self.setup.observations.fitted == other.setup.observations.fitted

    def has_same_data(self, other: Self) -> bool:
        """Whether they model the same years and counts, in whatever form they fit them."""
        ours, theirs = self.setup.observations, other.setup.observations
        return np.array_equal(ours.years, theirs.years) and np.array_equal(
            ours.counts, theirs.counts, equal_nan=True
        )

    @property
    def random_effects(self) -> Collection[str]:
        return self.setup.random_effects

    def bugs_nodes(self) -> dict[str, np.ndarray] | None:
        if not self.setup.spec.has_bugs_form:
            return None
        return to_bugs(self.setup.spec, self.setup.variables_from(self.saved)) | as_bugs_nodes(
            self.posterior, _BUGS_SERIES
        )


Posterior = LifeCycleFit | Refit[LifeCycle]  # a saved one, or one in memory


def fit_of(stock: Stock) -> LifeCycleFit:
    assert isinstance(stock.origin.fit, LifeCycleFit)
    return stock.origin.fit
