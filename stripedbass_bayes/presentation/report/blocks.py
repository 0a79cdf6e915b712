"""What a report is made of."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.presentation.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    name: str  # of its file, if it is saved
    draw: Callable[[], "Figure"]  # once for a page and once for a phone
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
class Summary:
    """What a reader meets first: one for all the life-cycle fits, and one for each other fit."""

    models: list[str]
    headline: str
    paragraphs: list[str]
    warnings: list[str]
    cautions: list[str]
    zone: str = ""  # empty if there is none to give, or it cannot be trusted
    table: pd.DataFrame | None = None  # of text, with a row for each model
    points: Sequence[tuple[str, str, str]] = ()  # name, value, and what it means
    scope: str = ""


@dataclass(frozen=True)
class Chapter:
    title: str
    findings: list[str]
    blocks: list[Block]


@dataclass(frozen=True)
class HasChapter(Fit, ABC):
    """The ability to give a report more than the posterior and its chains."""

    @abstractmethod
    def chapter(self) -> Chapter: ...


def remark(title: str, text: str) -> Document:
    """In place of a table that cannot be made."""
    return Document(title, pd.DataFrame(), pd.DataFrame(), 0, [text])
