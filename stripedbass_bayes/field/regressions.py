"""The straight lines of the supporting analyses: length-weight and cohort decline."""

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.measurements import ALL_FISH
from stripedbass_bayes.population.age_structure import Array


def _line(x: Array, y: Array) -> dict[str, float]:
    from scipy.stats import linregress

    line = linregress(x, y)
    residuals = y - line.intercept - line.slope * x
    return {
        "n": len(x),
        "intercept": line.intercept,
        "intercept_se": line.intercept_stderr,
        "slope": line.slope,
        "slope_se": line.stderr,
        "sigma": float(np.sqrt(residuals @ residuals / (len(x) - 2))),
    }


def length_weight_lines(fish: pd.DataFrame, source: str) -> pd.DataFrame:
    """ln weight (kg) on ln length (cm), for all fish and then for each group."""
    groups = list(fish.groupby("group", observed=True))
    rows = []
    for label, sample in [(ALL_FISH, fish), *(groups if len(groups) > 1 else [])]:
        length, weight = (np.log(sample[name].to_numpy()) for name in ("length_cm", "weight_kg"))
        if len(length) < 3 or not np.ptp(length):
            raise InputError(
                f"{source}: group '{label}' needs three fish or more, not all of one length. "
                "Add fish, or write NA as their group."
            )
        rows.append({"group": label, **_line(length, weight)})
    return pd.DataFrame(rows)


def cohort_declines(counts: Counts, years: range, ages: range, min_ages: int) -> pd.DataFrame:
    """Z as minus the slope of ln count on age, for each cohort counted at `min_ages` or more."""
    rows, youngest = [], counts.ages[0]
    for cohort in range(years.start - ages[-1], years.stop - ages[0]):
        seen = {age: counts.get(cohort + age, age) for age in ages if cohort + age in years}
        seen = {age: count for age, count in seen.items() if not np.isnan(count)}
        if len(seen) < min_ages:
            continue
        for age in (age for age, count in seen.items() if count == 0):
            raise InputError(
                f"{counts.place(cohort + age, age)}: a count of 0 has no logarithm. "
                "Give the estimate, or NA if there is none."
            )
        line = _line(np.array(list(seen), dtype=float), np.log(list(seen.values())))
        rows.append(
            {
                "cohort": cohort,
                "ages_seen": len(seen),
                "Z": -line["slope"],
                "Z_se": line["slope_se"],
                "fully_assessed": cohort + youngest in years and cohort + ages[-1] in years,
            }
        )
    if not rows:
        raise InputError(
            f"{counts.table.source}: no cohort is counted at {min_ages} of the ages "
            f"{ages[0]} to {ages[-1]}. Lower --min-ages or --from-year, or widen --ages."
        )
    return pd.DataFrame(rows)
