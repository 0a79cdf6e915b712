"""English or French, for the text and numbers of tables, figures and reports.

The code holds each message's id and its English; `french.toml` has its translation, by id.
"""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from numbers import Number
from pathlib import Path
from string import Formatter
from typing import Any, cast

from stripedbass_bayes.errors import ResultWarning, require_choice

LANGUAGES = ("en", "fr")

_SPACE = "\N{NO-BREAK SPACE}"
_FRENCH_MARKS = str.maketrans({",": _SPACE, ".": ",", "%": f"{_SPACE}%"})
_language: ContextVar[str] = ContextVar("language", default="en")


def language() -> str:
    return _language.get()


@contextmanager
def speaking(lang: str) -> Iterator[None]:
    token = _language.set(require_choice("lang", lang, LANGUAGES))
    try:
        yield
    finally:
        _language.reset(token)


@dataclass(frozen=True)
class Phrase:
    """A message that is defined in one place, and goes through `tr` in another."""

    id: str
    english: str
    category: type[ResultWarning] | None = None  # if it is a warning of a particular class


class Message(str):
    """Text that knows which class of warning it is."""

    category: type[ResultWarning]


def tr(message: str | Phrase, english: str = "", /, **values: object) -> str:
    """A phrase, or an id with its English, in the current language, with its fields filled."""
    phrase = Phrase(message, english) if isinstance(message, str) else message
    if language() == "en":
        text = phrase.english.format(**values)
    else:
        text = _FrenchFormatter().format(_french().get(phrase.id, phrase.english), **values)
    if phrase.category is None:
        return text
    warning = Message(text)
    warning.category = phrase.category
    return warning


def number(value: float, spec: str) -> str:
    text = format(value, spec)
    return text if language() == "en" else text.translate(_FRENCH_MARKS)


def retold(saved: str) -> str:
    """A message that a fit keeps in English, in the current language. Other text is left alone."""
    if language() == "en":
        return saved
    for message_id, pattern in _saved_patterns():
        if match := pattern.fullmatch(saved):
            pieces = []
            for text, name, spec, _ in Formatter().parse(_french()[message_id]):
                value = match[name] if name else ""
                pieces += [text, value.translate(_FRENCH_MARKS) if spec else value]
            return "".join(pieces)
    return saved


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """The French, by section and key. No line breaks before : or %, or inside « and »."""
    sections = tomllib.loads(Path(__file__).with_name("french.toml").read_text("utf-8"))
    unbroken = re.compile(" (?=[:%»])|(?<=«) ")
    return {
        name: {key: unbroken.sub(_SPACE, french) for key, french in section.items()}
        for name, section in sections.items()
    }


@cache
def _french() -> dict[str, str]:
    return catalogue()["text"] | catalogue()["saved"]


def saved_wordings() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_name("saved_wordings.toml").read_text("utf-8"))


@cache
def _saved_patterns() -> list[tuple[str, re.Pattern[str]]]:
    def pattern(english: str) -> re.Pattern[str]:
        pieces = []
        for text, name, spec, _ in Formatter().parse(english):
            pieces.append(re.escape(text))
            if name is not None:
                pieces.append(f"(?P<{name}>{'[-+0-9.,e%]+' if spec else '.+?'})")
        return re.compile("".join(pieces))

    return [
        (key, pattern(wording))
        for key, wordings in saved_wordings().items()
        for wording in wordings
    ]


class _FrenchFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return (
            number(cast(float, value), format_spec)
            if isinstance(value, Number)
            else format(value, format_spec)
        )
