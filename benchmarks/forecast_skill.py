"""Models 4, 5, 8 and 9 side by side, as in docs/state-space.md.

`python -m benchmarks.forecast_skill TOTALS` takes DFO's totals to 2025, with p5 and p95.
"""

import sys

import stripedbass_bayes as sb
from stripedbass_bayes.presentation.cells import interval, probability

FIRST_PEEL, HORIZON = 2014, 3


def row(model, totals):
    fit = sb.fit(model, totals=totals, progress=False)
    now = sb.status(fit).query("quantity == 'spawners'").iloc[-1]
    forecasts = sb.hindcast(
        fit, peels=int(now["year"]) - FIRST_PEEL, horizon=HORIZON, table="forecasts", progress=False
    ).query("series == 'total'")
    is_inside = forecasts["observed"].between(forecasts["p5"], forecasts["p95"])
    cells = [
        model,
        interval(*now[["limit", "limit_p5", "limit_p95"]] / 1e3),
        now["zone"],
        probability(now["p_below_limit_uncertain"]),
        probability(now["p_above_upper_uncertain"]),
        f"{forecasts['log_error'].abs().mean():.2f}",
        f"{forecasts['naive_log_error'].abs().mean():.2f}",
        f"{forecasts['log_score'].mean():.2f}",
        f"{is_inside.sum()} of {len(forecasts)}",
        f"{(forecasts['p95'] / forecasts['p5']).median():.0f}",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


if __name__ == "__main__":
    print(
        "| Model | Limit (thousands) | Zone | P(below limit) | P(above upper) | Error "
        "| Error of no change | Log score | In 90% | 95th / 5th |"
    )
    for model in (4, 5, 8, 9):
        print(row(model, sys.argv[1]), flush=True)
