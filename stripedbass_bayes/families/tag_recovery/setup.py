"""A tag-recovery model file with its releases and recaptures."""

from abc import ABC
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import gammaln

from stripedbass_bayes.equilibrium.scenario import CONVENTIONS
from stripedbass_bayes.families.tag_recovery.data import read_recaptures
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.named_data import Columns, Reader
from stripedbass_bayes.inputs.parameters import Element, Parameters, parse_elements
from stripedbass_bayes.inputs.priors import POSITIVE, PROPORTION
from stripedbass_bayes.maximum_likelihood.profile import Profiled
from stripedbass_bayes.population.age_structure import Array, mean_alive

_SCALARS = {"natural_mortality": POSITIVE, "retention": PROPORTION, "reporting_rate": PROPORTION}
_MIXED = Element("mixing", "later", 1.0, POSITIVE, is_implied=True)


@dataclass(frozen=True)
class TagRecovery(Profiled, ABC):
    profiled_section = "parameters"
    usually_profiled = ("natural_mortality", "retention")

    @classmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]:
        return {"tags": read_recaptures}

    @property
    def cells(self) -> Columns:
        return self.inputs.tables["tags"]

    @cached_property
    def years(self) -> np.ndarray:
        return np.unique(self.cells["year"])

    @cached_property
    def conventions(self) -> str:
        root = self.inputs.root
        return root.choice("conventions", CONVENTIONS) if "conventions" in root else "standard"

    def parse_parameters(self) -> Parameters:
        root = self.inputs.root
        root.allow_only(("data", "conventions", "mixing_years", "parameters"))
        root.require_all(["mixing_years", *(f"parameters.{key}" for key in (*_SCALARS, "F"))])
        given = root.section("parameters")
        given.allow_only((*_SCALARS, "F", "mixing"))
        lags = root.whole_number("mixing_years")
        if lags >= self.years.size:
            raise root.error(
                "mixing_years",
                f"no tag is followed until it has mixed. Give {self.years.size - 1} at most.",
            )
        elements = parse_elements(given, "F", POSITIVE, map(str, self.years))
        elements += parse_elements(given, "mixing", POSITIVE, map(str, range(lags))) if lags else []
        for name, domain in _SCALARS.items():
            elements += parse_elements(given, name, domain)
        return Parameters((*elements, _MIXED))

    def describe_sample(self) -> str:
        return f"{self.fates.sum():,.0f} releases and {self.fates[:, :-1].sum():,.0f} recaptures"

    def guesses(self) -> list[dict[str, float]]:
        return [{"F": 0.05, "mixing": 1, "natural_mortality": 0.2, "retention": 0.9}]

    def check(self) -> None:
        _ = self.parameters, self.conventions

    @cached_property
    def release_years(self) -> np.ndarray:
        return np.unique(self.cells["release_year"])

    @cached_property
    def years_at_large(self) -> np.ndarray:
        """By year of release and year; negative before the release."""
        return self.years - self.release_years[:, None]

    @cached_property
    def fates(self) -> Array:
        """By year of release: the tags recaptured in each year, and last those never seen."""
        counts = np.zeros(self.years_at_large.shape)
        counts[self.years_at_large >= 0] = self.cells["recaptures"]
        releases = self.cells["releases"][self.cells["year"] == self.cells["release_year"]]
        return np.column_stack([counts, releases - counts.sum(axis=1)])

    @cached_property
    def _log_coefficients(self) -> Array:
        """Of each release's multinomial."""
        return gammaln(self.fates.sum(axis=1) + 1) - gammaln(self.fates + 1).sum(axis=1)

    @property
    def likelihood_constant(self) -> float:
        return float(self._log_coefficients.sum())

    def pointwise(self, log_likelihood: xr.Dataset) -> xr.Dataset:
        return log_likelihood.assign(
            recaptures=log_likelihood["recaptures"] - self._log_coefficients
        )

    def usual_values(self, best: Array) -> Mapping[str, Array]:
        return {
            "natural_mortality": np.linspace(0.02, 0.3, 15),
            "retention": np.linspace(0.6, 1, 21),
            "reporting_rate": np.linspace(0.5, 1, 11),
        }

    def profile_figures(self, values: Array) -> dict[str, Any]:
        return {"mean_F": values[0, self.parameters.at("F")].mean()}


def recapture_chances(
    tags: TagRecovery, *, fishing: Any, mixing: Any, natural: Any, retention: Any, reporting: Any
) -> Any:
    """That a tag is recaptured and reported, by year of release and year.

    `fishing` is by year, and `mixing` by years at large, with a last value of 1 for all later ones.
    The cells from before a release have no meaning.
    """
    at_large, year = tags.years_at_large, np.arange(tags.years.size)
    exposure = mixing[np.clip(at_large, 0, len(tags.parameters.of("mixing")) - 1)]

    # The published estimates skip the year of release, and take each F from a year before.
    skipped = 1 if tags.conventions == "published" else 0
    log_kept = np.log(retention) - natural - exposure * fishing[np.maximum(year - skipped, 0)]
    log_kept = log_kept * np.where(at_large >= skipped, 1.0, 0.0)
    still_tagged = np.exp(log_kept.cumsum(axis=1) - log_kept)

    rate = exposure * fishing
    return still_tagged * reporting * rate * mean_alive(rate + natural)
