"""A life table with a recruitment curve as a stock."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.engine import Equilibrium
from stripedbass_bayes.equilibrium.life_table_points import schedules_of
from stripedbass_bayes.equilibrium.per_recruit import PerRecruit
from stripedbass_bayes.equilibrium.scenario import Ratios, Scenario
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F, Outcome
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.families.recruitment.curve_fit import CurveFit
from stripedbass_bayes.families.recruitment.life_table_tables import f_meaning, life_table_notes
from stripedbass_bayes.families.recruitment.points import assessed_ssb, data_note, paired_draws
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.life_table import UNDATED, LifeTable
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.presentation.document import readable
from stripedbass_bayes.stock.abundance import Assessed
from stripedbass_bayes.stock.fishing import Fleet, at_rate
from stripedbass_bayes.stock.record import IN_WEIGHT, Origin, Stock

_MOST_MISMATCH = 1.25  # between two figures that should agree


def life_table_stock(
    name: str,
    table: LifeTable,
    curve: Curve,
    fit: CurveFit | None,
    ratios: Ratios,
    ssb: float | None,
) -> Stock:
    """A given `ssb` replaces the table's own past, and has no year."""
    rows = paired_draws(table, fit) if fit else np.arange(table.rates.sizes["draw"])
    rates = schedules_of(table).take(rows)
    curve = type(curve)(*(np.resize(values, rows.size) for values in curve.parameters))
    assessed, known_f, known_numbers = _last_year(table, fit, ssb)
    year, latest_ssb = int(assessed.index[-1]), assessed.iloc[-1]

    if known_f is None:  # the F that would hold each draw at that SSB, or come nearest
        holding = Equilibrium(rates, curve).at_eggs(latest_ssb)
        beyond = np.where(holding.outcome == Outcome.NOT_REACHED, HIGHEST_F, 0.0)
        fishing = np.where(np.isnan(holding.fishing), beyond, holding.fishing)
    else:
        fishing = np.full(rows.size, known_f[1])
    if known_numbers is None:  # the ages that this F would leave in the long run
        alive = PerRecruit(rates).alive(fishing, plus_group=rates.form.plus_group)
        numbers = alive * (latest_ssb / at_rate(alive, rates, fishing).abundance("ssb"))[:, None]
    else:
        numbers = known_numbers[rows]

    # At a lag of 0, a fit's rows were paired already.
    lag = (fit.pairs.lag if fit else 0) or max(int(table.rates["age"][0]), 1)
    years = np.arange(year - lag + 1, year + 1)
    stock = Stock(
        measure=IN_WEIGHT,
        years=years,
        numbers=numbers[:, None],
        eggs=np.tile(np.interp(years, assessed.index, assessed), (rows.size, 1)),
        other_mortality=rates.natural_mortality[:, None],
        rates=rates,
        curve=curve,
        lag=lag,
        scenario=Scenario(conventions="standard", nafo_ratios=ratios),
        seed=Settings.seed,
        fleets=[Fleet.of_all_fisheries(rates)],
        fishing=fishing[:, None, None],
        guessed=[
            name for name, known in (("F", known_f), ("numbers", known_numbers)) if known is None
        ],
        assessed={"ssb": {int(year): Assessed(value, {}) for year, value in assessed.items()}},
    )
    cautions = [
        *table.cautions,
        *(table.history_cautions if ssb is None else ()),
        *_unlike_series(table, fit),
    ]
    origin = Origin(
        name,
        "a life table",
        fit,
        choices=table.source,
        columns={"f_meaning": f_meaning(table)},
        has_units=False,
        data_note=data_note(fit) if fit else "",
        remarks=Remarks(life_table_notes(table), cautions),
        of_future=_about_the_start(stock, known_f),
    )
    stock = replace(stock, origin=origin)
    return _with_year_classes(stock, fit) if fit else stock


def _with_year_classes(stock: Stock, fit: CurveFit) -> Stock:
    pairs, is_lognormal = fit.pairs, fit.spec.error == "lognormal"
    expected = np.median(stock.curve.recruits(pairs.ssb[0][:, None]), axis=-1)
    residuals = pd.Series(np.log(pairs.recruits[0] / expected), pairs.years)
    sd = np.ravel(fit.posterior["sigma"]) if is_lognormal else float(residuals.std())
    curve_as = "median" if is_lognormal else "mean"
    return replace(
        stock,
        process_error=ProcessError(sd, curve_as=curve_as),
        curve_fitted_as=curve_as,
        recruitment_residuals=residuals if pairs.has_years else residuals[:0],
    )


def _last_year(
    table: LifeTable, fit: CurveFit | None, ssb: float | None
) -> tuple[pd.Series, tuple[int, float] | None, Array | None]:
    """The SSB by year, the last known F with its year, and the last numbers by the table's draw."""
    if ssb is not None:
        given = require_number("ssb", ssb, "a spawning biomass above 0", lowest=1e-300)
        return (pd.Series({UNDATED: given}), None, None)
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
        return (series, fishing, None)
    return (series, fishing, numbers.to_numpy().reshape(numbers.sizes["draw"], -1))


def _unlike_series(table: LifeTable, fit: CurveFit | None) -> list[str]:
    fitted_to = pd.Series(fit.pairs.ssb_by_year if fit else {}, dtype=float)
    ratio = (assessed_ssb(None, table) / fitted_to).median()
    warning = tr(
        "table_unlike_fit",
        "The table's past SSB is {ratio:.3g} times that which the curve was fitted to. Check that "
        "they are of one stock, in one unit.",
        ratio=ratio,
    )
    return [warning] if abs(np.log(ratio)) > np.log(_MOST_MISMATCH) else []


def _about_the_start(stock: Stock, known_f: tuple[int, float] | None) -> Remarks:
    year, assessed = stock.last_fitted_year, stock.counts.iloc[-1]
    fished = stock.as_before(stock.last_population.numbers, Deviation())
    modelled = float(np.median(fished.abundance("ssb")))
    note = tr(
        "run_starts_from_ssb",
        "The run starts from an SSB of {modelled} in year {year}, fished at F = {rate:.3f}. It "
        "has no error but that of any draws in the table.",
        modelled=readable(modelled),
        year=year,
        rate=float(np.median(fished.reported_f)),
    )
    warnings = []
    if "numbers" in stock.guessed:
        warnings.append(
            tr(
                "start_at_equilibrium_ages",
                "There are no numbers at age for the start, so the ages are those that its F "
                "would leave in the long run. The first years may be far off.",
            )
        )
    elif not 1 / _MOST_MISMATCH < modelled / assessed < _MOST_MISMATCH:
        warnings.append(
            tr(
                "average_rates_change_ssb",
                "The table's average rates turn the last numbers at age into an SSB of "
                "{modelled}, where {assessed} was assessed. Check the units, or average over "
                "recent years with --rate-years.",
                modelled=readable(modelled),
                assessed=readable(assessed),
            )
        )
    if known_f and known_f[0] != year:
        warnings.append(
            tr(
                "start_f_of_other_year",
                "There is no F for {year}, so that of {known} stands in.",
                year=year,
                known=known_f[0],
            )
        )
    if known_f is None:
        warnings.append(
            tr(
                "start_f_holds_ssb",
                "The F of the starting year is unknown. It is taken as that which would hold "
                "the stock at its SSB.",
            )
        )
    if stock.rates.ages[0] == 0:
        warnings.append(
            tr(
                "age_0_from_last_year",
                "The table starts at age 0. Here those recruits come from the SSB of the year "
                "before, which leaves the equilibria as they are.",
            )
        )
    return Remarks([note], warnings)
