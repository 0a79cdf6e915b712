"""Invented inputs for each family, larger than the bundled ones."""

import shutil

import numpy as np
import pandas as pd

from stripedbass_bayes.files import bundled


def stock_files(folder, years):
    """A steady stock with lognormal year classes."""
    generator, index = np.random.default_rng(0), pd.Index(range(1996, 1996 + years), name="year")
    cohorts, ages = generator.lognormal(10, 0.5, years + 12), np.arange(13)
    at_age = cohorts[np.arange(years)[:, None] + 12 - ages] * 0.6**ages
    at_age = pd.DataFrame(at_age * generator.lognormal(0, 0.2, at_age.shape), index, ages + 3)
    total = at_age.sum(axis=1)
    files = {name: folder / f"{name}_{years}.csv" for name in ("at_age", "totals")}
    at_age.to_csv(files["at_age"])
    pd.DataFrame({"p5": total / 1.5, "median": total, "p95": total * 1.5}).to_csv(files["totals"])
    return files


def aged_fish(folder, count):
    generator = np.random.default_rng(0)
    age = generator.integers(1, 16, count)
    length = 90 * (1 - np.exp(-0.17 * (age + 0.3))) * generator.lognormal(0, 0.09, count)
    path = folder / "fish.csv"
    pd.DataFrame({"age": age, "length_cm": length.round(1)}).to_csv(path, index=False)
    return {"lengths": path}


def sturgeon_folder(folder):
    """A copy of the example, with about ten times its logbook, lengths and recaptures."""
    copy, generator = folder / "sturgeon", np.random.default_rng(0)
    shutil.copytree(bundled("examples") / "sturgeon", copy)

    logbook = pd.concat([pd.read_csv(copy / "simulated_logbook.csv")] * 10)
    logbook["catch"] = generator.poisson(logbook["catch"])
    logbook["flow"] += generator.integers(-500, 500, len(logbook))
    logbook.drop(columns="day").to_csv(copy / "simulated_logbook.csv", index=False)

    lengths = pd.read_csv(copy / "simulated_lengths.csv")
    span = np.ptp(lengths["year"]) + 1
    earlier = [lengths.assign(year=lengths["year"] - span * back) for back in range(10)]
    pd.concat(earlier).query("year >= 1887").to_csv(copy / "simulated_lengths.csv", index=False)

    years = np.arange(1983, 2021)  # for ten times the cells
    at_large = years - years[:, None]
    recaptures = generator.binomial(300, 0.03 * 0.8 ** np.abs(at_large))
    tags = pd.DataFrame(recaptures, pd.Index(years, name="release_year"), years)
    tags = tags.where(at_large >= 0).astype("Int64")
    tags.insert(0, "releases", 300)
    tags.to_csv(copy / "tags.csv")
    return copy
