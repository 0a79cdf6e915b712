"""The checks that every fit must pass."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import xarray as xr

from stripedbass_bayes.inference.posterior import summarise
from stripedbass_bayes.language import Phrase, tr

MAX_R_HAT = 1.01
MIN_ESS = 400  # Vehtari et al. (2021)
MAX_SHARE_AT_TREE_DEPTH = 0.01
NO_STARTING_POINT = (
    "The sampler found no starting point where the model can be evaluated. "
    "Check that the priors suit the data's units."
)
# nutpie's names for the statistics that are kept, and ArviZ's.
STATISTICS = {
    "diverging": "diverging",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "energy": "energy",
    "logp": "lp",
}
_LOW_ESS = {
    "ess_bulk": Phrase("bulk_ess_needs", "bulk ESS is {value:d} for {name} (needs {limit:d})"),
    "ess_tail": Phrase("tail_ess_needs", "tail ESS is {value:d} for {name} (needs {limit:d})"),
}


def kept_statistics(statistics: xr.Dataset) -> xr.Dataset:
    """Under ArviZ's names, from PyMC's sampler or from nutpie."""
    kept = {}
    for nutpies, name in STATISTICS.items():
        found = statistics.get(name, statistics.get(nutpies))
        if found is not None and found.dims == ("chain", "draw"):
            kept[name] = found.dims, found.to_numpy()
    return xr.Dataset(kept)


def _copied_chains(draws: Mapping[str, np.ndarray]) -> list[str]:
    """Copies agree with each other perfectly, so R-hat and the ESS would flatter them."""
    chains = range(len(next(iter(draws.values()))))
    for one, other in combinations(chains, 2):
        if all(np.array_equal(values[one], values[other]) for values in draws.values()):
            return [
                tr(
                    "chains_are_identical",
                    "chains {one:d} and {other:d} are identical (each needs its own seed)",
                    one=one + 1,
                    other=other + 1,
                )
            ]
    return []


def convergence_problems(
    draws: Mapping[str, np.ndarray], sample_stats: xr.Dataset | None
) -> list[str]:
    """Each check that fails, in words. A diagnostic that cannot be computed fails."""
    table = summarise(draws).set_index("parameter")
    problems = _copied_chains(draws)
    if table["r_hat"].isna().any():
        problems.append(
            tr(
                "r_hat_cannot_computed",
                "R-hat cannot be computed (it needs two or more chains that move)",
            )
        )
    elif (r_hat := table["r_hat"].max()) > MAX_R_HAT:
        worst = {"value": r_hat, "name": table["r_hat"].idxmax(), "limit": MAX_R_HAT}
        problems.append(
            tr("r_hat_limit", "R-hat is {value:.4f} for {name} (limit {limit:g})", **worst)
        )
    for column, problem in _LOW_ESS.items():
        ess = table[column].fillna(0)
        if ess.min() < MIN_ESS:
            problems.append(tr(problem, value=int(ess.min()), name=ess.idxmin(), limit=MIN_ESS))
    statistics = {} if sample_stats is None else sample_stats  # other samplers build no trees
    if divergences := int(np.sum(statistics.get("diverging", 0))):
        problems.append(
            tr("count_draws_diverged", "{count:d} of the draws diverged", count=divergences)
        )
    share = float(np.mean(statistics.get("reached_max_treedepth", 0)))
    if share > MAX_SHARE_AT_TREE_DEPTH:
        problems.append(
            tr(
                "draws_reached_maximum_tree",
                "{share:.1%} of the draws reached the maximum tree depth",
                share=share,
            )
        )
    return problems
