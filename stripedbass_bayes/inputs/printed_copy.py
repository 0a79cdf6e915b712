"""Our workbooks hold a rounded copy of their data, for printing. An edit to it is never read."""

from itertools import dropwhile, takewhile, zip_longest
from typing import Any

from stripedbass_bayes.language import tr


def unread_edits(data: Any, printed: Any, file: str) -> list[str]:
    """A caution if the first printed table does not show the first sheet's numbers."""
    rows = dropwhile(_is_a_paragraph, printed.iter_rows())
    table = takewhile(lambda row: not _is_a_paragraph(row), rows)
    values = (row for row in data.iter_rows(values_only=True) if any(row))
    headings, names = [cell.value for cell in next(table, ())], next(values, ())
    for shown, row in zip_longest(table, values, fillvalue=()):
        by_name = dict(zip(names, row, strict=False))
        cells = zip(headings, shown, strict=False)
        if edited := [cell for heading, cell in cells if _is_edited(cell, heading, by_name)]:
            caution = tr(
                "printed_sheet_differs",
                "{file}: only the sheet '{data}' is read, and '{printed}' differs from it in row "
                "{row:d}. If your edits are on the printed sheet, move them. If not, delete it.",
                file=file,
                data=data.title,
                printed=printed.title,
                row=edited[0].row,
            )
            return [caution]
    return []


def _is_edited(cell: Any, heading: object, row: dict[object, Any]) -> bool:
    """Under a heading that the data lack, a number may be any of its row."""
    if heading in row and _is_number(row[heading]):
        return not (_is_number(cell.value) and _shows(cell, row[heading]))
    return _is_number(cell.value) and not any(_shows(cell, value) for value in row.values())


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
