"""The checks that every fit must pass."""

import xarray as xr

from stripedbass_bayes.diagnostics.posterior import summarise
from stripedbass_bayes.language import phrase, tr

MAX_R_HAT = 1.01
MIN_ESS = 400  # Vehtari et al. (2021)
MAX_SHARE_AT_TREE_DEPTH = 0.01
_LOW_ESS = {
    "ess_bulk": phrase("bulk ESS is {value:d} for {name} (needs {limit:d})"),
    "ess_tail": phrase("tail ESS is {value:d} for {name} (needs {limit:d})"),
}


def convergence_problems(posterior: xr.Dataset, sample_stats: xr.Dataset | None) -> list[str]:
    """Each check that fails, in words. A diagnostic that cannot be computed fails."""
    table = summarise(posterior).set_index("parameter")
    problems = []
    if table["r_hat"].isna().any():
        problems.append(tr("R-hat cannot be computed (it needs two or more chains that move)"))
    elif (r_hat := table["r_hat"].max()) > MAX_R_HAT:
        worst = {"value": r_hat, "name": table["r_hat"].idxmax(), "limit": MAX_R_HAT}
        problems.append(tr("R-hat is {value:.4f} for {name} (limit {limit:g})", **worst))
    for column, problem in _LOW_ESS.items():
        ess = table[column].fillna(0)
        if ess.min() < MIN_ESS:
            problems.append(tr(problem, value=int(ess.min()), name=ess.idxmin(), limit=MIN_ESS))
    if sample_stats is None:  # imported draws, from a sampler without trees
        return problems
    if divergences := int(sample_stats["diverging"].sum()):
        problems.append(tr("{count:d} of the draws diverged", count=divergences))
    if (share := float(sample_stats["reached_max_treedepth"].mean())) > MAX_SHARE_AT_TREE_DEPTH:
        problems.append(tr("{share:.1%} of the draws reached the maximum tree depth", share=share))
    return problems
