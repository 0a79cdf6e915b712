"""A model that is estimated by maximum likelihood, and the search for that maximum."""

import secrets
import textwrap
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.coordinates import Coordinates, well_inside
from stripedbass_bayes.inference.family import Geometry, Search, Setup
from stripedbass_bayes.inference.optimiser import Density, Optimum, maximise_likelihood
from stripedbass_bayes.inference.sampling import densities
from stripedbass_bayes.inference.settings import ACCELERATED
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.named_data import Inputs, Reader, read_inputs
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.inputs.priors import ANY, Prior
from stripedbass_bayes.language import retold, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWS = 200_000
_ANY_VALUE = Prior("normal", (0, 1e9), ANY)


@dataclass(frozen=True)
class Estimable(Setup):
    """`values` always have a row for each draw, laid out as `Parameters` says."""

    inputs: Inputs
    # Elements that are inputs of the density, so that a search can hold them at any value.
    freed: tuple[str, ...] = ()

    keeps_replicates = False
    printed_tables: ClassVar[tuple[str, ...]] = ()  # if the others are too long to print unasked

    @classmethod
    @abstractmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]: ...

    @abstractmethod
    def parse_parameters(self) -> Parameters: ...

    @abstractmethod
    def guesses(self) -> list[dict[str, float]]:
        """Where searches start, by parameter or element; the rest, at their priors' medians."""

    @abstractmethod
    def describe_sample(self) -> str: ...

    @abstractmethod
    def documents(self, found: Any, only: str | None) -> dict[str, Document]:
        """From its `Estimates`: its tables by name, or `only` that one."""

    @staticmethod
    @abstractmethod
    def drawers() -> "Mapping[str, Callable[[pd.DataFrame], Figure]]":
        """What draws each table that has a figure, by the columns that tell that table."""

    @classmethod
    def figure_of(cls, table: pd.DataFrame) -> "Callable[[], Figure] | None":
        for columns, draw in cls.drawers().items():
            if set(columns.split()) <= set(table):
                return partial(draw, table)
        return None

    @classmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        setup = cls(read_inputs(file, cls.readers(file)))
        setup.check()
        return setup

    def check(self) -> None:
        """Refuses settings and data that do not go together."""
        _ = self.parameters

    @property
    def file(self) -> ModelFile:
        return self.inputs.file

    @cached_property
    def parameters(self) -> Parameters:
        return self.parse_parameters().with_priors(dict.fromkeys(self.freed, _ANY_VALUE))

    @property
    def likelihood_constant(self) -> float:
        """The part of the model's log-likelihood that tables leave out, as the papers do."""
        return 0.0

    def starts(self, *others: Mapping[str, float]) -> list[dict[str, float]]:
        def start(guess: Mapping[str, float]) -> dict[str, float]:
            values = {}
            for element in self.parameters.estimated:
                value = guess.get(
                    element.name, guess.get(element.parameter, element.prior.quantile(0.5))
                )
                values[element.name] = well_inside(element, value, tail=1e-3)
            return values

        return [start(guess) for guess in (*self.guesses(), *others)]

    def search(self, sampler: str, *, progress: bool) -> Search:
        optimum, mode = best_point(self, sampler=sampler, progress=progress)
        return Search(mode, {"maximum_likelihood": optimum.as_lists()})

    @property
    def geometry(self) -> Geometry:
        names = [element.name for element in self.parameters.estimated]
        return Geometry(names, scales=dict.fromkeys(names, "log"))

    def check_size(self, draws: int) -> None:
        if draws > _MOST_DRAWS:
            raise InputError(
                f"draws: too many to keep. Have {_MOST_DRAWS:,} at most in all chains."
            )

    def describe_data(self) -> str:
        return self.inputs.describe()

    def describe(self) -> list[str]:
        counts = f"{self.describe_sample()}; {len(self.parameters.estimated)} parameters estimated."
        return [self.file.title, f"Data: {self.describe_data()}", counts, *self.notes]

    def notes_on_use(self) -> list[str]:
        """On what the model does with the data, beside those on how they were read."""
        return []

    @property
    def notes(self) -> list[str]:
        # Inputs that were read back from a fit have both kinds already.
        return list(dict.fromkeys([*map(retold, self.inputs.notes), *self.notes_on_use()]))

    def cautions_on_use(self) -> list[str]:
        return []

    @property
    def cautions(self) -> list[str]:
        return [*self.inputs.cautions, *self.cautions_on_use()]

    def doubts(self, optimum: Optimum) -> list[str]:
        """What must be said beside any number from this point."""
        elements = zip(self.parameters.estimated, optimum.is_undetermined, strict=True)
        names = ", ".join(each.name for each, is_undetermined in elements if is_undetermined)
        undetermined = tr(
            "data_give_no_maximum",
            "The data give no maximum-likelihood estimate of {names}: each is on a bound or "
            "confounded with another. Any posterior of these rests on the priors.",
            names=textwrap.shorten(names, 200),
        )
        failed = tr(
            "search_maximum_likelihood_did",
            "The search for the maximum likelihood did not converge. Do not rely on it.",
        )
        doubts = [] if optimum.converged else [failed]
        return [*doubts, undetermined] if names else doubts

    def constant_data(self) -> xr.Dataset:
        return xr.Dataset(
            {
                f"{table}_{name}": (f"{table}_row", np.asarray(column))
                for table, columns in self.inputs.tables.items()
                for name, column in columns.items()
            }
        )

    def details(self) -> dict[str, object]:
        tables = {table: list(columns) for table, columns in self.inputs.tables.items()}
        return {"analysis": {"settings": self.inputs.settings, "tables": tables}}

    def arranged(self, draws: xr.Dataset) -> xr.Dataset:
        order = dict.fromkeys([*self.parameters.sampled, "deviance", *draws.data_vars])
        return draws[[name for name in order if name in draws]]


@dataclass(frozen=True)
class SameModel:
    """Given to searches of one batch that share a model, so that each process builds it once."""

    token: str = field(default_factory=secrets.token_hex, compare=False)  # no part of a job's key


_latest: dict[str, tuple[Density, Density]] = {}


def _densities(
    setup: Estimable, sampler: str, same: SameModel | None, progress: bool
) -> tuple[Density, Density]:
    if same is None:
        return densities(setup, sampler, progress=progress)
    found = _latest.get(same.token) or densities(setup, sampler, progress=progress)
    _latest.clear()
    _latest[same.token] = found
    return found


def best_point(
    setup: Estimable,
    *guesses: Mapping[str, float],
    held: Mapping[str, float] | None = None,
    same: SameModel | None = None,
    sampler: str = ACCELERATED,
    progress: bool = False,
) -> tuple[Optimum, dict[str, float]]:
    """Over the estimated elements that are not `held`. Also the posterior's mode, by name."""
    held = held or {}
    freed = replace(setup, freed=tuple(held)) if held else setup
    elements = freed.parameters.estimated
    is_open = np.array([element.name not in held for element in elements], dtype=bool)
    coordinates = Coordinates.of([element for element in elements if element.name not in held])
    whole = np.array([held.get(element.name, np.nan) for element in elements])

    def of_the_open_ones(density: Density) -> Density:
        def reduced(free: Array) -> tuple[float, Array]:
            point = whole.copy()
            point[is_open] = free
            value, gradient = density(point)
            return value - constant, gradient[is_open]

        return reduced

    constant = setup.likelihood_constant
    posterior, likelihood = map(of_the_open_ones, _densities(freed, sampler, same, progress))
    starts = [coordinates.free(start) for start in setup.starts(*guesses)]
    optimum, mode = maximise_likelihood(posterior, likelihood, coordinates, starts)
    return optimum, dict(zip(coordinates.names, mode.tolist(), strict=True))
