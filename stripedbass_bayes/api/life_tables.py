"""Opening a life table with its curve, for every command that takes one."""

from typing import cast

import numpy as np
import xarray as xr

from stripedbass_bayes.api.opening import is_fit
from stripedbass_bayes.equilibrium import life_table_points as points_of
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.recruitment.results import RecruitmentFit
from stripedbass_bayes.families.recruitment.specification import (
    STEEPNESS,
    checked_steepness,
)
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.life_table import LifeTable, TableOptions, load_life_table
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.steepness import from_slopes, from_steepness


def table_and_fit(
    source: TableLike | xr.DataTree, recruitment: FitLike | None, options: TableOptions
) -> tuple[LifeTable, RecruitmentFit | None]:
    if not is_fit(source):
        fit = None if recruitment is None else open_fit(recruitment, RecruitmentFit)
        rates = load_life_table(cast(TableLike, source), options)
        if fit and rates.ssb_is_female != fit.life_table.ssb_is_female:
            raise InputError(
                f"{rates.source} and {fit.source}: one has the SSB of females, the other of both "
                "sexes. Fit the curve to a table of the same kind."
            )
        return rates, fit
    fit = open_fit(cast(FitLike, source), RecruitmentFit)
    if recruitment is not None or options != TableOptions():
        raise InputError(
            f"{fit.source}: has its own life table. To change that, give the table first and the "
            "fit as --recruitment."
        )
    return fit.life_table, fit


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
    return from_steepness(curve, first, second, points_of.unfished_ssb_per_recruit(rates))
