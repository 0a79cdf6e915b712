"""Where each of many smooth functions falls through zero.

SciPy's elementwise solver does the same job, but it needs both ends evaluated, takes no first
guess and is slow to import; together that made it several times slower here.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.errors import SolverError
from stripedbass_bayes.population.age_structure import Array

Rows = NDArray[np.intp] | slice
# Given the rows still being solved, the function to evaluate on them.
Problem = Callable[[Rows], Callable[[Array], Array]]

_LAST_STEP, _STEP_BEFORE = 1e-7, 1e-3  # relative; the secant's error is about their product
_NARROWEST = 1e-12
_SECANT_STEPS, _MOST_STEPS = 16, 200  # a function that resists the secant is bisected


def falling_roots(
    problem: Problem,
    low: Array,
    high: Array,
    first: Array,
    second: Array,
    at_first: Array | None = None,
) -> tuple[Array, NDArray[np.bool_]]:
    """The roots, and whether each function is above zero anywhere it was evaluated.

    A root is NaN if its function does not fall through zero between `low` and `high`. Secant steps
    start from `first` and `second`; one that leaves the bracket tries an end, or else bisects.
    """
    roots, was_above = np.full(low.size, np.nan), np.zeros(low.size, dtype=bool)
    rows, function = np.arange(low.size), problem(slice(None))
    with np.errstate(all="ignore"):  # rows without a root may be NaN or overflow
        before = np.clip(first, low, high)
        at_before = function(before) if at_first is None else at_first
        has_low, has_high = at_before > 0, at_before <= 0
        low, high = np.where(has_low, before, low), np.where(has_high, before, high)
        now, is_open = np.clip(second, low, high), np.ones(low.size, dtype=bool)
        for step in range(_MOST_STEPS):
            at_now = function(now)
            above = at_now > 0
            has_none = np.isnan(at_now) | np.where(above, now >= high, now <= low)
            has_none &= np.isnan(at_now) | ~(has_low & has_high)
            low, high = np.where(above, now, low), np.where(above, high, now)
            has_low, has_high = has_low | above, has_high | ~above

            move = at_now * (now - before) / (at_before - at_now)
            after = now + move
            is_inside = (after >= low) & (after <= high) & (step < _SECANT_STEPS)
            is_close = (np.abs(move) < _LAST_STEP * now) & (
                np.abs(now - before) < _STEP_BEFORE * now
            )
            is_found = is_inside & is_close | (at_now == 0) & has_low
            is_found |= has_low & has_high & (high - low <= _NARROWEST * high)
            if not is_inside.all():
                other = np.where(has_low, np.where(has_high, (low + high) / 2, high), low)
                after = np.where(is_inside, after, np.where(is_found, now, other))

            ended = is_open & (is_found | has_none)
            if ended.any():
                roots[rows[ended]] = np.where(has_none, np.nan, after)[ended]
                was_above[rows[ended]] = has_low[ended]
                is_open &= ~ended
            if not is_open.any():
                return roots, was_above
            before, at_before, now = now, at_now, after
            if is_open.sum() < is_open.size / 2:  # copying the open rows pays only from here
                rows, has_low, has_high = rows[is_open], has_low[is_open], has_high[is_open]
                low, high, now = low[is_open], high[is_open], now[is_open]
                before, at_before = before[is_open], at_before[is_open]
                function, is_open = problem(rows), is_open[is_open]
    raise SolverError("The search for F did not converge, so no number is given.")
