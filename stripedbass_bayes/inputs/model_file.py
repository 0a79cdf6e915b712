"""Finding a model file and opening it as TOML, whatever kind of model it holds."""

import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, bundled, decode, read_bytes
from stripedbass_bayes.inputs.toml_section import Section

FORMAT_VERSION = 1
_DEFAULT_KIND = "life_cycle"


@dataclass(frozen=True)
class ModelFile:
    name: str  # "5" for a bundled model, the file's name for a user's
    source: str  # how error messages refer to it
    text: str

    @cached_property
    def root(self) -> Section:
        try:
            root = Section(self.source, "", tomllib.loads(self.text))
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{self.source}: not valid TOML: {error}. "
                'Write text as "ricker", numbers as 0.5 or 83_000, and ages as 8, without a +.'
            ) from None
        if (version := root.whole_number("format_version", minimum=1)) > FORMAT_VERSION:
            raise root.error(
                "format_version",
                f"{version} is newer than this release reads ({FORMAT_VERSION}). "
                "Upgrade the package.",
            )
        return root

    @property
    def kind(self) -> str:
        return (
            self.root.get("kind", str, "a kind of model") if "kind" in self.root else _DEFAULT_KIND
        )

    @property
    def description(self) -> str:
        return self.root.get("description", str, "text") if "description" in self.root else ""

    @property
    def title(self) -> str:
        return f"Model {self.name}: {self.description}".removesuffix(": ")

    def contents(self, *sections: str) -> Section:
        """The top table, once it is known to hold only these sections."""
        self.root.allow_only(("format_version", "kind", "description", *sections))
        return self.root


def life_cycle_models() -> dict[str, Path]:
    paths = sorted(bundled("models").glob("model[0-9].toml"))
    return {path.stem.removeprefix("model"): path for path in paths}


def bundled_models() -> dict[str, Path]:
    return life_cycle_models() | {"growth": bundled("models") / "growth.toml"}


def open_model(model: int | PathLike) -> ModelFile:
    """A bundled model by its name, or a user's by its path."""
    models = bundled_models()
    by_stem = {path.stem: path for path in bundled("models").glob("*.toml")}
    path = (by_stem | models).get(str(model), Path(str(model)))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise InputError(
            f"model: {str(model)!r} is not valid. "
            f"Choose one of {', '.join(models)}, or give the path of a .toml file."
        )
    text = _text_of(path)
    # An untouched copy of a bundled model is still that model.
    names = (name for name, original in models.items() if _text_of(original) == text)
    name = str(model) if str(model) in models else next(names, path.name)
    return ModelFile(name, str(path), text)


def _text_of(path: Path) -> str:
    return decode(read_bytes(path, limit_mb=1), path)
