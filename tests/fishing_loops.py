"""Model 9 with fleets, indices and covariates as plain loops, without the package.

A `case` has the model file's tables, a list of rows of removals, and the series by name and year.
"""

import math
import tomllib
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

from tests import state_space_loops as without_fleets
from tests.helpers import TESTS
from tests.plain_loops import AGES, COUNTED, EGGS_PER_SPAWNER, YEARS, young_from

EXAMPLES = TESTS.parent / "examples" / "fishing"
_BIOLOGY = pd.read_csv(TESTS.parent / "data" / "biology_at_age.csv").set_index(pd.Index(AGES))
MID_YEAR = (_BIOLOGY.iloc[:, 1:] + _BIOLOGY.iloc[:, 1:].shift(-1).ffill()) / 2
_POWER = np.polyfit(np.log(_BIOLOGY["fork_length_cm"]), np.log(_BIOLOGY["weight_kg"]), 1)[0]
TONNES = (
    _BIOLOGY["weight_kg"] * (MID_YEAR["fork_length_cm"] / _BIOLOGY["fork_length_cm"]) ** _POWER
) / 1000


def case_of(model, removals, series=None):
    rows = [row.dropna().to_dict() for _, row in pd.read_csv(removals).iterrows()]
    tables = {"fleets": {}, "indices": {}, "covariates": {}} | tomllib.loads(model.read_text())
    by_name = {} if series is None else pd.read_csv(series, index_col="year")
    return SimpleNamespace(**tables, rows=rows, series=by_name)


def said_of(case, fleet, year):
    """All the rows of a fleet's year, together."""
    rows = [row for row in case.rows if (row["fleet"], row["year"]) == (fleet, year)]
    return {key: value for row in rows for key, value in row.items()}


def open_years(case, fleet):
    def is_open(year):
        said = said_of(case, fleet, year)
        is_closed = said.get("kept") == 0 and not said.get("released")
        return year >= case.fleets[fleet].get("first_year", 0) and not is_closed

    return [year for year in YEARS if is_open(year)]


def kept_share(case, fleet, year):
    """By age."""
    keys, said = case.fleets[fleet], said_of(case, fleet, year)
    low, high = said.get("min_cm", keys["slot"][0]), said.get("max_cm", keys["slot"][1])
    lengths = stats.norm(MID_YEAR["fork_length_cm"], MID_YEAR["length_sd_cm"])
    share = 0 if said.get("kept") == 0 else keys.get("kept_share", 1)
    return share * (lengths.cdf(high) - lengths.cdf(low))


def killed_share(case, fleet, year):
    kept = kept_share(case, fleet, year)
    return kept + (1 - kept) * case.fleets[fleet].get("release_mortality", 0)


def fishing_rates(case, p):
    """By fleet and year, and then the log prior of the steps."""
    rates = {(fleet, year): 0.0 for fleet in case.fleets for year in YEARS}
    steps, density = iter(p["F_step"]), 0.0
    for fleet, first in zip(case.fleets, p["first_F"], strict=True):
        years, level = open_years(case, fleet), first
        effort = {year: said_of(case, fleet, year).get("effort", 1) for year in years}
        for place, year in enumerate(years):
            if place:
                sd = case.fleets[fleet].get("yearly_sd", 0.5) * math.sqrt(year - years[place - 1])
                step = next(steps)
                level, density = level * math.exp(step), density + stats.norm.logpdf(step, 0, sd)
            rates[fleet, year] = level * effort[year] / effort[years[0]]
    return rates, density


def factor(case, p, rate, year):
    log_factor = 0.0
    for (name, keys), effect in zip(case.covariates.items(), p.get("effect", []), strict=True):
        if keys["on"] == rate and "from_year" in keys:
            log_factor += effect * (year >= keys["from_year"])
        elif keys["on"] == rate:
            values = case.series[name].loc[1996:2019]
            log_factor += effect * (values[year] - values.mean()) / values.std(ddof=1)
    return math.exp(log_factor)


def states(case, p):
    """Numbers and Z by year and age, F by fleet and year, and the young by cohort."""
    survival, rates = without_fleets.yearly_survival(p), fishing_rates(case, p)[0]
    fraction = np.array([p["spawning_fraction"][min(a - 3, 3)] for a in AGES])
    n = {
        1996: np.array([COUNTED[1996, a] for a in AGES]) / fraction * math.exp(p["starting_level"])
    }
    z, young = {}, {}
    for row, year in enumerate(YEARS):
        natural = [-math.log(survival[year, a]) * factor(case, p, "mortality", year) for a in AGES]
        z[year] = natural + sum(rates[f, year] * killed_share(case, f, year) for f in case.fleets)
        if row < len(p["year_class"]):
            eggs = sum(n[year][a - 3] * fraction[a - 3] * EGGS_PER_SPAWNER[a] for a in AGES)
            strength = math.exp(p["year_class"][row]) * factor(case, p, "recruitment", year)
            young[year] = young_from(eggs, p) * strength
        if year < 1998:
            recruits = COUNTED[year + 1, 3] * math.exp(p["early_year_class"][row]) / fraction[0]
        else:
            recruits = young.get(year - 2, math.nan) * p["survival_0_to_3"]
        alive = n[year] * np.exp(-z[year])
        n[year + 1] = np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])
    return SimpleNamespace(n=n, z=z, F=rates, young=young, fraction=fraction)


def removed(case, s, fleet, year, item="kept", unit="fish"):
    met = s.F[fleet, year] * s.n[year] * (1 - np.exp(-s.z[year])) / s.z[year]
    kept = kept_share(case, fleet, year)
    share = kept if item == "kept" else 1 - kept
    return (met * share * (TONNES.to_numpy() if unit == "t" else 1)).sum()


def log_likelihood_of_removals(case, s):
    total = 0.0
    for row in case.rows:
        fleet, year, unit = row["fleet"], row["year"], row.get("unit", "fish")
        kept = removed(case, s, fleet, year, "kept", unit)
        for item in (item for item in ("kept", "released") if row.get(item)):
            sd, median = (
                math.sqrt(math.log(1 + row["cv"] ** 2)),
                removed(case, s, fleet, year, item, unit),
            )
            total += stats.lognorm.logpdf(row[item], sd, scale=median)
        if "low" in row and "high" in row:
            sd = math.log(row["high"] / row["low"]) / (2 * stats.norm.ppf(0.95))
            total += stats.lognorm.logpdf(math.sqrt(row["low"] * row["high"]), sd, scale=kept)
        elif "low" in row:
            total += stats.norm.logcdf(math.log(kept / row["low"]) / 0.1)
        elif "high" in row:
            total += stats.norm.logcdf(math.log(row["high"] / kept) / 0.1)
    return total


def expected_index(case, p, s, name, year):
    keys, q = case.indices[name], p["q"][list(case.indices).index(name)]
    first, last = keys["ages"]
    if first < 3:
        return q * s.young[year - first]
    fish = s.n[year] * (s.fraction if keys.get("of") == "spawners" else 1)
    return q * fish[first - 3 : last - 2].sum()


def log_likelihood_of_indices(case, p, s):
    total = 0.0
    for name, sigma in zip(case.indices, p["sigma_index"], strict=True):
        for year, value in case.series[name].dropna().items():
            cv = case.series[f"{name}_cv"][year] if f"{name}_cv" in case.series else 0
            sd = math.sqrt(sigma**2 + math.log(1 + cv**2))
            total += stats.lognorm.logpdf(value, sd, scale=expected_index(case, p, s, name, year))
    return total


def log_likelihood_of_tags(s):
    total = 0.0
    for year, available, detected in without_fleets.TAGS.itertuples():
        survival = np.average(np.exp(-s.z[year][2:]), weights=s.n[year][2:])
        total += stats.binom.logpmf(detected, available, survival)
    return total


def equilibrium(p, natural, fleets, fishing, on_recruits=1.0):
    """Spawners, and each fleet's fish kept. A fleet has its share of F, and two shares by age."""
    z = natural + fishing * sum(share * killed for share, _, killed in fleets)
    alive = np.exp(z - np.cumsum(z))
    alive[-1] /= 1 - math.exp(-z[-1])
    spawning = alive * [p["spawning_fraction"][min(a - 3, 3)] for a in AGES]
    to_age_3 = p["survival_0_to_3"] * on_recruits
    replacement = p["alpha"] * to_age_3 * (spawning @ list(EGGS_PER_SPAWNER.values()))
    recruits = max(p["capacity"] * to_age_3 * (1 - 1 / replacement), 0)
    met = recruits * fishing * alive * (1 - np.exp(-z)) / z
    return recruits * spawning.sum(), [share * kept * met for share, kept, _ in fleets]


def msy(p, natural, fleets, on_recruits=1.0):
    """F, the spawners and each fleet's tonnes, by a search of a fine grid."""
    rates = np.geomspace(0.05, 10, 2000)
    found = [equilibrium(p, natural, fleets, rate, on_recruits) for rate in rates]
    tonnes = np.array([[kept @ TONNES.to_numpy() for kept in by_fleet] for _, by_fleet in found])
    best = tonnes.sum(axis=1).argmax()
    return rates[best], found[best][0], tonnes[best]
