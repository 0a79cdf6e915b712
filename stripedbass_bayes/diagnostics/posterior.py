"""The posterior summary: one row for each parameter."""

import numpy as np
import pandas as pd
import xarray as xr


def parameter_draws(posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """Chain by draw, named like `survival[3]`. Series by year are left out."""
    draws = {}
    for name, variable in posterior.transpose("chain", "draw", ...).data_vars.items():
        if "year" in variable.dims or name == "delta":  # delta is shown as alpha
            continue
        if variable.ndim == 2:
            draws[str(name)] = variable.to_numpy()
        else:
            for index, label in enumerate(variable[variable.dims[-1]].to_numpy()):
                draws[f"{name}[{label}]"] = variable.to_numpy()[..., index]
    return draws


def summarise(posterior: xr.Dataset) -> pd.DataFrame:
    from arviz_stats.base import array_stats

    named = parameter_draws(posterior)
    draws = np.stack(list(named.values()))
    pooled = draws.reshape(len(named), -1)
    median, p5, p95 = np.quantile(pooled, [0.5, 0.05, 0.95], axis=1)
    with np.errstate(all="ignore"):  # a chain that never moved gives NaN, which fails the checks
        return pd.DataFrame(
            {
                "parameter": list(named),
                "mean": pooled.mean(axis=1),
                "sd": pooled.std(axis=1, ddof=1),
                "median": median,
                "p5": p5,
                "p95": p95,
                "ess_bulk": array_stats.ess(draws, method="bulk"),
                "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
                "r_hat": array_stats.rhat(draws) if draws.shape[1] > 1 else np.nan,
            }
        )
