"""Models 8 and 9 on the bundled data as plain loops, without the package."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from tests.helpers import TESTS
from tests.plain_loops import AGES, COUNTED, EGGS_PER_SPAWNER, young_from

DATA = TESTS.parent / "data"
GROUPS = [[3], [4], [5], [6], [7], [8, 9, 10], [11, 12, 13, 14, 15]]
AGED_YEARS = [year for year in range(1997, 2020) if year != 2012]
_TOTALS = pd.read_csv(DATA / "spawners_total.csv", index_col="year")
SURVEY_SD = np.log(_TOTALS["p95"] / _TOTALS["p5"]) / (2 * stats.norm.ppf(0.95))
TAGS = pd.read_csv(DATA / "acoustic_tags.csv").groupby("year")[["available", "detected"]].sum()


def _blur():
    growth = pd.read_csv(DATA / "length_at_age.csv")
    at_age = stats.norm(growth["predicted_mean_cm"], growth["predicted_sd_cm"])
    chance = np.array([at_age.cdf(cm + 0.5) - at_age.cdf(cm - 0.5) for cm in range(5, 131)])
    key = chance / chance.sum(axis=1, keepdims=True)
    return (chance.T @ key)[2:, 2:]


BLUR = _blur()


def yearly_survival(p):
    """By year and age."""
    survival, u = {}, 0
    for row, year in enumerate(range(1996, 2020)):
        if "mortality_shock" in p:
            sd, rho = p["sigma_mortality"], p["rho_mortality"]
            u = rho * u + sd * (math.sqrt(1 - rho**2) if row else 1) * p["mortality_shock"][row]
        for a in AGES:
            survival[year, a] = math.exp(math.log(p["survival"][min(a - 3, 5)]) * math.exp(u))
    return survival


def numbers_at_age(p):
    survival, fraction = (
        yearly_survival(p),
        {a: p["spawning_fraction"][min(a - 3, 3)] for a in AGES},
    )
    n = {(1996, a): COUNTED[1996, a] / fraction[a] * math.exp(p["starting_level"]) for a in AGES}
    for year in range(1997, 2020):
        if year < 1999:
            early = math.exp(p["early_year_class"][year - 1997])
            n[year, 3] = COUNTED[year, 3] * early / fraction[3]
        else:
            eggs = sum(n[year - 3, a] * fraction[a] * EGGS_PER_SPAWNER[a] for a in AGES)
            mean = young_from(eggs, p) * p["survival_0_to_3"]
            n[year, 3] = mean * math.exp(p["year_class"][year - 1999])
        for a in range(4, 16):
            n[year, a] = n[year - 1, a - 1] * survival[year - 1, a - 1]
        n[year, 15] += n[year - 1, 15] * survival[year - 1, 15]
    return n, fraction


def grouped(by_age):
    return np.array([sum(by_age[a - 3] for a in group) for group in GROUPS])


def log_ratios(p, year, n, fraction):
    """The observed ones, and their mean and covariance."""
    observed = np.log(grouped([COUNTED[year, a] for a in AGES]))
    expected = np.log(grouped(np.array([n[year, a] * fraction[a] for a in AGES]) @ BLUR))
    errors = [
        [p["sigma_ages"] ** 2 * p["rho_ages"] ** abs(i - j) for i in range(7)] for j in range(7)
    ]
    to_ratios = np.column_stack([np.eye(6), -np.ones(6)])
    return to_ratios @ observed, to_ratios @ expected, to_ratios @ errors @ to_ratios.T


def tagged_survival(p, year, n):
    survival, old = yearly_survival(p), range(5, 16)
    return sum(n[year, a] * survival[year, a] for a in old) / sum(n[year, a] for a in old)


def log_likelihood(p):
    (n, fraction), total = numbers_at_age(p), 0.0
    for year in AGED_YEARS:
        sd = math.hypot(SURVEY_SD[year], p["sigma_total"])
        spawners = sum(n[year, a] * fraction[a] for a in AGES)
        total += stats.lognorm.logpdf(COUNTED[year, "total"], sd, scale=spawners)
        total += stats.multivariate_normal.logpdf(*log_ratios(p, year, n, fraction))
    if "mortality_shock" in p:
        for year, available, detected in TAGS.itertuples():
            total += stats.binom.logpmf(detected, available, tagged_survival(p, year, n))
    return total


def log_prior_of_effects(p):
    sigma = p["sigma_recruitment"]
    return (
        stats.norm.logpdf(p["starting_level"], 0, SURVEY_SD[1996])
        + stats.norm.logpdf(p["early_year_class"]).sum()
        + stats.norm.logpdf(p["year_class"], -(sigma**2) / 2, sigma).sum()
        + stats.norm.logpdf(p.get("mortality_shock", [])).sum()
    )


def each_draw(tree):
    posterior = tree["posterior"].to_dataset().drop_dims("age")
    for chain in posterior["chain"]:
        for draw in posterior["draw"]:
            yield {k: v.values.tolist() for k, v in posterior.sel(chain=chain, draw=draw).items()}
