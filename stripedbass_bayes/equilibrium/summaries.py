"""Medians and 5th-95th percentiles of reference points, with an account of the missing draws."""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.equilibrium.outcomes import Outcome
from stripedbass_bayes.population.age_structure import Array

# From this share on, the remaining draws would describe a minority as if it were the posterior.
WITHHELD_FROM_SHARE = 0.5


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
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def estimate(values: Array, outcome: np.ndarray | Outcome = Outcome.EXISTS) -> Estimate:
    outcome = np.broadcast_to(outcome, values.shape)
    undefined = np.isnan(values)
    collapsed = (values == 0) & (outcome != Outcome.EXISTS)
    share = float(undefined.mean())
    is_withheld = share >= WITHHELD_FROM_SHARE
    notes = []
    if share:
        notes.append(f"Does not exist in {percent(share)} of draws: {_why(outcome, undefined)}.")
        notes.append("No value is given." if is_withheld else "Figures are for the other draws.")
    if collapsed.any() and not is_withheld:
        notes.append(f"Zero in {percent(collapsed.mean())} of draws: {_why(outcome, collapsed)}.")
    median, p5, p95 = (
        [math.nan] * 3 if is_withheld else np.quantile(values[~undefined], [0.5, 0.05, 0.95])
    )
    return Estimate(median, p5, p95, share, float(collapsed.mean()), " ".join(notes))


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
    values, outcome = (draws[name].sel(reference=reference) for name in (quantity, "outcome"))
    if quantity == "lifetime_reproductive_rate":  # it needs no equilibrium, only that slope
        return estimate(values.to_numpy(), Outcome.NO_SLOPE_AT_ORIGIN)
    return estimate(values.to_numpy(), outcome.to_numpy())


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
        for quantity, variable in draws.data_vars.items()
        if reference in variable.attrs.get("references", "").split()
    )
