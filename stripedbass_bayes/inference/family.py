"""What a family of models provides. The other half, reading a fit back, is `fit_file.Fit`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
import xarray as xr

from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.population.age_structure import Array

if TYPE_CHECKING:
    import pymc as pm

    from stripedbass_bayes.inference.pymc_priors import Priors

Groups = dict[str, xr.Dataset]  # of a fit, by ArviZ's names
# From a number of rows, and each input with so many, to each output with so many.
FunctionOfRows = Callable[[int, Sequence[np.ndarray]], list[np.ndarray]]


@dataclass(frozen=True)
class Search:
    """What is found before sampling."""

    start: Mapping[str, float] = field(default_factory=dict)  # by the names of elements
    details: Mapping[str, object] = field(default_factory=dict)  # for the fit's attributes


@dataclass(frozen=True)
class Geometry:
    """Advice to the accelerator, by the names of elements. It can change only the speed.

    An element is moved net of its regression on those before it in `order`, unless it is `alone`.
    `scales` says on which scale it explains later ones, if not the sampler's own. `plateaus` gives,
    for an element whose likelihood levels off towards its lower bound, about where it does.
    An element that is `held` stays near its start while the mode is sought, as an SD must if the
    density grows without end as it shrinks.
    """

    order: Sequence[str] = ()
    alone: Collection[str] = ()
    scales: Mapping[str, Literal["log", "value"]] = field(default_factory=dict)
    plateaus: Mapping[str, float] = field(default_factory=dict)
    held: Collection[str] = ()


@dataclass(frozen=True)
class ChangeOfVariable:
    """Other coordinates for a free variable of a model, in PyTensor. It can change only the speed.

    An element of `value` may rest on the model's own variables, if they do not rest on it in turn.
    So a year class may be measured from the eggs that earlier year classes have laid.
    """

    variable: Any
    coordinate: Any  # what the sampler moves, from a start at 0
    value: Any  # the variable's
    log_jacobian: Any  # of `value` in `coordinate`, with the model's variables held still
    transform: str | None = None  # PyMC's name for the variable's, if `value` is on that scale


class CompiledOperation:
    """A mixin for a PyTensor operation, from one vector to another, that is too long to tape.

    `function(0, values, _, workings, data)` finds the results, which follow the inputs in `values`.
    `function(1, values, slopes, workings, data)` then finds the slopes in the inputs from those in
    the results, which are laid out in the same way. `machine_code.py` has its signature.
    """

    function: Callable[..., int]
    data: np.ndarray
    n_results: int
    n_workings: int


@dataclass(frozen=True)
class RandomEffect:
    """A variable that a model has beside its file's parameters, such as year classes."""

    dim: str | None
    labels: Sequence[int | str]  # none for a single number

    def element_names(self, name: str) -> list[str]:
        return [f"{name}[{label}]" for label in self.labels] if self.dim else [name]


class Setup(ABC):
    """A model file with its data, checked and ready to fit."""

    options: ClassVar[tuple[str, ...]] = ()  # the data options that `read` takes
    hidden: ClassVar[tuple[str, ...]] = ()  # variables that tables show in another form
    replaceable: ClassVar[tuple[str, ...]] = ()  # what `priors=` may replace, beside the parameters
    keeps_replicates: ClassVar[bool] = True  # whether a fit has posterior predictive draws
    # A positive parameter whose 95th percentile is more times its 5th is not determined.
    widest_range: ClassVar[float] = 1000

    @classmethod
    @abstractmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        """Anything wrong with the file or its data is refused here."""

    @property
    @abstractmethod
    def file(self) -> ModelFile: ...

    @property
    @abstractmethod
    def parameters(self) -> Parameters: ...

    @property
    def random_effects(self) -> Mapping[str, RandomEffect]:
        return {}

    @abstractmethod
    def build(self, priors: "Priors") -> "pm.Model":
        """The definition of the model. PyMC is imported only when this is called."""

    @abstractmethod
    def describe_data(self) -> str:
        """In one line, for the captions of tables."""

    @abstractmethod
    def constant_data(self) -> xr.Dataset:
        """With `details`, all that later steps need of the inputs."""

    def details(self) -> dict[str, object]:
        """For the fit's attributes."""
        return {}

    def describe(self) -> list[str]:
        """What `check` prints."""
        return [self.file.title, f"Data: {self.describe_data()}.", *self.notes]

    @property
    def notes(self) -> Sequence[str]:
        """On how the data were read."""
        return ()

    @property
    def cautions(self) -> Sequence[str]:
        """Doubts about the data, which go with every number from them."""
        return ()

    def cautions_about(self, posterior: xr.Dataset) -> Sequence[str]:
        return ()

    def check_size(self, draws: int) -> None:
        """Refuses more draws than can be kept."""
        return None

    def search(self, sampler: str, *, progress: bool) -> Search:
        """Without a start, the sampler takes PyMC's."""
        return Search()

    @property
    def geometry(self) -> Geometry:
        return Geometry()

    def changes_of_variables(self, model: "pm.Model") -> list[ChangeOfVariable]:
        """The model is its own, perhaps changed by a user."""
        return []

    @classmethod
    def compiled_functions(cls) -> list[Callable[..., int]]:
        """Those of any `CompiledOperation` in its model."""
        return []

    def arranged(self, draws: xr.Dataset) -> xr.Dataset:
        """The posterior or the prior, as a fit keeps it."""
        return draws

    def pointwise(self, log_likelihood: xr.Dataset) -> xr.Dataset:
        """The log-likelihood of some draws as a fit keeps it, if not as the model gives it."""
        return log_likelihood

    def observation_labels(self) -> dict[str, tuple[str, np.ndarray]]:
        """Further coordinates of the observations, each with its dimension."""
        return {}


@dataclass(frozen=True)
class Sampled:
    drawn: dict[str, Array]  # the free variables, by chain and draw
    statistics: xr.Dataset | None
    sampler: str  # the one that ran
