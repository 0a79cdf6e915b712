"""Figures as they are shown in a table."""

import math
from collections.abc import Callable

import pandas as pd

from stripedbass_bayes.language import number, tr
from stripedbass_bayes.presentation.document import has_range, readable


def interval(median: float, p5: float, p95: float) -> str:
    if not has_range(p5, p95):
        return readable(median)
    return tr(
        "median_p5_to_p95",
        "{median} ({p5} to {p95})",
        median=readable(median),
        p5=readable(p5),
        p95=readable(p95),
    )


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
