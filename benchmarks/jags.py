"""Models 4 and 5 in JAGS, written from the equations, with the paper's node names.

`python -m benchmarks.jags MODEL FOLDER ITERATIONS` leaves CODA files in FOLDER.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).parents[1] / "data"

JUVENILES = {
    4: """
  S.0 ~ dbeta(14, 86)
  S[1] ~ dbeta(44, 56)
  S[2] ~ dbeta(64, 36)
  to.age.3 <- S.0 * S[1] * S[2]""",
    5: """
  S.0to3 ~ dbeta(5, 45)
  to.age.3 <- S.0to3""",
}
MODEL = """model {{{juveniles}
  delta ~ dnorm(1, 0.001) T(0,)
  K.prime ~ dnorm(1, 0.001) T(1,)
  bh.alpha <- exp(-delta)
  K <- 1e5 * K.prime
  for (i in 1:6) {{ S[i + {offset}] ~ dbeta(6, 4) }}
  for (i in 1:4) {{ p.rec.sp.at.age[i] ~ dbeta(fraction.a[i], fraction.b[i]) }}
  for (i in 1:7) {{ logsigmaS[i] ~ dunif(0, 3) }}
  for (a in 1:13) {{
    survival[a] <- S[min(a, 6) + {offset}]
    fraction[a] <- p.rec.sp.at.age[min(a, 4)]
  }}

  n[1, 1:13] <- first / fraction
  for (y in 2:3) {{ n[y, 1] <- early[y - 1] / fraction[1] }}
  for (y in 4:years) {{ n[y, 1] <- to.age.3 / (1 / (bh.alpha * eggs[y - 3]) + 1 / K) }}
  for (y in 2:years) {{
    n[y, 2:12] <- n[y - 1, 1:11] * survival[1:11]
    n[y, 13] <- inprod(n[y - 1, 12:13], survival[12:13])
  }}
  for (y in 1:years) {{
    spawners[y, 1:13] <- n[y, 1:13] * fraction
    spawners[y, 14] <- sum(spawners[y, 1:13])
    eggs[y] <- inprod(spawners[y, 1:13], fecundity)
  }}
  for (i in 1:length(count)) {{
    count[i] ~ dlnorm(log(spawners[row[i], column[i]]), pow(logsigmaS[series[i]], -2))
  }}
}}
"""


def model_data(model):
    """The bundled data from 1996, with indices that start at 1."""
    at_age = pd.read_csv(DATA / "spawners_at_age.csv", index_col="year").loc[1996:]
    totals = pd.read_csv(DATA / "spawners_total.csv", index_col="year").loc[1996:, "median"]
    biology = pd.read_csv(DATA / "biology_at_age.csv")
    counts = np.column_stack([at_age, totals])
    delays = {**{age - 3: age for age in range(3, 9)}, 13: 12}
    cells = [
        (counts[row, column], row + 1, column + 1, series)
        for series, (column, delay) in enumerate(delays.items(), start=1)
        for row in range(delay, len(counts))
        if np.isfinite(counts[row, column])
    ]
    return {
        "years": len(counts),
        "first": counts[0, :13],
        "early": counts[[0, 0] if model == 4 else [1, 2], 0],
        "fecundity": (83_000 * biology["weight_kg"] * biology["prop_female"]).to_numpy(),
        "fraction.a": [4, 3, 5, 4],
        "fraction.b": [12, 3, 2, 1],
        **dict(zip(("count", "row", "column", "series"), zip(*cells, strict=True), strict=True)),
    }


def _r_dump(values):
    vectors = {name: ", ".join(map(str, np.atleast_1d(each))) for name, each in values.items()}
    return "".join(f'"{name}" <- c({vector})\n' for name, vector in vectors.items())


def start(model, folder, iterations, *, seeds=(1, 2), burn_in=2000, thin=1):
    """Start one JAGS process, with a chain for each seed."""
    folder.mkdir(parents=True, exist_ok=True)
    text = MODEL.format(juveniles=JUVENILES[model], offset=2 if model == 4 else 0)
    (folder / "model.bug").write_text(text)
    (folder / "data.R").write_text(_r_dump(model_data(model)))
    for seed in seeds:
        values = _r_dump({"delta": 8, "K.prime": 70, ".RNG.seed": seed})
        (folder / f"start{seed}.R").write_text(f'{values}".RNG.name" <- "base::Mersenne-Twister"\n')
    nodes = ["bh.alpha", "delta", "K", "S", "p.rec.sp.at.age", "logsigmaS", "deviance"]
    script = [
        "load dic",
        'model in "model.bug"',
        'data in "data.R"',
        f"compile, nchains({len(seeds)})",
        *(f'parameters in "start{seed}.R", chain({i})' for i, seed in enumerate(seeds, start=1)),
        "initialize",
        f"update {burn_in}",
        *(f"monitor {node}, thin({thin})" for node in [*nodes, "S.0" if model == 4 else "S.0to3"]),
        f"update {iterations}",
        "coda *",
        "exit",
    ]
    (folder / "run.cmd").write_text("\n".join(script) + "\n")
    return subprocess.Popen(["jags", "run.cmd"], cwd=folder, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    sys.exit(start(int(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])).wait())
