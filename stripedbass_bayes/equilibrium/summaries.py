"""Medians and 5th-95th percentiles of reference points, with an account of the missing draws."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.language import number, tr
from stripedbass_bayes.population.age_structure import Array

# From this share on, the remaining draws would describe a minority as if it were the posterior.
WITHHELD_FROM_SHARE = 0.5
_BEYOND_THE_SEARCH = (Outcome.NOT_REACHED, Outcome.NO_INTERIOR_MAXIMUM)


@dataclass(frozen=True)
class Estimate:
    median: float
    p5: float
    p95: float
    share_undefined: float = 0.0
    share_collapsed: float = 0.0
    note: str = ""


def percent(share: float) -> str:
    """Never rounds a few draws to none, or most to all."""
    if 0 < share < 0.001:
        return f"<{number(0.001, '.1%')}"
    if 0.999 < share < 1:
        return f">{number(0.999, '.1%')}"
    return number(share, ".0%" if f"{share:.1%}".endswith(".0%") else ".1%")


def estimate(
    values: Array, outcome: np.ndarray | Outcome = Outcome.EXISTS, *, is_rate: bool = False
) -> Estimate:
    """A rate beyond the search is unknown but high, so it keeps its place in the ranks."""
    ordered = np.sort(values, axis=None)  # NaN sorts last
    if ordered[0] > 0 and np.isfinite(ordered[-1]):
        return Estimate(*_percentiles(ordered))
    outcome = np.broadcast_to(outcome, values.shape)
    undefined = np.isnan(values)
    collapsed = (values == 0) & (outcome != Outcome.EXISTS)
    beyond = undefined & is_rate & np.isin(outcome, _BEYOND_THE_SEARCH)
    share, notes = float(undefined.mean()), []
    if share:
        notes.append(
            tr(
                "does_not_exist_draws",
                "Does not exist in {share} of draws: {why}.",
                share=percent(share),
                why=_why(outcome, undefined),
            )
        )
    if share >= WITHHELD_FROM_SHARE:
        note = f"{notes[0]} {tr('no_value_is_given', 'No value is given.')}"
        return Estimate(math.nan, math.nan, math.nan, share, float(collapsed.mean()), note)
    if (undefined & ~beyond).any():
        notes.append(tr("figures_other_draws", "Figures are for the other draws."))
    if beyond.any():
        notes.append(
            tr(
                "f_out_reach_ranks",
                "An F out of reach ranks highest; a percentile among those is left empty.",
            )
        )
    if collapsed.any():
        notes.append(
            tr(
                "zero_share_draws_why",
                "Zero in {share} of draws: {why}.",
                share=percent(collapsed.mean()),
                why=_why(outcome, collapsed),
            )
        )
    with np.errstate(invalid="ignore"):
        ranked = np.where(beyond, np.inf, values)[beyond | ~undefined]
        quantiles = _percentiles(np.sort(ranked))
    median, p5, p95 = np.where(np.isfinite(quantiles), quantiles, np.nan)
    return Estimate(median, p5, p95, share, float(collapsed.mean()), " ".join(notes))


def _percentiles(ordered: Array) -> tuple[float, float, float]:
    """Median, 5th and 95th, as NumPy and R interpolate them; one sort is faster than theirs."""

    def at(share: float) -> float:
        below, part = divmod(share * (ordered.size - 1), 1)
        low, high = ordered[int(below)], ordered[min(int(below) + 1, ordered.size - 1)]
        return float(low + (high - low) * part if part else low)

    return at(0.5), at(0.05), at(0.95)


def _why(outcome: np.ndarray, affected: np.ndarray) -> str:
    codes, counts = np.unique(outcome[affected], return_counts=True)
    if len(codes) == 1:
        return Outcome(codes[0]).reason
    return "; ".join(
        f"{Outcome(codes[i]).reason} ({percent(counts[i] / outcome.size)})"
        for i in np.argsort(-counts)
    )


def estimate_of(draws: xr.Dataset, reference: str, quantity: str) -> Estimate:
    """From one scenario's draws."""
    index = draws.variables["reference"].values.tolist().index(reference)
    values, outcome = (draws.variables[name].values[..., index] for name in (quantity, "outcome"))
    if quantity == "lifetime_reproductive_rate":  # it needs no equilibrium, only that slope
        return estimate(values, Outcome.NO_SLOPE_AT_ORIGIN)
    return estimate(values, outcome, is_rate=quantity in ("F", "highest_F"))


def estimate_columns(draws: xr.Dataset, wanted: Mapping[str, tuple[str, str]]) -> dict[str, float]:
    """For each name's reference and quantity: the median, `name_p5` and `name_p95`."""
    columns: dict[str, float] = {}
    for name, where in wanted.items():
        found = estimate_of(draws, *where)
        columns |= {name: found.median, f"{name}_p5": found.p5, f"{name}_p95": found.p95}
    return columns


def summarise_points(draws: xr.Dataset) -> pd.DataFrame:
    """One row for each quantity at each reference point of one scenario."""
    return pd.DataFrame(
        {
            "reference": reference,
            "quantity": quantity,
            "unit": variable.attrs["units"],
            **asdict(estimate_of(draws, reference, str(quantity))),
        }
        for reference in draws["reference"].to_numpy().tolist()
        for quantity, variable in draws.variables.items()
        if reference in variable.attrs.get("references", "").split()
    )
