"""Fish that were measured and weighed."""

import numpy as np
import pandas as pd

from stripedbass_bayes.inputs.headers import COUNT, GROUP_FIELDS, LENGTH, WEIGHT
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.language import Phrase

_LAYOUT = Layout([LENGTH, WEIGHT], "length, weight", optional=GROUP_FIELDS)
_COUNTS_IGNORED = Phrase(
    "rows_count_equally", "{file}: every row counts as one fish, whatever '{name}' says."
)


def read_weighed_fish(
    path: TableLike,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    group: str | None = None,
    *,
    for_the_stock: bool = False,
) -> tuple[pd.DataFrame, Remarks]:
    """`group`, `length_cm` and `weight_kg` of each fish."""
    fish = Measurements(read_table(path, _LAYOUT))
    length, _ = fish.lengths_cm(LENGTH, length_unit)
    weight = fish.weights_kg(length, weight_unit)
    labels, codes = fish.groups(group)
    kept = fish.complete_rows(length=length, weight=weight, group=codes)
    for name in filter(COUNT.matches, fish.table.header):
        fish.caution(_COUNTS_IGNORED, name=name)
    fish.expect_exact_lengths(length[kept], np.ones(kept.sum()))
    if for_the_stock:
        fish.expect_fork_lengths()
    groups = pd.Categorical.from_codes(codes[kept].astype(np.int64), pd.Index(labels))
    columns = {"group": groups, "length_cm": length[kept], "weight_kg": weight[kept]}
    return pd.DataFrame(columns), fish.remarks()
