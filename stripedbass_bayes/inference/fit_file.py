"""The fit file: one netCDF file with the draws and all that is needed to use them."""

import json
import platform
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import ClassVar, TypeVar

import numpy as np
import xarray as xr

from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import FAILED_CHECKS, InputError, require_choice
from stripedbass_bayes.files import PathLike, atomic_write, check_writable
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.language import retold, tr

FORMAT_VERSION = 1
DRAWS = ("chain", "draw")

FitLike = xr.DataTree | PathLike

_IN_MEMORY = "the fit"
_FORMAT_KEY = "stripedbass_format_version"
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy", "xarray", "arviz")


@dataclass(frozen=True)
class Fit(ABC):
    """What fits of every kind have in common."""

    tree: xr.DataTree
    source: str
    label: str = ""  # in place of the model's name
    kind: ClassVar[str]

    @abstractmethod
    def read_contents(self) -> None:
        """Raise KeyError or ValueError now if a later step would."""

    @abstractmethod
    def describe_data(self) -> str: ...

    @property
    def path(self) -> Path | None:
        return None if self.source == _IN_MEMORY else Path(self.source)

    @property
    def posterior(self) -> xr.Dataset:
        return self.tree["posterior"].to_dataset().transpose(*DRAWS, ...)

    @property
    def model(self) -> str:
        return self.label or str(self.tree.attrs["model"])

    @property
    def model_file(self) -> ModelFile:
        return ModelFile(self.model, self.source, self.tree.attrs["specification"])

    @property
    def seed(self) -> int:
        return int(self.tree.attrs["seed"])

    @property
    def converged(self) -> bool:
        return bool(self.tree.attrs["convergence"] == "passed")

    @property
    def warnings(self) -> list[str]:
        """What must be said beside any number from this fit."""
        failure = tr(
            "The fit of model {model} {failed}: {problems}. Do not rely on these numbers.",
            model=self.model,
            failed=tr(FAILED_CHECKS),
            problems=retold_problems(self.tree.attrs["convergence_problems"]),
        )
        return [failure] * (not self.converged) + self.listed("cautions")

    def listed(self, attribute: str) -> list[str]:
        return [retold(text) for text in json.loads(self.tree.attrs.get(attribute, "[]"))]


def retold_problems(problems: str) -> str:
    return "; ".join(map(retold, problems.split("; ")))


SomeFit = TypeVar("SomeFit", bound=Fit)


def assemble(
    file: ModelFile,
    groups: Mapping[str, xr.Dataset],
    problems: Sequence[str],
    details: Mapping[str, object],
) -> xr.DataTree:
    """`details` become attributes; netCDF holds no lists or dicts, so those are kept as JSON."""
    versions = {"stripedbass_bayes": __version__, "python": platform.python_version()}
    attributes = {
        _FORMAT_KEY: FORMAT_VERSION,
        "kind": file.kind,
        "model": file.name,
        "specification": file.text,
        **details,
        "convergence": "failed" if problems else "passed",
        "convergence_problems": "; ".join(problems),
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "created_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    storable = {
        name: json.dumps(value) if isinstance(value, dict | list | tuple) else value
        for name, value in attributes.items()
    }
    draws = {name: np.arange(groups["posterior"].sizes[name]) for name in DRAWS}
    labelled = {
        name: group.assign_coords(draws) if "draw" in group.dims else group
        for name, group in groups.items()
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=storable), **labelled})


def told_apart(fits: Sequence[SomeFit]) -> list[SomeFit]:
    """Fits of the same model are named by their files too or, failing that, by their order."""
    models, files = [fit.model for fit in fits], [fit.path and fit.path.name for fit in fits]
    return [
        replace(fit, label=f"{fit.model} ({file if files.count(file) == 1 and file else place})")
        if models.count(fit.model) > 1
        else fit
        for place, (fit, file) in enumerate(zip(fits, files, strict=True), start=1)
    ]


def check_fit_destination(path: PathLike | None) -> None:
    if path is not None:
        require_choice(f"{path}, extension", Path(path).suffix.lower(), [".nc"])
        check_writable(Path(path))


def save(tree: xr.DataTree, path: Path) -> None:
    with atomic_write(path) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf")


def open_fit(fit: FitLike, *kinds: type[SomeFit], whole: bool = True) -> SomeFit:
    """Check that a fit is of one of these kinds. If not `whole`, its series are not read."""
    tree, source = (
        (fit, _IN_MEMORY) if isinstance(fit, xr.DataTree) else (_read(fit, whole), str(fit))
    )
    found = tree.attrs.get(_FORMAT_KEY)
    if not isinstance(found, int | np.integer):
        raise InputError(f"{source}: not a stripedbass fit. Make one with 'stripedbass fit'.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{source}: format {found} is newer than this release reads "
            f"({FORMAT_VERSION}). Upgrade the package."
        )
    kind = str(tree.attrs.get("kind"))
    accepted = {each.kind: each for each in kinds}
    if kind not in accepted:
        is_a, needed = (text.replace("_", "-") for text in (kind, " or ".join(accepted)))
        raise InputError(f"{source}: a {is_a} fit. Give a {needed} fit here.")
    opened = accepted[kind](tree, source)
    try:
        _ = opened.warnings, opened.seed
        opened.read_contents()
    except InputError:
        raise
    except (KeyError, ValueError) as error:
        raise InputError(
            f"{source}: part of the fit is missing or damaged ({error}). Fit it again."
        ) from None
    return opened


def kind_of(fit: FitLike) -> str:
    return str((fit if isinstance(fit, xr.DataTree) else _read(fit, whole=False)).attrs.get("kind"))


def _read(fit: PathLike, whole: bool) -> xr.DataTree:
    """Into memory, so that the file stays free to be replaced."""
    if not isinstance(fit, str) and not hasattr(fit, "__fspath__"):
        raise InputError(
            f"fit: a {type(fit).__name__} is not valid. "
            "Give the path of a fit file, or what fit() or load_fit() returned."
        )
    path = Path(fit)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path, or run 'stripedbass fit' first.")
    try:
        if not whole:
            return _parameters_and_data(path)
        with xr.open_datatree(path.absolute(), engine="h5netcdf", phony_dims="sort") as lazy:
            return lazy.load()
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{path}: not a readable netCDF file. Give a .nc file written by 'stripedbass fit'."
        ) from None


def _parameters_and_data(path: Path) -> xr.DataTree:
    import h5netcdf

    with h5netcdf.File(path.absolute(), decode_vlen_strings=True, phony_dims="sort") as file:
        groups = {"/": xr.Dataset(attrs=dict(file.attrs))}
        for name in file.groups.keys() & {"posterior", "constant_data"}:
            stored = ((key, each, each.dimensions) for key, each in file[name].variables.items())
            groups[name] = xr.Dataset(
                {
                    key: (dimensions, each[...])
                    for key, each, dimensions in stored
                    if name == "constant_data" or "year" not in dimensions
                }
            )
    return xr.DataTree.from_dict(groups)
