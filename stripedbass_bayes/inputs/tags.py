"""Acoustic tags at large and detected again, by group and year."""

import pandas as pd

from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.headers import AVAILABLE, DETECTED, YEAR, as_text
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import has, read_table

_MAX_ROWS = 10_000


def read_tags(path: TableLike | None) -> pd.DataFrame:
    """`group`, `year`, `available` and `detected`. Any other named columns make up the group."""
    table = read_table(
        bundled("data") / "acoustic_tags.csv" if path is None else path,
        lambda header: has(header, YEAR) and has(header, AVAILABLE, DETECTED),
        "year, available, detected",
    )
    tags = Measurements(table)
    year, available, detected = columns = [tags.column(f) for f in (YEAR, AVAILABLE, DETECTED)]
    if len(table.row_numbers) > _MAX_ROWS:
        raise table.error(_MAX_ROWS, year, f"over the limit of {_MAX_ROWS:,} rows. Pool the tags.")
    counts = {"available": tags.counts(available, minimum=1), "detected": tags.counts(detected)}
    table.check(detected, counts["detected"] <= counts["available"], "no more than were available")
    describing = [
        table.columns[i] for i, name in enumerate(table.header) if name and i not in columns
    ]
    groups = [
        " ".join(as_text(cells[row]).strip("\0") for cells in describing)
        for row in range(len(table.row_numbers))
    ]
    rows = pd.DataFrame({"group": groups, "year": table.years(year), **counts})
    table.refuse_repeats(
        year, (rows["group"] + " year " + rows["year"].astype(str)).str.strip().tolist()
    )
    return rows.astype(dict.fromkeys(counts, int))
