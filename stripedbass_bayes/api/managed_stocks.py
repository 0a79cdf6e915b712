"""Opening the stocks that `project` and `mse` run forward."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from stripedbass_bayes.api import life_tables
from stripedbass_bayes.api.opening import is_fit
from stripedbass_bayes.assessment.advice.managed import empty_document
from stripedbass_bayes.assessment.advice.nafo import Ratios
from stripedbass_bayes.assessment.advice.table_stock import (
    MOST_MISMATCH,
    Latest,
    Recruiting,
    TableStock,
)
from stripedbass_bayes.assessment.advice.zones import Choice, checked_choice
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.life_table_points import msy_points, schedules_of
from stripedbass_bayes.equilibrium.scenario import (
    CURVE_READINGS,
    NAFO_POINTS,
    USUAL_POINTS,
    Scenario,
)
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.recruitment.points import (
    assessed_ssb,
    from_recruitment_fit,
    paired_draws,
)
from stripedbass_bayes.families.recruitment.results import RecruitmentFit
from stripedbass_bayes.inference.fit_file import Fit, FitLike
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.life_table import UNDATED, LifeTable, TableOptions
from stripedbass_bayes.inputs.sheets import TableLike, source_of
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.recruitment import Curve

StockLike = FitLike | TableLike

MOST_YEARS = 200
_HIGHEST_SD = 3


class _Usual(str):
    """A default that can be told from the same name given on purpose."""


USUAL_LIMIT, USUAL_UPPER = map(_Usual, USUAL_POINTS)


@dataclass(frozen=True)
class TableChoices:
    """The options of `life_table` that a run forward takes. Its `years` are `rate_years` here."""

    curve: str | None = None
    steepness: float | None = None
    r0: float | None = None
    alpha: float | None = None
    beta: float | None = None
    recruitment: FitLike | None = None
    ssb: float | None = None
    spawning_time: float | None = None
    plus_group: bool = True
    f_ages: tuple[int, int] | None = None
    rate_years: tuple[int, int] | None = None
    average: str = "median"

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "TableChoices":
        names = [field.name for field in fields(cls) if field.name in options]
        return cls(**{name: options.pop(name) for name in names})

    @property
    def given(self) -> list[str]:
        values = {field: getattr(self, field.name) for field in fields(self)}
        return [
            field.name
            for field, value in values.items()
            if (value is not None if field.default is None else value != field.default)
        ]


def are_life_tables(sources: Sequence[StockLike], choices: TableChoices) -> bool:
    """Otherwise they are all life-cycle fits."""
    kinds = {_is_life_table(each) for each in sources}
    if not kinds:
        raise InputError("fits: none given. Give one or more.")
    if len(kinds) > 1:
        raise InputError(
            "fits: life-cycle fits are counted in fish and life tables by weight, so one rule "
            "cannot serve both. Give one kind."
        )
    if kinds == {False}:
        _refuse(choices.given, "a life table, not a life-cycle fit")
    return kinds.pop()


def _is_life_table(source: StockLike) -> bool:
    if is_fit(source):
        either = cast(type[Fit], StockFit | RecruitmentFit)
        return isinstance(open_fit(cast(FitLike, source), either, whole=False), RecruitmentFit)
    if isinstance(source, str | os.PathLike):
        return Path(source).exists()  # a missing file is then reported as a missing fit
    return isinstance(source, pd.DataFrame)


def refuse_life_cycle_options(scenario: Scenario, conventions: str, **is_given: bool) -> None:
    """A life table has its own M, selectivity and weights."""
    is_given |= {name: value != getattr(Scenario, name) for name, value in vars(scenario).items()}
    is_given["conventions"] = conventions != "published"
    _refuse([name for name in is_given if is_given[name]], "a life-cycle fit, not a life table")


def _refuse(names: Sequence[str], meant_for: str) -> None:
    if names:
        raise InputError(f"{names[0].replace('_', ' ')}: it applies to {meant_for}. Leave it out.")


def checked_sd(of: str, sd: float | None) -> float | None:
    wanted = f"an SD on the log scale, from 0 to {_HIGHEST_SD:g}, such as 0.6"
    return None if sd is None else require_number(f"{of} sd", sd, wanted, 0, _HIGHEST_SD)


def checked_curve_as(curve_as: str | None) -> str | None:
    return None if curve_as is None else require_choice("curve as", curve_as, CURVE_READINGS)


def fit_zone_choices(limit: object, upper: object, zones_in: str) -> tuple[Choice, Choice]:
    choices = checked_choice("limit", limit), checked_choice("upper", upper)
    if zones_in == "eggs" and not all(isinstance(choice, str) for choice in choices):
        raise InputError("zones in: a number of spawners has no equivalent in eggs. Name a point.")
    return choices


def table_zone_choices(limit: object, upper: object) -> tuple[Choice, Choice]:
    """NAFO's points, unless they are given as numbers."""

    def checked(role: str, choice: object, usual: str) -> Choice:
        if isinstance(choice, _Usual):
            return usual
        if isinstance(choice, str) and choice in NAFO_POINTS:
            return choice
        wanted = f"a spawning biomass, or for a life table one of: {', '.join(NAFO_POINTS)}"
        return require_number(role, choice, wanted, lowest=1e-300)

    return checked("limit", limit, NAFO_POINTS[0]), checked("upper", upper, NAFO_POINTS[1])


def open_table_stocks(
    sources: Sequence[StockLike], choices: TableChoices, ratios: Ratios, columns: ColumnNames | None
) -> list[TableStock]:
    with named_columns(columns):
        stocks = [_table_stock(each, choices, ratios) for each in sources]
    names = [each.name for each in stocks]
    return [
        replace(each, label=f"{each.name} ({place})") if names.count(each.name) > 1 else each
        for place, each in enumerate(stocks, start=1)
    ]


def _table_stock(source: Any, choices: TableChoices, ratios: Ratios) -> TableStock:
    if not is_fit(source) and choices.curve is None and choices.recruitment is None:
        raise InputError(
            f"{source_of(source)}: not a fit. If it is a life table, give its recruitment too: "
            "--curve with its numbers, or --recruitment."
        )
    options = TableOptions(
        choices.spawning_time,
        choices.plus_group,
        choices.f_ages,
        choices.rate_years,
        choices.average,
    )
    try:
        table, fit = life_tables.table_and_fit(source, choices.recruitment, options)
    except InputError as error:
        raise InputError(_renamed(str(error))) from None
    numbers = {name: getattr(choices, name) for name in ("steepness", "r0", "alpha", "beta")}
    curve = life_tables.chosen_curve(fit, choices.curve, numbers, table)
    assert curve is not None
    rows = paired_draws(table, fit) if fit else np.arange(table.rates.sizes["draw"])
    curve = type(curve)(*(np.resize(each, rows.size) for each in curve.parameters))
    doubts = [*table.cautions, *(table.history_cautions if choices.ssb is None else ())]
    said = replace(empty_document(), warnings=[*map(_renamed, doubts), *_unlike_series(table, fit)])
    if fit:
        points = msy_points(schedules_of(table).take(rows), curve)
        said = from_recruitment_fit(said, fit, points)
    label = Path(fit.source).name if fit and fit.path and is_fit(source) else table.source
    latest = _latest(table, fit, choices.ssb)
    return TableStock(label, table, rows, _recruiting(curve, table, fit), latest, ratios, said)


def _recruiting(curve: Curve, table: LifeTable, fit: RecruitmentFit | None) -> Recruiting:
    lag, no_residuals = max(int(table.rates["age"][0]), 1), pd.Series(dtype=float)
    if fit is None:
        return Recruiting(curve, lag, ProcessError(), no_residuals, None)
    pairs, is_lognormal = fit.pairs, fit.spec.error == "lognormal"
    expected = np.median(curve.recruits(pairs.ssb[0][:, None]), axis=-1)
    residuals = pd.Series(np.log(pairs.recruits[0] / expected), pairs.years)
    sd = np.ravel(fit.posterior["sigma"]) if is_lognormal else float(residuals.std())
    curve_as = "median" if is_lognormal else "mean"
    return Recruiting(
        curve,
        pairs.lag or lag,  # at a lag of 0, the rows were paired already
        ProcessError(sd, curve_as=curve_as),
        residuals if pairs.has_years else no_residuals,
        curve_as,
    )


def _unlike_series(table: LifeTable, fit: RecruitmentFit | None) -> list[str]:
    fitted_to = pd.Series(fit.pairs.ssb_by_year if fit else {}, dtype=float)
    ratio = (assessed_ssb(None, table) / fitted_to).median()
    warning = tr(
        "table_unlike_fit",
        "The table's past SSB is {ratio:.3g} times that which the curve was fitted to. Check that "
        "they are of one stock, in one unit.",
        ratio=ratio,
    )
    return [warning] if abs(np.log(ratio)) > np.log(MOST_MISMATCH) else []


def _latest(table: LifeTable, fit: RecruitmentFit | None, ssb: float | None) -> Latest:
    """A given SSB stands alone, without a year."""
    if ssb is not None:
        given = require_number("ssb", ssb, "a spawning biomass above 0", lowest=1e-300)
        return Latest(pd.Series({UNDATED: given}), None, None)
    series = assessed_ssb(fit.pairs if fit else None, table)
    if series.empty or not series.iloc[-1] > 0:
        raise InputError(
            f"ssb: {table.source} gives no spawning biomass to start from. Give one above 0 with "
            f"--ssb, or add the numbers at age. {' '.join(table.history_cautions)}".strip()
        )
    year, numbers, fishing = int(series.index[-1]), table.latest_numbers, table.last_known_f
    own_f = table.f_in(year)
    if fit and table is fit.life_table and year == fit.pairs.latest_year and own_f is None:
        own_f = fit.latest_f
    if own_f is not None and not math.isnan(own_f):
        fishing = year, own_f
    if numbers is None or numbers["year"] != year:
        return Latest(series, fishing, None)
    return Latest(series, fishing, numbers.to_numpy().reshape(numbers.sizes["draw"], -1))


def _renamed(text: str) -> str:
    """Here --years are those to come, so the reader's advice must name the other option."""
    return text.replace("--years", "--rate-years")
