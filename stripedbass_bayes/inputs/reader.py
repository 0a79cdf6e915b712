"""The one table reader: finds the header in a file of any form, and reads the rows under it."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.cells import (
    MAX_COLUMNS,
    MAX_TITLE_ROWS,
    Cell,
    Row,
    Sheet,
    as_label,
    as_text,
)
from stripedbass_bayes.inputs.column_names import Naming, current_naming
from stripedbass_bayes.inputs.headers import AGE, YEAR, Field, has, parse_age, year_columns
from stripedbass_bayes.inputs.sheets import TableLike, candidate_sheets, source_of
from stripedbass_bayes.inputs.table import MAX_AGE, ROW_ENDED, Table, no_column
from stripedbass_bayes.language import tr

# What R and pandas call a column of row names, and the corner of a matrix.
_NO_NAME = re.compile(
    r"|x|v1|rn|\.\.\.1|unnamed: 0|row[._]?names?"
    r"|(?:year|année)s? ?[/\\] ?[aâ]ges?|[aâ]ges? ?[/\\] ?(?:year|année)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """What a reader looks for. A tuple of fields is one column, which may be any of them."""

    needs: Sequence[Field | tuple[Field, ...]]
    described: str  # for the message when a column is missing
    optional: Sequence[Field] = ()
    other_form: Callable[[Sequence[str]], bool] | None = None  # a header that will also do
    also_needs: Callable[[Sequence[str]], bool] | None = None  # to tell it from a like table
    row_names: Sequence[Field] = (YEAR,)  # what a first column without a name may hold
    years_if_any: bool = False  # whether row names are read as years that it could do without

    @property
    def kinds(self) -> list[tuple[Field, ...]]:
        every = (*self.needs, *self.optional)
        return [each if isinstance(each, tuple) else (each,) for each in every]

    def missing_from(self, header: Sequence[str]) -> list[Field]:
        return [kind[0] for kind in self.kinds[: len(self.needs)] if not has(header, *kind)]

    def accepts(self, header: Sequence[str]) -> bool:
        if self.also_needs and not self.also_needs(header):
            return False
        return not self.missing_from(header) or bool(self.other_form and self.other_form(header))


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    row: int
    labels: list[str]  # as the file has them
    names: list[str]  # as the readers know them
    row_names: int | None = None


def read_table(path: TableLike, layout: Layout) -> Table:
    """Read the table under the first row that is a header of this layout."""
    is_bundled = isinstance(path, Path) and path.parent == bundled("data")
    naming = Naming() if is_bundled else current_naming()
    found: list[tuple[_Header, Iterator[Row]]] = []
    rejected: list[tuple[tuple[bool, int, int], _Header]] = []
    faults: list[InputError] = []
    for sheet in candidate_sheets(path):
        try:
            for row, following in _first_rows(sheet):
                below = following[1] if following else []
                if header := _as_header(sheet, row, below, layout, naming):
                    found.append((header, chain([following] if following else [], sheet.rows)))
                    break
                labels = [as_label(cell) for cell in row[1]]
                names = naming.header_for(labels, layout.kinds)
                known = sum(has(names, *kind) for kind in layout.kinds)
                likeness = (1 < len(labels) == len(below), known, -row[0])
                rejected.append((likeness, _Header(sheet, row[0], labels, names)))
        except InputError as fault:  # it may come from trying the wrong delimiter
            faults.append(fault)
        if found and sheet.delimiter:
            break
    if len(found) > 1:
        raise InputError(
            f"{found[0][0].sheet.source} and {found[1][0].sheet.source} both hold such a table. "
            "Save the one to use as a file of its own."
        )
    if found:
        naming.record(found[0][0].labels, layout.kinds)
        return _read_body(*found[0])
    if faults:
        raise faults[0]
    if not rejected:
        raise InputError(f"{source_of(path)}: empty, with no header. Give {layout.described}.")
    _, likeliest = max(rejected, key=lambda each: each[0])
    missing = layout.missing_from(likeliest.names) or list(layout.optional[:1])
    raise no_column(
        f"{likeliest.sheet.source}, row {likeliest.row}",
        missing[:1] if layout.other_form else missing,
        likeliest.labels,
        f" The table needs these columns: {layout.described}.",
    )


def _is_filled(row: Row) -> bool:
    return row[1].count("") < len(row[1])


def _first_rows(sheet: Sheet) -> Iterator[tuple[Row, Row | None]]:
    """Those that could be the header, each with the next one that is not empty."""
    rows = filter(_is_filled, sheet.rows)
    row = next(rows, None)
    while row is not None and row[0] <= MAX_TITLE_ROWS:
        if any(row[1][MAX_COLUMNS:]):
            raise InputError(
                f"{sheet.source}, row {row[0]}: more than the limit of {MAX_COLUMNS:,} columns. "
                "Remove those that are not needed."
            )
        following = next(rows, None)
        yield (row[0], row[1][:MAX_COLUMNS]), following
        row = following


def _as_header(
    sheet: Sheet, row: Row, below: list[Cell], layout: Layout, naming: Naming
) -> _Header | None:
    labels = [as_label(cell) for cell in row[1]]
    if sheet.delimiter == " " and 0 < len(below) < len(labels):  # a sentence, not a header
        return None
    # R's write.table gives the row names no heading, so the header is one cell short.
    if sheet.delimiter and len(below) == len(labels) + 1 and below[-1]:
        from_r = sheet.quoted or sheet.delimiter != ","
        is_whole = layout.accepts(naming.header_for(labels, layout.kinds))
        if (from_r and below[0] == "1") or not is_whole:
            labels.insert(0, "")
    names = naming.header_for(labels, layout.kinds)
    first = next((at for at, cell in enumerate(below[: len(names)]) if cell != ""), None)
    if first is not None and _NO_NAME.fullmatch(names[first]):
        names[first] = ""
    is_whole = layout.accepts(names)
    if first is not None and not any(names[: first + 1]) and any(names):
        # Row names are wanted for a missing column, or for years that the table may have.
        wanted = [YEAR] if layout.years_if_any and not has(names, YEAR) else []
        for field in wanted if is_whole else layout.row_names:
            completed = [*names[:first], field.name, *names[first + 1 :]]
            if _could_be(field, as_text(below[first])) and layout.accepts(completed):
                return _Header(sheet, row[0], labels, completed, first)
    return _Header(sheet, row[0], labels, names) if is_whole else None


def _could_be(field: Field, row_name: str) -> bool:
    if field is AGE:
        age = parse_age(row_name)
        return age is not None and age <= MAX_AGE
    return bool(year_columns([row_name])) == field.matches("year")


def _read_body(header: _Header, rows: Iterator[Row]) -> Table:
    sheet, width = header.sheet, len(header.names)
    columns: list[list[Cell]] = [[] for _ in header.names]
    row_numbers = array("l")
    shared: dict[Cell, Cell] = {}  # one object for each distinct cell keeps large files small
    for number, cells in filter(_is_filled, rows):
        if not row_numbers and cells == header.labels:  # a header merged over two rows
            continue
        if len(cells) > width and cells[width:].count("") < len(cells) - width:
            raise InputError(
                f"{sheet.source}, row {number}: {len(cells)} cells under {width} column names. "
                "Look for a separator inside a number, or a column without a name."
            )
        if len(cells) < width:
            # In text, a short row may have lost any of its cells, which would shift the others.
            is_safe = not sheet.delimiter or len(cells) == 1
            cells += ["" if is_safe else ROW_ENDED] * (width - len(cells))
        row_numbers.append(number)
        for column, cell in zip(columns, cells, strict=False):
            column.append(shared.setdefault(cell, cell))
    if not row_numbers:
        raise InputError(f"{sheet.source}, row {header.row}: no data under it. Add the rows.")
    return Table(
        source=sheet.source,
        delimiter=sheet.delimiter,
        header=header.names,
        labels=header.labels,
        header_row=header.row,
        row_numbers=row_numbers,
        columns=columns,
        row_names=header.row_names,
        merged=[column for column, last in sheet.merged_numbers.items() if last > header.row],
        cautions=sheet.cautions + _row_name_cautions(header, columns),
    )


def _row_name_cautions(header: _Header, columns: list[list[Cell]]) -> list[str]:
    """Where a table has no row names, R numbers its rows from 1 and pandas from 0."""
    if header.row_names is None:
        return []
    texts = [as_text(cell) for cell in columns[header.row_names]]
    first = 0 if texts[0] == "0" else 1
    if texts != [str(first + row) for row in range(len(texts))]:
        return []
    return [
        tr(
            "row_names_taken_as",
            "{file}: the row names, {first:d} to {last:d}, are taken as '{name}', but may only "
            "number the rows. Give that column its name.",
            file=header.sheet.source,
            first=first,
            last=first + len(texts) - 1,
            name=header.names[header.row_names],
        )
    ]
