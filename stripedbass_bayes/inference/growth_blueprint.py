"""The growth model and its data, laid out for the PyMC model."""

from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.inference.blueprint import Blueprint
from stripedbass_bayes.inference.growth_fit import group_index
from stripedbass_bayes.inference.growth_optimum import Optimum, typical_age
from stripedbass_bayes.inference.prior_table import positions, prior_table, unconstrained
from stripedbass_bayes.inputs.growth_specification import GrowthSpecification
from stripedbass_bayes.inputs.length_at_age import LengthSample
from stripedbass_bayes.population.growth import von_bertalanffy


def growth_blueprint(
    spec: GrowthSpecification, sample: LengthSample, optima: Sequence[Optimum]
) -> Blueprint:
    others = {name: [spec.priors[name]] * len(optima) for name in ("k", "a0", "sigma")}
    l_inf = {"l_inf": [spec.priors["l_inf"]] * len(optima)}
    where = positions(others | l_inf)
    ages = np.array([typical_age(cells) for _, cells in sample.cells.groupby("group", sort=False)])

    best = {name: np.array([optimum.values[name] for optimum in optima]) for name in where}
    best["a0"] = best["a0"].clip(spec.priors["a0"].quantile(0.01), spec.priors["a0"].quantile(0.99))
    start = np.array([unconstrained(spec.priors[name], x) for name in where for x in best[name]])
    start[where["l_inf"]] += np.log(von_bertalanffy(ages, 1.0, best["k"], best["a0"]))
    data = {
        "start": start,
        "priors": prior_table(others),
        "l_inf_priors": prior_table(l_inf),
        "shear": np.zeros(0),
        "others": np.arange(where["l_inf"][0]),
        **where,
        "typical_age": ages,
        "group": group_index(sample),
        **{name: sample.cells[name].to_numpy(float) for name in ("age", "n", "mean", "squares")},
    }
    return Blueprint("growth_model", spec.error, data, where, sheared=[])
