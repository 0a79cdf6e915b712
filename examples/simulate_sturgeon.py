"""Writes the simulated files of examples/sturgeon: an invented history, on the published biology.

It uses nothing from the package, so that recovering its values is a test of the package.
"""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

FOLDER = Path(__file__).with_name("sturgeon")
R0, STEEPNESS, FUNDY_SHARE = 5000, 0.6, 0.6
RIVER = {"female": (200, 12, np.inf), "male": (178, 10, np.inf)}  # peak, SD below, SD above
FUNDY = (150, 30, 20)
THETA, FLOW_SLOPE, MONTHS = 8, 0.2, {5: -0.5, 7: 0.3, 8: -0.1}

SEXES, AGES, EDGES = ("female", "male"), np.arange(61), np.arange(15, 285, 5)
YEARS, FIRST_IN_NUMBERS = np.arange(1880, 2021), 2007
RIVER_F = np.interp(
    YEARS,
    [1880, 1882, 1887, 1899, 1900, 1970, 1985, 2000, 2006, 2007, 2012, 2020],
    [0.5, 1.3, 0, 0, 0.01, 0.02, 0.12, 0.02, 0.02, 0.04, 0.08, 0.08],
)
FUNDY_F = np.interp(YEARS, [1919, 1920, 1985, 1999, 2000], [0, 0.003, 0.02, 0.005, 0])


def curve(peak: float, below: float, above: float) -> np.ndarray:
    beyond = EDGES + 2.5 - peak
    return np.exp(-0.5 * (beyond / np.where(beyond < 0, below, above)) ** 2)


def biology() -> dict[str, np.ndarray]:
    """By sex, age and length, with each axis kept so that they multiply."""
    settings = tomllib.loads((FOLDER / "reference.toml").read_text())
    each = {
        key: np.reshape([settings[s][key] for s in SEXES], (2, 1, 1)) for key in settings["male"]
    }
    mean = each["l_inf"] * (1 - np.exp(-each["k"] * (AGES[:, None] + 0.5 - each["a0"])))
    below = norm.cdf(np.r_[-np.inf, EDGES[1:], np.inf], mean, each["length_cv"] * mean)
    steps = (EDGES + 2.5 - each["maturity_50"]) / (each["maturity_50"] - each["maturity_5"])
    return {
        "lengths": np.diff(below) * (AGES[:, None] > 0),
        "weight": each["weight_a"] * (EDGES + 2.5) ** each["weight_b"],
        "mature": 1 / (1 + 19.0**-steps),
        "M": each["natural_mortality"],
    }


def history() -> dict[str, np.ndarray]:
    """By year: SSB in t, mature females, and each fleet's catch by sex, age and length."""
    life, rows = biology(), []
    river, fundy = np.array([[curve(*RIVER[sex])] for sex in SEXES]), curve(*FUNDY)
    numbers = R0 / 2 * np.exp(-life["M"] * AGES[:, None])
    numbers[:, -1:] /= 1 - np.exp(-life["M"])
    mature = life["lengths"] * life["mature"]
    unfished = (numbers * np.exp(-life["M"] / 2) * mature * life["weight"])[0].sum()
    for river_f, fundy_f in zip(RIVER_F, FUNDY_F, strict=True):
        fishing = life["lengths"] * (river_f * river + fundy_f * fundy)
        z = life["M"] + fishing.sum(axis=2, keepdims=True)
        spawners = (numbers * np.exp(-z / 2) * mature)[0]
        ssb = (spawners * life["weight"][0]).sum()
        exposed = numbers * (1 - np.exp(-z)) / z * life["lengths"]
        rows.append((ssb / 1000, spawners.sum(), exposed * river, exposed * fundy))
        survivors = numbers * np.exp(-z)
        numbers = np.roll(survivors, 1, axis=1)
        numbers[:, -1] += survivors[:, -1]
        numbers[:, 0] = (
            2 * STEEPNESS * R0 * ssb / ((1 - STEEPNESS) * unfished + (5 * STEEPNESS - 1) * ssb)
        )
    names = ("ssb", "females", "river_per_f", "fundy_per_f")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True)) | life


def catches(past: dict[str, np.ndarray]) -> dict[str, pd.DataFrame]:
    river, fundy = (
        past[f"{name}_per_f"] * f[:, None, None, None]
        for name, f in (("river", RIVER_F), ("fundy", FUNDY_F))
    )
    thousands, is_counted = river.sum(axis=(2, 3)) / 1000, YEARS >= FIRST_IN_NUMBERS
    tonnes, fundy_tonnes = (
        (each * past["weight"]).sum(axis=(1, 2, 3)) / 1000 for each in (river, fundy)
    )
    counted, weighed, reported = (
        thousands.T * is_counted,
        tonnes * ~is_counted,
        fundy_tonnes / FUNDY_SHARE,
    )
    is_closed = tonnes + fundy_tonnes == 0  # one fleet says so, with a catch of 0
    fleets = {
        "catch": (counted.sum(axis=0), weighed, reported),
        "catch_by_sex": (*counted, 0.6 * weighed, 0.4 * weighed, reported),
    }
    return {
        name: pd.concat(
            pd.DataFrame({"year": YEARS, "fleet": code, "catch": each.round(4)})[
                (each > 0) | (is_closed & (code == 1))
            ]
            for code, each in enumerate(series, start=1)
        )
        for name, series in fleets.items()
    }


def samples(past: dict[str, np.ndarray], generator: np.random.Generator) -> dict[str, pd.DataFrame]:
    def drawn(fish: int, expected: np.ndarray) -> np.ndarray:
        return generator.multinomial(fish, (expected / expected.sum()).ravel()).reshape(
            expected.shape
        )

    lengths = [
        pd.DataFrame(
            {"fleet": "river", "year": year, "sex": sex, "length_cm": EDGES, "count": counts}
        )
        for year, caught in zip(YEARS, past["river_per_f"], strict=True)
        if year >= FIRST_IN_NUMBERS
        for sex, counts in zip(SEXES, drawn(300, caught.sum(axis=1)), strict=True)
    ]
    fundy, labels = past["fundy_per_f"][YEARS == 1995][0], {"fleet": "fundy", "year": 1995}
    counts = drawn(600, fundy.sum(axis=(0, 1)))
    lengths.append(pd.DataFrame({**labels, "sex": "unsexed", "length_cm": EDGES, "count": counts}))
    ages = pd.DataFrame({**labels, "age": AGES, "count": drawn(300, fundy.sum(axis=(0, 2)))})
    relative = past["females"][YEARS >= 1980] / past["females"][YEARS >= 1980].mean()
    index = (relative * generator.lognormal(0, 0.1, relative.size)).round(3)
    return {
        "lengths": pd.concat(lengths).query("count > 0"),
        "ages": ages.query("count > 0"),
        "index": pd.DataFrame({"year": YEARS[YEARS >= 1980], "index": index, "log_se": 0.1}),
    }


def logbook(past: dict[str, np.ndarray], generator: np.random.Generator) -> pd.DataFrame:
    """2009 has July only."""
    days = [
        (y, m, d)
        for y in range(2009, 2021)
        for m in MONTHS
        for d in range(1, 16)
        if y > 2009 or m == 7
    ]
    log = pd.DataFrame(days, columns=["year", "month", "day"])
    nets, wetness = generator.integers(3, 9, len(log)), generator.normal(size=len(log))
    rate = past["females"][log["year"] - YEARS[0]] / past["females"][-1]
    mean = nets * rate * np.exp(log["month"].map(MONTHS) + FLOW_SLOPE * wetness)
    catch = generator.negative_binomial(THETA, THETA / (THETA + mean))
    return log.assign(catch=catch, nets=nets, flow=np.exp(9.5 + 0.7 * wetness).round().astype(int))


def main() -> None:
    past, generator = history(), np.random.default_rng(1)
    tables = catches(past) | samples(past, generator) | {"logbook": logbook(past, generator)}
    for name, table in tables.items():
        table.to_csv(FOLDER / f"simulated_{name}.csv", index=False)


if __name__ == "__main__":
    main()
