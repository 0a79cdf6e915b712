"""English or French, for the text and numbers of tables, figures and reports.

The code holds the English; `french.toml` has each template's translation.
"""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from numbers import Number
from pathlib import Path
from string import Formatter
from typing import Any, cast

from stripedbass_bayes.errors import require_choice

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


def tr(template: str, /, **values: object) -> str:
    """`template` in the current language, filled in as by `str.format`."""
    if language() == "en":
        return template.format(**values)
    french = catalogue()["text"].get(template) or catalogue()["saved"].get(template, template)
    return _FrenchFormatter().format(french, **values)


def phrase(template: str) -> str:
    """Marks a constant that goes through `tr` later."""
    return template


def number(value: float, spec: str) -> str:
    text = format(value, spec)
    return text if language() == "en" else text.translate(_FRENCH_MARKS)


def retold(saved: str) -> str:
    """A message that a fit keeps in English, in the current language. Other text is left alone."""
    for english, pattern in _saved_patterns().items() if language() == "fr" else ():
        if match := pattern.fullmatch(saved):
            parts = Formatter().parse(catalogue()["saved"][english])
            return "".join(
                text + (match[name].translate(_FRENCH_MARKS) if spec else match[name])
                if name
                else text
                for text, name, spec, _ in parts
            )
    return saved


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """By section, from English to French. A colon or % sign never starts a line."""
    sections = tomllib.loads(Path(__file__).with_name("french.toml").read_text("utf-8"))
    return {
        name: {english: re.sub(" (?=[:%])", _SPACE, french) for english, french in section.items()}
        for name, section in sections.items()
    }


@cache
def _saved_patterns() -> dict[str, re.Pattern[str]]:
    def field(name: str | None, spec: str | None) -> str:
        return "" if name is None else f"(?P<{name}>{'[-+0-9.,e%]+' if spec else '.+?'})"

    return {
        english: re.compile(
            "".join(
                re.escape(text) + field(*rest[:2]) for text, *rest in Formatter().parse(english)
            )
        )
        for english in catalogue()["saved"]
    }


class _FrenchFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return (
            number(cast(float, value), format_spec)
            if isinstance(value, Number)
            else format(value, format_spec)
        )
