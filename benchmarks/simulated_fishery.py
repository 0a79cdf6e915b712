"""A simulated stock whose exploitation falls from 0.6 to 0.2, fitted with its catches and without.

`python -m benchmarks.simulated_fishery [STOCKS]`

The stock is a plain loop that shares no code with the package. It has the biology of striped bass.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import stripedbass_bayes as sb

ROOT = Path(__file__).parents[1]
BIOLOGY = pd.read_csv(ROOT / "data" / "biology_at_age.csv", index_col="age")
FECUNDITY = 83_000 * BIOLOGY.eval("weight_kg * prop_female").to_numpy()
YEARS, CHANGE = np.arange(1996, 2026), 2011
M, CAPACITY, ALPHA, YOUNG_SURVIVAL = 0.3, 3e6, 0.002, 0.1
SPAWNING = np.array([0.25, 0.5, 0.7, *[0.8] * 10])
YEAR_CLASS_SD, COUNT_SD, AGE_SD, CATCH_CV = 0.4, 0.15, 0.2, 0.1
FLEET = "[fleets.all]\nslot = [0, 1000]\n"


def rate_for(exploitation):
    return brentq(lambda f: f / (f + M) * (1 - np.exp(-f - M)) - exploitation, 0, 5)


F_BEFORE, F_AFTER = rate_for(0.6), rate_for(0.2)


def simulated_tables(seed):
    """By the names of the options of `fit`. The stock has been fished hard for 40 years before."""
    generator, numbers, young = np.random.default_rng(seed), np.full(13, 2e4), [1e5] * 3
    at_age, totals, catches = {}, {}, {}
    for year in range(YEARS[0] - 40, YEARS[-1] + 1):
        fishing, spawners = F_BEFORE if year < CHANGE else F_AFTER, numbers * SPAWNING
        eggs = spawners @ FECUNDITY
        year_class = generator.lognormal(-(YEAR_CLASS_SD**2) / 2, YEAR_CLASS_SD)
        young.append(YOUNG_SURVIVAL * year_class / (1 / (ALPHA * eggs) + 1 / CAPACITY))
        totals[year] = spawners.sum() * generator.lognormal(0, COUNT_SD)
        sampled = spawners * generator.lognormal(0, AGE_SD, 13)
        at_age[year] = sampled * totals[year] / sampled.sum()
        dead = numbers * (1 - np.exp(-M - fishing))
        catches[year] = dead.sum() * fishing / (M + fishing) * generator.lognormal(0, CATCH_CV)
        alive = numbers - dead
        numbers = np.array([young[-3], *alive[:-2], alive[-2:].sum()])
    years, total = pd.Index(YEARS, name="year"), pd.Series(totals)[YEARS]
    spread = np.exp(1.645 * COUNT_SD)
    return {
        "at_age": pd.DataFrame([at_age[year] for year in YEARS], years, BIOLOGY.index.to_numpy()),
        "totals": pd.DataFrame(
            {"median": total, "p5": total / spread, "p95": total * spread}, years
        ),
        "removals": pd.DataFrame(
            {"fleet": "all", "kept": pd.Series(catches), "cv": CATCH_CV}, years
        ),
    }


def fitted(seed, folder, *, with_catches):
    """Model 8, with ages that were read and not assigned."""
    text = (ROOT / "models" / "model8.toml").read_text().replace("blur = true", "blur = false")
    (model := folder / "simulated.toml").write_text(text + (FLEET if with_catches else ""))
    tables = simulated_tables(seed)
    if not with_catches:
        del tables["removals"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # it is not the bundled stock
        return sb.fit(model, **tables, draws=3000, progress=False)


def draws_and_truth(fit):
    """By the name of each quantity."""
    posterior = fit["posterior"].to_dataset()
    found = {
        "capacity": (posterior["capacity"], CAPACITY),
        "eggs at half K": (posterior["capacity"] / posterior["alpha"], CAPACITY / ALPHA),
        "M of ages 4-7": (-np.log(posterior["survival"][..., 1:5]).mean("survival_age"), M),
    }
    found["sigma_total"] = posterior["sigma_total"], 0
    if "F" in posterior:
        fishing = posterior["F"].sel(fleet="all")
        found["F before"] = fishing.sel(year=slice(None, CHANGE - 1)).mean("year"), F_BEFORE
        found["F after"] = fishing.sel(year=slice(CHANGE, None)).mean("year"), F_AFTER
    return {name: (draws.to_numpy().ravel(), truth) for name, (draws, truth) in found.items()}


def main(folder, stocks=10):
    rows = []
    for seed in range(int(stocks)):
        for with_catches in (True, False):
            fit = fitted(seed, folder, with_catches=with_catches)
            for name, (draws, truth) in draws_and_truth(fit).items():
                low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
                found = {"truth": truth, "median": median, "in_90": low < truth < high}
                converged = fit.attrs["convergence"] == "passed"
                rows.append(
                    {"catches": with_catches, "quantity": name, "converged": converged} | found
                )
    means = {"truth": "first", "median": "median", "in_90": "sum", "converged": "sum"}
    print(pd.DataFrame(rows).groupby(["catches", "quantity"], sort=False).agg(means))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
