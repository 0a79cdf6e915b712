"""What the data are expected to be, in NumPy, for tables. A test ties it to `model.py`."""

import numpy as np
import xarray as xr

from stripedbass_bayes.families.two_sex.catch_history import History
from stripedbass_bayes.families.two_sex.observations import Sample
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.population.age_structure import Array


def expected_shares(
    model: Structure, sample: Sample, selectivity: Array, history: History
) -> Array:
    """By draw, then as the sample's counts."""
    life, numbers = model.spec.life, history.mean_numbers[sample.year]
    selected = selectivity[:, sample.fleet]
    if sample.kind == "lengths":
        caught = selected * np.einsum(
            "dsa,sal->dsl", numbers, life.lengths_when_fished, optimize=True
        )
    else:
        caught = (life.by_age(selected) * numbers)[..., 1:]
    cells = np.einsum("rs,dsb->drb", sample.sexes_of_rows, caught)
    strays = model.spec.stray_share
    shares = cells / cells.sum(axis=(1, 2), keepdims=True)
    return (1 - strays) * shares + strays / sample.counts.size


def expected_index(model: Structure, history: History) -> Array:
    """By draw, in the years that have an index."""
    index = model.observed.index
    series = history.ssb if model.spec.index_of == "ssb" else history.spawners[..., 0]
    relative = series[:, index["year"] - model.observed.years[0]]
    precision = index["log_se"] ** -2.0
    log_catchability = np.log(index["index"] / relative) @ (precision / precision.sum())
    return relative * np.exp(log_catchability)[:, None]


def log_likelihoods(model: Structure, values: Array, history: History) -> dict[str, Array]:
    """By draw and observation, without constants."""
    index, amounts = model.observed.index, model.observed.catches.amounts
    shortfall = np.log(history.caught[:, amounts > 0] / amounts[amounts > 0])
    residuals = np.log(index["index"] / expected_index(model, history)) / index["log_se"]
    parts = {"catch": -0.5 * (shortfall**2).sum(axis=1, keepdims=True) / model.spec.catch_sd**2}
    parts["index"] = -0.5 * residuals**2
    selectivity = model.selectivity(values)
    for sample in model.observed.samples:
        logs = np.log(expected_shares(model, sample, selectivity, history))
        each = np.einsum("drb,rb->d", logs, weighted_counts(model, sample))[:, None]
        parts[sample.kind] = np.hstack([parts.get(sample.kind, each[:, :0]), each])
    return parts


def weighted_counts(model: Structure, sample: Sample) -> Array:
    return sample.counts * model.spec.fleets[sample.fleet].sample_weight


def lognormal_constants(model: Structure) -> tuple[float, Array]:
    """What `log_likelihoods` leaves out: for all the catches, and for each year of the index."""
    amounts, index = model.observed.catches.amounts, model.observed.index
    root = np.sqrt(2 * np.pi)
    catches = -np.log(root * model.spec.catch_sd * amounts[amounts > 0]).sum()
    return catches, -np.log(root * index["log_se"] * index["index"])


def datum_names(model: Structure) -> list[str]:
    kinds = ["catch", *["index"] * model.observed.index["year"].size]
    kinds += [sample.kind for sample in model.observed.samples]
    return [f"{kind} {kinds[: place + 1].count(kind)}" for place, kind in enumerate(kinds)]


def by_datum(model: Structure, log_likelihood: xr.Dataset) -> xr.Dataset:
    """From the PyMC model's terms to the one variable that a fit keeps."""
    catch_constant, index_constants = lognormal_constants(model)
    parts = [log_likelihood["catch"].to_numpy().sum(axis=1, keepdims=True) - catch_constant]
    if "index" in log_likelihood:
        parts.append(log_likelihood["index"].to_numpy() - index_constants)
    if "compositions" in log_likelihood:
        parts.append(log_likelihood["compositions"].to_numpy())
    data = xr.DataArray(np.hstack(parts), {"datum": datum_names(model)}, ("draw", "datum"))
    ours = ["landing", "index_year", "composition"]
    return log_likelihood.drop_dims(ours, errors="ignore").assign(data=data)
