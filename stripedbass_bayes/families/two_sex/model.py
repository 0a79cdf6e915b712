"""The two-sex stock as a PyMC model. docs/sturgeon.md has the same equations."""

from itertools import pairwise
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.two_sex.biology import SEXES, normal_limbs
from stripedbass_bayes.families.two_sex.catch_history import kernel_data
from stripedbass_bayes.families.two_sex.catch_op import CatchHistory
from stripedbass_bayes.families.two_sex.specification import CURVE_PARTS
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.inference.pymc_priors import Priors
from stripedbass_bayes.inputs.units import KG_PER_TONNE


def build_model(setup: Structure, priors: Priors) -> pm.Model:
    spec, observed, life = setup.spec, setup.observed, setup.spec.life
    with pm.Model(coords={"year": observed.years}) as model:
        # By fleet, sex and length.
        peak, sd_below, sd_above, height = (
            priors.variable(part)[setup.curve_index][..., None] for part in CURVE_PARTS
        )
        shapes = normal_limbs(life.lengths, peak, sd_below, sd_above, pt.where)
        selectivity = setup.is_fished[..., None] * height * shapes

        # From an unfished stock, each year's F is the one that takes its catch, up to the cap.
        r0, steepness = priors.variable("r0"), priors.variable("steepness")
        caught, fishing, ssb, indexed, sampled = _catch_history(
            setup, r0, steepness, r0 * life.unfished_per_recruit, selectivity
        )
        of_females = selectivity[:, 0] @ life.lengths_when_fished[0, spec.f_age]
        pm.Deterministic("ssb", ssb / KG_PER_TONNE, dims="year")
        pm.Deterministic("F", fishing.reshape((-1, len(spec.fleets))) @ of_females, dims="year")

        # The catch is met exactly unless F is at its cap.
        amounts = observed.catches.amounts.ravel()
        landed = np.flatnonzero(amounts)
        model.add_coord("landing", np.arange(landed.size))
        pm.LogNormal(
            "catch", pt.log(caught[landed]), spec.catch_sd, observed=amounts[landed], dims="landing"
        )

        if observed.index["year"].size:
            _observe_index(setup, indexed)
        if observed.samples:
            _observe_compositions(setup, sampled)
    return model


def _catch_history(setup: Structure, *inputs: Any) -> list[Any]:
    """The results of `catch_kernels.py`, each as a vector."""
    life, catches = setup.spec.life, setup.observed.catches
    indexed = life.ssb_per_fish if setup.spec.index_of == "ssb" else life.mature * [[1], [0]]
    samples = [(sample.year, sample.fleet) for sample in setup.observed.samples]
    history = CatchHistory(kernel_data(life, catches, indexed, samples))
    results, _ = history(pt.concatenate([variable.ravel() for variable in inputs]))
    years, by_fleet = len(catches.amounts), catches.amounts.size
    ends = [*np.cumsum([0, by_fleet, by_fleet, years, years]).tolist(), history.n_results]
    return [results[start:end] for start, end in pairwise(ends)]


def _observe_index(setup: Structure, indexed: Any) -> None:
    """Catchability is at its best value, which is the same as a flat prior on its logarithm."""
    index = setup.observed.index
    log_relative = pt.log(indexed[index["year"] - setup.observed.years[0]])
    precision = index["log_se"] ** -2.0
    log_catchability = ((np.log(index["index"]) - log_relative) * precision).sum() / precision.sum()
    pm.modelcontext(None).add_coord("index_year", index["year"])
    pm.LogNormal(
        "index",
        log_catchability + log_relative,
        index["log_se"],
        observed=index["index"],
        dims="index_year",
    )


def _observe_compositions(setup: Structure, sampled: Any) -> None:
    """Each sample is a weighted multinomial over its sexes and sizes, padded to the largest."""
    samples, strays = setup.observed.samples, setup.spec.stray_share
    sizes = np.array([[sample.counts.size] for sample in samples])
    is_cell = np.arange(sizes.max()) < sizes
    counts = np.zeros(is_cell.shape)
    counts[is_cell] = np.concatenate([sample.counts.ravel() for sample in samples])
    weights = np.array([setup.spec.fleets[sample.fleet].sample_weight for sample in samples])

    cells = _cells_of_samples(setup)
    is_counted = cells >= 0
    caught = pt.zeros(counts.shape)[np.nonzero(is_counted)[0], cells[is_counted]].inc(
        sampled[np.flatnonzero(is_counted)]
    )
    shares = caught / caught.sum(axis=1, keepdims=True)
    chances = (1 - strays) * shares + np.where(is_cell, strays / sizes, 0)

    def log_likelihood(fish: Any, chances: Any) -> Any:
        return weights * (fish * pt.log(pt.where(fish > 0, chances, 1))).sum(axis=-1)

    def multinomial(chances: Any, size: Any) -> Any:
        fish = np.rint(counts.sum(axis=1)).astype(np.int64)
        return pm.Multinomial.dist(fish, chances, size=size).astype("float64")

    pm.modelcontext(None).add_coords(
        {"composition": range(len(samples)), "cell": range(sizes.max())}
    )
    pm.CustomDist(
        "compositions",
        chances,
        logp=log_likelihood,
        dist=multinomial,
        signature="(cell)->(cell)",
        observed=counts,
        dims=("composition", "cell"),
    )


def _cells_of_samples(setup: Structure) -> np.ndarray:
    """By sample, for each length and age of each sex: its place in the sample's counts, or -1."""
    samples, life = setup.observed.samples, setup.spec.life
    lengths, ages = life.lengths.size, life.ages.size
    cells = np.full((len(samples), len(SEXES) * (lengths + ages)), -1)
    for sample, of_sample in zip(samples, cells, strict=True):
        start, step = (0, lengths) if sample.kind == "lengths" else (2 * lengths + 1, ages)
        sizes = np.arange(sample.sizes.size)
        for row, sex in zip(*np.nonzero(sample.sexes_of_rows), strict=True):
            of_sample[start + sex * step + sizes] = row * sizes.size + sizes
    return cells
