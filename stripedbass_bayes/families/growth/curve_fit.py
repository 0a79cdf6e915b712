"""A growth fit, read back, and the lengths that it predicts."""

import json
from abc import ABC
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.growth.specification import (
    PARAMETERS,
    SHORTEST_CM,
    parse_growth_specification,
)
from stripedbass_bayes.inference.posterior import as_bugs_nodes
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.priors import ANY, POSITIVE
from stripedbass_bayes.language import Phrase, number, retold, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge, von_bertalanffy
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.stock.abilities import GrowthCurveFit

_SAMPLES = {
    "lognormal": Phrase("fish_lognormal_error", "{fish:,} fish ({source}), lognormal error"),
    "additive": Phrase("fish_additive_error", "{fish:,} fish ({source}), additive error"),
}
_BUGS_NODES = {"l_inf": "Linf", "k": "K", "a0": "age.0", "sigma": "sig.eps", "deviance": "deviance"}
_MOST_LENGTH_RATIO = 1.4


@dataclass(frozen=True)
class FittedGrowth(GrowthCurveFit, ABC):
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
    def is_bundled_sample(self) -> bool:
        return bool(json.loads(self.tree.attrs["data_sources"])["lengths"] == "bundled")

    @property
    def youngest_age(self) -> float:
        return float(self.tree["constant_data"]["age"].min())

    @property
    def oldest_age(self) -> float:
        return float(self.tree["constant_data"]["age"].max())

    def with_priors(self) -> list[Estimated]:
        priors = parse_growth_specification(self.model_file, self.error).priors
        domains = {name: ANY if name == "a0" else POSITIVE for name in priors}
        return [
            Estimated(element, priors[name], domains[name], draws.ravel())
            for element, draws in self.parameter_draws().items()
            if (name := element.partition("[")[0]) in priors and self.has_own_prior(name)
        ]

    def pooled_parameters(self) -> dict[str, Array]:
        if self.posterior.sizes.get("group", 1) > 1:
            raise InputError(
                f"{self.source}: has a curve for each group, and this step needs one for all "
                "fish. Fit growth again without --group."
            )
        return {name: self.posterior[name].to_numpy().ravel() for name in PARAMETERS}

    def warnings_for(self, biology: Biology) -> list[str]:
        warnings, ages = self.warnings, biology.ages
        youngest = self.youngest_age
        if youngest > ages[0] or ages[-1] > self.oldest_age:
            warnings.append(
                tr(
                    "growth_sample_covers_ages",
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
                    "growth_fit_lengths_biology",
                    "The growth fit's lengths are {ratio:.0%} of the biology table's. "
                    "Check its unit and its stock.",
                    ratio=ratio,
                )
            )
        return warnings

    def lengths(self, ages: np.ndarray) -> LengthsAtAge:
        return _lengths(self.pooled_parameters(), ages, self.error)

    def summary_notes(self) -> list[str]:
        unit = tr("growth_lengths_note", "Lengths are in cm; length[age] is the mean.")
        notes = [f"{unit} {labels.data_used(self)}"]
        if self.is_modified:  # the maximum likelihood is that of the model file
            return notes
        for group, optimum in json.loads(self.tree.attrs["maximum_likelihood"]).items():
            values = ", ".join(f"{k} {number(v, '.5g')}" for k, v in optimum["values"].items())
            if optimum["on_bound"]:
                names = tr("list_and", " and ").join(optimum["on_bound"])
                values = tr(
                    "no_interior_optimum_ran",
                    "no interior optimum; {names} ran to a bound",
                    names=names,
                )
            notes.append(
                tr(
                    "maximum_likelihood_group",
                    "Maximum likelihood, group {group}: {values}.",
                    group=labels.group_name(group),
                    values=values,
                )
            )
        return notes

    def bugs_nodes(self) -> dict[str, np.ndarray]:
        return as_bugs_nodes(self.posterior, _BUGS_NODES)


def _lengths(parameters: Mapping[str, Array], ages: np.ndarray, error: str) -> LengthsAtAge:
    l_inf, k, a0, sigma = (parameters[name][..., None] for name in PARAMETERS)
    curve = np.maximum(von_bertalanffy(ages, l_inf, k, a0), SHORTEST_CM)
    if error == "additive":
        return LengthsAtAge(curve, sigma * np.ones_like(curve))
    mean = curve * np.exp(sigma**2 / 2)
    return LengthsAtAge(mean, mean * np.sqrt(np.expm1(sigma**2)))
