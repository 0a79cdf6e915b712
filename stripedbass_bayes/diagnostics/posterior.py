"""The posterior summary: one row for each parameter."""

import numpy as np
import pandas as pd
import xarray as xr


def flat_draws(variables: xr.Dataset) -> dict[str, np.ndarray]:
    """Each element by chain and draw, named like `survival[3]`."""
    draws = {}
    for name, variable in variables.data_vars.items():
        values = variable.transpose("chain", "draw", ...)
        labels = [values[dim].to_numpy() for dim in values.dims[2:]]
        for index in np.ndindex(values.shape[2:]):
            label = ",".join(str(each[i]) for each, i in zip(labels, index, strict=True))
            draws[f"{name}[{label}]" if labels else str(name)] = values.to_numpy()[:, :, *index]
    return draws


def parameter_draws(posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """Without the series by year, or delta, which is shown as alpha."""
    parameters = posterior.drop_dims("year", errors="ignore")
    return flat_draws(parameters.drop_vars("delta", errors="ignore"))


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
