"""What each exported column holds, in the current language."""

import re
import tomllib
from functools import cache
from pathlib import Path

from stripedbass_bayes.language import catalogue, language
from stripedbass_bayes.presentation.export.french import column_heading

# The key of a definition, and the names that it serves. The first that fits is used.
_PATTERNS = {
    **{f"_fleet_{item}": rf"{item}\[(.+)\]" for item in ("F", "kept", "released", "yield")},
    "_previous": r"previous_(.+)",
    **{ending: f"(.+){ending}" for ending in ("_median", "_p5", "_p95", "_se", "_change")},
    "_uncertain": r"(.+)_uncertain",
    "_replicate": r"(.+)_[123]",
    "_over": r"(.+)_over_(.+)",
    **{ending: f"(.+_spawners){ending}" for ending in ("_then", "_last", "_ratio")},
    "_spr": r"spr([0-9]+)",
    "_age": r"(?:age)?([0-9]+\+?)",
}


@cache
def definitions_by_topic() -> dict[str, dict[str, str]]:
    """In English."""
    return tomllib.loads((Path(__file__).parents[2] / "glossary.toml").read_text("utf-8"))


@cache
def _definitions(lang: str) -> dict[str, str]:
    if lang == "fr":
        return catalogue()["glossary"]
    return {key: text for topic in definitions_by_topic().values() for key, text in topic.items()}


def meaning(sheet: str, column: str) -> str:
    """Empty for a column whose heading is already in words."""
    definitions = _definitions(language())
    if found := definitions.get(f"{sheet}.{column}") or definitions.get(column):
        return found
    for key, pattern in _PATTERNS.items():
        if match := re.fullmatch(pattern, column):
            is_users_name = key.startswith("_fleet")
            names = [name if is_users_name else column_heading(name) for name in match.groups()]
            return definitions[key].format(column=names[0], other=names[-1])
    return ""
