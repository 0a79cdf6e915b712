"""Writing tables as CSV, Excel or Markdown."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from stripedbass_bayes.errors import require_choice
from stripedbass_bayes.files import atomic_write, check_writable
from stripedbass_bayes.language import language
from stripedbass_bayes.presentation.cells import yes_or_no
from stripedbass_bayes.presentation.document import (
    Document,
    as_markdown,
    in_reading_order,
)
from stripedbass_bayes.presentation.export.french import exported
from stripedbass_bayes.presentation.export.workbook import write_workbook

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
            write_csv(exported(next(iter(documents.values()))), path)
        case _:
            text = "\n".join(map(as_markdown, in_reading_order(documents.values())))
            with atomic_write(path) as scratch:
                scratch.write_text(text, encoding="utf-8", errors="replace")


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
