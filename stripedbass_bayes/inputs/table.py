"""A table that has been read: it gives checked columns that know their place."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.cells import Cell, as_text
from stripedbass_bayes.inputs.column_names import SET_ASIDE
from stripedbass_bayes.inputs.headers import AGE, YEAR, Field, has, parse_age, words, year_columns
from stripedbass_bayes.inputs.numbers import (
    decimal_mark_shown,
    parse_number,
    parse_without_evidence,
)
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.language import Phrase, tr

MAX_AGE = 200
MAX_YEARS = 500

ROW_ENDED = "\0"  # stands in for the cells that a short row lacks
_SAMPLED_ROWS = 20_000
_NOT_USED = Phrase("columns_not_used", "{file}: columns not used: {names}.")
_NOT_UNDERSTOOD = Phrase(
    "columns_not_understood",
    "{file}: these columns of numbers were not understood, and are left out: {names}. "
    "Say what each holds with --column, or give --column unused=NAME.",
)
_MERGED = Phrase(
    "merged_number_repeated",
    "{file}: a number in a merged cell is taken to hold for each cell that it covers, in: {names}.",
)


@dataclass(frozen=True)
class Table:
    source: str
    delimiter: str
    header: list[str]  # with the meanings that the user gave, and that of any row names
    labels: list[str]  # the header as the file has it
    header_row: int
    row_numbers: Sequence[int]
    columns: list[list[Cell]]
    row_names: int | None  # the column without a name that was taken for years, ages or lengths
    merged: list[int]  # the columns that have numbers from merged cells
    cautions: list[str]

    def place(self, row: int | None, column: int) -> str:
        """Where a cell is, as a spreadsheet would number it. Row None is the header."""
        number = self.header_row if row is None else self.row_numbers[row]
        name = f"'{self.labels[column]}'" if self.labels[column] else column + 1
        return f"{self.source}, row {number}, column {name}"

    def error(self, row: int | None, column: int, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

    def find(self, *fields: Field) -> int | None:
        """The column of the first of `fields` that the table has, by a synonym if any has one."""
        for is_it in (Field.is_named, Field.matches):
            for field in fields:
                found = [at for at, name in enumerate(self.header) if is_it(field, name)]
                if len(found) > 1:
                    first = self.labels[found[0]]
                    raise self.error(
                        None,
                        found[1],
                        f"this and '{first}' could both be {field.name}. "
                        f'Choose one, as with --column "{field.name}={first}".',
                    )
                if found:
                    return found[0]
        return None

    def require(self, *fields: Field) -> int:
        column = self.find(*fields)
        if column is None:
            raise self.lacks(fields[0])
        return column

    def lacks(self, field: Field) -> InputError:
        return no_column(f"{self.source}, row {self.header_row}", [field], self.labels)

    def unit(self, column: int, field: Field) -> float | None:
        """The multiplier for the unit in its name, or at the end of a name of the user's own."""
        last_word = "".join(words(self.labels[column])[-1:])
        return field.unit_in(self.header[column]) or field.units.get(last_word)

    def where(self, kept: Sequence[bool]) -> "Table":
        """Only these rows."""
        rows = np.flatnonzero(kept).tolist()
        return replace(
            self,
            row_numbers=[self.row_numbers[row] for row in rows],
            columns=[[cells[row] for row in rows] for cells in self.columns],
        )

    def texts(self, column: int) -> list[str]:
        self._refuse_formulas([column])
        distinct = {cell: as_text(cell).strip(ROW_ENDED) for cell in set(self.columns[column])}
        return [distinct[cell] for cell in self.columns[column]]

    def _refuse_formulas(self, columns: Iterable[int]) -> None:
        for column in () if self.delimiter else columns:
            cells = enumerate(self.columns[column])
            if rows := [row for row, cell in cells if isinstance(cell, str) and cell[:1] == "="]:
                others = year_ranges(self.row_numbers[row] for row in rows[1:])
                raise self.error(
                    rows[0],
                    column,
                    f"{self.columns[column][rows[0]]!r:.60} is a formula that was never calculated"
                    + (f", as are those of rows {others:.200}" if others else "")
                    + ". Open the workbook in Excel, let it calculate, and save it.",
                )

    def numbers(
        self,
        columns: Sequence[int],
        *,
        is_count: bool = False,
        written_like: Sequence[int] = (),
        parse_label: Callable[[str], float | None] | None = None,
    ) -> NDArray[np.float64]:
        """Rows by columns, NaN where missing. The columns share one decimal mark, which those
        of `written_like` may show.

        `parse_label` gives the value of a cell that is not a plain number, such as `15+`.
        """
        self._refuse_formulas(columns)
        distinct = [dict.fromkeys(self.columns[column]) for column in columns]
        shown = chain(*distinct, *(self.columns[column] for column in written_like))
        decimal = decimal_mark_shown(shown)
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
        parse_label: Callable[[str], float | None] | None,
    ) -> float:
        if decimal:
            value = parse_number(cell, decimal)
        else:
            value = parse_without_evidence(cell, self.delimiter, is_count=is_count)
        if value is None and parse_label:
            value = parse_label(as_text(cell))
        if value is not None:
            return value
        if cell == ROW_ENDED:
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
            raise self.not_valid(int(np.argmin(valid)), column, wanted)

    def not_valid(self, row: int, column: int, wanted: str) -> InputError:
        cell = as_text(self.columns[column][row]).strip(ROW_ENDED)
        return self.error(row, column, f"{cell!r:.60} is not valid. Give {wanted}.")

    def years(self, column: int) -> NDArray[np.int64]:
        def after_x(label: str) -> int | None:  # R's `X2020`, once a table has been transposed
            return year_columns([label]).get(0)

        years = self.numbers([column], is_count=True, parse_label=after_x)[:, 0]
        self.check(column, (years == years.round()) & (years >= 0) & (years <= 9999), "a year")
        if np.ptp(years) >= MAX_YEARS:
            outlier = np.argmax(np.abs(years - np.median(years)))
            self.check(column, years != years[outlier], f"a series of {MAX_YEARS} years at most")
        return years.astype(np.int64)

    def ages(self, column: int) -> NDArray[np.int64]:
        self._refuse_formulas([column])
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
                raise self.error(
                    None,
                    column,
                    f"not a {kind}. Name it by one {kind} alone, or give --column unused=NAME.",
                )

    def is_numeric(self, column: int) -> bool:
        """Whether it holds numbers and, apart from missing values, nothing else."""
        values = [
            next((v for mark in ".," if (v := parse_number(cell, mark)) is not None), None)
            for cell in set(self.columns[column][:_SAMPLED_ROWS]) - {ROW_ENDED}
        ]
        return None not in values and not np.isnan(np.array(values, float)).all()

    def unread(self, used: Iterable[int | None]) -> list[int]:
        """The other columns that hold anything, apart from a first one of row names."""
        taken = set(used)
        filled = [at for at, cells in enumerate(self.columns) if cells.count("") < len(cells)]
        return [at for at in filled if at not in taken and (self.header[at] or at != filled[0])]

    def remarks(self, used: Sequence[int | None], *, harmless: Field | None = None) -> Remarks:
        """With `harmless`, any other unread column of numbers could have changed the result."""
        unread, remarks = self.unread(used), Remarks(cautions=list(self.cautions))
        doubtful = [
            at
            for at in unread
            if harmless and self.header[at] != SET_ASIDE and not harmless.matches(self.header[at])
            if self.is_numeric(at)
        ]
        others = [at for at in unread if at not in doubtful]
        merged = [at for at in self.merged if at in used and not has([self.header[at]], YEAR, AGE)]
        for columns, phrase, remarked in (
            (others, _NOT_USED, remarks.notes),
            (doubtful, _NOT_UNDERSTOOD, remarks.cautions),
            (merged, _MERGED, remarks.cautions),
        ):
            if columns:
                names = ", ".join(self.labels[at] or f"#{at + 1}" for at in columns)
                remarked.append(tr(phrase, file=self.source, names=names))
        return remarks


def no_column(
    place: str, fields: Sequence[Field], labels: Sequence[str], more: str = ""
) -> InputError:
    seen = ", ".join(repr(label) for label in labels if label)
    wanted = " or of ".join(field.name for field in fields)
    options = " ".join(f"--column {field.name}=NAME" for field in fields)
    return InputError(
        f"{place}: no column of {wanted} among {seen:.300}. "
        f"If it has another name, give {options}.{more}"
    )
