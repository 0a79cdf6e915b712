"""A table as rows of cells, whether it is delimited text, a workbook or a DataFrame."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, as_path, decode, read_bytes
from stripedbass_bayes.inputs.cells import MAX_FILE_MB, MAX_ROWS, MAX_TITLE_ROWS, Cell, Row, Sheet
from stripedbass_bayes.inputs.lowestoft import heading_of, lowestoft_sheet
from stripedbass_bayes.inputs.workbooks import workbook_sheets

TableLike: TypeAlias = PathLike | pd.DataFrame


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
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _with_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """An index without a name is a first column without one, unless it is pandas' own."""
    is_own = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    if frame.index.names == [None] and not is_own:
        return frame.rename_axis(index="").reset_index(allow_duplicates=True)
    return _with_named_index(frame)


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
        return [Sheet(source_of(table), "", _frame_rows(_with_row_names(table)))]
    path = as_path(table)
    content = read_bytes(path, MAX_FILE_MB)
    if content.startswith(b"PK\x03\x04"):
        return workbook_sheets(content, path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked Excel file. Save it as .xlsx or CSV.")
    text = decode(content, path)
    if text.count("\n") > MAX_ROWS + MAX_TITLE_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows. Use a subset.")
    if heading := heading_of(text[:10_000]):
        return [lowestoft_sheet(text, heading, path)]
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
