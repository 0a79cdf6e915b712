"""Writing tables as CSV, Excel or Markdown."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from stripedbass_bayes.errors import require_choice
from stripedbass_bayes.files import atomic_write, check_writable
from stripedbass_bayes.language import language, tr
from stripedbass_bayes.output.cells import yes_or_no
from stripedbass_bayes.output.document import (
    Document,
    as_markdown,
    decimals_for,
    needs_exponent,
    without_repeated_captions,
)
from stripedbass_bayes.output.french_export import code_in_french, in_french

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_destination(path: Path) -> None:
    require_choice(f"{path}, extension", path.suffix.lower(), (".csv", ".xlsx", ".md"))
    check_writable(path)


def write_document(document: Document, path: Path, sheet: str) -> None:
    write_documents({sheet: document}, path)


def write_documents(documents: Mapping[str, Document], path: Path) -> None:
    """By sheet name. A CSV file has room for the first only."""
    check_destination(path)
    match path.suffix.lower():
        case ".xlsx":
            write_workbook(documents, path)
        case ".csv":
            write_csv(_exported(next(iter(documents.values()))), path)
        case _:
            text = "\n".join(map(as_markdown, without_repeated_captions(documents.values())))
            with atomic_write(path) as scratch:
                scratch.write_text(text, encoding="utf-8", errors="replace")


def _exported(document: Document) -> pd.DataFrame:
    return in_french(document.exported) if language() == "fr" else document.exported


def write_csv(table: pd.DataFrame, path: Path) -> None:
    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    text = table.select_dtypes(exclude=["number", "bool"]).map(inert)
    safe = table.assign(**text).rename(columns=inert)
    with atomic_write(path) as scratch:
        if language() == "en":
            safe.to_csv(scratch, index=False, errors="replace")
        else:  # as French Excel and R's read.csv2 expect
            safe = safe.assign(**safe.select_dtypes("bool").map(yes_or_no))
            safe.to_csv(
                scratch, index=False, errors="replace", sep=";", decimal=",", encoding="utf-8-sig"
            )


def write_workbook(documents: Mapping[str, Document], path: Path) -> None:
    """A sheet for each table, then one that says where they come from."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment

    workbook = Workbook()
    workbook.remove(workbook.active)
    about: list[list[object]] = [[tr("sheet", "Sheet"), tr("item", "Item"), tr("value", "Value")]]
    for sheet, document in documents.items():
        table, name = _exported(document), code_in_french(sheet) if language() == "fr" else sheet
        _add_sheet(workbook, name, [table.columns, *table.itertuples(index=False)])
        items = [
            (tr("title", "Title"), document.title),
            *document.alerts,
            *((tr("note", "Note"), note) for note in document.notes),
            *document.provenance.items(),
        ]
        about += [[name, *item] for item in items]
    provenance = _add_sheet(workbook, tr("provenance", "Provenance"), about)
    provenance.column_dimensions["C"].width = 110
    for cell in (cell for row in provenance for cell in row):
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    with atomic_write(path) as scratch:
        workbook.save(scratch)


def _add_sheet(workbook: Any, name: str, rows: Iterable[Iterable[object]]) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    sheet = workbook.create_sheet(name)
    for row_number, row in enumerate(rows, start=1):
        for column_number, value in enumerate(row, start=1):
            cell = sheet.cell(row_number, column_number)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
                cell.data_type = "s"  # or a leading = would make it a formula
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
    decimals = 0 if value.is_integer() else max(decimals_for(value) + 1, 0)
    return "#,##0" + ("." + "0" * decimals if decimals else "")
