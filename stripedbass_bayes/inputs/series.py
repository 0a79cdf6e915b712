"""Series by year: indices of abundance, with any errors of their own, and covariates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stripedbass_bayes.inputs.column_names import SET_ASIDE
from stripedbass_bayes.inputs.headers import YEAR, Field, words
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.numbers import parse_percentage
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.removals import HIGHEST_CV, refuse_percent_heading
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import Table


def cv_column(index: str) -> str:
    return f"{index}_cv"


def read_series(
    path: TableLike, indices: Sequence[str], covariates: Sequence[str]
) -> tuple[pd.DataFrame, Remarks]:
    """By year, with a column for each name, and for the cv of any index that has one."""
    needed, errors = [*indices, *covariates], [*map(cv_column, indices)]
    fields = {name: Field(name, "".join(words(name))) for name in (*needed, *errors)}
    layout = Layout(
        [YEAR, *(fields[name] for name in needed)],
        f"year, and the model file's {', '.join(needed)}",
        optional=[fields[name] for name in errors],
    )
    table = read_table(path, layout)
    reader, year = Measurements(table), table.require(YEAR)
    years = reader.years()
    table.refuse_repeats(year, [f"year {each}" for each in years])
    columns = {name: at for name, field in fields.items() if (at := table.find(field)) is not None}
    reader.mark_used(list(columns.values()))
    for column in table.unread([year, *columns.values()]):
        if table.header[column] != SET_ASIDE and table.is_numeric(column):
            raise table.error(
                None,
                column,
                f"the model file has no such series. It can take {', '.join(fields)}. Add this "
                f'one there, or give --column "unused={table.labels[column]}".',
            )
    values = {
        name: table.numbers(
            [column],
            written_like=list(columns.values()),
            parse_label=parse_percentage if name in errors else None,
        )[:, 0]
        for name, column in columns.items()
    }
    for name in indices:
        _check_index(table, name, columns, values)
    return pd.DataFrame(values, pd.Index(years, name="year")).sort_index(), reader.remarks()


def _check_index(
    table: Table, name: str, columns: dict[str, int], values: dict[str, np.ndarray]
) -> None:
    index = values[name]
    if (index == 0).any():
        raise table.error(
            int(np.argmax(index == 0)),
            columns[name],
            "an index of 0 cannot be fitted with lognormal error. If no fish were caught, give "
            f"half of the smallest value that the survey can give, with a large {cv_column(name)}. "
            "If there was no survey, give NA.",
        )
    table.check(columns[name], ~(index < 0), "an index above 0, not its logarithm")
    if (cv := values.get(cv_column(name))) is not None:
        refuse_percent_heading(table, columns[cv_column(name)])
        table.check(
            columns[cv_column(name)],
            np.isnan(index) | ((cv >= 0) & (cv <= HIGHEST_CV)),
            f"a cv from 0 to {HIGHEST_CV:g} for each year of the index, such as 0.3 for 30%",
        )
