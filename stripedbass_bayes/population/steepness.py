"""Recruitment curves from steepness h: the share of R0 given by a fifth of unfished biomass."""

import numpy as np

from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import (
    BevertonHolt,
    Constant,
    Curve,
    CurveWithCapacity,
    Ricker,
)


def from_steepness(
    curve: str, steepness: Array, r0: Array, unfished_ssb_per_recruit: Array
) -> Curve:
    h, r0, phi0 = np.broadcast_arrays(steepness, r0, unfished_ssb_per_recruit)
    if curve == "ricker":
        log_rate = 1.25 * np.log(5 * h)
        return Ricker(np.exp(log_rate) / phi0, r0 * np.exp(log_rate - 1) / log_rate)
    if (h == 1).all():
        return Constant(r0)
    return BevertonHolt(4 * h / ((1 - h) * phi0), 4 * h * r0 / (5 * h - 1))


def from_slopes(curve: str, alpha: Array, beta: Array) -> Curve:
    """R = alpha S / (1 + beta S), or R = alpha S exp(-beta S)."""
    return (
        Ricker(alpha, alpha / (beta * np.e))
        if curve == "ricker"
        else BevertonHolt(alpha, alpha / beta)
    )


def steepness_of(curve: Curve, unfished_ssb_per_recruit: Array) -> Array:
    if not isinstance(curve, CurveWithCapacity):
        return np.ones(1)
    slope = curve.alpha * unfished_ssb_per_recruit
    return slope**0.8 / 5 if isinstance(curve, Ricker) else slope / (4 + slope)
