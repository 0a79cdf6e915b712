"""Each year's zone, and the recovery objectives of Douglas et al. (2006)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.advice.abundance import Abundance
from stripedbass_bayes.assessment.advice.traffic_light import zone_of
from stripedbass_bayes.assessment.advice.zones import Zones
from stripedbass_bayes.errors import InputError, require_number

WINDOW, YEARS_FOR_LIMIT, YEARS_FOR_TARGET = 6, 5, 3


def status_table(series: Mapping[int, Abundance], zones: Zones) -> pd.DataFrame:
    limit, upper = zones.limit, zones.upper

    def row(year: int, abundance: Abundance) -> dict[str, object]:
        chances = {}
        for suffix, uncertain in (("", False), ("_uncertain", True)):
            for name, boundary in (("p_below_limit", limit), ("p_above_upper", upper)):
                below = boundary.chance_below(abundance, uncertain=uncertain)
                # One exact number against another would pass for certainty.
                has_doubt = abundance.has_range or (uncertain and boundary.draws.size > 1)
                chance = below if boundary is limit else 1 - below
                chances[name + suffix] = chance if has_doubt else np.nan
        return {
            "year": year,
            "quantity": zones.quantity,
            "median": abundance.median,
            "p5": abundance.quantile(0.05),
            "p95": abundance.quantile(0.95),
            "zone": zone_of(abundance.median, limit.estimate.median, upper.estimate.median),
            **chances,
            "limit": limit.estimate.median,
            "limit_p5": limit.estimate.p5,
            "limit_p95": limit.estimate.p95,
            "upper": upper.estimate.median,
            "upper_p5": upper.estimate.p5,
            "upper_p95": upper.estimate.p95,
            "limit_point": limit.name,
            "upper_point": upper.name,
        }

    return pd.DataFrame(row(*item) for item in series.items())


def checked_objectives(given: Sequence[object]) -> tuple[float, float]:
    wanted = "a limit and a target no lower, in spawners"
    levels = [require_number("recovery", level, wanted) for level in given]
    if len(levels) != 2 or levels[0] > levels[1]:
        raise InputError(f"recovery: {list(given)!r} is not valid. Give {wanted}.")
    return levels[0], levels[1]


def recovery_table(spawners: Mapping[int, Abundance], limit: float, target: float) -> pd.DataFrame:
    """The 5th percentile must reach the limit in 5 of 6 consecutive years, and then the target
    in 3 of 6. The answer is unknown if years without one, or before the series, could decide it."""
    years = range(min(spawners), max(spawners) + 1)
    p5, median = (
        pd.Series({year: each.quantile(share) for year, each in spawners.items()}).reindex(years)
        for share in (0.05, 0.5)
    )

    def in_window(is_so: pd.Series) -> pd.Series:
        return is_so.rolling(WINDOW, min_periods=1).sum().astype(int)

    table = pd.DataFrame({"p5": p5})
    is_met = may_be_met = pd.Series(True, years)
    for name, level, needed in (
        ("limit", limit, YEARS_FOR_LIMIT),
        ("target", target, YEARS_FOR_TARGET),
    ):
        table[f"years_at_{name}"] = in_window(p5 >= level)
        is_met = is_met & (table[f"years_at_{name}"] >= needed)
        may_be_met = may_be_met & (WINDOW - in_window(p5.fillna(median) < level) >= needed)
        table[f"{name}_met"] = np.select([is_met, may_be_met], ["yes", "unknown"], "no")
    table = table.assign(recovery_limit=limit, recovery_target=target)
    return table.rename_axis("year").reset_index()
