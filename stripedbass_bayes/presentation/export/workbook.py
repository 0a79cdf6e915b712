"""An Excel workbook: each table's data, their provenance, the tables as printed and a glossary."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stripedbass_bayes.files import atomic_write
from stripedbass_bayes.inputs.workbooks import PRINTED_SHEET
from stripedbass_bayes.language import language, tr
from stripedbass_bayes.presentation.document import (
    Document,
    decimals_for,
    headed,
    in_reading_order,
    needs_exponent,
)
from stripedbass_bayes.presentation.export.french import code_in_french, column_heading, exported
from stripedbass_bayes.presentation.export.glossary import meaning
from stripedbass_bayes.presentation.export.printed_figures import (
    as_number,
    one_figure_a_cell,
    with_decimals,
)

_PAGE_WIDTH, _LINE_HEIGHT = 100, 15  # characters, and points


def write_workbook(documents: Mapping[str, Document], path: Path) -> None:
    """Scripts find the data by position, so the sheets for reading come last.

    It opens on the printed tables, unless it is an input: an edit must land where it is read.
    """
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.active)
    first, *others = documents
    annexes = [name for name in others if documents[name].is_annex]
    for name in (first, *(name for name in others if name not in annexes)):
        _add_data(workbook, name, documents[name])
    _add_provenance(workbook, documents)
    for name in annexes:
        _add_data(workbook, name, documents[name])
    printed = _add_printed(workbook, documents.values())
    workbook.active = workbook.worksheets[0] if documents[first].is_input else printed
    _add_glossary(workbook, documents)
    for sheet in workbook:
        sheet.sheet_view.tabSelected = sheet is workbook.active
    with atomic_write(path) as scratch:
        workbook.save(scratch)


def _sheet_name(name: str) -> str:
    return code_in_french(name) if language() == "fr" else name


def _add_data(workbook: Any, name: str, document: Document) -> None:
    table = exported(document)
    _add_sheet(workbook, _sheet_name(name), [table.columns, *table.itertuples(index=False)])


def _add_provenance(workbook: Any, documents: Mapping[str, Document]) -> None:
    rows = [[tr("sheet", "Sheet"), tr("item", "Item"), tr("value", "Value")]]
    for name, document in documents.items():
        items = [
            (tr("title", "Title"), document.title),
            *document.alerts,
            *((tr("note", "Note"), note) for note in document.notes),
            *document.provenance.items(),
        ]
        rows += [[_sheet_name(name), *item] for item in items]
    _add_prose(workbook, tr("provenance", "Provenance"), rows)


def _add_glossary(workbook: Any, documents: Mapping[str, Document]) -> None:
    rows = [
        [_sheet_name(name), column_heading(column), text]
        for name, document in documents.items()
        for column in map(str, document.exported.columns)
        if (text := meaning(name, column))
    ]
    headings = [tr("sheet", "Sheet"), tr("column", "Column"), tr("meaning", "Meaning")]
    if rows:
        _add_prose(workbook, tr("glossary", "Glossary"), [headings, *rows])


def _add_prose(workbook: Any, name: str, rows: list[list[str]]) -> None:
    from openpyxl.styles import Alignment

    sheet = _add_sheet(workbook, name, rows)
    sheet.column_dimensions["C"].width = 110
    for cell in (cell for row in sheet for cell in row):
        cell.alignment = Alignment(wrap_text=True, vertical="top")


def _add_printed(workbook: Any, documents: Iterable[Document]) -> Any:
    from openpyxl.utils import get_column_letter

    sheet = workbook.create_sheet(tr(PRINTED_SHEET))
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
    tables, widths = list(map(one_figure_a_cell, in_reading_order(documents))), dict[int, int]()
    for table in tables:
        for place, (heading, cells) in enumerate(table.display.items(), start=1):
            longest = max(map(len, [*str(heading).split(), *cells]), default=0)
            widths[place] = min(max(widths.get(place, 12), longest + 3), 32)
    spanned = 1
    while sum(widths.get(place, 9) for place in range(1, spanned + 1)) < _PAGE_WIDTH:
        spanned += 1
    for place, width in widths.items():
        sheet.column_dimensions[get_column_letter(place)].width = width

    row = 1
    for table in tables:
        _paragraph(sheet, row, spanned, table.title, bold=True)
        for alert in table.alerts:
            _paragraph(sheet, row := row + 1, spanned, headed(*alert), color="A33B00")
        row = _printed_table(sheet, row + 1, table)
        for note in table.notes:
            _paragraph(sheet, row := row + 1, spanned, note, color="505050")
        row += 2
    return sheet


def _paragraph(sheet: Any, row: int, columns: int, text: str, **font: Any) -> None:
    """Excel does not fit a row's height to merged cells."""
    from openpyxl.styles import Alignment, Font

    cell = sheet.cell(row, 1)
    _put_text(cell, text)
    cell.font = Font("Calibri", 11, **font)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=columns)
    sheet.row_dimensions[row].height = _LINE_HEIGHT * len(textwrap.wrap(text, _PAGE_WIDTH))


def _printed_table(sheet: Any, top: int, document: Document) -> int:
    """Returns its last row."""
    from openpyxl.styles import Alignment, Border, Font, Side

    rows = [list(document.display.columns), *document.display.to_numpy().tolist()]
    for row, texts in enumerate(rows, start=top):
        for column, text in enumerate(texts, start=1):
            cell, is_label = sheet.cell(row, column), column <= document.label_columns
            _put_text(cell, text)
            cell.alignment = Alignment("left" if is_label else "right", wrap_text=True)
            if row == top:
                cell.font, cell.border = Font("Calibri", 11, bold=True), Border(bottom=Side("thin"))
                if not is_label and "" in texts[column - 1 : column + 1]:  # over several figures
                    cell.value, cell.alignment = cell.value or None, Alignment("centerContinuous")
            elif is_label and text.isdecimal():
                cell.value = int(text)
            elif not is_label and (found := as_number(text)):
                cell.value, cell.number_format = found
    return top + len(rows) - 1


def _put_text(cell: Any, text: str) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    cell.value = ILLEGAL_CHARACTERS_RE.sub("", text)
    cell.data_type = "s"  # or a leading = would make it a formula


def _add_sheet(workbook: Any, name: str, rows: Iterable[Iterable[object]]) -> Any:
    from openpyxl.styles import Alignment, Font

    sheet = workbook.create_sheet(name)
    for row_number, row in enumerate(rows, start=1):
        for column_number, value in enumerate(row, start=1):
            cell = sheet.cell(row_number, column_number)
            if isinstance(value, str):
                _put_text(cell, value)
            elif not isinstance(value, float):
                cell.value = value
            elif math.isfinite(value):
                cell.value, cell.number_format = value, _number_format(value)
    for header, *body in sheet.iter_cols():
        header.font, header.alignment = Font("Calibri", 11, bold=True), Alignment(wrap_text=True)
        figures = [cell for cell in body if isinstance(cell.value, float)]
        if figures and all(0 <= cell.value <= 1 for cell in figures):  # as probabilities
            for cell in figures if max(cell.value for cell in figures) > 0.1 else ():
                cell.number_format = "0.000"
        longest = max((len(cell.value) for cell in body if cell.data_type == "s"), default=0)
        sheet.column_dimensions[header.column_letter].width = min(max(longest + 2, 19), 70)
    sheet.freeze_panes = "A2"
    return sheet


def _number_format(value: float) -> str:
    if needs_exponent(value):
        return "0.00E+00"
    return with_decimals(0 if value.is_integer() else max(decimals_for(value) + 1, 0))
