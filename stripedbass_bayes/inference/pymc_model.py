"""A setup's PyMC model: building it, knowing it again, and seeing what a user has changed in it."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import Constant

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.changes import NO_CHANGES, Changes
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.graphs import fingerprint
from stripedbass_bayes.inference.pymc_priors import Priors
from stripedbass_bayes.inference.stacks import PLAIN_PYTHON, in_double_precision, uncompiled

_FAR = 700.0  # a free coordinate at which any transform has reached its bound


def build_model(setup: Setup, changes: Changes = NO_CHANGES) -> pm.Model:
    priors = Priors(setup.parameters, changes.priors, replaceable=setup.replaceable)
    return _built(setup, priors, changes)


def original_of(model: pm.Model) -> pm.Model:
    """As its file defines it. Elements that are variables of their own in `model` are so here too,
    so that a change to one is not laid to the others."""
    setup, _ = origin_of(model)
    apart = [
        element.name for element in setup.parameters.estimated if element.name in model.named_vars
    ]
    return _built(setup, Priors(setup.parameters, apart=apart), NO_CHANGES)


def _built(setup: Setup, priors: Priors, changes: Changes) -> pm.Model:
    # A model made inside another would add its variables to that one.
    is_nested = pm.Model.get_context(error_if_none=False) is not None
    with pm.Model(model=None) if is_nested else nullcontext(), in_double_precision():
        model = setup.build(priors)
        if changes.function is not None:
            model = _changed(model, changes.function)
    for name, values in changes.simulated.items():
        data = model.rvs_to_values[model[name]]
        model.rvs_to_values[model[name]] = simulated = pt.constant(values.astype(data.dtype), name)
        model.values_to_rvs[simulated] = model[name]
    # On the variables, since `pm.do` and `model.copy()` keep their tags but make a new model.
    for variable in model.named_vars.values():
        variable.tag.stripedbass_origin = setup, changes
    return model


def _changed(model: pm.Model, function: Callable[..., Any]) -> pm.Model:
    """The function adds to the model or, as `pm.do` does, returns another."""
    try:
        inspect.signature(function).bind(model)
    except TypeError:
        raise InputError("change: the function must take one argument, the PyMC model.") from None
    with model:
        returned = function(model)
    return returned if isinstance(returned, pm.Model) else model


def origin_of(model: pm.Model) -> tuple[Setup, Changes]:
    """What it was built from. A user may have changed it further since."""
    for variable in model.named_vars.values():
        if origin := getattr(variable.tag, "stripedbass_origin", None):
            return origin
    raise InputError(
        "model: this PyMC model did not come from sb.model(), so later steps could not read it. "
        "Start from sb.model(...), and change that."
    )


def changes_in(model: pm.Model, original: pm.Model) -> dict[str, list[str]]:
    """The names of the variables that were changed, added and removed. Empty if there are none."""
    now, before = _definitions(model), _definitions(original)
    changes = {
        "changed": [name for name in before if name in now and now[name] != before[name]],
        "added": [name for name in now if name not in before],
        "removed": [name for name in before if name not in now],
    }
    return {kind: names for kind, names in changes.items() if names}


def check_later_steps_can_read(model: pm.Model, original: pm.Model) -> None:
    setup, _ = origin_of(model)
    # A random effect may go with what it served, if the user replaces that.
    unread = setup.random_effects.keys() - set(setup.replaceable)
    for name in (variable.name for variable in (*original.free_RVs, *original.deterministics)):
        if name not in model.named_vars and "[" not in name and name not in unread:
            raise InputError(f"model: later steps read {name}, which it has lost. Keep that name.")
    now = observed_values(model)
    for name, values in observed_values(original).items():
        if name in now and not np.array_equal(now[name], values):
            raise InputError(
                f"model: the observed values of {name} were changed, but later steps would read "
                "the old ones. Give the new data to sb.model."
            )


def observed_values(model: pm.Model) -> dict[str, np.ndarray]:
    data = {variable.name: model.rvs_to_values[variable] for variable in model.observed_RVs}
    return {
        name: np.asarray(x.data if isinstance(x, Constant) else x.eval(mode=PLAIN_PYTHON))
        for name, x in data.items()
    }


def _definitions(model: pm.Model) -> dict[str, tuple[object, ...]]:
    """Each variable in terms of the other named ones, so that one change is found once."""
    roles = (model.free_RVs, model.observed_RVs, model.deterministics, model.potentials)
    definitions: dict[str, tuple[object, ...]] = {}
    for name, variable in model.named_vars.items():
        others = {each: key for key, each in model.named_vars.items() if each is not variable}
        observed = [model.rvs_to_values[variable]] if variable in model.observed_RVs else []
        role = [variable in each for each in roles]
        definitions[name] = (role, fingerprint([variable, *observed], others))
    return definitions


@dataclass(frozen=True)
class Layout:
    """The model's free variables, end to end in one vector."""

    coordinates: Coordinates  # the bounds are only a guide where a transform is not elementwise
    shapes: list[tuple[int, ...]]  # of `model.value_vars`
    start: np.ndarray  # PyMC's initial point
    free_variables: list[Any]  # the graphs of `model.free_RVs`, from `model.value_vars`

    def split(self, points: np.ndarray) -> list[np.ndarray]:
        """For points on the last axis."""
        ends = np.cumsum([int(np.prod(shape)) for shape in self.shapes])
        pieces = np.split(points, ends[:-1], axis=-1)
        return [
            piece.reshape((*points.shape[:-1], *shape))
            for piece, shape in zip(pieces, self.shapes, strict=False)
        ]


def layout_of(model: pm.Model) -> Layout:
    free_variables = model.replace_rvs_by_values(model.free_RVs)
    with uncompiled(), np.errstate(all="ignore"):
        start = model.initial_point(random_seed=0)
        starts = [np.asarray(start[each.name], float) for each in model.value_vars]
        constrain = pytensor.function(model.value_vars, free_variables)
        low, high = (constrain(*(np.full_like(x, end) for x in starts)) for end in (-_FAR, _FAR))
    names, bounds = [], [np.empty((2, 0))]
    for variable, free, *ends in zip(model.free_RVs, starts, low, high, strict=True):
        names += _element_names(model, variable.name, free.shape)
        if model.rvs_to_transforms[variable] is None or ends[0].shape != free.shape:
            ends = [np.full_like(free, -np.inf), np.full_like(free, np.inf)]
        bounds.append(np.sort(np.reshape(ends, (2, -1)), axis=0))
    limits = np.hstack(bounds)
    limits[np.abs(limits) < 1e-300] = 0
    lower, upper = np.where(np.abs(limits) < 1e300, limits, [[-np.inf], [np.inf]])
    flat = np.concatenate([np.empty(0), *(each.ravel() for each in starts)])
    shapes = [each.shape for each in starts]
    return Layout(Coordinates(names, lower, upper), shapes, flat, free_variables)


def _element_names(model: pm.Model, name: str, shape: tuple[int, ...]) -> list[str]:
    if not shape:
        return [name]
    labels = [model.coords.get(dim) or () for dim in model.named_vars_to_dims.get(name, ())]
    if tuple(map(len, labels)) != shape:
        return [f"{name}[#{index}]" for index in range(int(np.prod(shape)))]
    return [f"{name}[{','.join(map(str, each))}]" for each in product(*labels)]
