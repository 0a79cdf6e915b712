"""The one table reader: finds the header, then gives checked columns that know their place."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.headers import Field, as_text, parse_age
from stripedbass_bayes.inputs.numbers import (
    decimal_mark_shown,
    parse_number,
    parse_without_evidence,
)
from stripedbass_bayes.inputs.sheets import (
    MAX_COLUMNS,
    MAX_TITLE_ROWS,
    Cell,
    Row,
    Sheet,
    TableLike,
    candidate_sheets,
    source_of,
)
from stripedbass_bayes.language import tr

MAX_AGE = 200
MAX_YEARS = 500

_ROW_ENDED = "\0"  # stands in for the cells that a short row lacks


@dataclass(frozen=True)
class Table:
    source: str
    delimiter: str
    header: list[str]
    header_row: int
    row_numbers: Sequence[int]
    columns: list[list[Cell]]

    def place(self, row: int | None, column: int) -> str:
        """Where a cell is, as a spreadsheet would number it. Row None is the header."""
        number = self.header_row if row is None else self.row_numbers[row]
        name = f"'{self.header[column]}'" if self.header[column] else column + 1
        return f"{self.source}, row {number}, column {name}"

    def error(self, row: int | None, column: int, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

    def find(self, *fields: Field) -> int | None:
        """The column of the first of `fields` that the table has."""
        for field in fields:
            found = [index for index, name in enumerate(self.header) if field.matches(name)]
            if len(found) > 1:
                raise self.error(
                    None,
                    found[1],
                    f"this and '{self.header[found[0]]}' could both be {field.name}. "
                    "Remove or rename one.",
                )
            if found:
                return found[0]
        return None

    def require(self, *fields: Field) -> int:
        column = self.find(*fields)
        if column is None:
            raise InputError(
                f"{self.source}, row {self.header_row}: no column '{fields[0].name}' among "
                f"{', '.join(map(repr, self.header))}. Add it or rename it."
            )
        return column

    def numbers(
        self,
        columns: Sequence[int],
        *,
        is_count: bool = False,
        parse_label: Callable[[str], int | None] | None = None,
    ) -> NDArray[np.float64]:
        """Rows by columns, NaN where missing. The columns share one decimal mark.

        `parse_label` gives the value of a cell that is not a plain number, such as `15+`.
        """
        distinct = [dict.fromkeys(self.columns[column]) for column in columns]
        decimal = decimal_mark_shown(chain.from_iterable(distinct))
        result = np.empty((len(self.row_numbers), len(columns)))
        for position, (column, cells) in enumerate(zip(columns, distinct, strict=True)):
            values = {
                cell: self._number(cell, column, decimal, is_count, parse_label) for cell in cells
            }
            result[:, position] = [values[cell] for cell in self.columns[column]]
        return result

    def _number(
        self,
        cell: Cell,
        column: int,
        decimal: str | None,
        is_count: bool,
        parse_label: Callable[[str], int | None] | None,
    ) -> float:
        if decimal:
            value = parse_number(cell, decimal)
        else:
            value = parse_without_evidence(cell, self.delimiter, is_count=is_count)
        if value is None and parse_label:
            value = parse_label(as_text(cell))
        if value is not None:
            return value
        if cell == _ROW_ENDED:
            problem = "the row ends before this column. Write NA in its missing cells."
        elif all(parse_number(cell, mark) is None for mark in ".,"):
            problem = (
                f"{cell!r:.60} is not a number. Write a number alone, or NA if it is missing. "
                "Delete rows of notes or totals."
            )
        elif decimal:
            problem = f"{cell!r} does not use the decimal mark '{decimal}' of other cells. Use one."
        else:
            problem = (
                f"the mark in {cell!r} could be decimal or separate thousands. "
                "Save the file without thousands separators, or as .xlsx."
            )
        raise self.error(self.columns[column].index(cell), column, problem)

    def check(self, column: int, valid: NDArray[np.bool_], wanted: str) -> None:
        """Refuse the first row of `column` that is not `valid`."""
        if not valid.all():
            row = int(np.argmin(valid))
            cell = as_text(self.columns[column][row]).strip(_ROW_ENDED)
            raise self.error(row, column, f"{cell!r:.60} is not valid. Give {wanted}.")

    def years(self, column: int) -> NDArray[np.int64]:
        years = self.numbers([column], is_count=True)[:, 0]
        self.check(column, (years == years.round()) & (years >= 0) & (years <= 9999), "a year")
        if np.ptp(years) >= MAX_YEARS:
            outlier = np.argmax(np.abs(years - np.median(years)))
            self.check(column, years != years[outlier], f"a series of {MAX_YEARS} years at most")
        return years.astype(np.int64)

    def ages(self, column: int) -> NDArray[np.int64]:
        parsed = {cell: parse_age(as_text(cell)) for cell in set(self.columns[column])}
        ages = np.array([parsed[cell] for cell in self.columns[column]], dtype=float)
        self.check(column, ages <= MAX_AGE, f"an age such as 3 or 15+, {MAX_AGE} at most")
        return ages.astype(np.int64)

    def refuse_repeats(self, column: int, keys: Sequence[str]) -> None:
        first_seen: dict[str, int] = {}
        for row, key in enumerate(keys):
            if (first := first_seen.setdefault(key, row)) != row:
                raise self.error(
                    row, column, f"{key} is also in row {self.row_numbers[first]}. Keep one row."
                )

    def refuse_repeated_columns(self, labels: Mapping[int, float], kind: str) -> None:
        seen = set()
        for column, label in labels.items():
            if label in seen:
                raise self.error(None, column, f"{kind} {label:g} has two columns. Keep one.")
            seen.add(label)

    def refuse_stray_numbered_columns(self, labels: Mapping[int, float], kind: str) -> None:
        """A column such as `100+` holds fish, so it must not be passed over."""
        for column, name in enumerate(self.header):
            if column not in labels and any(map(str.isdigit, name)):
                raise self.error(None, column, f"not a {kind}. Name it by one {kind} alone.")

    def unread_note(self, used: Sequence[int | None]) -> list[str]:
        unread = [name for index, name in enumerate(self.header) if name and index not in used]
        note = tr(
            "columns_not_used",
            "{file}: columns not used: {names}.",
            file=self.source,
            names=", ".join(unread),
        )
        return [note] if unread else []


def has(header: Sequence[str], *fields: Field) -> bool:
    return any(field.matches(name) for field in fields for name in header)


def read_table(path: TableLike, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """Read the table under the first row that `is_header` accepts."""
    found: list[tuple[Sheet, Row]] = []
    faults: list[InputError] = []
    fullest: tuple[int, list[str]] = (0, [])  # the likeliest header, for the message
    for sheet in candidate_sheets(path):
        try:
            for number, cells in islice(sheet.rows, MAX_TITLE_ROWS):
                if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                    raise InputError(
                        f"{sheet.source}, row {number}: more than the limit of "
                        f"{MAX_COLUMNS:,} columns. Remove those that are not needed."
                    )
                names = [as_text(cell) for cell in cells]
                if sheet.delimiter != " " and len(names) > len(fullest[1]):
                    fullest = number, names
                if is_header(names):
                    found.append((sheet, (number, cells)))
                    break
        except InputError as fault:  # it may come from trying the wrong delimiter
            faults.append(fault)
        if found and sheet.delimiter:
            break
    if len(found) > 1:
        raise InputError(
            f"{found[0][0].source} and {found[1][0].source} both hold such a table. "
            "Save the one to use as a file of its own."
        )
    if found:
        return _read_body(*found[0])
    if faults:
        raise faults[0]
    seen = f"Row {fullest[0]} has {fullest[1]!r:.200}." if fullest[1] else "The file is empty."
    raise InputError(
        f"{source_of(path)}: no header found. {seen} Name the columns in one row: {expected}."
    )


def _read_body(sheet: Sheet, header_row: Row) -> Table:
    header = [as_text(cell) for cell in header_row[1][:MAX_COLUMNS]]
    rows = (row for row in sheet.rows if row[1].count("") < len(row[1]))
    first = next(rows, None)
    if first is None:
        raise InputError(f"{sheet.source}, row {header_row[0]}: no data under it. Add the rows.")
    from_r = sheet.quoted or sheet.delimiter not in ("", ",")
    if from_r and len(first[1]) == len(header) + 1 and first[1][0] == "1" and first[1][-1]:
        header.insert(0, "")  # write.table gives the row names no heading

    width = len(header)
    columns: list[list[Cell]] = [[] for _ in header]
    row_numbers = array("l")
    shared: dict[Cell, Cell] = {}  # one object for each distinct cell keeps large files small
    for number, cells in chain([first], rows):
        if len(cells) > width and cells[width:].count("") < len(cells) - width:
            raise InputError(
                f"{sheet.source}, row {number}: {len(cells)} cells under {width} column names. "
                "Look for a separator inside a number, or a column without a name."
            )
        if len(cells) < width:
            # In text, a short row may have lost any of its cells, which would shift the others.
            is_safe = not sheet.delimiter or len(cells) == 1
            cells += ["" if is_safe else _ROW_ENDED] * (width - len(cells))
        row_numbers.append(number)
        for column, cell in zip(columns, cells, strict=False):
            column.append(shared.setdefault(cell, cell))
    return Table(sheet.source, sheet.delimiter, header, header_row[0], row_numbers, columns)
