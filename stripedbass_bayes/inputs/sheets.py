"""A table as rows of cells, whether it is delimited text, a workbook or a DataFrame."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, as_path, decode, read_bytes

MAX_FILE_MB = 200
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_TITLE_ROWS = 100

# A float is a number typed as such in a workbook; it needs no guess at its decimal mark.
Cell = str | float
Row = tuple[int, list[Cell]]
TableLike: TypeAlias = PathLike | pd.DataFrame


@dataclass(frozen=True)
class Sheet:
    source: str
    delimiter: str  # empty for a workbook
    rows: Iterator[Row]
    quoted: bool = False  # starts with a quote, as R writes its files


def source_of(table: TableLike) -> str:
    """How messages refer to it."""
    if not isinstance(table, pd.DataFrame):
        return str(as_path(table))
    names = [str(name) for name in _with_named_index(table).columns]
    return f"DataFrame ({', '.join(names if len(names) <= 3 else [*names[:3], '...'])})"


def name_of(table: TableLike) -> str:
    """How captions refer to it."""
    return "DataFrame" if isinstance(table, pd.DataFrame) else as_path(table).name


def _with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index without a name only numbers the rows."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Numbered as in the file that it would make, whose first row is the header."""

    def cell(value: Any) -> Cell:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        return (
            float(value)
            if pd.api.types.is_number(value) and not pd.api.types.is_bool(value)
            else str(value).strip()
        )

    yield 1, [*map(cell, frame.columns)]
    for number, values in enumerate(frame.itertuples(index=False, name=None), start=2):
        yield number, [*map(cell, values)]


def candidate_sheets(table: TableLike) -> list[Sheet]:
    """Each sheet of a workbook, or each way to split a text file. Rows are read lazily."""
    if isinstance(table, pd.DataFrame):
        return [Sheet(source_of(table), "", _frame_rows(_with_named_index(table)))]
    path = as_path(table)
    content = read_bytes(path, MAX_FILE_MB)
    if content.startswith(b"PK\x03\x04"):
        return _workbook_sheets(content, path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked Excel file. Save it as .xlsx or CSV.")
    text = decode(content, path)
    if text.count("\n") > MAX_ROWS + MAX_TITLE_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows. Use a subset.")
    utf8 = text.encode()
    return [
        Sheet(str(path), delimiter, _text_rows(utf8, delimiter, path), text.startswith('"'))
        for delimiter in "\t;,| "
    ]


def _text_rows(utf8: bytes, delimiter: str, path: Path) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error("a quoted cell runs on into the next rows")
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Look for an unclosed quote.") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may hold a line break, but not a line that looks like a row of the table."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in later_lines)


def _workbook_sheets(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_FILE_MB * 2**20:
            raise InputError(f"{path}: unpacks to more than {MAX_FILE_MB} MB. Save it as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl has no single error for a damaged file
        raise _damaged(str(path), error) from None
    sheets = []
    for sheet in values.worksheets:
        source = f"{path}, sheet '{sheet.title}'"
        sheets.append(Sheet(source, "", _workbook_rows(sheet, formulas[sheet.title], source)))
    return sheets


def _workbook_rows(values: Any, formulas: Any, source: str) -> Iterator[Row]:
    values.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    formulas.reset_dimensions()
    try:
        rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
        for number, (cells, typed) in enumerate(rows, start=1):
            yield number, [_workbook_cell(*pair) for pair in zip(cells, typed, strict=True)]
    except Exception as error:
        raise _damaged(source, error) from None


def _workbook_cell(cell: Any, typed: object) -> Cell:
    if cell.value is None:
        # A formula that was never calculated must not pass for a missing value.
        return "" if typed is None or cell.data_type == "str" else str(typed)
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        return float(cell.value)
    return str(cell.value).strip()


def _damaged(source: str, error: Exception) -> InputError:
    return InputError(f"{source}: not a readable workbook ({error}). Save it as .xlsx or CSV.")
