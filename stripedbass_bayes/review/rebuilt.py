"""A population's PyMC model, built again for a refit, a simulation or a deviance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stripedbass_bayes.inference.changes import Changes
from stripedbass_bayes.inference.posterior import flat_draws
from stripedbass_bayes.inference.stacks import using_pymc
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.abilities import PopulationModel

if TYPE_CHECKING:
    import pymc as pm

    from stripedbass_bayes.inference.evaluation import Evaluator


@dataclass(frozen=True)
class Rebuilt:
    """Variables are by chain and draw. `drawn` always means the free ones."""

    setup: PopulationModel
    pymc: "pm.Model"
    sampler: str

    @classmethod
    def of(cls, setup: PopulationModel, changes: Changes, sampler: str) -> "Rebuilt":
        with using_pymc():
            from stripedbass_bayes.inference.pymc_model import build_model

            return cls(setup, build_model(setup, changes), sampler)

    def _at(self, variables: Variables) -> "tuple[Evaluator, dict[str, Array]]":
        from stripedbass_bayes.inference.evaluation import Evaluator, pool

        shape = next(iter(variables.values())).shape[:2] if variables else (1, 1)
        return Evaluator(self.pymc, shape, self.sampler), pool(variables)

    def drawn_in(self, saved: Variables) -> dict[str, Array]:
        from stripedbass_bayes.inference.evaluation import free_values

        return free_values(self.pymc, self.setup.parameters, saved)

    def is_effect(self, name: str) -> bool:
        """Whether it is a random effect: the model's own, or a user's by year."""
        dims = self.pymc.named_vars_to_dims.get(name, ())
        return name in self.setup.random_effects or not {"year", "cohort"}.isdisjoint(dims)

    def log_priors(self, drawn: Variables) -> dict[str, Array]:
        """For each variable, its sum by draw."""
        with using_pymc():
            evaluator, pooled = self._at(drawn)
            terms = evaluator.log_prior(pooled)
        return {name: x.reshape(len(x), -1).sum(axis=1) for name, x in terms.items()}

    def by_element(self, drawn: Variables) -> dict[str, Array]:
        evaluator, pooled = self._at(drawn)
        shown = {name: draws for name, draws in pooled.items() if name not in self.setup.hidden}
        return flat_draws(evaluator.labelled(shown))

    def variables_at(self, drawn: Variables) -> Variables:
        """With the states, and the deviance of all the data."""
        from stripedbass_bayes.inference.evaluation import derived_names

        with using_pymc():
            evaluator, pooled = self._at(drawn)
            pooled |= evaluator.values(
                derived_names(self.pymc, self.setup.changed_in_python), pooled
            )
            pooled["deviance"] = -2 * np.sum([*evaluator.log_likelihoods(pooled).values()], axis=0)
        named = {name: x.reshape(*evaluator.shape, *x.shape[1:]) for name, x in pooled.items()}
        return self.setup.variables_from(named)

    def deviance_at(self, drawn: Variables, observed: Sequence[str]) -> float:
        """Of those observed variables, at a single draw."""
        with using_pymc():
            evaluator, pooled = self._at(drawn)
            terms = evaluator.log_likelihoods(pooled)
        return -2 * sum(terms[name].item() for name in observed if name in terms)

    def from_the_priors(self, stream: np.random.Generator, given: Variables) -> dict[str, Array]:
        """A single draw of the free variables that are not given."""
        names = [variable.name for variable in self.pymc.free_RVs if variable.name not in given]
        return {name: x[None, None] for name, x in self._simulate(names, given, stream).items()}

    def observations_at(self, drawn: Variables, stream: np.random.Generator) -> dict[str, Array]:
        """Simulated at a single draw, and without its axes."""
        return self._simulate([variable.name for variable in self.pymc.observed_RVs], drawn, stream)

    def _simulate(
        self, names: Sequence[str], drawn: Variables, stream: np.random.Generator
    ) -> dict[str, Array]:
        with using_pymc():
            evaluator, pooled = self._at(drawn)
            pooled |= evaluator.values(
                [variable.name for variable in self.pymc.deterministics], pooled
            )
            simulated = evaluator.simulate(names, pooled, stream)
        if missing := [name for name in names if name not in simulated]:
            raise NotImplementedError(f"{missing[0]} has no random draws")
        return {name: each[0, ...] for name, each in simulated.items()}
