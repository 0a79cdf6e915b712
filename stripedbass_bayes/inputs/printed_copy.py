"""Our workbooks hold a rounded copy of their data, for printing. An edit to it is never read."""

from itertools import dropwhile, takewhile, zip_longest
from typing import Any

from stripedbass_bayes.language import tr


def unread_edits(data: Any, printed: Any, file: str) -> list[str]:
    """A caution if the first printed table has a number that is not in its row of the data."""
    rows = dropwhile(_is_a_paragraph, printed.iter_rows())
    table = takewhile(lambda row: not _is_a_paragraph(row), rows)
    values = (row for row in data.iter_rows(values_only=True) if any(row))
    for shown, row in zip_longest(table, values, fillvalue=()):
        numbers = [cell for cell in shown if _is_number(cell.value)]
        if not all(any(_shows(cell, value) for value in row) for cell in numbers):
            caution = tr(
                "printed_sheet_differs",
                "{file}: only the sheet '{data}' is read, and '{printed}' differs from it in row "
                "{row:d}. If your edits are on the printed sheet, move them. If not, delete it.",
                file=file,
                data=data.title,
                printed=printed.title,
                row=numbers[0].row,
            )
            return [caution]
    return []


def _is_a_paragraph(row: Any) -> bool:
    return sum(cell.value is not None for cell in row) < 2


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _shows(cell: Any, value: Any) -> bool:
    """To the decimals of its format, or to three significant figures."""
    if not _is_number(value):
        return False
    decimals = cell.number_format.partition(".")[2].count("0") + 2 * ("%" in cell.number_format)
    return abs(cell.value - value) <= 0.501 * 10**-decimals or cell.value == float(f"{value:.3g}")
