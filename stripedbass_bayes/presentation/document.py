"""A table with its caption, and how it reads as plain text or Markdown."""

import html
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from stripedbass_bayes.language import number, tr

_WIDTH = 100


@dataclass(frozen=True)
class Document:
    title: str
    data: pd.DataFrame  # unrounded, for CSV, Excel and Python
    display: pd.DataFrame  # text, for reading
    label_columns: int  # how many of the first columns of `display` are not figures
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    provenance: dict[str, str] = field(default_factory=dict)
    prior_caution: str = ""  # the fit is sound, but a prior sets these figures
    for_figure: dict[str, object] = field(default_factory=dict)  # what it draws beside the table
    # In a workbook it comes after the provenance, which a script may find by its position.
    is_annex: bool = False
    is_headline: bool = False  # it is read first, wherever its data stand in a file
    is_long: bool = False  # it is printed only if it is asked for by name
    findings: Sequence[str] = ()  # its answer in words, which is also among its notes or warnings
    is_input: bool = False  # of another command, so a workbook opens on its data

    @property
    def exported(self) -> pd.DataFrame:
        """Warnings go on every row, so that they survive sorting, filtering and pasting."""
        columns = {"prior_caution": self.prior_caution, "warning": " ".join(self.warnings)}
        table = self.data.assign(**{name: text for name, text in columns.items() if text})
        table.attrs = dict(self.for_figure)
        return table

    @property
    def alerts(self) -> list[tuple[str, str]]:
        """What stands above the table, each with its heading."""
        caution = [(tr("caution", "CAUTION"), self.prior_caution)] if self.prior_caution else []
        return [(tr("warning", "WARNING"), warning) for warning in self.warnings] + caution


class Footnotes:
    """Numbers each distinct note as it is first used."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def mark(self, note: str) -> str:
        return f" [{self._numbers.setdefault(note, len(self._numbers) + 1)}]" if note else ""

    def lines(self) -> list[str]:
        return [f"[{number}] {note}" for note, number in self._numbers.items()]


def is_footnote(note: str) -> bool:
    """Its number means something in one table only, so it is never left out as a repeat."""
    return note.startswith("[")


def decimals_for(value: float) -> int:
    """The decimal places that show three significant figures; negative for large numbers."""
    return 2 - math.floor(math.log10(abs(float(f"{value:.3g}")))) if value else 0


def needs_exponent(value: float) -> bool:
    return value != 0 and not 1e-3 <= abs(value) < 1e13


def readable(value: float) -> str:
    """Three significant figures."""
    if not math.isfinite(value):
        return tr("n_a", "n/a")
    if needs_exponent(value):
        return number(value, ".2e")
    decimals = decimals_for(value)
    return number(round(value, decimals), f",.{max(decimals, 0)}f")


def headed(heading: str, text: str) -> str:
    return tr("headed_text", "{heading}: {text}", heading=heading, text=text)


def has_range(p5: float, p95: float) -> bool:
    return math.isfinite(p5) and p5 != p95


def without_repeats(table: pd.DataFrame, columns: int) -> pd.DataFrame:
    """Show the nested headings in the first `columns` only where they change."""
    headings = table.iloc[:, :columns]
    repeated = (headings == headings.shift()).cummin(axis=1)
    return table.assign(**headings.mask(repeated, ""))


def with_repeats(table: pd.DataFrame, columns: int) -> pd.DataFrame:
    """The reverse of `without_repeats`."""
    headings = table.iloc[:, :columns]
    return table.assign(**headings.mask((headings == "").cummin(axis=1)).ffill().fillna(""))


def in_reading_order(documents: Iterable[Document]) -> Iterator[Document]:
    return without_repeated_captions(sorted(documents, key=lambda table: not table.is_headline))


def without_repeated_captions(documents: Iterable[Document]) -> Iterator[Document]:
    """For tables that are read one after another."""
    said: set[str] = set()

    def new(texts: Iterable[str]) -> list[str]:
        fresh = [text for text in texts if text not in said]
        said.update(fresh)
        return fresh

    for document in documents:
        yield replace(
            document,
            notes=[note for note in document.notes if is_footnote(note) or new([note])],
            warnings=new(document.warnings),
            prior_caution="".join(new([document.prior_caution])),
            provenance={key: document.provenance[key] for key in new(document.provenance)},
        )


def as_text(document: Document) -> str:
    rows = [list(document.display.columns), *document.display.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    table = [
        "  ".join(
            cell.ljust(width) if index < document.label_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    heading = [document.title, *(headed(*alert) for alert in document.alerts)]
    blocks = (_wrapped(heading), table, _wrapped(document.notes))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _wrapped(paragraphs: Sequence[str]) -> list[str]:
    return [textwrap.fill(text, _WIDTH, subsequent_indent="  ") for text in paragraphs]


def as_markdown(document: Document) -> str:
    columns = list(document.display.columns)
    rule = [":--" if index < document.label_columns else "--:" for index in range(len(columns))]
    rows = [[_escaped(cell) for cell in row] for row in [columns, *document.display.to_numpy()]]
    rows.insert(1, rule)
    blocks = [
        f"# {_escaped(document.title)}",
        *(f"**{_escaped(headed(*alert))}**" for alert in document.alerts),
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
        *map(_escaped, document.notes),
        "\n".join(f"- {_escaped(headed(*item))}" for item in document.provenance.items()),
    ]
    return "\n\n".join(block for block in blocks if block) + "\n"


def _escaped(text: str) -> str:
    """Text that no Markdown viewer takes for HTML, a link, emphasis or a column break."""
    text = html.escape(re.sub(r"[^\S\N{NO-BREAK SPACE}]+", " ", text).strip(), quote=False)
    return re.sub(r"[\\`*|~]|(?<=\])[(:]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
