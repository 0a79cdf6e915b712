"""The checks that every fit must pass."""

import xarray as xr

from stripedbass_bayes.diagnostics.posterior import summarise

MAX_R_HAT = 1.01
MIN_ESS = 400  # Vehtari et al. (2021)
MAX_SHARE_AT_TREE_DEPTH = 0.01


def convergence_problems(posterior: xr.Dataset, sample_stats: xr.Dataset | None) -> list[str]:
    """Each check that fails, in words. A diagnostic that cannot be computed fails."""
    table = summarise(posterior).set_index("parameter")
    problems = []
    if table["r_hat"].isna().any():
        problems.append("R-hat cannot be computed (it needs two or more chains that move)")
    elif table["r_hat"].max() > MAX_R_HAT:
        worst = table["r_hat"].idxmax()
        problems.append(f"R-hat is {table['r_hat'].max():.4f} for {worst} (limit {MAX_R_HAT})")
    for kind in ("bulk", "tail"):
        ess = table[f"ess_{kind}"].fillna(0)
        if ess.min() < MIN_ESS:
            problems.append(f"{kind} ESS is {int(ess.min())} for {ess.idxmin()} (needs {MIN_ESS})")
    if sample_stats is None:  # imported draws, from a sampler without trees
        return problems
    if divergences := int(sample_stats["diverging"].sum()):
        problems.append(f"{divergences} of the draws diverged")
    if (share := float(sample_stats["reached_max_treedepth"].mean())) > MAX_SHARE_AT_TREE_DEPTH:
        problems.append(f"{share:.1%} of the draws reached the maximum tree depth")
    return problems
