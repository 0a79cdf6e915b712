"""The Lowestoft (VPA suite) files of ICES, as ordinary tables.

A title comes first; then a line each for the kind of data, the first and last year, the first and
last age, and a code for the layout of the values that follow.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.cells import MAX_COLUMNS, Cell, Row, Sheet
from stripedbass_bayes.language import tr

_MATRIX, _ONE_ROW, _ONE_VALUE, _ONE_COLUMN = 1, 2, 3, 5
_SEPARATOR = re.compile(r"[\s,;]+")
_SEPARATOR_BUT_COMMA = re.compile(r"[\s;]+")
_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+")
_WHOLE = re.compile(r"[0-9]{1,4}")
_VALUE = re.compile(r"[-+.0-9].*|NA|NaN")


@dataclass(frozen=True)
class Heading:
    kind: int
    years: range
    ages: range
    layout: int
    last_line: int


def _lines(text: str, separator: re.Pattern[str] = _SEPARATOR) -> Iterator[tuple[int, list[str]]]:
    """Those after the title that hold anything, as words."""
    for number, line in enumerate(io.StringIO(text), start=1):
        words = [word for word in separator.split(line.partition("#")[0]) if word]
        if words and number > 1:
            yield number, words


def heading_of(text: str) -> Heading | None:
    """None for any other kind of file."""
    lines = list(islice(_lines(text), 4))
    # Whatever follows a line's numbers is a comment.
    leading = [list(takewhile(_VALUE.fullmatch, words)) for _, words in lines]
    if not all(_WHOLE.fullmatch(word) for words in leading for word in words):
        return None
    match [[int(word) for word in words] for words in leading]:
        case [[_, kind], [first, last], [youngest, oldest], [layout]]:
            if 1000 < first <= last and youngest <= oldest < MAX_COLUMNS:
                years, ages = range(first, last + 1), range(youngest, oldest + 1)
                return Heading(kind, years, ages, layout, lines[-1][0])
    return None


def lowestoft_sheet(text: str, heading: Heading, path: Path) -> Sheet:
    years, ages = heading.years, heading.ages
    shapes = {
        _MATRIX: (len(years), len(ages)),
        _ONE_ROW: (1, len(ages)),
        _ONE_VALUE: (1, 1),
        _ONE_COLUMN: (len(years), 1),
    }
    if heading.layout not in shapes:
        raise InputError(
            f"{path}, row {heading.last_line}: {heading.layout} is not a Lowestoft format code. "
            "Give 1 (years by ages), 2 (one row of ages), 3 (one value) or 5 (one value a year)."
        )
    lines, cautions = _values(text, heading, shapes[heading.layout], path)
    rows: list[Row]
    if heading.layout in (_ONE_ROW, _ONE_VALUE):  # these hold for any year
        number, values = lines[0]
        at_age = values * (len(ages) // len(values))
        rows = [(heading.last_line, ["age", "value"])]
        rows += [(number, [str(age), value]) for age, value in zip(ages, at_age, strict=True)]
    else:
        rows = [(heading.last_line, ["year", *map(str, ages)])]
        for year, (number, values) in zip(years, lines, strict=True):
            rows.append((number, [str(year), *values * (len(ages) // len(values))]))
    return Sheet(str(path), " ", iter(rows), cautions=cautions)


def _has_decimal_commas(text: str, heading: Heading, width: int) -> bool:
    """Whether a value such as 0,048 stands among others that something else separates."""
    for number, words in _lines(text, _SEPARATOR_BUT_COMMA):
        values = list(takewhile(_VALUE.fullmatch, words))  # without any remark
        is_spaced = number > heading.last_line and len(values) >= min(width, 2)
        if is_spaced and any(map(_DECIMAL_COMMA.fullmatch, values)):
            return True
    return False


def _values(
    text: str, heading: Heading, shape: tuple[int, int], path: Path
) -> tuple[list[Row], list[str]]:
    height, width = shape
    lines: list[Row] = []
    has_decimal_commas = _has_decimal_commas(text, heading, width)
    for number, words in _lines(text, _SEPARATOR_BUT_COMMA if has_decimal_commas else _SEPARATOR):
        # A first word that is no number is kept, to be refused unless it follows the values.
        values: list[Cell] = [words[0], *takewhile(_VALUE.fullmatch, words[1:])]
        is_remark = len(lines) >= height and not _VALUE.fullmatch(words[0])
        if number > heading.last_line and not is_remark:
            lines.append((number, values))
    cells = [(number, value) for number, values in lines for value in values]
    is_wrapped = len(lines) > height and len(cells) == height * width
    if is_wrapped:
        runs = (cells[at : at + width] for at in range(0, len(cells), width))
        lines = [(run[0][0], [value for _, value in run]) for run in runs]
    promised = f"its heading calls for {height} by {width} values. Correct one or the other."
    if len(lines) < height:
        raise InputError(f"{path}: {len(lines)} rows of values, but {promised}")
    for number, values in lines[:height]:
        if len(values) < width:
            raise InputError(f"{path}, row {number}: {len(values)} values, but {promised}")
    surplus = tr(
        "values_beyond_heading",
        "{file}: {count:,} values lie beyond the years and ages of its heading, and are left out.",
        file=path,
        count=len(cells) - height * width,
    )
    kept = [(number, values[:width]) for number, values in lines[:height]]
    return kept, [surplus] if len(cells) > height * width else []
