"""A two-sex model's data, matched to its fleets and laid out by year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.two_sex.biology import SEXES
from stripedbass_bayes.families.two_sex.catch_history import PastCatches
from stripedbass_bayes.families.two_sex.data import UNSEXED
from stripedbass_bayes.families.two_sex.specification import UNITS, TwoSexSpecification
from stripedbass_bayes.inputs.named_data import Columns, Inputs
from stripedbass_bayes.population.age_structure import Array

COMPOSITIONS = ("lengths", "ages")
_NO_INDEX = {"year": np.zeros(0, int), "index": np.zeros(0), "log_se": np.zeros(0)}


@dataclass(frozen=True)
class Sample:
    """One multinomial: a fleet's sexed fish of one year together, or its unsexed fish."""

    kind: str
    fleet: int
    year: int  # from the first
    sexes: tuple[str, ...]  # of the rows of `counts`
    sizes: Array  # of its columns: ages from 1, or lower edges
    counts: Array

    @property
    def sexes_of_rows(self) -> Array:
        """By row and sex: 1 where the row holds that sex."""
        return np.array([[row in (sex, UNSEXED) for sex in SEXES] for row in self.sexes], float)


@dataclass(frozen=True)
class Observations:
    years: np.ndarray
    catches: PastCatches
    samples: list[Sample]
    index: Columns


def observations(inputs: Inputs, spec: TwoSexSpecification) -> Observations:
    """The stock is unfished until the first year of the catch file, and runs until its last."""
    given = inputs.tables["catch"]["year"]
    years = np.arange(given.min(), given.max() + 1)
    for name, table in inputs.tables.items():
        if (outside := np.setdiff1d(table["year"], years)).size:
            raise InputError(
                f"{inputs.source(name)}: {outside[0]} is outside the years of the catch, "
                f"{years[0]} to {years[-1]}. Remove it, or give that year a catch, even of 0."
            )
    catches = _catches(inputs, spec, years)
    samples = [
        sample
        for kind in COMPOSITIONS
        if kind in inputs.tables
        for sample in _samples(inputs, spec, kind, years[0])
    ]
    index = inputs.tables.get("index", _NO_INDEX)
    if not samples and index["year"].size < 2:
        raise inputs.root.error("data", "nothing to fit. Give lengths, ages or an index.")
    return Observations(years, catches, samples, index)


def _catches(inputs: Inputs, spec: TwoSexSpecification, years: np.ndarray) -> PastCatches:
    table, source = inputs.tables["catch"], inputs.source("catch")
    claimed = [label for fleet in spec.fleets for label in fleet.units]
    for label in np.unique(table["fleet"]).tolist():
        if claimed.count(label) != 1:
            raise InputError(
                f"{source}: fleet {label!r} must be in the 'catch' of exactly one fleet of "
                f"{inputs.file.source}. They have {', '.join(claimed)}."
            )
    amounts = np.zeros((years.size, len(spec.fleets)))
    in_weight = np.zeros(amounts.shape, dtype=bool)
    for place, fleet in enumerate(spec.fleets):
        for label, unit in fleet.units.items():
            rows = (table["fleet"] == label) & (table["catch"] > 0)
            year = table["year"][rows] - years[0]
            if (twice := year[amounts[year, place] > 0]).size:
                raise InputError(
                    f"{source}: fleet {fleet.name} has two catches in {years[twice[0]]}. Keep one."
                )
            in_weight[year, place], scale = UNITS[unit]
            amounts[year, place] = table["catch"][rows] * scale * fleet.share
    if not amounts.any():
        raise InputError(f"{source}: every catch is 0, so nothing gives the stock's size.")
    return PastCatches(amounts, in_weight, spec.highest_f)


def _samples(inputs: Inputs, spec: TwoSexSpecification, kind: str, first_year: int) -> list[Sample]:
    fish, source = pd.DataFrame(inputs.tables[kind]), inputs.source(kind)
    sizes = spec.life.lower_edges if kind == "lengths" else spec.life.ages[1:].astype(float)
    if kind == "ages" and (fish["size"] == 0).any():
        raise InputError(f"{source}: the model does not fish age 0. Remove those rows.")
    bins = np.searchsorted(sizes, fish["size"] + 1e-9, side="right") - 1
    if np.average((bins < 0) | (fish["size"] > 2 * sizes[-1]), weights=fish["count"] + 1e-9) > 0.5:
        raise InputError(
            f"{source}: most fish lie outside {sizes[0]:g} to {sizes[-1]:g}. Check their unit."
        )
    fish["bin"], fish["owner"] = bins.clip(0), -1
    for (label, sex), rows in fish.groupby(["fleet", "sex"]):
        owners = [
            place
            for place, fleet in enumerate(spec.fleets)
            if fleet.samples == label and sex in (*fleet.curves, UNSEXED)
        ]
        if len(owners) != 1:
            raise InputError(
                f"{source}: the {sex} fish of {label!r} must belong to exactly one fleet of "
                f"{inputs.file.source}. Check the fleets' names, or their 'samples'."
            )
        fish.loc[rows.index, "owner"] = owners[0]
    samples = []
    is_joint = fish["owner"].map(lambda owner: spec.fleets[owner].fits_sex_ratio)
    part = fish["sex"].mask(is_joint & (fish["sex"] != UNSEXED), "")
    for (owner, year, _), rows in fish.groupby(["owner", "year", part]):
        # A sex without any fish was more likely not measured than not caught.
        sexes = tuple(sex for sex in (*SEXES, UNSEXED) if (rows["sex"] == sex).any())
        counts = np.zeros((len(sexes), sizes.size))
        np.add.at(counts, (rows["sex"].map(sexes.index), rows["bin"]), rows["count"])
        samples.append(Sample(kind, int(owner), int(year - first_year), sexes, sizes, counts))
    return samples
