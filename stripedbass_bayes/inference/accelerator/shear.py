"""Coordinates that suit a posterior, found from its mode.

The data identify combinations, such as alpha x survival x spawning fraction, far better than their
factors. The curvature at the mode gives those combinations for any model. They only shear the
space: a poor choice costs speed, never accuracy.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from stripedbass_bayes.inference.accelerator import plateau
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.family import Geometry
from stripedbass_bayes.inference.optimiser import STEP, Density, mode_and_covariance
from stripedbass_bayes.population.age_structure import Array

FREE, VALUE, LOG = range(3)  # the scale on which a coordinate explains later ones
_FALLBACK_SD = 0.25
_WIDEST_PLATEAU = 100
_MOST_COORDINATES = 300  # beyond which the shear would cost more than the model


@dataclass(frozen=True)
class Shear:
    """Everything is in the sampler's order."""

    coordinates: Coordinates
    places: np.ndarray  # of each among the model's coordinates
    scales: np.ndarray
    reaches: Array  # of the coordinates with a plateau, and 0 for the others
    matrix: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def none(cls, coordinates: Coordinates, geometry: Geometry) -> "Shear":
        """Only the order. Coordinates that the family does not know of come first."""
        known = [name for name in geometry.order if name in coordinates.names]
        names = [name for name in coordinates.names if name not in known] + known
        places = coordinates.places(names)
        ordered = Coordinates(names, coordinates.lower[places], coordinates.upper[places])
        asked = np.array([geometry.scales.get(name, "") for name in names])
        is_log = (asked == "log") & (ordered.lower >= 0)
        gaps = np.array([geometry.plateaus.get(name, np.nan) for name in names]) - ordered.lower
        has_plateau = (gaps > 0) & (gaps < _WIDEST_PLATEAU) & np.isinf(ordered.upper)
        scales = np.select([has_plateau, is_log, asked != ""], [FREE, LOG, VALUE], FREE)
        return cls(ordered, places, scales, plateau.reach_for(np.where(has_plateau, gaps, 0)))

    def unsheared(self, model_point: Array) -> Array:
        """The sampler's point for it, while there is no matrix."""
        point, bent = model_point[self.places], self.reaches > 0
        point[bent] = plateau.coordinate_of(point[bent], self.reaches[bent])
        return point

    def features(self, free: Array) -> Array:
        values = self.coordinates.values(free)
        with np.errstate(all="ignore"):
            return np.choose(self.scales, [free, values, np.log(values)])

    def model_points(self, sheared: Array) -> Array:
        """For points on the last axis."""
        free, features = sheared.copy(), np.zeros(sheared.shape)
        rows = np.flatnonzero(self.matrix.any(axis=1)).tolist()
        for first, row in zip([0, *rows], rows, strict=False):
            features[..., first:row] = self._part(first, row).features(free[..., first:row])
            free[..., row] += features @ self.matrix[row]
        bent = self.reaches > 0
        free[..., bent] = plateau.log_gap(free[..., bent], self.reaches[bent])
        return free[..., np.argsort(self.places)]

    def _part(self, first: int, end: int) -> "Shear":
        whole, kept = self.coordinates, slice(first, end)
        coordinates = Coordinates(whole.names[kept], whole.lower[kept], whole.upper[kept])
        return Shear(coordinates, self.places[kept], self.scales[kept], self.reaches[kept])


@dataclass(frozen=True)
class Tuned:
    shear: Shear
    start: Array
    spread: Array  # times a standard normal vector, about the posterior's scatter around the start


def tuned(density: Density, plain: Shear, start: Array, geometry: Geometry) -> Tuned:
    """Without a shear if no mode is found; the sampler then adapts on its own."""
    found = mode_and_covariance(density, start) if start.size <= _MOST_COORDINATES else None
    if found is None:
        return Tuned(plain, start, _FALLBACK_SD * np.eye(start.size))
    mode, covariance = found
    linear = np.zeros_like(covariance)
    for i, name in enumerate(plain.coordinates.names):
        if name not in geometry.alone:  # its regression on the coordinates before it
            linear[i, :i] = np.linalg.solve(covariance[:i, :i], covariance[:i, i])
    slopes = (plain.features(mode + STEP) - plain.features(mode - STEP)) / (2 * STEP)
    matrix = np.divide(linear, slopes, out=np.zeros_like(linear), where=np.abs(slopes) > 1e-6)
    spread = (np.eye(mode.size) - matrix * slopes) @ np.linalg.cholesky(covariance)
    if not matrix.any():
        return Tuned(plain, mode, spread)
    return Tuned(replace(plain, matrix=matrix), mode - matrix @ plain.features(mode), spread)
