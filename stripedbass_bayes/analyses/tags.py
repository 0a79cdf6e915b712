"""The Brownie model, with tag loss and incomplete mixing."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS
from stripedbass_bayes.inputs.analysis_file import Columns, Reader
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Parameters, parse_elements
from stripedbass_bayes.inputs.priors import POSITIVE, PROPORTION
from stripedbass_bayes.inputs.recaptures import read_recaptures
from stripedbass_bayes.population.age_structure import Array

_SCALARS = {"natural_mortality": POSITIVE, "retention": PROPORTION, "reporting_rate": PROPORTION}
_MIXED = Element("mixing", "later", 1.0, POSITIVE, is_implied=True)


@dataclass(frozen=True)
class TagRecovery(Analysis):
    module = "tag_model"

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

    @cached_property
    def parameters(self) -> Parameters:
        root = self.inputs.root
        root.allow_only(("data", "conventions", "mixing_years", "parameters"))
        given = root.section("parameters")
        given.allow_only((*_SCALARS, "F", "mixing"))
        lags = root.whole_number("mixing_years")
        if lags >= self.years.size:
            raise root.error(
                "mixing_years",
                f"no tag is followed until it has mixed. Give {self.years.size - 1} at most.",
            )
        elements = parse_elements(given, "F", POSITIVE, self.years)
        elements += parse_elements(given, "mixing", POSITIVE, range(lags)) if lags else []
        for name, domain in _SCALARS.items():
            elements += parse_elements(given, name, domain)
        return Parameters((*elements, _MIXED))

    def describe_data(self) -> str:
        releases, recaptures = self._by_cohort
        return f"{releases.sum():,.0f} releases and {recaptures.sum():,.0f} recaptures"

    def guesses(self) -> list[dict[str, float]]:
        return [{"F": 0.05, "mixing": 1, "natural_mortality": 0.2, "retention": 0.9}]

    @cached_property
    def _cohorts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The release years, the first cell of each, and each cell's place among them."""
        return np.unique(self.cells["release_year"], return_index=True, return_inverse=True)

    @cached_property
    def _by_cohort(self) -> tuple[np.ndarray, np.ndarray]:
        _, first, cohort = self._cohorts
        return self.cells["releases"][first], np.bincount(cohort, self.cells["recaptures"])

    def graph_data(self) -> dict[str, np.ndarray]:
        """`earlier` lists, for each cell, the mixing and F of every year that its tags survived."""
        year, lag = (
            self.cells["year"] - self.years[0],
            self.cells["year"] - self.cells["release_year"],
        )
        fishing, mixing = map(self.parameters.at, ("F", "mixing"))
        # The published estimates skip the year of release, and take each F from a year before.
        skipped = int(self.conventions == "published")
        lags = np.arange(self.years.size)
        cell, earlier_lag = np.nonzero((lags >= skipped) & (lags < lag[:, None]))
        releases, recaptures = self._by_cohort
        return {
            "scalars": np.concatenate([self.parameters.at(name) for name in _SCALARS]),
            "F": fishing[year],
            "mixing": mixing.take(lag, mode="clip"),
            "cell_of_earlier": cell,
            "earlier_F": fishing[(year - lag)[cell] + earlier_lag - skipped],
            "earlier_mixing": mixing.take(earlier_lag, mode="clip"),
            "years_survived": np.maximum(lag - skipped, 0).astype(float),
            "cohort": self._cohorts[2],
            "recaptures": self.cells["recaptures"],
            "never_seen": releases - recaptures,
        }

    def chances(self, values: Array) -> Array:
        """That a tag is recaptured and reported, by draw and cell."""
        at = self.graph_data()
        natural, retention, reporting = values[:, at["scalars"]].T[..., None]
        fishing = values[:, at["mixing"]] * values[:, at["F"]]
        log_alive = at["years_survived"] * (np.log(retention) - natural)
        earlier = (at[name] for name in ("cell_of_earlier", "earlier_mixing", "earlier_F"))
        for cell, mixing, rate in zip(*earlier, strict=True):
            log_alive[:, cell] -= values[:, mixing] * values[:, rate]
        dying = -np.expm1(-fishing - natural) / (fishing + natural)
        return np.exp(log_alive) * reporting * fishing * dying

    def outputs(self, values: Array) -> tuple[xr.Dataset, xr.DataArray]:
        (years, first, _), (releases, recaptures) = self._cohorts, self._by_cohort
        chances = self.chances(values)
        seen = np.add.reduceat(self.cells["recaptures"] * np.log(chances), first, axis=1)
        unseen = (releases - recaptures) * np.log1p(-np.add.reduceat(chances, first, axis=1))
        dims = ("draw", "release_year")
        return xr.Dataset(), xr.DataArray(seen + unseen, {dims[1]: years}, dims, "recaptures")
