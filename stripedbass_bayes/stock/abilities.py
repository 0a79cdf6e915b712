"""What a family inherits to be given advice, or to serve as another's growth curve."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.changes import NO_CHANGES, Changes, remembered
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inference.stacks import using_pymc
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.stock.record import Origin, Stock


def pooled(variables: Variables) -> dict[str, np.ndarray]:
    """From arrays by chain and draw, to arrays by draw."""
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in variables.items()}


def refuse_options(
    kind: str, accepted: Collection[str], given: Iterable[str], meant_for: str = "a life-cycle fit"
) -> None:
    for name in given:
        if name not in accepted:
            raise InputError(
                f"{name.replace('_', ' ')}: it applies to {meant_for}, not {kind}. Leave it out."
            )


class PopulationModel(Setup):
    changed_in_python: frozenset[str] = frozenset()  # such variables' names, in a fit's own setup

    @abstractmethod
    def stock(self, draws: Variables, scenario: Scenario, seed: int) -> Stock:
        """`draws` are the model's named variables, with their chains joined."""

    def variables_from(self, saved: Variables) -> Variables:
        """The model's named variables by chain and draw, in the form that `stock` reads."""
        return saved

    def bare(self) -> Self:
        """Without what no refit reads, since every job carries a copy."""
        return self

    def forecasts(self, draws: Variables, seed: int, later: Self) -> dict[str, Any]:
        """What a peel keeps, to be scored against the data of a setup that ends later."""
        return {}

    def reported(self, variables: Variables) -> dict[str, Array]:
        """Each estimated number, in the form that tables show."""
        return {
            element.name: self.parameters.values_of(element, variables)
            for element in self.parameters.estimated
            if element.parameter in variables and element.parameter not in self.hidden
        }


@dataclass(frozen=True)
class PopulationFit(Fit, ABC):
    """It has reference points, a status, projections and a closed loop."""

    stock_options: ClassVar[tuple[str, ...]] = ()  # those of a command that apply to it

    @abstractmethod
    def stock(self, scenario: Scenario, **options: Any) -> Stock:
        """`options` are those of `stock_options` that are given, and are not in the scenario."""

    def has_same_data(self, other: Self) -> bool:
        return self.describe_data() == other.describe_data()

    @property
    def origin(self) -> Origin:
        """What any fit can say of its stock."""
        data = self.describe_data()
        columns = {"model": self.model, "data": data, "convergence": self.tree.attrs["convergence"]}
        return Origin(self.model, self.noun, self, choices=data, columns=columns)


@dataclass(frozen=True)
class ModelledFit(PopulationFit):
    """The fit of a `PopulationModel`, which can be built again for a refit."""

    @property
    @abstractmethod
    def setup(self) -> PopulationModel: ...

    @cached_property
    def saved(self) -> Variables:
        """The model's named variables, by chain and draw."""
        return {str(name): values.to_numpy() for name, values in self.posterior.items()}

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        return pooled(self.setup.variables_from(self.saved))

    def stock(self, scenario: Scenario, **options: Any) -> Stock:
        return replace(self.setup.stock(self.draws, scenario, self.seed), origin=self.origin)

    def with_priors(self) -> list[Estimated]:
        return self._with_priors_in(self.setup.parameters, self.draws)

    @property
    def own_changes(self) -> Changes:
        """Those that its model is rebuilt with: as given, or else as it was fitted in memory."""
        return (self.given_changes or remembered(self.tree.attrs)) if self.changes else NO_CHANGES

    @cached_property
    def _rebuilt_differently(self) -> str:
        with using_pymc():
            from stripedbass_bayes.inference.rebuilding import difference

            return difference(self, self.setup, self.own_changes)

    @property
    def can_be_rebuilt(self) -> bool:
        return not self.changes or bool(self.own_changes and not self._rebuilt_differently)

    def require_rebuildable(self, step: str) -> None:
        if self.can_be_rebuilt:
            return
        if not self.own_changes:
            raise InputError(
                f"{self.source}: {step} has to rebuild the model, which was changed in Python, and "
                "a fit holds no code. Call this step from Python, with your changes as change= and "
                "priors=, as sb.fit takes them."
            )
        raise InputError(
            f"{self.source}: {step} has to rebuild the model, but change= and priors= do not give "
            f"the one that was fitted: {self._rebuilt_differently}. Give those that it was fitted "
            "with, or fit it again."
        )


@dataclass(frozen=True)
class GrowthCurveFit(Fit, ABC):
    @property
    @abstractmethod
    def is_bundled_sample(self) -> bool: ...

    @property
    @abstractmethod
    def youngest_age(self) -> float: ...

    @property
    @abstractmethod
    def oldest_age(self) -> float: ...

    @abstractmethod
    def pooled_parameters(self) -> dict[str, Array]:
        """All chains' draws of the one curve, with `l_inf` and `k` among them."""

    @abstractmethod
    def lengths(self, ages: np.ndarray) -> LengthsAtAge:
        """Draw by age."""

    @abstractmethod
    def warnings_for(self, biology: Biology) -> list[str]:
        """The fit's own warnings, and any about using it for this stock."""

    @abstractmethod
    def figure(self) -> Any:
        """A Matplotlib figure of the curve and its sample."""
