"""The stock-recruit family: its setup and its fit, and a life table opened with its curve."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from stripedbass_bayes.equilibrium.life_table_points import unfished_ssb_per_recruit
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.recruitment.curve_fit import CurveFit
from stripedbass_bayes.families.recruitment.setup import STEEPNESS, Recruitment, checked_steepness
from stripedbass_bayes.families.recruitment.stock import life_table_stock
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.life_table import LifeTable, TableOptions, load_life_table
from stripedbass_bayes.inputs.sheets import TableLike, source_of
from stripedbass_bayes.population.recruitment import Curve, from_slopes, from_steepness
from stripedbass_bayes.presentation.report.blocks import Chapter, HasChapter
from stripedbass_bayes.stock.abilities import PopulationFit
from stripedbass_bayes.stock.record import Stock

if TYPE_CHECKING:
    import pymc as pm

    from stripedbass_bayes.inference.pymc_priors import Priors


@dataclass(frozen=True)
class TableAsStock:
    """The options of `life_table` that a stock takes. Its `years` are `rate_years` here."""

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


@dataclass(frozen=True)
class RecruitmentModel(Recruitment):
    """With its PyMC model."""

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.recruitment.model import build_model

        return build_model(self, priors)


@dataclass(frozen=True)
class RecruitmentFit(CurveFit, HasChapter, PopulationFit):
    kind, setup_type = "recruitment", RecruitmentModel
    stock_options = tuple(option.name for option in fields(TableAsStock))

    @property
    def noun(self) -> str:
        return "a life table"

    def chapter(self) -> Chapter:
        from stripedbass_bayes.families.recruitment.report import chapter

        return chapter(self)

    def stock(self, scenario: Scenario, **options: Any) -> Stock:
        return open_table_stock(self, scenario, TableAsStock(**options))


def open_table_stock(
    source: TableLike | RecruitmentFit, scenario: Scenario, given: TableAsStock
) -> Stock:
    if not isinstance(source, RecruitmentFit) and given.curve is None and given.recruitment is None:
        raise InputError(
            f"{source_of(source)}: not a fit. If it is a life table, give its recruitment too: "
            "--curve with its numbers, or --recruitment."
        )
    options = TableOptions(
        given.spawning_time,
        given.plus_group,
        given.f_ages,
        given.rate_years,
        given.average,
        "--rate-years",
    )
    table, fit = table_and_fit(source, given.recruitment, options)
    numbers = {name: getattr(given, name) for name in ("steepness", "r0", "alpha", "beta")}
    curve = chosen_curve(fit, given.curve, numbers, table)
    assert curve is not None
    name = source.path.name if isinstance(source, RecruitmentFit) and source.path else table.source
    return life_table_stock(name, table, curve, fit, scenario.nafo_ratios, given.ssb)


def table_and_fit(
    source: TableLike | RecruitmentFit, recruitment: FitLike | None, options: TableOptions
) -> tuple[LifeTable, RecruitmentFit | None]:
    if not isinstance(source, RecruitmentFit):
        fit = None if recruitment is None else open_fit(recruitment, RecruitmentFit)
        rates = load_life_table(source, options)
        if fit and rates.ssb_is_female != fit.life_table.ssb_is_female:
            raise InputError(
                f"{rates.source} and {fit.source}: one has the SSB of females, the other of both "
                "sexes. Fit the curve to a table of the same kind."
            )
        return rates, fit
    if recruitment is not None or options != TableOptions():
        raise InputError(
            f"{source.source}: has its own life table. To change that, give the table first and "
            "the fit as --recruitment."
        )
    return source.life_table, source


def chosen_curve(
    fit: RecruitmentFit | None,
    curve: str | None,
    numbers: dict[str, float | None],
    rates: LifeTable,
) -> Curve | None:
    given = {name: value for name, value in numbers.items() if value is not None}
    if fit and (curve or given):
        raise InputError(f"curve: {fit.source} has its own. Leave out its form and parameters.")
    if fit:
        return fit.curve
    if curve is None and not given:
        return None
    if curve is None or set(given) not in ({"steepness", "r0"}, {"alpha", "beta"}):
        raise InputError(
            "curve: give --curve with --steepness and --r0, or with --alpha and --beta."
        )
    require_choice("curve", curve, STEEPNESS)
    first, second = (
        np.array([require_number(name, value, "a number above 0", 1e-300, 1e100)])
        for name, value in given.items()
    )
    if "alpha" in given:
        return from_slopes(curve, first, second)
    checked_steepness(curve, given["steepness"])
    return from_steepness(curve, first, second, unfished_ssb_per_recruit(rates))
