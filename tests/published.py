"""Our medians beside the expected ones. `python -m tests.published` lists those that differ."""

import pandas as pd

import stripedbass_bayes as sb
from tests.helpers import expected

SCENARIO = ["model", "mortality", "min_cm", "max_cm", "release_mortality"]
TWO_DECIMALS = ["F", "exploitation_rate"]  # elsewhere the last printed digit is not needed


def compare(fit_path, conventions):
    cells = expected(f"{conventions}_reference_points")
    ours = pd.concat(
        sb.refpoints(
            fit_path(model),
            mortality=mortality,
            slot=(smallest, largest),
            release_mortality=release,
            conventions=conventions,
        )
        for model, mortality, smallest, largest, release in cells.groupby(SCENARIO).groups
    ).astype({"model": int})
    table = cells.astype({"min_cm": float, "max_cm": float}).merge(
        ours, on=[*SCENARIO, "reference", "quantity"], how="left", suffixes=("", "_ours")
    )
    table["error"] = table["median_ours"] / table["median"] - 1
    table["agrees"] = table["error"].abs() <= 0.05
    if conventions == "published":
        difference = (table["median_ours"] - table["median"]).abs()
        table["agrees"] |= table["quantity"].isin(TWO_DECIMALS) & (difference <= 0.01)
    return table


if __name__ == "__main__":
    for name in ("published", "standard"):
        result = compare("results/model{}.nc".format, name)
        error = result["error"].abs()
        print(f"{name}: {result['agrees'].sum()} of {len(result)} agree", end="; ")
        print(f"median error {error.median():.1%}, largest {error.max():.1%}")
        columns = [*SCENARIO, "reference", "quantity", "median", "median_ours", "error", "agrees"]
        if (error > 0.05).any():
            print(result.loc[error > 0.05, columns].to_string(index=False))
