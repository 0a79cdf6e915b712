"""Fish that were measured and weighed."""

import numpy as np
import pandas as pd

from stripedbass_bayes.inputs.biology import PLAUSIBLE_CONDITION
from stripedbass_bayes.inputs.headers import LENGTH, WEIGHT
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import has, read_table


def read_weighed_fish(
    path: TableLike,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    group: str | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """`group`, `length_cm` and `weight_kg` of each fish, and notes on the reading."""
    table = read_table(
        path, lambda names: has(names, LENGTH) and has(names, WEIGHT), "length, weight"
    )
    fish = Measurements(table)
    length, _ = fish.lengths_cm(LENGTH, length_unit)
    weight = fish.weights_kg(WEIGHT, weight_unit)
    condition = weight / length**3
    table.check(
        table.require(WEIGHT),
        ~((condition < PLAUSIBLE_CONDITION[0]) | (condition > PLAUSIBLE_CONDITION[1])),
        "a weight that suits the length, or name the units in the headers (weight_g, length_mm)",
    )
    labels, codes = fish.groups(group)
    kept = fish.complete_rows(length=length, weight=weight, group=codes)
    groups = pd.Categorical.from_codes(codes[kept].astype(np.int64), pd.Index(labels))
    columns = {"group": groups, "length_cm": length[kept], "weight_kg": weight[kept]}
    return pd.DataFrame(columns), fish.notes
