"""From a setup, or a user's change to its model, to a checked fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.changes import NO_CHANGES, Changes
from stripedbass_bayes.inference.convergence import convergence_problems
from stripedbass_bayes.inference.family import Groups, Sampled, Setup
from stripedbass_bayes.inference.fit_file import DRAWS, assemble
from stripedbass_bayes.inference.posterior import checked_draws, parameter_draws
from stripedbass_bayes.inference.sampling import sample
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.stacks import as_tree, list_observations_once, using_pymc
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.inputs.priors import POSITIVE
from stripedbass_bayes.language import tr

if TYPE_CHECKING:
    import pymc as pm


def fit_setup(
    setup: Setup, settings: Settings, *, changes: Changes = NO_CHANGES, progress: bool
) -> xr.DataTree:
    if not setup.parameters.estimated:
        raise InputError(f"{setup.file.source}: every number is fixed. Give one a prior.")
    settings = settings.for_model(setup.file)
    setup.check_size(settings.chains * settings.draws)
    with using_pymc():
        from stripedbass_bayes.inference.pymc_model import build_model

        model = build_model(setup, changes)
    if changes:
        return fit_model(model, None, settings, progress=progress)
    search = setup.search(settings.sampler, progress=progress)
    sampled = sample(setup, model, search.start, settings, progress=progress)
    return _fit(setup, model, sampled, settings, asdict(settings) | dict(search.details))


def fit_model(model: "pm.Model", trace: Any, settings: Settings, *, progress: bool) -> xr.DataTree:
    """Of a model that a user may have changed. With a `trace` it is not sampled again."""
    from stripedbass_bayes.inference import pymc_model, pymc_sampler, rebuilding, trace_checks

    setup, changes = pymc_model.origin_of(model)
    settings = settings.for_model(setup.file)
    list_observations_once(model)
    original = pymc_model.original_of(model)
    modified = pymc_model.changes_in(model, original)
    if not modified and trace is None:
        return fit_setup(setup, settings, progress=progress)
    if not model.free_RVs:
        raise InputError("model: every number is fixed. Give one a prior.")
    pymc_model.check_later_steps_can_read(model, original)
    given = None if trace is None else pymc_sampler.read_trace(model, trace)
    sizes = next(iter(given[0].values())).shape if given else (settings.chains, settings.draws)
    setup.check_size(sizes[0] * sizes[1])
    search = setup.search(settings.sampler, progress=progress)
    details: dict[str, object]
    if given:
        sampled, details = Sampled(*given, "external"), {"seed": settings.seed}
        cautions = trace_checks.density_cautions(model, *given)
    else:
        sampled = sample(setup, model, search.start, settings, progress=progress)
        details, cautions = asdict(settings), []
    details |= dict(search.details) | {"modified": modified}
    details |= rebuilding.attributes(model, changes, sampled.drawn)
    tree = _fit(setup, model, sampled, settings, details, modified.get("changed", ()), cautions)
    if given:
        trace_checks.check_same_model(as_tree(trace), model, tree)
    return tree


def _fit(
    setup: Setup,
    model: "pm.Model",
    sampled: Sampled,
    settings: Settings,
    details: Mapping[str, object],
    changed: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> xr.DataTree:
    with using_pymc():
        from stripedbass_bayes.inference.evaluation import groups_of

        groups = groups_of(setup, model, sampled.drawn, changed, settings.seed, settings.sampler)
    if sampled.statistics is not None:
        groups["sample_stats"] = sampled.statistics
    details = {**details, "sampler": sampled.sampler}
    return finished(setup, groups, list(sampled.drawn), details, cautions)


def finished(
    setup: Setup,
    groups: Groups,
    free: Sequence[str],
    details: Mapping[str, object],
    cautions: Sequence[str] = (),
) -> xr.DataTree:
    """Adds the deviance, the data and the verdict of the checks. `free` names what was drawn."""
    wholes = {element.name: element.parameter for element in setup.parameters.estimated}
    groups = {name: _with_parts_joined(setup.parameters, group) for name, group in groups.items()}
    sampled = list(dict.fromkeys(wholes.get(name, name) for name in free))
    if "log_likelihood" in groups:
        terms = (
            each.sum(each.dims[2:], skipna=False) for each in groups["log_likelihood"].values()
        )
        groups["posterior"] = groups["posterior"].assign(deviance=-2 * sum(terms))
    for name in groups.keys() & {"posterior", "prior"}:
        groups[name] = setup.arranged(groups[name])
    for name in groups.keys() & {"log_likelihood", "posterior_predictive", "observed_data"}:
        # ArviZ cannot add up variables unless all of them have the same further coordinates.
        labels = {
            key: (dim, values)
            for key, (dim, values) in setup.observation_labels().items()
            if {dim in each.dims for each in groups[name].values()} == {True}
        }
        groups[name] = groups[name].assign_coords(labels)
    posterior = groups["posterior"]
    checked = checked_draws(parameter_draws(posterior, sampled, setup.hidden), free)
    return assemble(
        setup.file,
        groups | {"constant_data": setup.constant_data()},
        convergence_problems(checked, groups.get("sample_stats")),
        {
            **details,
            **setup.details(),
            "sampled_variables": sampled,
            "derived_variables": [name for name in posterior.data_vars if name not in sampled],
            "data_description": setup.describe_data(),
            "data_notes": list(setup.notes),
            "cautions": [
                *setup.cautions,
                *_out_of_range(setup.parameters, posterior),
                *setup.cautions_about(posterior),
                *_unbounded(setup, checked),
                *cautions,
            ],
        },
    )


def _with_parts_joined(parameters: Parameters, group: xr.Dataset) -> xr.Dataset:
    """Elements with priors of different forms are apart in a model, but not in a fit."""
    for name, elements in parameters.sampled.items():
        parts, dim = [element.name for element in elements], parameters.dim(name)
        if dim and name not in group and all(part in group for part in parts):
            joined = group[parts].to_dataarray(dim).transpose(*DRAWS, dim)
            group = group.assign({name: joined.assign_coords({dim: parameters.coords[dim]})})
        if dim and name in group:
            group = group.drop_vars(parts, errors="ignore")
    return group


def _unbounded(setup: Setup, draws: Mapping[str, np.ndarray]) -> list[str]:
    """Chains can agree on a posterior that only a vague prior keeps finite."""
    cautions = []
    for element in setup.parameters.estimated:
        if element.domain == POSITIVE and element.name in draws:
            low, high = np.quantile(draws[element.name], [0.05, 0.95])
            if high > setup.widest_range * low > 0:
                cautions.append(
                    tr(
                        "parameter_not_determined",
                        "The data do not determine {name}: its 5th-95th range is {low:.3g} to "
                        "{high:.3g}. Do not rely on it, or on what follows from it.",
                        name=element.name,
                        low=low,
                        high=high,
                    )
                )
    return cautions


def _out_of_range(parameters: Parameters, posterior: xr.Dataset) -> list[str]:
    """A prior given in Python can reach where a model file's may not."""
    cautions = []
    for name, (first, *_) in parameters.sampled.items():
        lowest, highest = first.domain
        values = posterior[name].to_numpy() if name in posterior else np.array(lowest)
        if share := float(((values < lowest) | (values > highest)).mean()):
            cautions.append(
                tr(
                    "draws_impossible_values_give",
                    "{share:.1%} of the draws of {name} are impossible values. Give it a prior "
                    "that stays in its range.",
                    share=share,
                    name=name,
                )
            )
    return cautions
