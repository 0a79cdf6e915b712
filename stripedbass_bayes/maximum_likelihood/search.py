"""The search for a setup's maximum likelihood."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.optimiser import Density, Optimum, maximise_likelihood
from stripedbass_bayes.inference.sampling import densities
from stripedbass_bayes.inference.settings import ACCELERATED
from stripedbass_bayes.population.age_structure import Array

if TYPE_CHECKING:
    from stripedbass_bayes.maximum_likelihood.setup import Estimable


@dataclass(frozen=True)
class SameModel:
    """Given to searches of one batch that share a model, so that each process builds it once."""

    token: str = field(default_factory=secrets.token_hex, compare=False)  # no part of a job's key


_latest: dict[str, tuple[Density, Density]] = {}


def _densities(
    setup: "Estimable", sampler: str, same: SameModel | None, progress: bool
) -> tuple[Density, Density]:
    if same is None:
        return densities(setup, sampler, progress=progress)
    found = _latest.get(same.token) or densities(setup, sampler, progress=progress)
    _latest.clear()
    _latest[same.token] = found
    return found


def best_point(
    setup: "Estimable",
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
    is_open = np.array([each.name not in held for each in elements], dtype=bool)
    coordinates = Coordinates.of([each for each in elements if each.name not in held])
    whole = np.array([held.get(each.name, np.nan) for each in elements])

    def of_the_open_ones(density: Density) -> Density:
        def reduced(free: Array) -> tuple[float, Array]:
            point = whole.copy()
            point[is_open] = free
            value, gradient = density(point)
            return value - constant, gradient[is_open]

        return reduced

    constant = setup.likelihood_constant
    posterior, likelihood = map(of_the_open_ones, _densities(freed, sampler, same, progress))
    starts = [coordinates.free(each) for each in setup.starts(*guesses)]
    optimum, mode = maximise_likelihood(posterior, likelihood, coordinates, starts)
    return optimum, dict(zip(coordinates.names, mode.tolist(), strict=True))
