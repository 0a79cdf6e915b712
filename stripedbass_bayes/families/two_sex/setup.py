"""The two-sex family: how its data are read, and its model is built, searched and refitted."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.batch.runner import Runner
from stripedbass_bayes.families.two_sex import likelihood
from stripedbass_bayes.families.two_sex.data import (
    UNSEXED,
    read_catch,
    read_composition,
    read_index,
)
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.optimiser import Optimum
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.named_data import Reader, rows_where
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.abilities import HasScenarios, PeeledByLikelihood
from stripedbass_bayes.maximum_likelihood.fit import Estimates
from stripedbass_bayes.maximum_likelihood.profile import Profiled
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.review.refits import RefitOptions

if TYPE_CHECKING:
    import pymc as pm
    from matplotlib.figure import Figure

    from stripedbass_bayes.inference.pymc_priors import Priors

# Factors of R0 and of the peaks. A small stock can meet its catch by selecting smaller fish.
_STARTS = ((0.3, 1.0), (1.0, 1.1), (0.3, 0.85))
_R0_FACTORS = np.array([0.9, 0.95, 0.98, 0.99, 1, 1.01, 1.02, 1.05, 1.1, 1.25, 1.5, 2])


@dataclass(frozen=True)
class TwoSex(Structure, Profiled, HasScenarios, PeeledByLikelihood):
    printed_tables = ("status", "parameters", "projection")
    profiled_section = "recruitment"
    usually_profiled = ("steepness",)

    @classmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]:
        return {
            "catch": read_catch,
            "lengths": partial(read_composition, kind="length"),
            "ages": partial(read_composition, kind="age"),
            "index": read_index,
        }

    def check(self) -> None:
        _ = self.parameters, self.observed, self.decline_since

    def notes_on_use(self) -> list[str]:
        observed, fleets = self.observed, self.spec.fleets
        years = [
            observed.years[sample.year]
            for sample in observed.samples
            if fleets[sample.fleet].fits_sex_ratio
            and UNSEXED not in sample.sexes
            and len(sample.sexes) < len(fleets[sample.fleet].curves)
        ]
        note = tr(
            "samples_one_sex_only",
            "Samples of {years} have one sex only, so they are not taken to show the sex ratio.",
            years=year_ranges(np.unique(years)),
        )
        return [note] if years else []

    def cautions_on_use(self) -> list[str]:
        steps = np.diff(np.unique(self.inputs.tables.get("lengths", {}).get("size", [])))
        width = np.diff(self.spec.life.lower_edges)[0]
        if steps.size < 3 or steps.min() < 1.5 * width:
            return []
        return [
            tr(
                "classes_wider_than_bins",
                "The lengths come in steps of {step:g} cm, but the bins are {width:g} cm wide, so "
                "some bins stay empty. Set stock.length_bins to match.",
                step=steps.min(),
                width=width,
            )
        ]

    def doubts(self, optimum: Optimum) -> list[str]:
        catches = self.observed.catches
        history = self.history(self.parameters.with_fixed(optimum.values[None]))
        year, fleet = np.nonzero(self.is_capped(history)[0])
        if not year.size:
            return super().doubts(optimum)
        capped = tr(
            "f_reaches_cap_leaves",
            "F reaches its cap of {cap:g} in {years} ({fleets}), and leaves up to {share} of a "
            "catch untaken.",
            cap=catches.highest_f,
            years=textwrap.shorten(", ".join(map(str, np.unique(self.observed.years[year]))), 60),
            fleets=", ".join(self.spec.fleets[each].name for each in np.unique(fleet)),
            share=percent(catches.shortfall(history).max()),
        )
        narrow = tr(
            "stock_size_rests_cap",
            "The stock's size rests on the cap on F, so its errors and intervals are far too "
            "narrow. Try other caps.",
        )
        return [*super().doubts(optimum), capped, narrow]

    def describe_sample(self) -> str:
        years, samples = self.observed.years, self.observed.samples
        fish = sum(sample.counts.sum() for sample in samples)
        return (
            f"Catches from {years[0]} to {years[-1]}, {fish:,.0f} fish in {len(samples)} samples "
            f"and {self.observed.index['year'].size} years of an index"
        )

    def guesses(self) -> list[dict[str, float]]:
        """From stocks that could bear the catches: a crashed one gives the search no direction."""
        life, catches = self.spec.life, self.observed.catches
        mean_weight = life.ssb_per_fish[0].max() / 2
        in_kg = np.where(catches.in_weight, 1, mean_weight) * catches.amounts
        r0 = in_kg.sum() / life.unfished_ssb_per_recruit
        peaks: dict[str, float] = {}
        for sample in self.observed.samples:
            if sample.kind == "lengths":
                typical = np.average(sample.sizes, weights=sample.counts.sum(axis=0))
                labels = self.spec.fleets[sample.fleet].curves.values()
                peaks |= {f"peak[{label}]": float(typical) for label in labels}
        return [
            {"r0": size * r0} | {name: shift * peak for name, peak in peaks.items()}
            for size, shift in _STARTS
        ]

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.two_sex.model import build_model

        return build_model(self, priors)

    @property
    def likelihood_constant(self) -> float:
        catches, index = likelihood.lognormal_constants(self)
        return float(catches + index.sum())

    def pointwise(self, log_likelihood: xr.Dataset) -> xr.Dataset:
        return likelihood.by_datum(self, log_likelihood)

    @classmethod
    def compiled_functions(cls) -> list[Callable[..., int]]:
        from stripedbass_bayes.families.two_sex.catch_kernels import from_c

        return [from_c]

    def documents(self, found: Estimates, only: str | None) -> dict[str, Document]:
        from stripedbass_bayes.families.two_sex.tables import two_sex_documents

        return two_sex_documents(found, only)

    @staticmethod
    def drawers() -> "Mapping[str, Callable[[pd.DataFrame], Figure]]":
        from stripedbass_bayes.families.two_sex.figures import DRAWERS

        return DRAWERS

    # Scenarios, profiles and peels.

    @classmethod
    def side_by_side(
        cls, models: Mapping[str, Self], settings: Settings | None, runner: Runner
    ) -> dict[str, Document]:
        from stripedbass_bayes.families.two_sex.refits import run_scenarios
        from stripedbass_bayes.families.two_sex.scenario_tables import scenario_documents

        return scenario_documents(models, run_scenarios(models, settings, runner))

    def usual_values(self, best: Array) -> Mapping[str, Array]:
        r0 = best[self.parameters.place["r0"]]
        return {"steepness": np.linspace(0.25, 0.95, 15), "r0": r0 * _R0_FACTORS}

    def profile_figures(self, values: Array) -> dict[str, Any]:
        from stripedbass_bayes.families.two_sex.refits import profile_figures

        return profile_figures(self, values)

    def profile_columns(self, data: pd.DataFrame) -> dict[str, pd.Series]:
        from stripedbass_bayes.families.two_sex.scenario_tables import profile_columns

        return profile_columns(self, data)

    @property
    def earliest_last_year(self) -> int:
        sampled = [self.observed.years[sample.year] for sample in self.observed.samples]
        return int(min([*sampled, *np.sort(self.observed.index["year"])[1:]]))

    def ending_in(self, year: int) -> Self:
        """Catches go with the other data, and nothing is projected."""
        bare = self.inputs.changed({"projection": False, "reporting": {"decline_since": False}})
        tables = {
            name: rows_where(table, table["year"] <= year) for name, table in bare.tables.items()
        }
        # A catch of 0 keeps the year in the model when no fleet fished in it.
        catch = tables["catch"]
        closing = {"year": year, "fleet": catch["fleet"][0], "catch": 0}
        tables["catch"] = {name: np.append(catch[name], closing[name]) for name in catch}
        kept = {name: table for name, table in tables.items() if table["year"].size}
        return type(self)(replace(bare, tables=kept))

    def retrospective(
        self, fit: Fit | None, peels: int, options: RefitOptions
    ) -> dict[str, Document]:
        from stripedbass_bayes.families.two_sex.refits import retrospective

        return retrospective(self, fit, peels, options)
