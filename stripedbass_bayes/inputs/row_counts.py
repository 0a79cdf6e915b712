"""Whether a row of a sample is one fish or several. A wrong guess would reweight the sample."""

from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.inputs.cells import as_text
from stripedbass_bayes.inputs.column_names import SET_ASIDE
from stripedbass_bayes.inputs.headers import AGE, COUNT, LENGTH, SEX, WEIGHT, YEAR, has, words
from stripedbass_bayes.inputs.numbers import parse_number
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.language import tr

_COUNT_WORDS = {"n", "nb", "count", "freq", "frequency", "frequence", "nombre", "effectif"}
# Words in the names of columns that describe a fish, or where and when it was caught.
_DESCRIBING = (
    "id code tag etiquette date day jour month mois week semaine time heure lat latitude lon long "
    "longitude depth profondeur temp temperature station site area zone haul tow set trait gear "
    "engin maturity maturite stage stade cohort cohorte yearclass quarter season"
)
_SAMPLED_ROWS = 20_000


def find_counts(table: Table, used: Sequence[int]) -> tuple[int | None, list[str]]:
    """The column of counts, if there is one, and cautions about any that might be."""
    if (column := table.find(COUNT)) is not None:
        steps = np.diff(table.numbers([column], is_count=True)[:, 0])
        if steps.size >= 10 and (steps == 1).all():
            raise table.error(None, column, "numbers the rows, so it is no count. Name it id.")
        return column, []
    unread = [column for column in table.unread(used) if table.header[column] != SET_ASIDE]
    cautions = []
    for column in unread:
        name = table.labels[column]
        remedy = f'Give --column "count={name}" if so, and --column "unused={name}" if not.'
        if _COUNT_WORDS.intersection(words(name)):
            raise table.error(None, column, f"may be a count of fish. {remedy}")
        values = _possible_counts(table, column)
        if values is None:
            continue
        if not _has_repeats(table, used) and (values == values.round()).all():
            problem = "may be a count of fish, since no length comes twice."
            raise table.error(None, column, f"{problem} {remedy}")
        strata = [other for other in unread if other != column and _has_few_values(table, other)]
        if not _has_repeats(table, [*used, *strata]):
            cautions.append(
                tr(
                    "column_may_be_counts",
                    "{file}: each row is taken as one fish, but '{name}' may be a count. Give "
                    "--column count=NAME if so, and --column unused=NAME if not.",
                    file=table.source,
                    name=name,
                )
            )
    return None, cautions


def _possible_counts(table: Table, column: int) -> np.ndarray | None:
    """Its numbers, unless its name or its values say that they are something else."""
    name = table.header[column]
    is_known = has([name], LENGTH, WEIGHT, AGE, YEAR, SEX) or name.endswith("ID")
    if is_known or set(_DESCRIBING.split()).intersection(words(name)):
        return None
    if not table.is_numeric(column):
        return None
    cells = table.columns[column][:_SAMPLED_ROWS]
    values = np.array([parse_number(c, ".") or parse_number(c, ",") for c in cells], dtype=float)
    values = values[~np.isnan(values)]
    numbers_the_rows = values.size >= 10 and (np.diff(values) == 1).all()
    return None if numbers_the_rows or (values < 0).any() else values


def _has_repeats(table: Table, columns: Sequence[int]) -> bool:
    keys = list(zip(*(table.columns[column][:_SAMPLED_ROWS] for column in columns), strict=True))
    return len(set(keys)) < len(keys)


def _has_few_values(table: Table, column: int) -> bool:
    cells = table.columns[column][:_SAMPLED_ROWS]
    return 2 * len(set(map(as_text, cells))) <= len(cells)
