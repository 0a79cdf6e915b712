"""The growth model's file with its sample."""

from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.growth.cautions import growth_cautions
from stripedbass_bayes.families.growth.data import LengthSample, read_length_sample
from stripedbass_bayes.families.growth.maximum_likelihood import maximum_likelihood
from stripedbass_bayes.families.growth.specification import (
    PARAMETERS,
    GrowthSpecification,
    parse_growth_specification,
)
from stripedbass_bayes.inference.coordinates import well_inside
from stripedbass_bayes.inference.family import Geometry, Search, Setup
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Parameters
from stripedbass_bayes.inputs.priors import ANY, POSITIVE
from stripedbass_bayes.inputs.sheets import source_of


@dataclass(frozen=True)
class Growth(Setup, ABC):
    spec: GrowthSpecification
    sample: LengthSample

    options = ("lengths", "length_unit", "group", "max_per_age", "error")
    widest_range = 10

    @classmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        spec = parse_growth_specification(file, options.get("error"))
        sample = read_length_sample(
            options.get("lengths"),
            on_log_scale=spec.error == "lognormal",
            unit=options.get("length_unit"),
            group=options.get("group"),
            max_per_age=options.get("max_per_age"),
            generator=random_stream(seed, "cap on fish per age"),
        )
        youngest = sample.cells["age"].min()
        if spec.priors["a0"].support[1] > youngest:
            raise file.root.error(
                "priors.a0",
                f"reaches above the youngest age sampled, where length would be negative. "
                f"Set upper to {youngest:g} or less.",
            )
        if not sample.cells["squares"].any() and (sample.cells["n"] > 1).all():
            source = source_of(options["lengths"])
            raise InputError(f"{source}: fish of one age never differ in length. Give the SDs.")
        return cls(spec, sample)

    @property
    def file(self) -> ModelFile:
        return self.spec.file

    @cached_property
    def parameters(self) -> Parameters:
        """Each group has its own four."""
        groups = self.sample.groups
        elements = (
            Element(name, label, self.spec.priors[name], ANY if name == "a0" else POSITIVE)
            for name in PARAMETERS
            for label in (groups if len(groups) > 1 else [None])
        )
        return Parameters(tuple(elements), dict.fromkeys(PARAMETERS, "group"))

    @property
    def cell_labels(self) -> list[str]:
        cells = self.sample.cells
        return [
            f"{group}:{age:.15g}" for group, age in zip(cells["group"], cells["age"], strict=True)
        ]

    def describe_data(self) -> str:
        return f"lengths = {self.sample.source}"

    def describe(self) -> list[str]:
        return [
            f"{self.spec.file.title}, with {self.spec.error} error",
            f"Data: lengths = {self.sample.source}.",
            *self.sample.notes,
            *(
                f"  Group {group}: {fish:,} fish of ages {youngest:g} to {oldest:g}"
                for group, fish, youngest, oldest in self.sample.describe().itertuples()
            ),
        ]

    @property
    def notes(self) -> Sequence[str]:
        return self.sample.notes

    @property
    def cautions(self) -> Sequence[str]:
        return self.sample.cautions

    def cautions_about(self, posterior: xr.Dataset) -> Sequence[str]:
        shape = (-1, len(self.sample.groups))
        draws = {name: posterior[name].to_numpy().reshape(shape) for name in PARAMETERS}
        return growth_cautions(self.spec, self.sample, draws)

    def constant_data(self) -> xr.Dataset:
        cells = self.sample.cells
        columns = {"group": cells["group"].to_numpy(dtype=str)}
        columns |= {name: cells[name].to_numpy() for name in ("age", "n", "mean", "squares")}
        by_cell = {name: ("observation", values) for name, values in columns.items()}
        return xr.Dataset(by_cell, {"observation": self.cell_labels})

    def details(self) -> dict[str, object]:
        return {"error": self.spec.error, "data_sources": {"lengths": self.sample.source}}

    def arranged(self, draws: xr.Dataset) -> xr.Dataset:
        if "length" in draws:
            draws = draws.assign(length=draws["length"].assign_attrs(units="cm"))
        order = dict.fromkeys([*PARAMETERS, "deviance", *draws.data_vars])
        return draws[[name for name in order if name in draws]]

    def search(self, sampler: str, *, progress: bool) -> Search:
        """Sampling starts from each group's maximum likelihood."""
        start, saved = {}, {}
        for place, (group, cells) in enumerate(self.sample.cells.groupby("group", sort=False)):
            optimum = maximum_likelihood(cells, self.spec)
            values = dict(zip(PARAMETERS, optimum.values.tolist(), strict=True))
            on_bound = np.array(PARAMETERS)[optimum.is_undetermined].tolist()
            saved[group] = {"values": values, "on_bound": on_bound}
            for name, value in values.items():
                element = self.parameters.of(name)[place]
                start[element.name] = well_inside(element, value, 0.01 if name == "a0" else 1e-6)
        return Search(start, {"maximum_likelihood": saved})

    @property
    def geometry(self) -> Geometry:
        """Without old fish, K follows from the other two along a ridge. These scales make it
        nearly straight."""

        def names(*parameters: str) -> list[str]:
            return [element.name for name in parameters for element in self.parameters.of(name)]

        return Geometry(
            order=names("sigma", "l_inf", "a0", "k"),
            scales={
                **dict.fromkeys(names("l_inf"), "log"),
                **dict.fromkeys(names("a0"), "value"),
            },
        )
