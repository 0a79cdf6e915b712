"""The cells and rows that every kind of file is reduced to."""

from collections.abc import Iterator
from dataclasses import dataclass, field

MAX_FILE_MB = 200
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_TITLE_ROWS = 100

# A float is a number typed as such in a workbook; it needs no guess at its decimal mark.
Cell = str | float
Row = tuple[int, list[Cell]]


class Percentage(float):
    """A number that a workbook shows as a percentage, which is what it means in a header."""


@dataclass(frozen=True)
class Sheet:
    source: str
    delimiter: str  # empty for a workbook
    rows: Iterator[Row]
    quoted: bool = False  # starts with a quote, as R writes its files
    cautions: list[str] = field(default_factory=list)
    # By column, the last row that took its number from a merged cell. Filled as rows are read.
    merged_numbers: dict[int, int] = field(default_factory=dict)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def as_label(cell: Cell) -> str:
    return f"{100 * cell:.10g}%" if isinstance(cell, Percentage) else as_text(cell)
