"""The sheets of an Excel workbook, as they look on the screen."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.cells import (
    MAX_COLUMNS,
    MAX_FILE_MB,
    MAX_TITLE_ROWS,
    Cell,
    Percentage,
    Row,
    Sheet,
)
from stripedbass_bayes.inputs.printed_copy import unread_edits
from stripedbass_bayes.language import Phrase, catalogue

# openpyxl gives neither of these: it streams no merged cells, and takes this flag as set if absent.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")

PRINTED_SHEET = Phrase("as_printed", "As printed")  # in our own workbooks, a rounded copy

Span = tuple[int, int, int, int]  # first column, first row, last column and last row, from 1


def workbook_sheets(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_MB * 2**20:
            raise InputError(f"{path}: unpacks to more than {MAX_FILE_MB} MB. Save it as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
        settings = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        is_stale = any(_TO_BE_CALCULATED.search(archive.read(name)) for name in settings)
        sheets = []
        copies = (PRINTED_SHEET.english, catalogue()["text"][PRINTED_SHEET.id])
        for sheet in [s for s in values.worksheets if s.title not in copies] or values.worksheets:
            source, merged = f"{path}, sheet '{sheet.title}'", dict[int, int]()
            rows = _rows(sheet, formulas[sheet.title], source, is_stale=is_stale)
            rows = _unmerged(rows, _merged_spans(archive.read(sheet._worksheet_path)), merged)
            sheets.append(Sheet(source, "", rows, merged_numbers=merged))
        first, *others = values.worksheets
        for printed in (sheet for sheet in others if sheet.title in copies):
            sheets[0].cautions.extend(unread_edits(first, printed, str(path)))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no single error for a damaged file
        raise _damaged(str(path), error) from None
    return sheets


def _rows(values: Any, formulas: Any, source: str, *, is_stale: bool) -> Iterator[Row]:
    values.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    formulas.reset_dimensions()
    try:
        rows = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
        for number, (cells, typed) in enumerate(rows, start=1):
            row = [_cell(*pair, is_stale=is_stale) for pair in zip(cells, typed, strict=True)]
            for column, value in enumerate(row if number <= MAX_TITLE_ROWS else ()):
                if isinstance(value, float) and "%" in (cells[column].number_format or ""):
                    row[column] = Percentage(value)
            yield number, row
    except Exception as error:
        raise _damaged(source, error) from None


def _cell(cell: Any, typed: Any, *, is_stale: bool) -> Cell:
    """A formula that was never calculated is given as its text, so that it passes for nothing.

    Programs that cannot calculate leave no result, or leave 0 and ask Excel to do it on opening.
    """
    if typed.data_type == "f":
        has_no_result = cell.value is None and cell.data_type != "str"
        if has_no_result or (is_stale and cell.value in (0, None)):
            return str(getattr(typed.value, "text", typed.value))
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        return float(cell.value)
    return str(cell.value).strip()


def _merged_spans(xml: bytes) -> dict[int, list[Span]]:
    """By their first row."""
    from openpyxl.utils import range_boundaries

    spans: dict[int, list[Span]] = {}
    for reference in _MERGED.findall(xml):
        span = range_boundaries(reference.decode())
        spans.setdefault(span[1], []).append(span)
    return spans


def _unmerged(
    rows: Iterator[Row], spans: dict[int, list[Span]], merged_numbers: dict[int, int]
) -> Iterator[Row]:
    """A merged value holds for all its rows. Text is not repeated across: that is a title."""
    held: dict[int, tuple[Cell, int]] = {}  # by column: the value, and its last row
    for number, cells in rows:
        for left, _, right, bottom in spans.get(number, ()):
            value = cells[left - 1] if left <= len(cells) else ""
            last = left if isinstance(value, str) else min(right, MAX_COLUMNS)
            held |= dict.fromkeys(range(left - 1, last), (value, bottom))
        held = {column: each for column, each in held.items() if each[1] >= number}
        for column, (value, _) in held.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = value
            if isinstance(value, float):
                merged_numbers[column] = number
        yield number, cells


def _damaged(source: str, error: Exception) -> InputError:
    return InputError(f"{source}: not a readable workbook ({error}). Save it as .xlsx or CSV.")
