"""A fishery's logbook: catch and effort by day or by set."""

from pathlib import Path

import numpy as np

from stripedbass_bayes.inputs.headers import YEAR, Field, words
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.named_data import Columns, rows_where
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.inputs.units import WEIGHT_UNITS
from stripedbass_bayes.language import tr

_MONTH = Field("month", "month mois")
_CATCH = Field("catch", "catch caught prises prise captures capture", "n number nombre fish")
_CATCH_WEIGHT = Field("catch", f"{_CATCH.synonyms} weight wt poids landings", units=WEIGHT_UNITS)
_EFFORT = Field("effort", "effort nets filets hooks hamecons traps hours heures", "n number nombre")
_FLOW = Field("flow", "flow discharge debit", "river daily mean cfs cms m3s moyen quotidien")
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
_IN_WEIGHT = (
    "The models are of counts of fish, so they cannot take a catch in weight. Give the number of "
    "fish caught."
)
_MOST_FISH, _MOST_ROWS = 1_000_000, 200_000


def _month_named(label: str) -> int:
    """In English or French, whole or cut to three letters or more. Anything else is 0."""
    start = "".join(words(label))
    found = {
        month
        for names in _MONTH_NAMES
        for month, name in enumerate(names.split(), start=1)
        if len(start) >= 3 and name.startswith(start)
    }
    return found.pop() if len(found) == 1 else 0


def _read_catches(table: Table, column: int) -> np.ndarray:
    if not _CATCH.matches(table.header[column]):
        raise table.error(None, column, f"a weight. {_IN_WEIGHT}")
    caught = table.numbers([column], is_count=True)[:, 0]
    if (fractions := np.flatnonzero(caught % 1 > 0)).size:
        problem = f"{caught[fractions[0]]:g} is not a whole number of fish. {_IN_WEIGHT}"
        raise table.error(int(fractions[0]), column, problem)
    is_count = ~((caught < 0) | (caught > _MOST_FISH))
    table.check(column, is_count, f"a whole number of fish up to {_MOST_FISH:,}")
    return caught


def read_logbook(path: Path, repeats: str | None) -> tuple[Columns, Remarks]:
    """`repeats` names a column that says how many times each row counts."""
    described = "year, month, catch, effort and, if it is known, flow"
    needs: list[Field | tuple[Field, ...]] = [YEAR, _MONTH, (_CATCH, _CATCH_WEIGHT), _EFFORT]
    table = read_table(path, Layout(needs, described, optional=[_FLOW]))
    log = Measurements(table)
    month, effort = log.column(_MONTH), log.column(_EFFORT)
    catch = log.column(_CATCH, _CATCH_WEIGHT)
    months = table.numbers([month], is_count=True, parse_label=_month_named)[:, 0]
    caught, efforts = _read_catches(table, catch), table.numbers([effort])[:, 0]
    table.check(month, np.isin(months, range(1, 13)), "a month from 1 to 12, or its name")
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
