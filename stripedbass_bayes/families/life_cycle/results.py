"""A life-cycle fit, read back."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.assessment.stock import STATES, StockFit
from stripedbass_bayes.families.life_cycle import saved_data
from stripedbass_bayes.families.life_cycle.bugs_names import to_bugs
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.families.life_cycle.specification import parse_specification
from stripedbass_bayes.inference.posterior import as_bugs_nodes
from stripedbass_bayes.inputs.parameters import Variables

_BUGS_SERIES = {"total_spawners": "sum.S", "eggs": "tot.eggs", "deviance": "deviance"}


@dataclass(frozen=True)
class LifeCycleFit(StockFit):
    kind, setup_type = "life_cycle", LifeCycle

    @cached_property
    def setup(self) -> LifeCycle:
        return LifeCycle(parse_specification(self.model_file), *saved_data.from_fit(self))

    @cached_property
    def variables(self) -> Variables:
        setup = self.setup
        # A fit shows survival at every fitted age, including those that share a parameter.
        posterior = self.posterior.sel(survival_age=setup.spec.ages_of("survival"))
        needed = [name for name in setup.parameters.sampled if name != "sigma"]
        needed += [*setup.random_effects]
        needed += ["mortality_deviation"] if setup.spec.parts.yearly_mortality else []
        optional = ("sigma", "alpha", setup.spec.survival_to_recruitment)
        names = [*needed, *(name for name in optional if name in posterior), *STATES]
        return {name: posterior[name].to_numpy() for name in names}

    @property
    def random_effects(self) -> Collection[str]:
        return self.setup.random_effects

    def bugs_nodes(self) -> dict[str, np.ndarray] | None:
        if not self.setup.spec.has_bugs_form:
            return None
        return to_bugs(self.setup.spec, self.variables) | as_bugs_nodes(
            self.posterior, _BUGS_SERIES
        )
