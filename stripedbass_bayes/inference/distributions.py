"""Priors from a model file as PyMC random variables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inputs.priors import Prior


def _family(priors: Sequence[Prior], *, scalar: bool) -> tuple[Any, dict[str, Any]]:
    """The PyMC class, and its arguments, for priors of one kind."""
    table = np.array([(*prior.arguments, *prior.support) for prior in priors], dtype=np.float64)
    first, second, lower, upper = table[0] if scalar else table.T
    match priors[0].distribution:
        case "beta":
            return pm.Beta, {"alpha": first, "beta": second}
        case "gamma":
            return pm.Gamma, {"alpha": first, "beta": second}
        case "lognormal":
            return pm.LogNormal, {"mu": first, "sigma": second}
        case "uniform":
            return pm.Uniform, {"lower": first, "upper": second}
    bounds = {"lower": lower, "upper": upper}
    finite = {name: bound for name, bound in bounds.items() if np.isfinite(bound).all()}
    return pm.TruncatedNormal if finite else pm.Normal, {"mu": first, "sigma": second, **finite}


def scalar_variable(name: str, prior: Prior) -> Any:
    family, arguments = _family([prior], scalar=True)
    return family(name, **arguments)


def vector_variable(name: str, priors: Mapping[str, Prior]) -> Any:
    """One vector if the priors are of one kind, which compiles faster; otherwise a stack."""
    kinds = {(p.distribution, *map(math.isfinite, p.support)) for p in priors.values()}
    if len(kinds) == 1:
        family, arguments = _family(list(priors.values()), scalar=False)
        return family(name, shape=len(priors), **arguments)
    parts = [scalar_variable(f"{name}_{label}", prior) for label, prior in priors.items()]
    return pm.Deterministic(name, pt.stack(parts))


def sheared_variable(name: str, prior: Prior, shift: Any, shape: tuple[int, ...] = ()) -> Any:
    """A variable with this prior, sampled as `{name}_sheared`: its logit, or log, plus `shift`.

    A shift that depends on other variables only shears the space, so the Jacobian is that of
    the logit or log alone and the posterior is unchanged.
    """
    lower, upper = prior.support
    free = pm.Flat(f"{name}_sheared", shape=shape) - shift
    if math.isfinite(upper):
        value = lower + (upper - lower) * pt.sigmoid(free)
        log_jacobian = math.log(upper - lower) - pt.softplus(free) - pt.softplus(-free)
    else:
        value, log_jacobian = lower + pt.exp(free), free
    family, arguments = _family([prior], scalar=True)
    pm.Potential(f"{name}_prior", pm.logp(family.dist(**arguments), value) + log_jacobian)
    return pm.Deterministic(name, value)


def unconstrained(prior: Prior, value: float) -> float:
    """The logit, or log, that `sheared_variable` gives to `value`."""
    lower, upper = prior.support
    return math.log(value - lower) - (math.log(upper - value) if math.isfinite(upper) else 0)


def nearest_plausible(prior: Prior, value: float) -> float:
    """`value`, moved if need be to where the prior has mass."""
    return float(np.clip(value, *prior.to_scipy().ppf([1e-9, 1 - 1e-6])))
