"""A growth fit's contents: how they are laid out, and the lengths they predict."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.length_at_age import LengthSample
from stripedbass_bayes.language import phrase, retold, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge, von_bertalanffy

OBSERVED = "mean_length"
PARAMETERS = ("l_inf", "k", "a0", "sigma")

_SAMPLES = {
    "lognormal": phrase("{fish:,} fish ({source}), lognormal error"),
    "additive": phrase("{fish:,} fish ({source}), additive error"),
}
_MOST_LENGTH_RATIO = 1.4
_SHORTEST_CM = 0.1  # for ages below a0, where the curve is negative


@dataclass(frozen=True)
class GrowthFit(Fit):
    kind = "growth"

    def read_contents(self) -> None:
        _ = self.posterior[list(PARAMETERS)], self.describe_data()

    def describe_data(self) -> str:
        fish = int(self.tree["constant_data"]["n"].sum())
        source = json.loads(self.tree.attrs["data_sources"])["lengths"]
        return tr(_SAMPLES[self.error], fish=fish, source=retold(source))

    @property
    def error(self) -> str:
        return str(self.tree.attrs["error"])

    @property
    def oldest_age(self) -> float:
        return float(self.tree["constant_data"]["age"].max())

    def pooled_parameters(self) -> dict[str, Array]:
        """All chains' draws of the one curve."""
        if self.posterior.sizes.get("group", 1) > 1:
            raise InputError(
                f"{self.source}: has a curve for each group, and this step needs one for all "
                "fish. Fit growth again without --group."
            )
        return {name: self.posterior[name].to_numpy().ravel() for name in PARAMETERS}

    def warnings_for(self, biology: Biology) -> list[str]:
        """The fit's own warnings, and any about using it for this stock."""
        warnings, ages = self.warnings, biology.ages
        youngest = float(self.tree["constant_data"]["age"].min())
        if youngest > ages[0] or ages[-1] > self.oldest_age:
            warnings.append(
                tr(
                    "The growth sample covers ages {youngest:g} to {oldest:g}, so some lengths at "
                    "ages {first:d} to {last:d} are extrapolated.",
                    youngest=youngest,
                    oldest=self.oldest_age,
                    first=ages[0],
                    last=ages[-1],
                )
            )
        ratio = float(np.median(self.lengths(ages).mean / biology.fork_length_cm))
        if max(ratio, 1 / ratio) > _MOST_LENGTH_RATIO:
            warnings.append(
                tr(
                    "The growth fit's lengths are {ratio:.0%} of the biology table's. "
                    "Check its unit and its stock.",
                    ratio=ratio,
                )
            )
        return warnings

    def lengths(self, ages: NDArray[np.int64]) -> LengthsAtAge:
        """Draw by age."""
        return _lengths(self.pooled_parameters(), ages, self.error)


def _lengths(parameters: Mapping[str, Array], ages: NDArray[np.int64], error: str) -> LengthsAtAge:
    l_inf, k, a0, sigma = (parameters[name][..., None] for name in PARAMETERS)
    curve = np.maximum(von_bertalanffy(ages, l_inf, k, a0), _SHORTEST_CM)
    if error == "additive":
        return LengthsAtAge(curve, sigma * np.ones_like(curve))
    mean = curve * np.exp(sigma**2 / 2)
    return LengthsAtAge(mean, mean * np.sqrt(np.expm1(sigma**2)))


def group_index(sample: LengthSample) -> NDArray[np.intp]:
    return pd.factorize(sample.cells["group"])[0]


def growth_groups(
    sample: LengthSample, error: str, parameters: Mapping[str, Array], seed: int
) -> dict[str, xr.Dataset]:
    """`parameters` are by chain, draw and group."""
    age, n, mean, squares = (
        sample.cells[name].to_numpy() for name in ("age", "n", "mean", "squares")
    )
    l_inf, k, a0, sigma = (parameters[name][..., group_index(sample)] for name in PARAMETERS)
    is_log = error == "lognormal"
    curve = von_bertalanffy(age, l_inf, k, a0)
    expected = np.log(curve) if is_log else curve
    # Of every fish in the cell, on the scale of cm.
    log_likelihood = (
        -n * np.log(sigma * np.sqrt(2 * np.pi))
        - (squares + n * (mean - expected) ** 2) / (2 * sigma**2)
        - n * mean * is_log
    )
    replicated = random_stream(seed, "posterior predictive").normal(expected, sigma / np.sqrt(n))

    ages = np.arange(1, int(np.ceil(age.max())) + 1)
    by_group = (*DRAWS, "group")
    posterior = xr.Dataset(
        {
            **{name: (by_group, parameters[name]) for name in PARAMETERS},
            "deviance": (DRAWS, -2 * log_likelihood.sum(axis=-1)),
            "length": ((*by_group, "age"), _lengths(parameters, ages, error).mean, {"units": "cm"}),
        },
        {"group": sample.groups, "age": ages},
    )
    labels = [
        f"{group}:{value:.15g}" for group, value in zip(sample.cells["group"], age, strict=True)
    ]

    def by_cell(**variables: np.ndarray) -> xr.Dataset:
        return xr.Dataset(
            {name: ((*DRAWS, "observation")[-v.ndim :], v) for name, v in variables.items()},
            {"observation": labels},
        )

    def in_cm(values: Array) -> dict[str, Array]:
        return {OBSERVED: np.exp(values) if is_log else values}

    groups = sample.cells["group"].to_numpy(dtype=str)
    return {
        "posterior": posterior if len(sample.groups) > 1 else posterior.squeeze("group", drop=True),
        "log_likelihood": by_cell(**{OBSERVED: log_likelihood}),
        "posterior_predictive": by_cell(**in_cm(replicated)),
        "observed_data": by_cell(**in_cm(mean)),
        "constant_data": by_cell(group=groups, age=age, n=n, mean=mean, squares=squares),
    }
