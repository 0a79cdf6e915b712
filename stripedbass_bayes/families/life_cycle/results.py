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
        spec = parse_specification(self.model_file)
        return LifeCycle(spec, *saved_data.from_fit(self), self.changed_in_python)

    @cached_property
    def saved(self) -> Variables:
        setup, posterior = self.setup, self.posterior
        if "survival_age" in posterior.dims:  # a fit repeats a survival that several ages share
            posterior = posterior.sel(survival_age=setup.spec.ages_of("survival"))
        needed = [name for name in setup.parameters.sampled if name != "sigma"]
        needed += ["mortality_deviation"] if setup.spec.parts.yearly_mortality else []
        needed += ["year_class"] if setup.spec.parts.year_classes else []
        names = dict.fromkeys([*needed, *STATES, *posterior.data_vars])
        return {str(name): posterior[name].to_numpy() for name in names}

    @property
    def random_effects(self) -> Collection[str]:
        return self.setup.random_effects

    def bugs_nodes(self) -> dict[str, np.ndarray] | None:
        if not self.setup.spec.has_bugs_form:
            return None
        return to_bugs(self.setup.spec, self.variables) | as_bugs_nodes(
            self.posterior, _BUGS_SERIES
        )
