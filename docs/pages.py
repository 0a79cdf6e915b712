"""The manual's pages and their steps, for the scripts that build the site."""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parent
GENERATED = DOCS / "_generated"
STEP = re.compile(
    r"^```(?P<language>sh|python)\n(?P<code>.*?)^```$|^<!-- figure: (?P<figure>[^\n]*) -->$",
    re.MULTILINE | re.DOTALL,
)


def pages_under(*captions: str) -> list[str]:
    """The names of the pages in these parts of the contents."""
    parts = re.findall(r":caption: (.*)\n(?: +:.*\n)*\n((?: +\S+\n)+)", _index())
    return [name for caption, names in parts if caption in captions for name in names.split()]


def _index() -> str:
    return (DOCS / "index.rst").read_text("utf-8")


def without_places(printed: str) -> str:
    """Python heads a warning with the builder's own path, and then repeats the line of code."""
    return re.sub(r"(?m)^\S.*\.py:\d+: (\w*Warning: .*)(\n  .*)?", r"\1", printed)
