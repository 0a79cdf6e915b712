"""Whether a row of a sample is one fish or several. A wrong guess would reweight the sample."""

import re
from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.inputs.column_names import SET_ASIDE
from stripedbass_bayes.inputs.headers import (
    AGE,
    COUNT,
    LENGTH,
    SEX,
    SEXES,
    WEIGHT,
    YEAR,
    has,
    words,
)
from stripedbass_bayes.inputs.numbers import parse_number
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.language import Phrase, tr

_COUNT_WORDS = {"n", "nb", "count", "freq", "frequency", "frequence", "nombre", "effectif"}
# Words in the names of columns that describe a fish, or where and when it was caught.
_DESCRIBING = (
    "id code tag etiquette date day jour month mois week semaine time heure lat latitude lon long "
    "longitude depth profondeur temp temperature station site area zone haul tow set trait gear "
    "engin maturity maturite stage stade cohort cohorte yearclass quarter season"
)
_SUMMING = {"per", "par", "total", "sum", "catch", "caught"}  # as in fish_per_set
_NUMBERING = {"number", "num"}  # a fish's number, or the number of fish
_RAISING = re.compile("rais|expansion|factor|facteur|weighting|ponderation")
_SAMPLED_ROWS, _FEWEST_ROWS = 20_000, 10
_MOST_REPEATS = 0.1  # of the rows of a table of counts; single fish repeat far more
_MAY_BE_COUNTS = Phrase(
    "column_may_be_counts",
    "{file}: each row is taken as one fish, but '{name}' may be a count. Give "
    "--column count=NAME if so, and --column unused=NAME if not.",
)
_MAY_BE_NAMES = Phrase(
    "counts_may_be_identifiers",
    "{file}: '{name}' is taken as a count, but may be each fish's number. Give "
    "--column count=NAME if it is a count, and --column unused=NAME if not.",
)
_NOT_RAISED = Phrase(
    "raising_factor_unused", "{file}: '{name}' is not applied. Multiply the counts by it first."
)


def find_counts(table: Table, used: Sequence[int]) -> tuple[int | None, list[str]]:
    """The column of counts, if there is one, and cautions about that choice."""
    counts = table.find(COUNT)
    unread = [at for at in table.unread([*used, counts]) if table.header[at] != SET_ASIDE]
    raising = [at for at in unread if _RAISING.search("".join(words(table.header[at])))]
    doubts = [(_NOT_RAISED, at) for at in raising]
    if counts is None:
        others = [at for at in unread if at not in raising]
        doubts += [(_MAY_BE_COUNTS, at) for at in others if _may_be_counts(table, at, used, others)]
    elif _may_number_the_fish(table, counts, used, unread):
        doubts.append((_MAY_BE_NAMES, counts))
    return counts, [tr(phrase, file=table.source, name=table.labels[at]) for phrase, at in doubts]


def _remedy(name: str) -> str:
    if name.casefold() in SEXES:
        return "Add the sexes together, in a column named count."
    return f'Give --column "count={name}" if it counts fish, and --column "unused={name}" if not.'


def _may_number_the_fish(
    table: Table, column: int, used: Sequence[int], unread: Sequence[int]
) -> bool:
    """It is refused if it surely does."""
    name = table.labels[column]
    if table.header[column] != name:  # the user has said what it is
        return False
    values = table.numbers([column], is_count=True)[:_SAMPLED_ROWS, 0]
    is_long, steps = values.size >= _FEWEST_ROWS, np.diff(np.sort(values))
    if is_long and (steps > 0).all() and np.mean(steps == 1) > 0.8:
        raise table.error(None, column, f"numbers the rows, so it is no count. {_remedy(name)}")
    if words(name)[-1] not in _NUMBERING:
        return False
    is_all_distinct = is_long and bool((steps > 0).all())
    repeats = _share_repeated(table, [*used, *_strata(table, unread)])
    return words(name)[0] == "fish" or is_all_distinct or repeats > _MOST_REPEATS


def _may_be_counts(table: Table, column: int, used: Sequence[int], unread: Sequence[int]) -> bool:
    """It is refused if it very likely is."""
    name = table.labels[column]
    if _COUNT_WORDS.intersection(words(name)):
        raise table.error(None, column, f"may be a count of fish. {_remedy(name)}")
    values = _possible_counts(table, column)
    if values is None:
        return False
    if not _share_repeated(table, used) and (values == values.round()).all():
        problem = "may be a count of fish, since no length comes twice."
        raise table.error(None, column, f"{problem} {_remedy(name)}")
    strata = _strata(table, [other for other in unread if other != column])
    return _share_repeated(table, [*used, *strata]) <= _MOST_REPEATS


def _possible_counts(table: Table, column: int) -> np.ndarray | None:
    """Its numbers, unless its name or its values say that they are something else."""
    name = table.header[column]
    is_known = has([name], LENGTH, WEIGHT, AGE, YEAR, SEX) or name.endswith("ID")
    describes = set(_DESCRIBING.split()).intersection(words(name))
    if is_known or (describes and _SUMMING.isdisjoint(words(name))) or not table.is_numeric(column):
        return None
    cells = table.columns[column][:_SAMPLED_ROWS]
    values = np.array([parse_number(c, ".") or parse_number(c, ",") for c in cells], dtype=float)
    values = values[~np.isnan(values)]
    numbers_the_rows = values.size >= _FEWEST_ROWS and (np.diff(values) == 1).all()
    return None if numbers_the_rows or (values < 0).any() else values


def _share_repeated(table: Table, columns: Sequence[int]) -> float:
    keys = list(zip(*(table.columns[column][:_SAMPLED_ROWS] for column in columns), strict=True))
    return 1 - len(set(keys)) / len(keys)


def _strata(table: Table, columns: Sequence[int]) -> list[int]:
    """Those with few enough values to divide the sample, as a site or a sex does."""
    return [column for column in columns if _share_repeated(table, [column]) >= 0.5]
