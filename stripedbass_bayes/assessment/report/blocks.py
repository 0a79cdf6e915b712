"""What a report is made of."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.output.document import Document


@dataclass(frozen=True)
class Picture:
    name: str  # of its file, if it is saved
    draw: Callable[[], Figure]  # once for a page and once for a phone
    caption: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_finding: bool = False


@dataclass(frozen=True)
class Listing:
    """A user's own text, shown as it is."""

    title: str
    text: str


@dataclass(frozen=True)
class Explorer:
    title: str
    introduction: str
    controls: list[tuple[str, list[str], int]]  # label, choices, and the one first shown
    headings: list[str]
    rows: list[tuple[str, str]]  # label, and the value on the report's own basis
    states: dict[str, dict[str, list[str]]]  # by the choices' positions: values and notes


Block = Document | Picture | Paragraph | Listing | Explorer | str  # a plain string is a subheading


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Brief:
    model: str
    zone: str  # empty if there is none to give, or it cannot be trusted
    headline: str
    alerts: list[tuple[str, str]]
    status: list[str]
    points: list[tuple[str, str, str]]  # name, value, and what it means


def remark(title: str, text: str) -> Document:
    """In place of a table that cannot be made."""
    return Document(title, pd.DataFrame(), pd.DataFrame(), 0, [text])
