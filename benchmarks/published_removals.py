"""What the published removals say of F, M and the limit, and how much of that is assumed.

`python -m benchmarks.published_removals`
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import stripedbass_bayes as sb

EXAMPLES = Path(__file__).parents[1] / "examples" / "fishing"
TEXT = (EXAMPLES / "paper.toml").read_text()
REMOVALS = pd.read_csv(EXAMPLES / "paper_removals.csv")
FIRST_F = '{ distribution = "lognormal", meanlog = -3.9, sdlog = 1.5 }'
FLEETS = ("incidental", "recreational", "commercial")
NO_FIGURES = REMOVALS[["year", "fleet"]].assign(kept=np.nan)
# Each has a model file and its removals.
CASES = {
    "as shipped": (TEXT, REMOVALS),
    "no removals known": (TEXT, NO_FIGURES),
    "first F near 0.02": (
        TEXT + "[priors.first_F]\n" + "".join(f"{name} = {FIRST_F}\n" for name in FLEETS),
        REMOVALS,
    ),
    "incidental F steadier": (TEXT.replace("yearly_sd = 0.3", "yearly_sd = 0.05"), REMOVALS),
    "flat survival": (TEXT.replace("a = 6, b = 4", "a = 1, b = 1"), REMOVALS),
    "K's prior 10 times as wide": (TEXT.replace("sd = 3_162_278", "sd = 31_622_780"), REMOVALS),
    "no fleets": (TEXT[: TEXT.index("[fleets")] + TEXT[TEXT.index("[structure]") :], None),
}


def findings(fit):
    posterior = fit["posterior"].to_dataset().median(("chain", "draw"))
    points = sb.refpoints(fit, mortality="model", conventions="standard")
    median = points.set_index(["reference", "quantity"])["median"]
    found = {f"M{age}": -np.log(posterior["survival"].sel(survival_age=age)) for age in (5, 8)}
    if "F" in posterior:
        found |= {
            f"incidental {y}": posterior["F"].sel(fleet=FLEETS[0], year=y) for y in (2005, 2019)
        }
        found["recreational 2019"] = posterior["F"].sel(fleet=FLEETS[1], year=2019)
    found |= {"limit": median["half_capacity", "spawner_number"], "F_MSY": median["msy", "F"]}
    return {name: float(f"{x:.2g}") for name, x in found.items()} | {
        "fit": fit.attrs["convergence"]
    }


def main(folder):
    warnings.simplefilter("ignore", UserWarning)
    rows = {}
    for name, (text, removals) in CASES.items():
        (model := folder / "case.toml").write_text(text)
        rows[name] = findings(sb.fit(model, removals=removals, draws=3000, progress=False))
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
