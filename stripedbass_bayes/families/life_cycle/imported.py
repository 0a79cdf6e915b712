"""A life-cycle fit made from a BUGS or JAGS run."""

import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.bugs_names import from_bugs, parameter_nodes
from stripedbass_bayes.families.life_cycle.review.comparison import deviance_mismatch
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.inference.fitting import finished
from stripedbass_bayes.inference.settings import ACCELERATED
from stripedbass_bayes.inference.stacks import using_pymc
from stripedbass_bayes.inputs.coda import Coda
from stripedbass_bayes.language import tr


def import_life_cycle(life_cycle: LifeCycle, coda: Coda, seed: int) -> xr.DataTree:
    if not life_cycle.spec.has_bugs_form:
        raise InputError(
            f"model: {life_cycle.file.name} has parts that the published BUGS models lack, so its "
            "node names are not known. Give one of models 1 to 7, or a file based on them."
        )
    wanted, oldest_age = parameter_nodes(coda.lines), int(life_cycle.observations.ages[-1])
    nodes, cautions = coda.draws(wanted) if wanted else ({}, [])
    drawn = from_bugs(life_cycle.spec, nodes, oldest_age, str(coda.index))
    life_cycle.check_size(drawn["survival"][..., 0].size)
    with using_pymc():
        from stripedbass_bayes.inference.evaluation import free_values, groups_of
        from stripedbass_bayes.inference.pymc_model import build_model

        model = build_model(life_cycle)
        drawn_apart = free_values(model, life_cycle.parameters, drawn)
        groups = groups_of(life_cycle, model, drawn_apart, (), seed, ACCELERATED)
    if "deviance" in nodes and "sigma" in drawn:
        ours = -2 * groups["log_likelihood"]["observed_spawners"].to_numpy().sum(axis=-1)
        cautions += deviance_mismatch(life_cycle, nodes["deviance"], ours)
    else:
        cautions.append(
            tr(
                "without_deviance_logsigmas_run",
                "Without deviance and logsigmaS, the run cannot be checked against the data.",
            )
        )
    details = {"seed": seed, "imported_from": coda.index.name}
    return finished(life_cycle, groups, list(drawn), details, cautions)
