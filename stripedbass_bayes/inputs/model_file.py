"""Finding a model file and opening it as TOML, whatever kind of model it holds."""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, bundled, decode, read_bytes
from stripedbass_bayes.inputs.toml_section import Section

FORMAT_VERSION = 1
COMMON_KEYS = ("format_version", "kind", "description", "columns", "sampler")
PUBLISHED_MODELS = tuple("1234567")  # those of Chaput and Douglas (2022), which "all" stands for
_DEFAULT_KIND = "life_cycle"
_LONGEST_CHAIN = 10
_QUOTED_BACKSLASH = re.compile(r'^[^#\n]*"[^"\n]*\\', re.MULTILINE)
_SPELLING = 'Write text as "ricker", numbers as 0.5 or 83_000, and ages as 8, without a +.'
_BACKSLASHES = (
    "Between double quotes, a backslash starts a special character. Write a path with forward "
    """slashes, as "C:/data/catch.csv", or in single quotes, as 'C:\\data\\catch.csv'."""
)
# The comments of bundled files, as earlier releases had them and as they are now.
_REWORDED = {
    ". The report writes this prior": ". The 2022 paper writes this prior",
    "# cm; not in the report": "# cm; not in the 2022 paper",
}


@dataclass(frozen=True)
class ModelFile:
    name: str  # "5" for a bundled model, the file's name for a user's
    source: str  # how error messages refer to it
    text: str
    unstated_kind: str = _DEFAULT_KIND  # that of the file it is based on, if there is one

    @cached_property
    def root(self) -> Section:
        return parsed_toml(self.source, self.text)

    @property
    def kind(self) -> str:
        if "kind" not in self.root:
            return self.unstated_kind
        return self.root.get("kind", str, "a kind of model")

    @property
    def columns(self) -> dict[str, Any]:
        """Its own names for columns. `false` removes one that it would inherit."""
        if "columns" not in self.root:
            return {}
        section = self.root.section("columns", 'a table of names, as { length = "sl" }')
        for meaning, name in section.values.items():
            if name is not False:
                section.get(meaning, (str, list), "the name of a column, in quotes")
        return section.values

    def path_in(self, section: Section, key: str, wanted: str) -> Path:
        """A path from this file's folder. One written on Windows serves anywhere."""
        text = section.get(key, str, wanted)
        if re.search(r"[\x00-\x1f]", text):
            raise section.error(key, f"{text!r} is not a path. {_BACKSLASHES}")
        return Path(self.source).parent / text.replace("\\", "/")

    def parent(self, depth: int = 0) -> "ModelFile | None":
        """The file that it is based on."""
        if "based_on" not in self.root:
            return None
        if depth == _LONGEST_CHAIN:
            raise self.root.error(
                "based_on", "these files are based on each other. Break the circle."
            )
        return open_model(
            self.path_in(self.root, "based_on", "the path of a model file"), depth + 1
        )

    @property
    def description(self) -> str:
        return self.root.get("description", str, "text") if "description" in self.root else ""

    @property
    def title(self) -> str:
        return f"Model {self.name}: {self.description}".removesuffix(": ")

    def contents(self, *sections: str) -> Section:
        """The top table, once it is known to hold only these sections."""
        self.root.allow_only((*COMMON_KEYS, *sections))
        return self.root


def parsed_toml(source: str, text: str, *, needs_version: bool = True) -> Section:
    try:
        root = Section(source, "", tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source}: not valid TOML: {error}. "
            + (_BACKSLASHES if _QUOTED_BACKSLASH.search(text) else _SPELLING)
        ) from None
    if "format_version" not in root and not needs_version:
        return root
    if (version := root.whole_number("format_version", minimum=1)) > FORMAT_VERSION:
        raise root.error(
            "format_version",
            f"{version} is newer than this release reads ({FORMAT_VERSION}). Upgrade the package.",
        )
    return root


def bundled_models() -> dict[str, Path]:
    paths = [*sorted(bundled("models").glob("model[0-9].toml")), bundled("models") / "growth.toml"]
    return {path.stem.removeprefix("model"): path for path in paths}


def open_model(model: int | PathLike, depth: int = 0) -> ModelFile:
    """A bundled model by its name, or a user's by its path."""
    models = bundled_models()
    by_stem = {path.stem: path for path in bundled("models").glob("*.toml")}
    path = (by_stem | models).get(str(model), Path(str(model)))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise InputError(
            f"model: {str(model)!r} is not valid. "
            f"Choose one of {', '.join(models)}, or give the path of a .toml file."
        )
    text = text_of(path)
    # An untouched copy of a bundled model is still that model.
    names = (name for name, original in models.items() if is_copy(text, text_of(original)))
    name = str(model) if str(model) in models else next(names, path.name)
    file = ModelFile(name, str(path), text)
    parent = file.parent(depth)
    return file if parent is None else replace(file, unstated_kind=parent.kind)


def is_copy(text: str, original: str) -> bool:
    """Whether it is that file, untouched, as this release or an earlier one had it."""
    reworded = text
    for earlier, present in _REWORDED.items():
        reworded = reworded.replace(earlier, present)
    return original in (text, reworded)


def text_of(path: Path) -> str:
    return decode(read_bytes(path, limit_mb=1), path)
