"""The posterior summary: one row for each parameter."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import xarray as xr


def flat_draws(variables: xr.Dataset) -> dict[str, np.ndarray]:
    """Each element by chain and draw, named like `survival[3]`."""
    draws = {}
    for name, variable in variables.data_vars.items():
        values = variable.transpose("chain", "draw", ...).astype(float, copy=False)
        labels = [values[dim].to_numpy() for dim in values.dims[2:]]
        for index in np.ndindex(values.shape[2:]):
            label = ",".join(str(each[i]) for each, i in zip(labels, index, strict=True))
            draws[f"{name}[{label}]" if labels else str(name)] = values.to_numpy()[:, :, *index]
    return draws


def parameter_draws(
    posterior: xr.Dataset, sampled: Collection[str] = (), hidden: Collection[str] = ()
) -> dict[str, np.ndarray]:
    """Everything that was sampled, and what is derived unless it is a series by year."""
    shown = [
        name
        for name, variable in posterior.data_vars.items()
        if name not in hidden and (name in sampled or "year" not in variable.dims)
    ]
    return flat_draws(posterior[shown])


def checked_draws(named: Mapping[str, np.ndarray], free: Collection[str]) -> dict[str, np.ndarray]:
    """A number that is the same in every draw has nothing to converge to, unless it was free."""
    return {
        name: draws
        for name, draws in named.items()
        if name in free or name.partition("[")[0] in free or (draws != draws.flat[0]).any()
    }


def summarise(named: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Of draws by chain and draw."""
    from arviz_stats.base import array_stats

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


def as_bugs_nodes(posterior: xr.Dataset, nodes: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Those of these variables that it has, under their nodes' names and indexed from 1."""
    names = {name: node for name, node in nodes.items() if name in posterior}
    renamed = posterior[list(names)].rename(names)
    from_one = {dim: range(1, size + 1) for dim, size in renamed.sizes.items()}
    return flat_draws(renamed.assign_coords(from_one))
