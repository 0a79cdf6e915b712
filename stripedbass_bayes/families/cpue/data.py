"""A fishery's logbook: catch and effort by day or by set."""

from pathlib import Path

import numpy as np

from stripedbass_bayes.inputs.headers import YEAR, Field
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.named_data import Columns, rows_where
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import tr

_MONTH = Field("month", "month mois")
_CATCH = Field("catch", "catch caught prises prise captures capture", "n number nombre fish")
_EFFORT = Field("effort", "effort nets filets hooks hamecons traps hours heures", "n number nombre")
_FLOW = Field("flow", "flow discharge debit", "river daily mean cfs cms m3s moyen quotidien")
_MOST_FISH, _MOST_ROWS = 1_000_000, 200_000


def read_logbook(path: Path, repeats: str | None) -> tuple[Columns, Remarks]:
    """`repeats` names a column that says how many times each row counts."""
    described = "year, month, catch, effort and, if it is known, flow"
    table = read_table(path, Layout([YEAR, _MONTH, _CATCH, _EFFORT], described, optional=[_FLOW]))
    log = Measurements(table)
    month, catch, effort = (log.column(each) for each in (_MONTH, _CATCH, _EFFORT))
    months, caught = table.numbers([month, catch], is_count=True).T
    efforts = table.numbers([effort])[:, 0]
    table.check(month, np.isin(months, range(1, 13)), "a month from 1 to 12")
    is_count = (caught >= 0) & (caught <= _MOST_FISH) & (caught == caught.round())
    table.check(catch, is_count | np.isnan(caught), f"a whole number of fish up to {_MOST_FISH:,}")
    table.check(effort, ~(efforts <= 0), "an effort above 0, or NA")
    rows = {"year": log.years(), "month": months.astype(int), "catch": caught}
    rows["effort"] = efforts
    if table.find(_FLOW) is not None:
        flow = log.column(_FLOW)
        rows["flow"] = table.numbers([flow])[:, 0]
        table.check(flow, ~(rows["flow"] <= 0), "a flow above 0, or NA")
    copies = np.ones(caught.size)
    if repeats is not None:
        copies = log.counts(log.column_called(repeats))
        log.said.notes += [
            tr(
                "rows_repeated_says",
                "{file}: rows are repeated as '{name}' says.",
                file=table.source,
                name=repeats,
            )
        ]
    if copies.sum() > _MOST_ROWS:
        raise table.error(None, catch, f"over the limit of {_MOST_ROWS:,} rows. Sum them by day.")
    return rows_where(rows, np.arange(caught.size).repeat(copies.astype(int))), log.remarks()
