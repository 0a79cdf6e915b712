"""The search for the hardest fishing that keeps a risk under a level."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_HALVINGS = 11  # of the range below, on the log scale: to within 1%
_RANGE = 1e5  # from the weakest tried to the strongest
MOST_RUNS = _HALVINGS + 2


@dataclass(frozen=True)
class Tuned:
    outcome: str  # "found"; "none" if even no fishing fails; "on_bound" if the strongest passes
    strength: float  # NaN if there is none
    unfished_risk: float


def tune(risk_at: Callable[[float], float], level: float, strongest: float) -> Tuned:
    """By bisection, which takes the risk to rise with the fishing.

    Each value tried has three figures, so that it gives the same result when it is typed.
    """
    unfished = risk_at(0)
    if not unfished <= level:
        return Tuned("none", math.nan, unfished)
    if risk_at(strongest) <= level:
        return Tuned("on_bound", strongest, unfished)
    safe, low, high = 0.0, strongest / _RANGE, strongest
    for _ in range(_HALVINGS):
        middle = float(f"{math.sqrt(low * high):.3g}")
        if middle in (low, high):
            break
        if risk_at(middle) <= level:
            safe = low = middle
        else:
            high = middle
    return Tuned("found", safe, unfished)
