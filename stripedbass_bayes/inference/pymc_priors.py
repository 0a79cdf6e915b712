"""A model file's parameters as PyMC variables, with any priors that a user puts in place."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size, rv_size_is_none
from pymc.logprob.abstract import MeasurableOp
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.inference.stacks import PLAIN_PYTHON, uncompiled
from stripedbass_bayes.inputs.parameters import Element, Parameters
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.inputs.toml_section import Section

Dims = Sequence[tuple[Any, ...]]

_FUNCTION = 'lambda name, dims: pm.HalfNormal(name, pm.Exponential("scale", 1), dims=dims)'


@dataclass(frozen=True)
class Priors:
    parameters: Parameters
    replacements: Mapping[str, Any] = field(default_factory=dict)  # by parameter or element
    apart: Collection[str] = ()  # elements that are variables of their own, even if not replaced
    replaceable: Collection[str] = ()  # variables that have no prior in the model file

    def __post_init__(self) -> None:
        sampled = self.parameters.sampled
        valid = dict.fromkeys([*sampled, *(element.name for element in self.parameters.estimated)])
        valid |= dict.fromkeys(self.replaceable)
        for name in self.replacements:
            if name not in valid and (name in self.parameters or name in self.parameters.place):
                raise InputError(
                    f"priors, {name}: the model file does not estimate it. Give it a prior there."
                )
            require_choice("priors", name, valid)
        for element in self.parameters.estimated:
            if (
                element.label is not None
                and {element.name, element.parameter} <= self.replacements.keys()
            ):
                raise InputError(
                    f"priors: {element.name} is part of {element.parameter}. Give one."
                )
            self._check_fixed_number(element)

    def _check_fixed_number(self, element: Element) -> None:
        """It has the limits that it would have in a model file."""
        for name in {element.name, element.parameter} & self.replacements.keys():
            given = self.replacements[name]
            if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
                Section("priors", "", {name: float(given)}).within(name, *element.domain)

    def __contains__(self, parameter: str) -> bool:
        return parameter in self.parameters

    def replaces(self, name: str) -> bool:
        return name in self.replacements

    def replacement(self, name: str, dim: str) -> Any:
        """Inside a model: the user's own variable."""
        return _registered(name, self.replacements[name], dim)

    def variable(self, parameter: str, *, may_be_yearly: bool = False) -> Any:
        """Inside a model. A parameter with labels is a vector, with its fixed elements in place.

        If it `may_be_yearly`, a user's replacement may be by year and by its labels or every age.
        """
        elements, dim = self.parameters.of(parameter), self.parameters.dim(parameter)
        is_estimated = np.array([element.is_estimated for element in elements])
        fixed = np.array([0.0 if element.is_estimated else element.given for element in elements])
        if not is_estimated.any():
            values = fixed if dim else fixed[0]
            is_implied = all(element.is_implied for element in elements)
            return pt.as_tensor(values) if is_implied else pm.Data(parameter, values)
        yearly = [("year", dim), ("year", "age")] if may_be_yearly else []
        estimated = self._estimated(parameter, self.parameters.sampled[parameter], dim, yearly)
        if is_estimated.all():
            return estimated
        return pt.as_tensor(fixed)[np.flatnonzero(is_estimated)].set(estimated)

    def _estimated(
        self, name: str, elements: Sequence[Element], dim: str | None, other_dims: Dims = ()
    ) -> Any:
        if dim is not None:
            pm.modelcontext(None).add_coord(dim, [element.label for element in elements])
        if name in self.replacements:
            return _registered(name, self.replacements[name], dim, other_dims)
        has_one_form = len({_form(element.prior) for element in elements}) == 1
        is_split = any(element.name in (*self.replacements, *self.apart) for element in elements)
        if dim is None or (has_one_form and not is_split):
            return _from_file(name, [element.prior for element in elements], dim)
        parts = [self._estimated(element.name, [element], None) for element in elements]
        return pm.Deterministic(name, pt.stack(parts), dims=dim)


class LogNormalRV(pt.random.basic.LogNormalRV):
    pass


class LogNormal(pm.LogNormal):
    """PyMC's own, but sampling starts at its median: the mean of a vague one is absurdly far out.

    An `initval` would do the same, but `pm.do` refuses a model that has one.
    """

    rv_op = LogNormalRV()

    def support_point(rv: Any, size: Any, mu: Any, sigma: Any) -> Any:
        median = pt.exp(pt.broadcast_arrays(mu, sigma)[0])
        return median if rv_size_is_none(size) else pt.full(size, median)


class NormalRV(pt.random.basic.NormalRV):
    pass


class Normal(pm.Normal):
    """PyMC's own, for censoring. PyMC 5's log CDF has no slope far from the mean, where the branch
    that is not taken overflows. Here each branch sees only its own range."""

    rv_op = NormalRV()

    def logcdf(value: Any, mu: Any, sigma: Any) -> Any:
        score = (value - mu) / sigma
        is_low = score < -1
        low, high = pt.switch(is_low, score, -1), pt.switch(is_low, -1, score)
        in_the_tail = pt.log(pt.erfcx(-low / math.sqrt(2)) / 2) - low**2 / 2
        return pt.switch(is_low, in_the_tail, pt.log1p(-pt.erfc(high / math.sqrt(2)) / 2))


def _form(prior: Prior) -> tuple[object, ...]:
    return prior.distribution, *np.isfinite(prior.support)


def _from_file(name: str, priors: Sequence[Prior], dim: str | None) -> Any:
    """The priors all have the same form."""
    table = np.array([[*prior.arguments, *prior.support] for prior in priors]).T
    first, second, lower, upper = table if dim else table[:, 0]
    match _form(priors[0]):
        case ("beta", *_):
            return pm.Beta(name, alpha=first, beta=second, dims=dim)
        case ("gamma", *_):
            return pm.Gamma(name, alpha=first, beta=second, dims=dim)
        case ("lognormal", *_):
            return LogNormal(name, mu=first, sigma=second, dims=dim)
        case ("uniform", *_):
            return pm.Uniform(name, lower=first, upper=second, dims=dim)
        case (_, has_lower, has_upper) if has_lower or has_upper:
            bounds = {"lower": lower if has_lower else None, "upper": upper if has_upper else None}
            return pm.TruncatedNormal(name, mu=first, sigma=second, **bounds, dims=dim)
    return pm.Normal(name, mu=first, sigma=second, dims=dim)


def _registered(name: str, given: Any, dim: str | None, other_dims: Dims = ()) -> Any:
    """`given` is a distribution, a number, or a function that makes the variable."""
    model = pm.modelcontext(None)
    shape = () if dim is None else (len(model.coords[dim]),)
    if isinstance(getattr(getattr(given, "owner", None), "op", None), MeasurableOp):
        variable = _from_distribution(name, given, dim, shape)
    elif callable(given) and not isinstance(given, type):  # a class would take its default numbers
        variable = _from_function(name, given, dim)
    elif isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
        variable = pm.Data(name, np.full(shape, float(given)), dims=dim)
    else:
        raise InputError(
            f"priors, {name}: {given!r} is not a distribution. Give one such as "
            "pm.LogNormal.dist(16, 1), or a number to fix it at."
        )
    allowed: dict[tuple[int, ...], tuple[str, ...]] = {shape: (dim,) if dim else ()}
    for dims in other_dims:
        allowed.setdefault(tuple(len(model.coords[each]) for each in dims), dims)
    with uncompiled():
        found = tuple(map(int, variable.shape.eval(mode=PLAIN_PYTHON)))
    if found not in allowed:
        raise InputError(
            f"priors, {name}: the distribution has shape {found}. "
            f"Give {' or '.join(map(str, allowed))}."
        )
    if found:
        model.named_vars_to_dims[name] = allowed[found]
    return variable


def _from_distribution(name: str, given: Any, dim: str | None, shape: tuple[int, ...]) -> Any:
    # Mixtures and truncations are not RandomVariables, and do hold other distributions.
    if isinstance(given.owner.op, RandomVariable) and any(
        ancestor.owner and isinstance(ancestor.owner.op, MeasurableOp)
        for ancestor in ancestors(given.owner.inputs)
    ):
        raise InputError(
            f"priors, {name}: its parameters are random, so they need names in the model. "
            f"Give a function, such as {_FUNCTION}."
        )
    # Resizing also copies it, so that one distribution may serve many variables and models.
    resized = change_dist_size(given, () if given.ndim else shape, expand=True)
    return pm.modelcontext(None).register_rv(resized, name, dims=dim if resized.ndim == 1 else None)


def _from_function(name: str, given: Callable[..., Any], dim: str | None) -> Any:
    try:
        inspect.signature(given).bind(name, dims=dim)
    except TypeError:
        raise InputError(
            f"priors, {name}: the function must take a name and dims, as in {_FUNCTION}."
        ) from None
    variable = given(name, dims=dim)
    if variable is not pm.modelcontext(None).named_vars.get(name, False):
        raise InputError(f"priors, {name}: the function must make and return that variable.")
    return variable
