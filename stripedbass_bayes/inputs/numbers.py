"""Numbers as people write them: decimal commas, thousands separators, words for missing."""

import math
import re
from collections.abc import Iterable

from stripedbass_bayes.inputs.cells import Cell

MISSING = {"", "na", "n/a", "#n/a", "nan", "nd", "n.d.", "n/d", "s.o.", "-", "\u2013", "\u2014"}

_SPACES = " \u00a0\u202f\u2009'\u2019"


def _number_pattern(decimal: str, other: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{_SPACES}{other}][0-9]{{3}})+)"
    return re.compile(
        rf"[-+\u2212]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans({decimal: ".", "\u2212": "-"} | dict.fromkeys(_SPACES + other))
    for decimal, other in (".,", ",.")
}


def parse_number(cell: Cell, decimal: str) -> float | None:
    """The value of a cell: NaN if it is marked as missing, None if it is not a number."""
    if not isinstance(cell, str):
        return cell
    if cell.casefold() in MISSING:
        return math.nan
    if not _PATTERNS[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(_TO_PYTHON[decimal]))
    return value if math.isfinite(value) else None


def parse_percentage(text: str) -> float | None:
    """`50%` as 0.5, which is how Excel saves such a cell as text."""
    match = re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?)\s?%", text)
    return float(match[1].replace(",", ".")) / 100 if match else None


def decimal_mark_shown(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readable = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(readable) == 1:
                return readable[0]
    return None


def parse_without_evidence(cell: Cell, delimiter: str, *, is_count: bool) -> float | None:
    """Read `1,234` or `1.234` when no other cell shows the decimal mark. None if it stays open.

    Counts of fish are seldom given to three decimals, and semicolons go with decimal commas.
    """
    if isinstance(cell, str) and "," in cell:
        if delimiter == ";":
            return None if is_count else parse_number(cell, ",")
        return parse_number(cell, ".") if is_count else None
    if isinstance(cell, str) and "." in cell and delimiter == ";" and is_count:
        return math.nan if cell.casefold() in MISSING else None
    return parse_number(cell, ".")
