"""Coordinates that suit a posterior, found from its mode.

The data identify combinations, such as alpha x survival x spawning fraction, far better than their
factors. The curvature at the mode gives those combinations for any model. Each coordinate is then
sampled net of its regression on those before it. That only shears the space, and adds nothing to
the Jacobian: a poor choice costs speed, never accuracy.
"""

import math
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.inference.accelerator import loop
from stripedbass_bayes.inference.accelerator.steps import (
    Number,
    apply,
    dot,
    exp,
    log,
    log1p,
    new_recording,
    softplus,
    total,
)
from stripedbass_bayes.inference.accelerator.tape import Tape, TapedDensity
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.family import Geometry
from stripedbass_bayes.inference.optimiser import START_SPREAD, STEP, mode_and_covariance
from stripedbass_bayes.population.age_structure import Array

_FALLBACK_SD = 0.25
_HELD_SD = 0.1
_WIDEST_PLATEAU = 100
_PLATEAU_POWER = 0.5
_LEAST_EFFECT = 0.02  # of one SD of a coordinate on a later one, in that one's residual SDs
_MOST_COORDINATES = 300  # beyond which the shear would cost more than the model


@dataclass(frozen=True)
class Plateau:
    """A coordinate for a parameter whose likelihood levels off towards its lower bound.

    A logarithm stretches that plateau into a long tail, which a sampler enters and leaves only now
    and then. Here the distance from the bound is log(1 + reach * softplus(t)) / power, so that
    steps in t are longest on the plateau, whose edge lies near t = 0.
    """

    width: float

    @property
    def reach(self) -> float:
        return math.expm1(_PLATEAU_POWER * self.width)

    def log_gap(self, t: Number) -> tuple[Number, Number]:
        """PyMC's coordinate, and the log of its slope in t."""
        scaled_gap = log1p(self.reach * softplus(t))
        log_slope = math.log(self.reach) - softplus(-t) - scaled_gap - log(scaled_gap)
        return log(scaled_gap) - math.log(_PLATEAU_POWER), log_slope

    def coordinate_of(self, log_gap: float) -> float:
        of_softplus = np.expm1(_PLATEAU_POWER * np.exp(log_gap)) / self.reach
        return of_softplus + np.log(-np.expm1(-of_softplus))


@dataclass(frozen=True)
class Axis:
    """One of the sampler's coordinates."""

    name: str
    place: int  # among the model's
    lower: float
    upper: float
    scale: str  # on which it explains later ones: "log", "value" or, if empty, its own
    plateau: Plateau | None

    def feature(self, free: Number) -> Number:
        if not self.scale or self.plateau:
            return free
        if math.isfinite(self.upper - self.lower):
            value = self.lower + (self.upper - self.lower) * apply(loop.SIGMOID, free)
        elif math.isfinite(self.lower):
            value = self.lower + exp(free)
        else:
            value = self.upper - exp(free) if math.isfinite(self.upper) else free
        return log(value) if self.scale == "log" and self.lower >= 0 else value


def axes_of(coordinates: Coordinates, geometry: Geometry) -> list[Axis]:
    """In the geometry's order. Coordinates that it does not know of come first."""
    rank, axes = {name: place for place, name in enumerate(geometry.order)}, []
    for place, name in enumerate(coordinates.names):
        lower, upper = float(coordinates.lower[place]), float(coordinates.upper[place])
        width = geometry.plateaus.get(name, math.nan) - lower
        plateau = Plateau(width) if 0 < width < _WIDEST_PLATEAU and math.isinf(upper) else None
        axes.append(Axis(name, place, lower, upper, geometry.scales.get(name, ""), plateau))
    return sorted(axes, key=lambda axis: rank.get(axis.name, -1))


def shear_tape(axes: list[Axis], matrix: Array | None = None) -> Tape:
    """From the sampler's point to the model's. Row i of `matrix` is on the features before i."""
    with new_recording() as recording:
        point: list[Number] = [0.0] * len(axes)
        features: list[Number] = []
        log_slopes = []
        for row, (axis, free) in enumerate(zip(axes, recording.new_inputs(len(axes)), strict=True)):
            if matrix is not None:
                free = free + dot(matrix[row, :row].tolist(), features)
                features.append(axis.feature(free))
            if axis.plateau:
                free, log_slope = axis.plateau.log_gap(free)
                log_slopes.append(log_slope)
            point[axis.place] = free
        return Tape.of(recording, [*point, total(log_slopes)])


@dataclass(frozen=True)
class Tuned:
    density: TapedDensity
    start: Array
    spread: Array  # times a standard normal vector, about the posterior's scatter around the start
    is_sheared: bool = False

    def scattered(self, seed: int) -> Array:
        """Where a chain starts."""
        scatter = np.random.default_rng(seed).uniform(-START_SPREAD, START_SPREAD, self.start.size)
        return self.start + np.dot(self.spread, scatter)


def main_slopes(covariance: Array) -> Array:
    """Of the last coordinate on the others. Each term costs time in every gradient, so those that
    explain next to nothing are left out, as are most between the years of a long series."""
    earlier, with_last = covariance[:-1, :-1], covariance[:-1, -1]
    slopes = np.linalg.solve(earlier, with_last)
    unexplained = covariance[-1, -1] - slopes @ with_last
    return np.where(slopes**2 * np.diag(earlier) > _LEAST_EFFECT**2 * unexplained, slopes, 0)


def tuned(
    density: TapedDensity, coordinates: Coordinates, first: Array, geometry: Geometry
) -> Tuned:
    """Without a shear if no mode is found from `first`; the sampler then adapts on its own."""
    axes = axes_of(coordinates, geometry)
    plain = density.after(shear_tape(axes))
    start = np.array(
        [x.plateau.coordinate_of(first[x.place]) if x.plateau else first[x.place] for x in axes]
    )
    stiffness = np.array([axis.name in geometry.held for axis in axes]) / _HELD_SD**2

    def held(point: Array) -> tuple[float, Array]:
        (value, gradient), pull = plain(point), stiffness * (point - start)
        return value - pull @ (point - start) / 2, gradient - pull

    found = mode_and_covariance(held, start) if start.size <= _MOST_COORDINATES else None
    if found is None:
        return Tuned(plain, start, np.array(_FALLBACK_SD))
    mode, covariance = found

    def features(point: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array([axis.feature(x) for axis, x in zip(axes, point.tolist(), strict=True)])

    linear = np.zeros_like(covariance)
    for i, axis in enumerate(axes):
        if axis.name not in geometry.alone:
            linear[i, :i] = main_slopes(covariance[: i + 1, : i + 1])
    slopes = (features(mode + STEP) - features(mode - STEP)) / (2 * STEP)
    matrix = np.divide(linear, slopes, out=np.zeros_like(linear), where=np.abs(slopes) > 1e-6)
    spread = (np.eye(mode.size) - matrix * slopes) @ np.linalg.cholesky(covariance)
    if not matrix.any():
        return Tuned(plain, mode, spread)
    sheared = density.after(shear_tape(axes, matrix))
    return Tuned(sheared, mode - matrix @ features(mode), spread, is_sheared=True)
