"""Writes examples/groundfish: an invented stock, fished down and rebuilt."""

from pathlib import Path

import numpy as np
import pandas as pd

STEEPNESS, R0, SIGMA = 0.7, 50_000, 0.4
AGES, YEARS = np.arange(1, 11), np.arange(1985, 2025)


def main() -> None:
    generator, folder = np.random.default_rng(1), Path(__file__).with_name("groundfish")
    mortality = np.round(0.2 + 0.4 * np.exp(1 - AGES), 3)
    maturity = np.round(1 / (1 + np.exp(-1.5 * (AGES - 4))), 3)
    selectivity = np.round(1 / (1 + np.exp(-2 * (AGES - 3))), 3)
    stock_weight, catch_weight = (
        np.round(8 * (1 - np.exp(-0.2 * (AGES + t))) ** 3, 3) for t in (0, 0.5)
    )
    fishing = np.outer(
        np.interp(YEARS, [1985, 2002, 2010, 2024], [0.05, 0.8, 0.15, 0.3]), selectivity
    )

    alive = np.exp(mortality - np.cumsum(mortality))
    alive[-1] /= 1 - np.exp(-mortality[-1])
    unfished_ssb, numbers = R0 * alive @ (maturity * stock_weight), [R0 * alive]
    for rates in fishing[:-1]:
        depletion = numbers[-1] @ (maturity * stock_weight) / unfished_ssb
        recruits = (
            4 * STEEPNESS * R0 * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        )
        survivors = numbers[-1] * np.exp(-mortality - rates)
        newborn = recruits * generator.lognormal(0, SIGMA)
        numbers.append(np.array([newborn, *survivors[:-2], survivors[-2:].sum()]))

    labels = [*map(str, AGES[:-1]), f"{AGES[-1]}+"]
    rates = {
        "M": mortality,
        "maturity": maturity,
        "stock_weight": stock_weight,
        "catch_weight": catch_weight,
    }
    table = pd.DataFrame({"age": labels, **rates, "selectivity": selectivity})
    table.to_csv(folder / "life_table.csv", index=False)
    for name, values in (rates | {"F": fishing.round(4), "numbers": np.round(numbers, 1)}).items():
        matrix = np.broadcast_to(values, (len(YEARS), len(AGES)))
        pd.DataFrame(matrix, pd.Index(YEARS, name="year"), labels).to_csv(folder / f"{name}.csv")


if __name__ == "__main__":
    main()
