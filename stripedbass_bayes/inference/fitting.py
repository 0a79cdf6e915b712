"""From a setup, or a user's change to its model, to a checked fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.convergence import convergence_problems
from stripedbass_bayes.inference.family import Groups, HasKernel, Setup
from stripedbass_bayes.inference.fit_file import DRAWS, assemble
from stripedbass_bayes.inference.posterior import checked_draws, parameter_draws
from stripedbass_bayes.inference.sampling import ONE_AT_A_TIME, Sampled, sample
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.stacks import as_tree, in_double_precision, list_observations_once
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.parameters import Parameters, Variables
from stripedbass_bayes.inputs.priors import POSITIVE
from stripedbass_bayes.language import tr

if TYPE_CHECKING:
    import pymc as pm


def fit_setup(setup: Setup, settings: Settings, *, progress: bool) -> xr.DataTree:
    if not setup.parameters.estimated:
        raise InputError(f"{setup.file.source}: every number is fixed. Give one a prior.")
    settings = settings.for_model(setup.file)
    setup.check_size(settings.chains * settings.draws)
    search = setup.search(settings.sampler, progress=progress)
    sampled = sample(setup, search.start, settings, progress=progress)
    return _fit(setup, sampled, settings.seed, asdict(settings) | dict(search.details))


def fit_model(model: "pm.Model", trace: Any, settings: Settings, *, progress: bool) -> xr.DataTree:
    """Of a model that a user may have changed. With a `trace` it is not sampled again."""
    from stripedbass_bayes.inference import pymc_model, pymc_sampler, trace_checks

    setup = pymc_model.setup_of(model)
    settings = settings.for_model(setup.file)
    list_observations_once(model)
    original = pymc_model.original_of(model)
    changes = pymc_model.changes_in(model, original)
    if not changes and trace is None:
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
        sampled, details = Sampled(*given, "external", model), {"seed": settings.seed}
        cautions = trace_checks.density_cautions(model, *given)
    else:
        sampled = sample(setup, search.start, settings, model=model, progress=progress)
        details, cautions = asdict(settings), []
    fixed = [each.name for each in model.data_vars if each.name in changes.get("changed", ())]
    details = details | dict(search.details) | {"modified": changes}
    tree = _fit(setup, sampled, settings.seed, details, fixed, cautions)
    if given:
        trace_checks.check_same_model(as_tree(trace), model, tree)
    return tree


def _fit(
    setup: Setup,
    sampled: Sampled,
    seed: int,
    details: Mapping[str, object],
    fixed: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> xr.DataTree:
    if sampled.model is None:
        assert isinstance(setup, HasKernel)
        groups = groups_without_pymc(setup, sampled.drawn, seed)
    else:
        with ONE_AT_A_TIME, in_double_precision():
            from stripedbass_bayes.inference.evaluation import groups_of

            groups = groups_of(setup, sampled.model, sampled.drawn, fixed, seed)
    if sampled.statistics is not None:
        groups["sample_stats"] = sampled.statistics
    details = {**details, "sampler": sampled.sampler}
    return finished(setup, groups, list(sampled.drawn), details, cautions)


def groups_without_pymc(setup: HasKernel, drawn: Variables, seed: int) -> Groups:
    """What `evaluation.groups_of` gives for the setup's own model. A test compares the two."""
    parameters, stream = setup.parameters, random_stream(seed, "prior")
    shape = next(iter(drawn.values())).shape[:2]
    densities, prior = np.full((2, *shape, len(parameters.estimated)), np.nan)
    for place, each in enumerate(parameters.estimated):
        prior[..., place] = each.prior.draw(shape, stream)
        if each.parameter in drawn:  # an imported run may lack one
            densities[..., place] = each.prior.log_density(parameters.values_of(each, drawn))

    def with_derived(values: Variables) -> xr.Dataset:
        return _labelled(setup, values).merge(setup.derived(values))

    from_prior, log_prior = parameters.by_parameter(prior), parameters.by_parameter(densities)
    for name, effect in setup.random_effects.items():
        from_prior[name] = effect.draw(from_prior, shape, stream)
        log_prior[name] = effect.log_density(drawn, drawn[name])
    groups = setup.outcomes(drawn, seed)
    return groups | {
        "posterior": with_derived(drawn).merge(groups["posterior"]),
        "prior": with_derived(from_prior),
        "log_prior": _labelled(setup, log_prior)[list(drawn)],
    }


def _labelled(setup: Setup, values: Variables) -> xr.Dataset:
    effects, parameters = setup.random_effects, setup.parameters
    labels = parameters.coords | {each.dim: list(each.labels) for each in effects.values()}
    variables, coords = {}, dict[str, Any]()
    for name in values:
        dim = effects[name].dim if name in effects else parameters.dim(name)
        variables[name] = (*DRAWS, dim) if dim else DRAWS, values[name]
        coords |= {dim: labels[dim]} if dim else {}
    return xr.Dataset(variables, coords)


def finished(
    setup: Setup,
    groups: Groups,
    free: Sequence[str],
    details: Mapping[str, object],
    cautions: Sequence[str] = (),
) -> xr.DataTree:
    """Adds the deviance, the data and the verdict of the checks. `free` names what was drawn."""
    wholes = {each.name: each.parameter for each in setup.parameters.estimated}
    groups = {name: _with_parts_joined(setup.parameters, each) for name, each in groups.items()}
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
        parts, dim = [each.name for each in elements], parameters.dim(name)
        if dim and name not in group and all(part in group for part in parts):
            joined = group[parts].to_dataarray(dim).transpose(*DRAWS, dim)
            group = group.assign({name: joined.assign_coords({dim: parameters.coords[dim]})})
        if dim and name in group:
            group = group.drop_vars(parts, errors="ignore")
    return group


def _unbounded(setup: Setup, draws: Mapping[str, np.ndarray]) -> list[str]:
    """Chains can agree on a posterior that only a vague prior keeps finite."""
    cautions = []
    for each in setup.parameters.estimated:
        if each.domain == POSITIVE and each.name in draws:
            low, high = np.quantile(draws[each.name], [0.05, 0.95])
            if high > setup.widest_range * low > 0:
                cautions.append(
                    tr(
                        "parameter_not_determined",
                        "The data do not determine {name}: its 5th-95th range is {low:.3g} to "
                        "{high:.3g}. Do not rely on it, or on what follows from it.",
                        name=each.name,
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
