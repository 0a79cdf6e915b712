"""Opening what a user names: a model file, a fit, or the basis of a fit's reference points."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

import xarray as xr

from stripedbass_bayes.assessment.advice.previous import previous_basis
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.growth import GrowthCurveFit, choose_growth
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import Scenario, conventions_named
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.inference.changes import checked_changes
from stripedbass_bayes.inference.fit_file import Fit, FitLike, SomeFit, told_apart
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.model_file import open_model

Able = TypeVar("Able")
Change = Callable[[Any], Any]
ChangeLike = Change | Sequence[Change | None] | None
PriorsLike = Mapping[str, Any] | Sequence[Mapping[str, Any] | None] | None


def is_fit(source: object) -> bool:
    """Where a table would also do."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, xr.DataTree) or hasattr(source, "to_datatree")
    path = Path(source)
    with suppress(OSError):
        if path.suffix.lower() != ".nc" and path.is_file():
            with path.open("rb") as file:
                return file.read(4) == b"\x89HDF"
    return path.suffix.lower() == ".nc"


def open_source(
    source: FitLike, ability: type[Able], columns: ColumnNames | None
) -> tuple[Able, Fit | None]:
    """A setup with this ability, and the fit that it came from, unless that was a model file."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml":
        return read_setup(open_model(source), ability, columns=columns), None
    with named_columns(columns):
        fit = cast(Any, open_fit(source, ability, whole=False))
    return fit.setup, fit


def with_changes(fits: Sequence[SomeFit], change: ChangeLike, priors: PriorsLike) -> list[SomeFit]:
    """With what a user gives to rebuild them: for each that was changed, or in a list for all."""
    if change is None and priors is None:
        return list(fits)
    can_take = [bool(isinstance(fit, StockFit) and fit.changes) for fit in fits]

    def for_each(name: str, given: Any) -> Sequence[Any]:
        is_list = isinstance(given, list | tuple)
        if is_list and len(given) != len(fits):
            raise InputError(f"{name}: {len(given)} given for {len(fits)} fits. Give one for each.")
        entries = given if is_list else [given if each else None for each in can_take]
        is_unused = any(x is not None and not can for x, can in zip(entries, can_take, strict=True))
        if is_unused or (given is not None and not any(can_take)):
            raise InputError(
                f"{name}: this is only for a life-cycle fit that was changed in Python. To change "
                "a model, give it to sb.fit first."
            )
        return entries

    changes = map(checked_changes, for_each("priors", priors), for_each("change", change))
    changed = [replace(fit, given_changes=each) for fit, each in zip(fits, changes, strict=True)]
    for fit in changed:
        if isinstance(fit, StockFit) and fit.given_changes:
            fit.require_rebuildable("this step")
    return changed


def open_bases(
    fits: Sequence[FitLike],
    scenario: Scenario,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    change: ChangeLike = None,
    priors: PriorsLike = None,
) -> list[Basis]:
    conventions_named(conventions)
    opened = told_apart([open_fit(each, StockFit, whole=False) for each in fits])
    opened = with_changes(opened, change, priors)
    curve = None if growth is None else open_fit(growth, GrowthCurveFit)
    return [
        Basis(fit, scenario, conventions, choose_growth(fit, curve, uncertainty=growth_uncertainty))
        for fit in opened
    ]


def open_basis(fit: FitLike, *choices: Any) -> Basis:
    return open_bases([fit], *choices)[0]


def open_previous(fit: FitLike, new: Basis) -> Basis:
    return previous_basis(open_fit(fit, StockFit, whole=False), new)


def require_previous(previous: FitLike | None, table: str | None) -> None:
    if previous is None and table in ("update", "changes"):
        raise InputError(f"table: '{table}' compares two fits. Give the earlier as --previous.")
