"""Opening what a user names: a model file, a fit, or the stock of a fit or a life table."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd
import xarray as xr

from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.advice.request_file import HIGHEST_RISK_LEVEL, HIGHEST_SD
from stripedbass_bayes.api.delivery import as_list
from stripedbass_bayes.equilibrium.scenario import CURVE_READINGS, Scenario
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.families.life_cycle.previous import previous_stock
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.recruitment.results import (
    RecruitmentFit,
    TableAsStock,
    open_table_stock,
)
from stripedbass_bayes.inference.changes import checked_changes
from stripedbass_bayes.inference.fit_file import Fit, FitLike, SomeFit, told_apart
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.presentation.captions import under_request
from stripedbass_bayes.stock.abilities import (
    ModelledFit,
    PopulationFit,
    refuse_options,
)
from stripedbass_bayes.stock.record import Stock

StockLike = FitLike | TableLike
# Every other option of a stock is None when it is not set.
_DEFAULTS = {
    "growth_uncertainty": False,
    "zones_in": "spawners",
    "plus_group": True,
    "average": "median",
}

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
    can_take = [bool(isinstance(fit, ModelledFit) and fit.changes) for fit in fits]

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
        if isinstance(fit, ModelledFit) and fit.given_changes:
            fit.require_rebuildable("this step")
    return changed


def require_previous(previous: FitLike | None, table: str | None) -> None:
    if previous is None and table in ("update", "changes"):
        raise InputError(f"table: '{table}' compares two fits. Give the earlier as --previous.")


def open_table_or_fit(source: StockLike, ability: type[Able]) -> Able | TableLike:
    return (
        open_fit(cast(FitLike, source), ability, whole=False)
        if is_fit(source)
        else cast(TableLike, source)
    )


def open_stocks(
    sources: Sequence[StockLike],
    scenario: Scenario,
    ability: type[PopulationFit] = PopulationFit,
    *,
    takes_tables: bool = False,
    columns: ColumnNames | None = None,
    request: Request | None = None,
    **options: Any,
) -> list[Stock]:
    """`options` are a command's own. One that is set is refused if a stock cannot take it."""
    if not sources:
        raise InputError("fits: none given. Give one or more.")
    given = {name: value for name, value in options.items() if _is_set(name, value)}
    is_table = [takes_tables and _is_life_table(source) for source in sources]
    fits = [
        open_fit(cast(FitLike, source), ability, whole=False)
        for source, table in zip(sources, is_table, strict=True)
        if not table
    ]
    for fit in fits:
        _refuse_unusable(fit.noun, fit.stock_options, scenario, given)
    changed = iter(with_changes(told_apart(fits), given.get("change"), given.get("priors")))
    with named_columns(columns):
        stocks = [
            _table_stock(cast(TableLike, source), scenario, given)
            if table
            else next(changed).stock(scenario, **given)
            for source, table in zip(sources, is_table, strict=True)
        ]
    if len({stock.measure for stock in stocks}) > 1:
        raise InputError(
            "fits: some of these are counted in fish and others by weight, so one rule cannot "
            "serve both. Give one kind."
        )
    return [under_request(stock, request or Request()) for stock in _numbered_if_alike(stocks)]


def _is_set(option: str, value: Any) -> bool:
    return value != _DEFAULTS[option] if option in _DEFAULTS else value is not None


def _numbered_if_alike(stocks: list[Stock]) -> list[Stock]:
    names = [stock.name for stock in stocks]
    return [
        replace(stock, origin=replace(stock.origin, name=f"{stock.name} ({place})"))
        if names.count(stock.name) > 1
        else stock
        for place, stock in enumerate(stocks, start=1)
    ]


def _is_life_table(source: StockLike) -> bool:
    """A missing file is taken for a fit, and reported as a missing one."""
    if isinstance(source, str | os.PathLike):
        if Path(source).suffix.lower() == ".toml":
            raise InputError(
                f"{source}: a model file. Run 'stripedbass fit' on it, and give the fit. If it is "
                "an advice file, give it as --advice."
            )
        return Path(source).exists() and not is_fit(source)
    return isinstance(source, pd.DataFrame)


def _refuse_unusable(
    kind: str, accepted: Collection[str], scenario: Scenario, given: Iterable[str]
) -> None:
    for name in (*scenario.given, *given):
        meant_for = "a life table" if name in RecruitmentFit.stock_options else "a life-cycle fit"
        refuse_options(kind, accepted, [name], meant_for)


def _table_stock(source: TableLike, scenario: Scenario, given: Mapping[str, Any]) -> Stock:
    _refuse_unusable("a life table", RecruitmentFit.stock_options, scenario, given)
    return open_table_stock(source, scenario, TableAsStock(**given))


def open_previous(fit: FitLike, new: Stock) -> Stock:
    if not isinstance(new.origin.fit, LifeCycleFit):
        refuse_options(new.origin.kind, (), ["previous"])
    return previous_stock(open_fit(fit, LifeCycleFit, whole=False), new)


def checked_sd(of: str, sd: object) -> float | None:
    wanted = f"an SD on the log scale, from 0 to {HIGHEST_SD:g}, such as 0.6"
    return None if sd is None else require_number(f"{of} sd", sd, wanted, 0, HIGHEST_SD)


def checked_risk_level(level: object) -> float:
    wanted = f"a chance from 0 to {HIGHEST_RISK_LEVEL}, such as 0.05 for 5%"
    return require_number("risk level", level, wanted, 0, HIGHEST_RISK_LEVEL)


def as_sources(fits: Any, weights: object) -> list[StockLike]:
    """One fit or table, or several."""
    if isinstance(fits, dict) or isinstance(weights, dict):
        raise InputError("fits: give them as a list, and the weights as a list in that order.")
    return [fits] if isinstance(fits, pd.DataFrame) else as_list(fits)


def checked_curve_as(curve_as: str | None) -> str | None:
    return None if curve_as is None else require_choice("curve as", curve_as, CURVE_READINGS)
