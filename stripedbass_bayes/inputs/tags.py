"""Acoustic tags at large and detected again, by group and year."""

import re

import numpy as np
import pandas as pd

from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.column_names import SET_ASIDE
from stripedbass_bayes.inputs.headers import AVAILABLE, DETECTED, YEAR, Field
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.language import tr

_MAX_ROWS = 10_000
_SIZE = Field("size_group", "size length taille longueur", "group class groupe classe fork cm")


def read_tags(path: TableLike | None, *, by_size: bool = False) -> tuple[pd.DataFrame, Remarks]:
    """`group`, `year`, `available` and `detected`. Any other named columns make up the group.

    With `by_size`, the `size_group` is a column apart.
    """
    needs = [YEAR, AVAILABLE, DETECTED, *([_SIZE] if by_size else [])]
    usual = bundled("data") / ("acoustic_tags_by_size.csv" if by_size else "acoustic_tags.csv")
    layout = Layout(needs, ", ".join(field.name for field in needs))
    table = read_table(usual if path is None else path, layout)
    tags = Measurements(table)
    year, available, detected, *size = columns = [tags.column(field) for field in needs]
    if len(table.row_numbers) > _MAX_ROWS:
        raise table.error(_MAX_ROWS, year, f"over the limit of {_MAX_ROWS:,} rows. Pool the tags.")
    counts = {"available": tags.counts(available, minimum=1), "detected": tags.counts(detected)}
    table.check(detected, counts["detected"] <= counts["available"], "no more than were available")
    others = [at for at in table.unread(columns) if table.header[at] not in ("", SET_ASIDE)]
    tags.mark_used(others)
    describing = [table.texts(column) for column in others]
    groups = [" ".join(texts[row] for texts in describing) for row in range(len(table.row_numbers))]
    rows = pd.DataFrame({"group": groups, "year": tags.years(), **counts})
    named = rows["group"]
    if by_size:
        rows["size_group"] = _spelled_alike(table.texts(size[0]))
        table.check(size[0], (rows["size_group"] != "").to_numpy(), "a size group, such as 46-61")
        named = named + " " + rows["size_group"]
    table.refuse_repeats(year, (named + " year " + rows["year"].astype(str)).str.strip().tolist())
    return rows.astype(dict.fromkeys(counts, int)), tags.remarks()


def _spelled_alike(labels: list[str]) -> list[str]:
    """Labels that differ only in spaces, dashes or case all take the first of their spellings."""
    first: dict[str, str] = {}
    keys = (re.sub("[\u2010-\u2014\u2212]", "-", "".join(each.lower().split())) for each in labels)
    return [first.setdefault(key, label) for key, label in zip(keys, labels, strict=True)]


def tags_by_year(tags: pd.DataFrame) -> pd.DataFrame:
    """`available` and `detected`, with the groups pooled."""
    return tags.astype({"year": int}).groupby("year")[["available", "detected"]].sum()


def tags_left_out(by_year: pd.DataFrame, years: np.ndarray) -> Remarks:
    outside = year_ranges(by_year.index[~by_year.index.isin(years)])
    caution = tr(
        "tags_outside_years",
        "The tags of {years} lie outside the modelled years, and are left out.",
        years=outside,
    )
    return Remarks([], [caution] if outside else [])
