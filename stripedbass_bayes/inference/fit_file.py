"""The fit file: one netCDF file with the draws and all that is needed to use them."""

import json
import platform
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
import xarray as xr

from stripedbass_bayes._version import __version__
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, atomic_write
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.specification import parse_specification
from stripedbass_bayes.inputs.stock import Stock
from stripedbass_bayes.population.life_cycle import LifeCycle, Parameters

FORMAT_VERSION = 1
OBSERVED = "observed_spawners"
PARAMETER_DIMS = {
    "juvenile_survival": "juvenile_age",
    "survival": "survival_age",
    "spawning_fraction": "spawning_age",
    "sigma": "series",
}

FitLike = xr.DataTree | PathLike

_FORMAT_KEY = "stripedbass_format_version"
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy", "xarray", "arviz")
_BIOLOGY_COLUMNS = [field.name for field in fields(Biology) if field.name != "ages"]


@dataclass(frozen=True)
class Fit:
    """A fit's contents as the package's own objects."""

    tree: xr.DataTree
    source: str

    @property
    def posterior(self) -> xr.Dataset:
        return self.tree["posterior"].to_dataset()

    @property
    def model(self) -> str:
        return str(self.tree.attrs["model"])

    @property
    def seed(self) -> int:
        return int(self.tree.attrs["seed"])

    @property
    def warning(self) -> str:
        """What must be said beside any number from this fit; empty if it converged."""
        if self.tree.attrs["convergence"] == "passed":
            return ""
        return (
            f"The fit of model {self.model} FAILED its convergence checks: "
            f"{self.tree.attrs['convergence_problems']}. Do not rely on these numbers."
        )

    @cached_property
    def life_cycle(self) -> LifeCycle:
        attrs, data = self.tree.attrs, self.tree["constant_data"]
        columns = {name: data[name].to_numpy() for name in _BIOLOGY_COLUMNS}
        stock = Stock(
            years=data["year"].to_numpy(),
            at_age=data["spawners_at_age"].to_numpy(),
            totals=data["spawners_total"].to_numpy(),
            biology=Biology(ages=data["age"].to_numpy(), **columns),
            sources=json.loads(attrs["data_sources"]),
            notes=tuple(json.loads(attrs["data_notes"])),
        )
        return LifeCycle(
            parse_specification(attrs["specification"], self.model, self.source), stock
        )

    @cached_property
    def parameters(self) -> Parameters:
        """By chain and draw, one entry for each prior."""
        spec, posterior = self.life_cycle.spec, self.posterior.transpose("chain", "draw", ...)
        values = {name: posterior[name].to_numpy() for name in spec.scalar_priors}
        for name, priors in spec.vector_priors.items():
            labels = list(priors) if name == "sigma" else spec.ages_of(name)
            values[name] = posterior[name].sel({PARAMETER_DIMS[name]: labels}).to_numpy()
        return values


def assemble(
    life_cycle: LifeCycle, groups: dict[str, xr.Dataset], settings: Settings, problems: list[str]
) -> xr.DataTree:
    spec, stock = life_cycle.spec, life_cycle.stock
    versions = {"stripedbass_bayes": __version__, "python": platform.python_version()}
    attrs = {
        _FORMAT_KEY: FORMAT_VERSION,
        "kind": "life_cycle",
        "model": spec.name,
        "specification": spec.text,
        **asdict(settings),
        "convergence": "failed" if problems else "passed",
        "convergence_problems": "; ".join(problems),
        "data_sources": json.dumps(stock.sources),
        "data_notes": json.dumps(stock.notes),
        "versions": json.dumps(versions | {name: version(name) for name in _LIBRARIES}),
        "created_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    data = xr.Dataset(
        {
            "spawners_at_age": (("year", "age"), stock.at_age),
            "spawners_total": ("year", stock.totals),
            **{name: ("age", getattr(stock.biology, name)) for name in _BIOLOGY_COLUMNS},
        },
        {"year": stock.years, "age": stock.biology.ages},
    )
    draws = {"chain": np.arange(settings.chains), "draw": np.arange(settings.draws)}
    labelled = {
        name: group.assign_coords(draws) if "draw" in group.dims else group
        for name, group in groups.items()
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **labelled, "constant_data": data})


def save(tree: xr.DataTree, path: Path) -> None:
    with atomic_write(path) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf")


def open_fit(fit: FitLike) -> Fit:
    """Check a fit, reading it whole first if it is a path, so that its file stays free."""
    if isinstance(fit, xr.DataTree):
        return _checked(Fit(fit, "the fit"))
    if not isinstance(fit, str) and not hasattr(fit, "__fspath__"):
        raise InputError(
            f"fit: a {type(fit).__name__} is not valid. "
            "Give the path of a fit file, or what fit() or load_fit() returned."
        )
    path = Path(fit)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path, or run 'stripedbass fit' first.")
    try:
        with xr.open_datatree(path.absolute(), engine="h5netcdf", phony_dims="sort") as lazy:
            tree = lazy.load()
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{path}: not a readable netCDF file. Give a .nc file written by 'stripedbass fit'."
        ) from None
    return _checked(Fit(tree, str(path)))


def _checked(fit: Fit) -> Fit:
    found = fit.tree.attrs.get(_FORMAT_KEY)
    if not isinstance(found, int | np.integer):
        raise InputError(f"{fit.source}: not a stripedbass fit. Make one with 'stripedbass fit'.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{fit.source}: format {found} is newer than this release reads "
            f"({FORMAT_VERSION}). Upgrade the package."
        )
    try:
        _ = fit.parameters, fit.warning, fit.seed, fit.posterior["deviance"]
    except InputError:
        raise
    except (KeyError, ValueError) as error:
        raise InputError(
            f"{fit.source}: part of the fit is missing or damaged ({error}). Fit it again."
        ) from None
    return fit
