"""The catch-driven model of a stock with two sexes."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr

from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.analyses.observations import Observations, Sample, observations
from stripedbass_bayes.equilibrium.summaries import percent
from stripedbass_bayes.inference.optimum import Optimum
from stripedbass_bayes.inputs.analysis_file import Reader
from stripedbass_bayes.inputs.fishery_data import UNSEXED, read_catch, read_composition, read_index
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Parameters
from stripedbass_bayes.inputs.stock import year_ranges
from stripedbass_bayes.inputs.two_sex_specification import (
    CURVE_PARTS,
    TwoSexSpecification,
    parse_two_sex,
)
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.catch_history import History, run_history
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.steepness import from_steepness
from stripedbass_bayes.population.two_sex import SEXES, normal_limbs

KG_PER_T = 1000
# Factors of R0 and of the peaks. A small stock can meet its catch by selecting smaller fish.
_STARTS = ((0.3, 1.0), (1.0, 1.1), (0.3, 0.85))
_NEAR_THE_CAP = 0.98  # the optimum can lie just short of it


@dataclass(frozen=True)
class TwoSex(Analysis):
    module = "two_sex_model"

    @classmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]:
        return {
            "catch": read_catch,
            "lengths": partial(read_composition, kind="length"),
            "ages": partial(read_composition, kind="age"),
            "index": read_index,
        }

    @cached_property
    def spec(self) -> TwoSexSpecification:
        return parse_two_sex(self.inputs.root)

    @cached_property
    def observed(self) -> Observations:
        return observations(self.inputs, self.spec)

    @property
    def parameters(self) -> Parameters:
        return self.spec.parameters

    @cached_property
    def decline_since(self) -> int | None:
        year, years = self.spec.decline_since, self.observed.years
        if year is not None and year not in years:
            problem = f"{year} is not among the years of the catch. Change it, or remove it."
            raise self.inputs.root.section("reporting").error("decline_since", problem)
        return year

    def check(self) -> None:
        super().check()
        _ = self.decline_since

    def is_capped(self, history: History) -> np.ndarray:
        return history.fishing >= _NEAR_THE_CAP * self.spec.highest_f

    @property
    def notes(self) -> list[str]:
        observed, fleets = self.observed, self.spec.fleets
        years = [
            observed.years[each.year]
            for each in observed.samples
            if fleets[each.fleet].fits_sex_ratio
            and UNSEXED not in each.sexes
            and len(each.sexes) < len(fleets[each.fleet].curves)
        ]
        note = tr(
            "Samples of {years} have one sex only, so they are not taken to show the sex ratio.",
            years=year_ranges(np.unique(years)),
        )
        return [*super().notes, *[note] * bool(years)]

    def doubts(self, optimum: Optimum) -> list[str]:
        catches = self.observed.catches
        history = self.history(self.parameters.with_fixed(optimum.values[None]))
        year, fleet = np.nonzero(self.is_capped(history)[0])
        if not year.size:
            return super().doubts(optimum)
        capped = tr(
            "F reaches its cap of {cap:g} in {years} ({fleets}), and leaves up to {share} of a "
            "catch untaken.",
            cap=catches.highest_f,
            years=textwrap.shorten(", ".join(map(str, np.unique(self.observed.years[year]))), 60),
            fleets=", ".join(self.spec.fleets[each].name for each in np.unique(fleet)),
            share=percent(catches.shortfall(history).max()),
        )
        narrow = tr(
            "The stock's size rests on the cap on F, so its errors and intervals are far too "
            "narrow. Try other caps."
        )
        return [*super().doubts(optimum), capped, narrow]

    def describe_data(self) -> str:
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

    @cached_property
    def _curve_places(self) -> dict[str, np.ndarray]:
        """By fleet and sex. A sex that is not fished borrows the other's, and is masked."""
        labels = [
            [fleet.curves.get(sex) or next(iter(fleet.curves.values())) for sex in SEXES]
            for fleet in self.spec.fleets
        ]
        place = self.parameters.place
        return {
            part: np.array([[place[f"{part}[{label}]"] for label in row] for row in labels])
            for part in CURVE_PARTS
        }

    @cached_property
    def is_fished(self) -> Array:
        return np.array([[sex in each.curves for sex in SEXES] for each in self.spec.fleets], float)

    def selectivity(self, values: Array) -> Array:
        """By draw, fleet, sex and length."""
        *limbs, height = (values[:, at, None] for at in self._curve_places.values())
        return self.is_fished[..., None] * height * normal_limbs(self.spec.life.lengths, *limbs)

    def r0(self, values: Array) -> Array:
        return values[:, self.parameters.place["r0"]]

    def curve(self, values: Array) -> Curve:
        steepness = values[:, self.parameters.place["steepness"]]
        phi0 = np.array(self.spec.life.unfished_ssb_per_recruit)
        return from_steepness("beverton_holt", steepness, self.r0(values), phi0)

    def history(self, values: Array) -> History:
        life, sampled = self.spec.life, {sample.year for sample in self.observed.samples}
        unfished = self.r0(values)[:, None, None] * life.unfished_per_recruit
        selectivity, catches = self.selectivity(values), self.observed.catches
        return run_history(life, self.curve(values), selectivity, unfished, catches, sampled)

    def reported_f(self, selectivity: Array, fishing: Array) -> Array:
        """Of females at the age chosen, from all fleets: by draw and year."""
        at_age = selectivity[:, :, 0] @ self.spec.life.lengths_when_fished[0, self.spec.f_age]
        return np.einsum("dyf,df->dy", fishing, at_age)

    def expected_shares(self, sample: Sample, selectivity: Array, history: History) -> Array:
        """By draw, then as the sample's counts."""
        life, numbers = self.spec.life, history.mean_numbers[sample.year]
        selected = selectivity[:, sample.fleet]
        if sample.kind == "lengths":
            caught = selected * np.einsum(
                "dsa,sal->dsl", numbers, life.lengths_when_fished, optimize=True
            )
        else:
            caught = (life.by_age(selected) * numbers)[..., 1:]
        cells = np.einsum("rs,dsb->drb", _rows_of(sample), caught)
        strays = self.spec.stray_share
        shares = cells / cells.sum(axis=(1, 2), keepdims=True)
        return (1 - strays) * shares + strays / sample.counts.size

    def expected_index(self, history: History) -> Array:
        """By draw, in the years that have an index."""
        index = self.observed.index
        series = history.ssb if self.spec.index_of == "ssb" else history.spawners[..., 0]
        relative = series[:, index["year"] - self.observed.years[0]]
        precision = index["log_se"] ** -2.0
        log_catchability = np.log(index["index"] / relative) @ (precision / precision.sum())
        return relative * np.exp(log_catchability)[:, None]

    def log_likelihoods(self, values: Array, history: History) -> dict[str, Array]:
        """By draw and observation, without constants."""
        index, amounts = self.observed.index, self.observed.catches.amounts
        shortfall = np.log(history.caught[:, amounts > 0] / amounts[amounts > 0])
        residuals = np.log(index["index"] / self.expected_index(history)) / index["log_se"]
        parts = {"catch": -0.5 * (shortfall**2).sum(axis=1, keepdims=True) / self.spec.catch_sd**2}
        parts["index"] = -0.5 * residuals**2
        selectivity = self.selectivity(values)
        for sample in self.observed.samples:
            logs = np.log(self.expected_shares(sample, selectivity, history))
            each = np.einsum("drb,rb->d", logs, self._weighted(sample))[:, None]
            parts[sample.kind] = np.hstack([parts.get(sample.kind, each[:, :0]), each])
        return parts

    def _weighted(self, sample: Sample) -> Array:
        return sample.counts * self.spec.fleets[sample.fleet].sample_weight

    def outputs(self, values: Array) -> tuple[xr.Dataset, xr.DataArray]:
        history, dims = self.history(values), ("draw", "year")
        fishing = self.reported_f(self.selectivity(values), history.fishing)
        series = {"ssb": (dims, history.ssb / KG_PER_T), "F": (dims, fishing)}
        parts = self.log_likelihoods(values, history)
        names = [f"{name} {i + 1}" for name, part in parts.items() for i in range(part.shape[1])]
        each = xr.DataArray(
            np.hstack([*parts.values()]), {"datum": names}, ("draw", "datum"), "data"
        )
        return xr.Dataset(series, {"year": self.observed.years}), each

    def graph_data(self) -> dict[str, np.ndarray]:
        spec, life, observed = self.spec, self.spec.life, self.observed
        indexed = life.ssb_per_fish if spec.index_of == "ssb" else life.mature * [[1], [0]]
        by_class = [life.natural_mortality, life.unfished_per_recruit, life.ssb_per_fish, indexed]
        curve = [self.parameters.place[name] for name in ("r0", "steepness")]
        places = np.stack(list(self._curve_places.values()), axis=-1)
        log_index, precision = np.zeros((2, observed.years.size))
        years = observed.index["year"] - observed.years[0]
        log_index[years] = np.log(observed.index["index"])
        precision[years] = observed.index["log_se"] ** -2.0
        constants = spec.highest_f, life.spawning_time, life.unfished_ssb_per_recruit
        return {
            "places": np.concatenate([curve, np.where(self.is_fished[..., None], places, -1).flat]),
            "lengths": life.lengths,
            "key": life.lengths_when_fished.ravel(),
            "weights": life.weight_at_length.ravel(),
            "by_class": np.ravel(by_class),
            "constants": np.array([*constants, life.recruitment_delay]),
            "catch": observed.catches.amounts.ravel(),
            "in_weight": observed.catches.in_weight.ravel().astype(np.int64),
            "catch_precision": np.full(observed.catches.amounts.size, spec.catch_sd**-2),
            "log_index": log_index,
            "index_precision": precision,
            "index_shares": precision / (precision.sum() or 1),
            **self._sample_data(),
        }

    def _sample_data(self) -> dict[str, np.ndarray]:
        samples, life, strays = self.observed.samples, self.spec.life, self.spec.stray_share
        lengths, ages, first_cell = life.lengths.size, life.ages.size, 0
        cells = np.full((len(samples), len(SEXES) * (lengths + ages)), -1)
        for sample, of_sample in zip(samples, cells, strict=True):
            start, step = (0, lengths) if sample.kind == "lengths" else (2 * lengths + 1, ages)
            sizes = np.arange(sample.sizes.size)
            for row, sex in zip(*np.nonzero(_rows_of(sample)), strict=True):
                of_sample[start + sex * step + sizes] = first_cell + row * sizes.size + sizes
            first_cell += sample.counts.size
        sizes = np.array([sample.counts.size for sample in samples], dtype=np.int64)
        return {
            "samples": np.array([(each.year, each.fleet) for each in samples], np.int64).ravel(),
            "cells": cells.ravel(),
            "sample_of_cell": np.arange(sizes.size).repeat(sizes),
            "counts": np.concatenate([[], *(self._weighted(each).ravel() for each in samples)]),
            "kept": np.full(first_cell, 1 - strays),
            "strays": (strays / sizes).repeat(sizes),
        }


def _rows_of(sample: Sample) -> Array:
    """Which sexes each row of a sample holds."""
    return np.array([[row in (sex, UNSEXED) for sex in SEXES] for row in sample.sexes], float)
