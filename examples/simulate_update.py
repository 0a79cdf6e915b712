"""Writes examples/update: three invented seasons of striped bass, to practise the yearly update."""

from pathlib import Path

import numpy as np
import pandas as pd

TOTALS = {2020: 350_000, 2021: 300_000, 2022: 480_000}
SURVEY_SE, Z = 0.4, 0.45
MEASURED, AGED_PER_CM = 2000, 4  # fish a year


def main() -> None:
    generator, folder = np.random.default_rng(1), Path(__file__).with_name("update")
    biology = pd.read_csv(folder.parents[1] / "data" / "biology_at_age.csv")
    ages = 3 + np.arange(len(biology))
    spawners = np.exp(-Z * ages) * np.interp(ages, [3, 6], [0.3, 1])

    totals = pd.DataFrame({"year": list(TOTALS), "median": list(TOTALS.values())})
    for name, score in (("p5", -1.645), ("p95", 1.645)):
        totals[name] = (totals["median"] * np.exp(score * SURVEY_SE)).round(-3).astype(int)
    totals.to_csv(folder / "simulated_totals.csv", index=False)

    rows = generator.choice(len(ages), MEASURED * len(TOTALS), p=spawners / spawners.sum())
    lengths = generator.normal(biology["fork_length_cm"][rows], biology["length_sd_cm"][rows])
    fish = pd.DataFrame(
        {
            "year": np.repeat(list(TOTALS), MEASURED),
            "age": ages[rows],
            "length_cm": lengths.round().astype(int),
        }
    )
    frequencies = fish.groupby(["year", "length_cm"]).size().rename("count").reset_index()
    frequencies.to_csv(folder / "simulated_lengths.csv", index=False)
    fish.groupby(["year", "length_cm"]).head(AGED_PER_CM).to_csv(
        folder / "simulated_aged.csv", index=False
    )


if __name__ == "__main__":
    main()
