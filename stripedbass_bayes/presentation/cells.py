"""Figures as they are shown in a table."""

import math
from collections.abc import Callable, Iterable

import pandas as pd

from stripedbass_bayes.language import number, tr
from stripedbass_bayes.presentation.document import has_range, readable


def interval(median: float, p5: float, p95: float) -> str:
    if not has_range(p5, p95):
        return readable(median)
    return interval_of_texts(readable(median), readable(p5), readable(p95))


def interval_of_texts(median: str, p5: str, p95: str) -> str:
    """Without a `p5` there is no range."""
    if not p5:
        return median
    return tr("median_p5_to_p95", "{median} ({p5} to {p95})", median=median, p5=p5, p95=p95)


def on_two_lines(interval: str) -> str:
    """For a narrow column, so that it never breaks inside its brackets."""
    return interval.replace(" (", "\n(")


def key_to_intervals() -> str:
    return tr("key_to_intervals", "Each cell has the median, and the 5th to 95th percentiles.")


def span(values: Iterable[float], shown: Callable[[float], str] = readable) -> str:
    """From the lowest to the highest, or one figure if they read the same."""
    known = [value for value in values if not math.isnan(value)] or [math.nan]
    low, high = shown(min(known)), shown(max(known))
    return low if low == high else tr("low_to_high", "{low} to {high}", low=low, high=high)


def intervals(table: pd.DataFrame, name: str, unit: float = 1) -> list[str]:
    """Of the columns `name`, `name_p5` and `name_p95`, or else `median`, `p5` and `p95`."""
    columns = ["median", "p5", "p95"] if name == "median" else [name, f"{name}_p5", f"{name}_p95"]
    return [interval(*row) for row in table[columns].to_numpy(float) / unit]


def chance(share: float) -> str:
    """Whole percentages that never round a doubt away."""
    if math.isnan(share):
        return readable(share)
    if 0 < share <= 0.005:
        return f"<{number(0.01, '.0%')}"
    return f">{number(0.99, '.0%')}" if 0.995 <= share < 1 else number(share, ".0%")


def probability(share: float) -> str:
    """Never 0% or 100%: neither the draws nor a fitted tail can show certainty."""
    return chance(share if math.isnan(share) else min(max(share, 1e-9), 1 - 1e-9))


def risk_against(share: float, level: float) -> str:
    """With a decimal if a risk that is over the accepted level would read as equal to it."""
    return percent(share) if level < share < level + 0.01 else probability(share)


def formatted(spec: str) -> Callable[[float], str]:
    return lambda value: number(value, spec) if math.isfinite(value) else readable(value)


one_decimal = formatted("z,.1f")
two_decimals = formatted("z,.2f")
three_decimals = formatted("z,.3f")
change = formatted("+z,.0%")
plain = formatted("g")


def p_value(value: float) -> str:
    return f"<{plain(0.001)}" if value < 0.001 else three_decimals(value)


def yes_or_no(value: bool) -> str:
    return tr("yes", "yes") if value else tr("no", "no")


def percent(share: float) -> str:
    """Never rounds a few draws to none, or most to all."""
    if 0 < share < 0.001:
        return f"<{number(0.001, '.1%')}"
    if 0.999 < share < 1:
        return f">{number(0.999, '.1%')}"
    return number(share, ".0%" if f"{share:.1%}".endswith(".0%") else ".1%")
