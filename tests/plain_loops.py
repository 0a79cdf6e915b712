"""Sections 4 and 6.2 of Chaput and Douglas (2022) as plain loops, without the package."""

import csv
import math

from scipy import stats

from tests.helpers import TESTS

AGES = range(3, 16)
YEARS = range(1996, 2020)


def _rows(name):
    with (TESTS.parent / "data" / name).open() as file:
        return list(csv.DictReader(file))


COUNTED = {
    (int(row["year"]), int(age.rstrip("+"))): float(count)
    for row in _rows("spawners_at_age.csv")
    for age, count in row.items()
    if age != "year" and count
} | {
    (int(row["year"]), "total"): float(row["median"])
    for row in _rows("spawners_total.csv")
    if row["median"]
}
EGGS_PER_SPAWNER = {
    int(row["age"].rstrip("+")): 83_000 * float(row["weight_kg"]) * float(row["prop_female"])
    for row in _rows("biology_at_age.csv")
}


def young_from(eggs, p):
    if "gamma" in p:
        return p["gamma"] * eggs ** p["beta"]
    alpha = math.exp(-p["delta"])
    return alpha * eggs / (1 + alpha * eggs / p["capacity"])


def numbers_at_age(p):
    """Ages 1 and 2 are carried explicitly in the models that have them."""
    survival = {a: p["survival"][min(a - 3, len(p["survival"]) - 1)] for a in AGES}
    fraction = {a: p["spawning_fraction"][min(a - 3, 3)] for a in AGES}
    juvenile = p.get("juvenile_survival")
    n, young = {}, {}
    for year in YEARS:
        if year == 1996:
            n |= {(year, a): COUNTED[year, a] / fraction[a] for a in AGES}
            if juvenile is not None:
                n[year, 2] = n[year, 3] / juvenile[2]
                n[year, 1] = n[year, 3] / (juvenile[1] * juvenile[2])
        else:
            if juvenile is not None:
                n[year, 1] = young[year - 1] * juvenile[0]
                n[year, 2] = n[year - 1, 1] * juvenile[1]
                n[year, 3] = n[year - 1, 2] * juvenile[2]
            elif year < 1999:
                n[year, 3] = COUNTED[year, 3] / fraction[3]
            else:
                n[year, 3] = young[year - 3] * p.get("survival_0_to_3", 1)
            for a in range(4, 16):
                n[year, a] = n[year - 1, a - 1] * survival[a - 1]
            n[year, 15] += n[year - 1, 15] * survival[15]
        eggs = sum(n[year, a] * fraction[a] * EGGS_PER_SPAWNER[a] for a in AGES)
        young[year] = young_from(eggs, p)
    return n, fraction


def log_likelihood(p):
    n, fraction = numbers_at_age(p)
    total = 0.0
    for (year, series), count in COUNTED.items():
        if series == "total" and year >= 2008:
            predicted, sigma = sum(n[year, a] * fraction[a] for a in AGES), p["sigma"][6]
        elif series != "total" and series <= 8 and year >= 1996 + series:
            predicted, sigma = n[year, series] * fraction[series], p["sigma"][series - 3]
        else:
            continue
        total += stats.lognorm.logpdf(count, sigma, scale=predicted)
    return total


def log_prior(model, p):
    """Table 4.1, with the density of K / 100,000 converted to one of K."""
    tight = model <= 3
    betas = {
        "juvenile_survival": (
            [(139, 861), (440, 560), (638, 362)] if tight else [(14, 86), (44, 56), (64, 36)]
        ),
        "survival": {
            1: [(720, 280)],
            2: [(72, 28), (75, 25), (80, 20), (85, 15), (90, 10), (95, 5)],
        }.get(model, [(6, 4)] * 6),
        "spawning_fraction": (
            [(270, 730), (630, 370), (855, 145), (900, 100)]
            if tight
            else [(4, 12), (3, 3), (5, 2), (4, 1)]
        ),
    }
    if model > 4:
        del betas["juvenile_survival"]
    total = 7 * math.log(1 / 3)
    for name, shapes in betas.items():
        total += sum(stats.beta.logpdf(x, *ab) for x, ab in zip(p[name], shapes, strict=True))
    if model == 5:
        total += stats.beta.logpdf(p["survival_0_to_3"], 5, 45)
    if model == 7:
        return total + stats.gamma.logpdf(p["beta"], 6, scale=1 / 4)
    vague = stats.norm(1, 0.001**-0.5)
    total += vague.logpdf(p["delta"]) - vague.logsf(0)
    return total + vague.logpdf(p["capacity"] / 1e5) - vague.logsf(1) - math.log(1e5)


def simulate(stock, recruits_from, fishing, years, numbers=None, coming=None):
    """The last year of a forward run. `stock` holds a list by age for each schedule."""
    ages = range(len(stock["ages"]))
    numbers = list(numbers if numbers is not None else [1e5] * len(ages))
    coming = list(coming if coming is not None else [1e5, 1e5])
    z = [stock["natural_mortality"][a] + fishing * stock["killed"][a] for a in ages]

    def total(values, name):
        return sum(values[a] * stock[name][a] for a in ages)

    for _ in range(years):
        spawners = [numbers[a] * stock["spawning_fraction"][a] for a in ages]
        coming.append(recruits_from(total(spawners, "eggs_per_spawner")))
        survivors = [numbers[a] * math.exp(-z[a]) for a in ages]
        numbers = [coming.pop(0), *survivors[:-2], survivors[-2] + survivors[-1]]

    spawners = [numbers[a] * stock["spawning_fraction"][a] for a in ages]
    dead = [numbers[a] * (1 - math.exp(-z[a])) for a in ages]
    caught = [dead[a] * fishing * stock["retained"][a] / z[a] for a in ages]
    eggs, biomass = total(spawners, "eggs_per_spawner"), total(spawners, "stock_weight")
    return {
        "F": fishing,
        "total_number": sum(numbers),
        "total_biomass": total(numbers, "stock_weight"),
        "spawner_number": sum(spawners),
        "spawner_biomass": biomass,
        "eggs": eggs,
        "recruit_number": numbers[0],
        "recruit_spawners": spawners[0],
        "catch_number": sum(caught),
        "catch_biomass": total(caught, "catch_weight"),
        "loss_number": sum(dead[a] * fishing * stock["killed"][a] / z[a] for a in ages),
        "eggs_per_spawner": eggs / sum(spawners),
        "eggs_per_kg": eggs / biomass,
        "mean_age": total(spawners, "ages") / sum(spawners),
        "mean_weight": biomass / sum(spawners),
        "exploitation_rate": sum(caught) / sum(numbers),
    }
