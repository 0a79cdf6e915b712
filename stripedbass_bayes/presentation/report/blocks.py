"""What a report is made of."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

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
    saved_with: Sequence["Picture"] = ()  # each model's own figures, which are saved but not shown


@dataclass(frozen=True)
class Paragraph:
    text: str
    look: Literal["plain", "finding", "note", "alert"] = "plain"


@dataclass(frozen=True)
class Points:
    """A list. Each item is one or more whole sentences."""

    items: Sequence[str]
    is_numbered: bool = False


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


# A plain string is a subheading.
Block = Document | Picture | Paragraph | Points | Listing | Explorer | str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Summary(Section):
    """What a reader meets first: one for all the life-cycle fits, and one for each other fit.

    Its title is the main finding.
    """

    warnings: list[str]
    zone: str = ""  # empty if there is none to give, or it cannot be trusted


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


def unfolded(table: Document) -> Document:
    """A manager's table is shown however long it is."""
    return replace(table, is_headline=True)
