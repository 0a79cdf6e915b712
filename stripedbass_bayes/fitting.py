"""From checked inputs to a checked fit."""

import xarray as xr

from stripedbass_bayes.diagnostics.convergence import convergence_problems
from stripedbass_bayes.diagnostics.posterior import summarise
from stripedbass_bayes.inference.fit_file import assemble
from stripedbass_bayes.inference.groups import fit_groups
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.population.life_cycle import LifeCycle


def fit_life_cycle(life_cycle: LifeCycle, settings: Settings, *, progress: bool) -> xr.DataTree:
    # PyMC takes seconds to import, so bad input is refused without it.
    from stripedbass_bayes.inference.life_cycle_model import build_model, starting_values
    from stripedbass_bayes.inference.sampling import sample

    names = [*life_cycle.spec.scalar_priors, *life_cycle.spec.vector_priors]
    parameters, sample_stats = sample(
        build_model(life_cycle), names, starting_values(life_cycle), settings, progress=progress
    )
    groups = fit_groups(life_cycle, parameters, settings.seed) | {"sample_stats": sample_stats}
    problems = convergence_problems(summarise(groups["posterior"]), sample_stats)
    return assemble(life_cycle, groups, settings, problems)
