"""A two-sex model's data as the vectors that its compiled code takes."""

from typing import TYPE_CHECKING

import numpy as np

from stripedbass_bayes.families.two_sex.biology import SEXES
from stripedbass_bayes.families.two_sex.likelihood import weighted_counts

if TYPE_CHECKING:
    from stripedbass_bayes.families.two_sex.setup import TwoSex


def for_history(model: "TwoSex") -> list[np.ndarray]:
    """The arguments of `catch_kernels.forward` after the first."""
    spec, life, observed = model.spec, model.spec.life, model.observed
    indexed = life.ssb_per_fish if spec.index_of == "ssb" else life.mature * [[1], [0]]
    by_class = [life.natural_mortality, life.unfished_per_recruit, life.ssb_per_fish, indexed]
    constants = spec.highest_f, life.spawning_time, life.unfished_ssb_per_recruit
    return [
        life.lengths_when_fished.ravel(),
        life.weight_at_length.ravel(),
        np.ravel(by_class),
        np.array([*constants, life.recruitment_delay]),
        observed.catches.amounts.ravel(),
        observed.catches.in_weight.ravel().astype(np.int64),
        np.array([(each.year, each.fleet) for each in observed.samples], np.int64).ravel(),
    ]


def cells_of_samples(model: "TwoSex") -> np.ndarray:
    """By sample, for each length and age of each sex: its place in the sample's counts, or -1."""
    samples, life = model.observed.samples, model.spec.life
    lengths, ages = life.lengths.size, life.ages.size
    cells = np.full((len(samples), len(SEXES) * (lengths + ages)), -1)
    for sample, of_sample in zip(samples, cells, strict=True):
        start, step = (0, lengths) if sample.kind == "lengths" else (2 * lengths + 1, ages)
        sizes = np.arange(sample.sizes.size)
        for row, sex in zip(*np.nonzero(sample.sexes_of_rows), strict=True):
            of_sample[start + sex * step + sizes] = row * sizes.size + sizes
    return cells


def for_likelihood(model: "TwoSex") -> list[np.ndarray]:
    """The arguments of `kernel.log_likelihood` after the first."""
    spec, index, samples = model.spec, model.observed.index, model.observed.samples
    curve = [model.parameters.place[name] for name in ("r0", "steepness")]
    places = np.stack(list(model.curve_places.values()), axis=-1)
    sizes = np.array([sample.counts.size for sample in samples], dtype=np.int64)
    cells, first_cells = cells_of_samples(model), np.cumsum(sizes) - sizes
    return [
        np.concatenate([curve, np.where(model.is_fished[..., None], places, -1).ravel()]),
        spec.life.lengths,
        np.array([spec.catch_sd, spec.stray_share, model.likelihood_constant]),
        index["year"] - model.observed.years[0],
        np.log(index["index"]),
        index["log_se"] ** -2.0,
        np.where(cells >= 0, cells + first_cells[:, None], -1).ravel(),
        np.arange(sizes.size).repeat(sizes),
        np.concatenate([[], *(weighted_counts(model, each).ravel() for each in samples)]),
        (spec.stray_share / sizes).repeat(sizes),
        *for_history(model),
    ]
