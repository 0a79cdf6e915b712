"""Length at age, weight at length, and what size limits take from each age."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.population.age_structure import Array, mid_year

# Importing SciPy's would add a third to the time that a command takes to start.
_erfc = np.vectorize(math.erfc, otypes=[float])


def von_bertalanffy(age: Any, l_inf: Any, k: Any, a0: Any) -> Any:
    """Of NumPy arrays or PyTensor variables."""
    return -l_inf * np.expm1(-k * (age - a0))


@dataclass(frozen=True)
class LengthsAtAge:
    """The mean and SD of individual length, in cm, with age as the last axis."""

    mean: Array
    sd: Array

    def pooled(self) -> "LengthsAtAge":
        """Over the draws on the first axis: the posterior predictive mean and SD."""
        variance = (self.sd**2).mean(axis=0) + self.mean.var(axis=0)
        return LengthsAtAge(self.mean.mean(axis=0), np.sqrt(variance))


def weight_at(length: Array, known_length: Array, known_weight: Array) -> Array:
    """Each age's weight moved to another length, along the curve that the known ones follow."""
    log_length, log_weight = (
        logs - logs.mean(axis=-1, keepdims=True)
        for logs in (np.log(known_length), np.log(known_weight))
    )
    spread = (log_length**2).sum(axis=-1, keepdims=True)
    exponent = (log_length * log_weight).sum(axis=-1, keepdims=True) / np.maximum(spread, 1e-12)
    return known_weight * (length / known_length) ** exponent


def mid_year_weight(length: Array, weight: Array) -> Array:
    return weight_at(mid_year(length), length, weight)


def with_lengths(biology: Biology, lengths: LengthsAtAge) -> Biology:
    weight = weight_at(lengths.mean, biology.fork_length_cm, biology.weight_kg)
    return replace(biology, fork_length_cm=lengths.mean, length_sd_cm=lengths.sd, weight_kg=weight)


def slot_selectivity(
    lengths: LengthsAtAge, slot: tuple[float, float], release_mortality: float = 0.0
) -> tuple[Array, Array]:
    """By age, per unit of F: the mortality that is landed, and that with the dead releases.

    A fish is kept if its mid-year length is within the limits.
    """
    lower, upper = ((limit - mid_year(lengths.mean)) / mid_year(lengths.sd) for limit in slot)
    in_slot = (_erfc(-upper / math.sqrt(2)) - _erfc(-lower / math.sqrt(2))) / 2
    return in_slot, in_slot + (1 - in_slot) * release_mortality
