"""The fit file: one netCDF file with the draws and all that is needed to use them."""

import json
import platform
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import ClassVar, TypeVar

import numpy as np
import xarray as xr

from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import ConvergenceWarning, InputError, require_choice
from stripedbass_bayes.files import PathLike, atomic_write, check_writable
from stripedbass_bayes.inference.changes import NO_CHANGES, TOKEN, Changes
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.posterior import parameter_draws
from stripedbass_bayes.inference.prior_conflict import Estimated, conflict_warnings, is_in_conflict
from stripedbass_bayes.inference.stacks import as_tree
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Parameters, Variables
from stripedbass_bayes.language import Phrase, retold, tr
from stripedbass_bayes.safeguards import will_read

FORMAT_VERSION = 2
DRAWS = ("chain", "draw")

FitLike = xr.DataTree | PathLike

IN_MEMORY = "the fit"
_FORMAT_KEY = "stripedbass_format_version"
_UNCONVERGED = Phrase(
    "fit_unconverged",
    "The fit of model {model} FAILED its convergence checks: {problems}. Do not rely on these "
    "numbers.",
    ConvergenceWarning,
)
_CHANGES = {
    "changed": Phrase("changed_in_python_names", "Changed in Python: {names}."),
    "added": Phrase("added_in_python_names", "Added in Python: {names}."),
    "removed": Phrase("removed_in_python_names", "Removed in Python: {names}."),
}
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy", "xarray", "arviz")


@dataclass(frozen=True)
class Fit:
    """A fit, read back. Each family has a subclass, which the table of families names."""

    tree: xr.DataTree
    source: str
    label: str = ""  # in place of the model's name
    given_changes: Changes = NO_CHANGES  # those that a user says it was made with

    kind: ClassVar[str]
    setup_type: ClassVar[type[Setup]]
    exported_series: ClassVar[tuple[str, ...]] = ()  # by year, in a table of draws

    def read_contents(self) -> None:
        """Raise KeyError or ValueError now if a later step would."""
        _ = self.posterior, self.describe_data()

    def describe_data(self) -> str:
        return str(self.tree.attrs["data_description"])

    def summary_notes(self) -> list[str]:
        return []

    @property
    def random_effects(self) -> Collection[str]:
        """Variables that are checked and exported, but are too many to print."""
        return ()

    def bugs_nodes(self) -> dict[str, np.ndarray] | None:
        """The draws under the names of a published BUGS model, if there is one."""
        return None

    @property
    def path(self) -> Path | None:
        return None if self.source == IN_MEMORY else Path(self.source)

    @property
    def posterior(self) -> xr.Dataset:
        return self.tree["posterior"].to_dataset().transpose(*DRAWS, ...)

    def parameter_draws(self) -> dict[str, np.ndarray]:
        """The rows of its summary. Format 1 lists no variables, and sampled none by year."""
        sampled = json.loads(self.tree.attrs.get("sampled_variables", "[]"))
        return parameter_draws(self.posterior, sampled, self.setup_type.hidden)

    @property
    def model(self) -> str:
        name = str(self.tree.attrs["model"])
        return self.label or (
            tr("model_modified", "{model} (modified)", model=name) if self.is_modified else name
        )

    @property
    def noun(self) -> str:
        """For a refusal."""
        return f"a {self.kind.replace('_', '-')} fit"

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
    def problems(self) -> str:
        """The convergence checks that it fails."""
        return str(self.tree.attrs["convergence_problems"])

    @property
    def is_modified(self) -> bool:
        """Whether its model file may not describe the model that was sampled."""
        return "modified" in self.tree.attrs

    @property
    def changes(self) -> dict[str, list[str]]:
        """The variables that were "changed", "added" and "removed"."""
        return json.loads(self.tree.attrs.get("modified", "{}"))

    @property
    def changed_in_python(self) -> frozenset[str]:
        """All those names."""
        return frozenset(name for names in self.changes.values() for name in names)

    def has_own_prior(self, parameter: str) -> bool:
        """Whether the model file's prior is the one that was used."""
        return parameter not in {name.partition("[")[0] for name in self.changed_in_python}

    def with_priors(self) -> list[Estimated]:
        """The estimates that have the model file's priors."""
        return []

    def _with_priors_in(self, parameters: Parameters, variables: Variables) -> list[Estimated]:
        """An imported run may lack one, such as sigma."""
        return [
            Estimated(
                element.name,
                element.prior,
                element.domain,
                np.ravel(parameters.values_of(element, variables)),
            )
            for element in parameters.estimated
            if element.parameter in variables and self.has_own_prior(element.parameter)
        ]

    @cached_property
    def _prior_conflicts(self) -> list[Estimated]:
        return [each for each in self.with_priors() if is_in_conflict(each)]

    def refuse_if_modified(self, step: str) -> None:
        if self.is_modified:
            raise InputError(
                f"{self.source}: {step} has to rebuild the model from its file, but this fit's "
                "model was changed or sampled in Python, so the results would be another model's. "
                "Put the change in a model file, or repeat the step yourself with sb.model."
            )

    @property
    def warnings(self) -> list[str]:
        """What must be said beside any number from this fit."""
        warnings = []
        if not self.converged:
            warnings.append(
                tr(
                    _UNCONVERGED,
                    model=self.model,
                    problems=retold_problems(self.problems),
                )
            )
        if self.is_modified:
            warnings.append(self._modification())
        return [*warnings, *conflict_warnings(self._prior_conflicts), *self.listed("cautions")]

    def _modification(self) -> str:
        sentences = [
            tr(
                "model_file_does_not",
                "The model file does not fully describe model {model}.",
                model=self.model,
            ),
            *(tr(_CHANGES[kind], names=", ".join(names)) for kind, names in self.changes.items()),
        ]
        if self.tree.attrs.get("sampler") == "external":
            sentences.append(
                tr("draws_made_outside_package", "The draws were made outside this package.")
            )
        return " ".join(sentences)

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
    saved = tree.copy(deep=False)
    saved.attrs = {name: value for name, value in tree.attrs.items() if name != TOKEN}
    with atomic_write(path) as scratch:
        saved.to_netcdf(scratch, engine="h5netcdf")


def read_tree(fit: FitLike, *, whole: bool = True) -> tuple[xr.DataTree, str]:
    """A fit of any kind, and its source. If not `whole`, only its posterior and data are read."""
    tree = as_tree(fit)
    tree, source = (
        (tree, IN_MEMORY) if isinstance(tree, xr.DataTree) else (_read(tree, whole), str(fit))
    )
    found = tree.attrs.get(_FORMAT_KEY)
    if not isinstance(found, int | np.integer) and source == IN_MEMORY:
        raise InputError(
            f"{source}: not a stripedbass fit. Make one with sb.fit(5) or, from your own draws, "
            "with sb.fit(model, trace=...)."
        )
    if not isinstance(found, int | np.integer):
        raise InputError(f"{source}: not a stripedbass fit. Make one with 'stripedbass fit'.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{source}: format {found} is newer than this release reads "
            f"({FORMAT_VERSION}). Upgrade the package."
        )
    return tree, source


def restored(fit_type: type[SomeFit], tree: xr.DataTree, source: str) -> SomeFit:
    opened = fit_type(tree, source)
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


def _read(fit: PathLike, whole: bool) -> xr.DataTree:
    """Into memory, so that the file stays free to be replaced."""
    if not isinstance(fit, str) and not hasattr(fit, "__fspath__"):
        raise InputError(
            f"fit: a {type(fit).__name__} is not valid. "
            "Give the path of a fit file, or what fit() or load_fit() returned."
        )
    path = Path(fit)
    will_read(path)
    if path.is_dir():
        raise InputError(f"{path}: a folder, not a fit. Give a .nc file that a fit wrote.")
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path, or run 'stripedbass fit' first.")
    try:
        if not whole:
            return _posterior_and_data(path)
        with xr.open_datatree(path.absolute(), engine="h5netcdf", phony_dims="sort") as lazy:
            return lazy.load()
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{path}: not a readable netCDF file. Give a .nc file written by 'stripedbass fit'."
        ) from None


def _posterior_and_data(path: Path) -> xr.DataTree:
    import h5netcdf

    with h5netcdf.File(path.absolute(), decode_vlen_strings=True, phony_dims="sort") as file:
        groups = {"/": xr.Dataset(attrs=dict(file.attrs))}
        for name in file.groups.keys() & {"posterior", "constant_data"}:
            stored = file[name].variables.items()
            groups[name] = xr.Dataset({key: (each.dimensions, each[...]) for key, each in stored})
    return xr.DataTree.from_dict(groups)
