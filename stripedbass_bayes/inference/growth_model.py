"""The PyMC model of von Bertalanffy growth, on sufficient statistics."""

from collections.abc import Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.inference.distributions import (
    nearest_plausible,
    sheared_variable,
    unconstrained,
    vector_variable,
)
from stripedbass_bayes.inference.growth_fit import OBSERVED, group_index
from stripedbass_bayes.inference.growth_optimum import Optimum, typical_age
from stripedbass_bayes.inputs.growth_specification import GrowthSpecification
from stripedbass_bayes.inputs.length_at_age import LengthSample
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import von_bertalanffy


def _typical_ages(sample: LengthSample) -> Array:
    return np.array([typical_age(cells) for _, cells in sample.cells.groupby("group", sort=False)])


def build_model(spec: GrowthSpecification, sample: LengthSample) -> pm.Model:
    """Each group has its own four parameters."""
    age, n, mean, squares = (
        sample.cells[name].to_numpy() for name in ("age", "n", "mean", "squares")
    )
    group, groups = group_index(sample), sample.groups
    with pm.Model() as model:
        k, a0, sigma = (
            vector_variable(name, dict.fromkeys(groups, spec.priors[name]))
            for name in ("k", "a0", "sigma")
        )
        # L_inf and K lie on a curved ridge; length at a typical age does not.
        share_grown = von_bertalanffy(_typical_ages(sample), 1.0, k, a0, pt.expm1)
        l_inf = sheared_variable("l_inf", spec.priors["l_inf"], pt.log(share_grown), (len(groups),))
        curve = von_bertalanffy(age, l_inf[group], k[group], a0[group], pt.expm1)
        expected = pt.log(curve) if spec.error == "lognormal" else curve
        pm.Normal(OBSERVED, expected, sigma[group] / np.sqrt(n), observed=mean)
        pm.Potential(
            "spread_within_ages",
            -(n - 1) * pt.log(sigma[group]) - squares / (2 * sigma[group] ** 2),
        )
    return model


def starting_values(
    spec: GrowthSpecification, sample: LengthSample, optima: Sequence[Optimum]
) -> dict[str, Array]:
    start = {
        name: np.array([nearest_plausible(prior, optimum.values[name]) for optimum in optima])
        for name, prior in spec.priors.items()
    }
    start["a0"] = start["a0"].clip(*spec.priors["a0"].to_scipy().ppf([0.01, 0.99]))
    share_grown = von_bertalanffy(_typical_ages(sample), 1.0, start["k"], start["a0"])
    free = [unconstrained(spec.priors["l_inf"], value) for value in start.pop("l_inf")]
    return start | {"l_inf_sheared": free + np.log(share_grown)}
