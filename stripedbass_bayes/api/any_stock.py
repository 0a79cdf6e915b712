"""Any stock: life tables, stock-recruit fits and NAFO's framework."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.advice.nafo import checked_ratios, framework
from stripedbass_bayes.api.delivery import (
    as_list,
    check_output,
    deliver_tables,
    in_chosen_language,
    warn,
)
from stripedbass_bayes.diagnostics.prior_dominance import Estimated
from stripedbass_bayes.equilibrium import life_table_points as points_of
from stripedbass_bayes.equilibrium.scenario import NAFO_RATIOS, PAPER_STEEPNESS
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.files import PathLike, as_path, bundled, check_writable
from stripedbass_bayes.fitting.recruitment import candidates, fit_recruitment_curve
from stripedbass_bayes.inference.fit_file import FitLike, check_fit_destination, open_fit, save
from stripedbass_bayes.inference.recruitment_fit import RecruitmentFit
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.growth_specification import ERRORS
from stripedbass_bayes.inputs.life_table import LifeTable, TableOptions, load_life_table
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.inputs.pairs import Pairs, load_pairs
from stripedbass_bayes.inputs.recruitment_specification import (
    STEEPNESS,
    checked_steepness,
    parse_recruitment_specification,
)
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.steepness import from_slopes, from_steepness, steepness_of
from stripedbass_bayes.reporting import labels, life_table_tables, recruitment_tables
from stripedbass_bayes.reporting.captions import caution_about
from stripedbass_bayes.reporting.document import Document


@in_chosen_language
def life_table(
    source: PathLike | xr.DataTree,
    *,
    spr: Sequence[float] | float = (30, 40),
    curve: str | None = None,
    steepness: float | None = None,
    r0: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    recruitment: FitLike | None = None,
    ssb: float | None = None,
    nafo_ratios: tuple[float, float, float] = NAFO_RATIOS,
    spawning_time: float | None = None,
    plus_group: bool = True,
    f_ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    average: str = "median",
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """F0.1, Fmax and F at each `spr` percent; with a curve, also MSY, F_crash and NAFO's points.

    `source` is a table at age, a folder of year-by-age matrices, or a fit from `fit_recruitment`,
    which brings its own table and curve. Otherwise give `curve` ("beverton_holt" or "ricker") with
    `steepness` and `r0`, or with `alpha` and `beta`; or give such a fit as `recruitment`.

    `spawning_time` is the share of the year before spawning. F is the mean over `f_ages`, or else
    that of the most selected age. Matrices are summarised over `years` by their `average`,
    "median" or "mean". `ssb` is the current one. The tables are "points" and "framework".
    """
    check_output(out, table, ("points", "framework"))
    wanted, ratios = "percentages from 1 to 99, such as 40", checked_ratios(as_list(nafo_ratios))
    percents = sorted({require_number("spr", each, wanted, 1, 99) for each in as_list(spr)})
    options = TableOptions(spawning_time, plus_group, f_ages, years, average)
    rates, fit = _table_and_fit(source, recruitment, options)
    numbers = {"steepness": steepness, "r0": r0, "alpha": alpha, "beta": beta}
    given = {name: value for name, value in numbers.items() if value is not None}
    if fit and (curve or given):
        raise InputError(f"curve: {fit.source} has its own. Leave out its form and parameters.")
    recruits = fit.curve if fit else _given_curve(curve, given, rates)
    if recruits is None and (table == "framework" or ssb is not None):
        raise InputError("curve: NAFO's points rest on MSY. Give --curve or --recruitment.")
    schedules = points_of.schedules_of(rates)
    if fit and rates.rates.sizes["draw"] > 1:  # the two sets of draws are paired at random
        order = random_stream(fit.seed, "life table").permutation(rates.rates.sizes["draw"])
        schedules = schedules.take(np.resize(order, fit.curve.parameters[0].size))
    points = points_of.life_table_points(schedules, recruits, percents)
    documents = {
        "points": life_table_tables.points_document(points_of.summarise_life_table(points), rates)
    }
    if recruits is not None:
        current = _current(fit.pairs if fit else None, rates, ssb)
        if fit and current["year"] == fit.pairs.latest_year and math.isnan(current["F"]):
            current["F"] = fit.latest_f if rates is fit.life_table else math.nan
        phi0 = points["unfished", "ssb_per_recruit"][0]
        row: dict[str, object] = {
            "curve": fit.spec.curve if fit else curve,
            "steepness": float(np.median(steepness_of(recruits, phi0))),
            "steepness_estimated": bool(fit and not fit.spec.steepness),
        }
        row |= framework(points, ratios, current["ssb"]) | current
        row = recruitment_tables.with_doubt_of_reach(row, fit.pairs) if fit else row
        documents["framework"] = life_table_tables.framework_document(
            tr("NAFO's precautionary framework"), [row], rates, ratios
        )
    if fit:
        documents = {name: _from_fit(each, fit, points) for name, each in documents.items()}
    return deliver_tables(documents, table, out)


def fit_recruitment(
    source: PathLike,
    *,
    pairs: PathLike | None = None,
    lag: int | None = None,
    curve: str = "beverton_holt",
    steepness: float | None = None,
    error: str = "lognormal",
    priors: PathLike | None = None,
    spawning_time: float | None = None,
    plus_group: bool = True,
    f_ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    average: str = "median",
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    target_accept: float = Settings.target_accept,
    out: PathLike | None = None,
    progress: bool = True,
) -> xr.DataTree:
    """The posterior of a stock-recruit curve, with `steepness` fixed or else estimated.

    `source` is a life table, as in `life_table`. `pairs` is a file of year, ssb and recruits, whose
    recruits come `lag` years after their spawning; without it they are derived from the numbers at
    age. `error` is "lognormal" or "additive", and `priors` a TOML file. The rest is as in `fit`.
    """
    settings = Settings(seed, chains, draws, tune, target_accept)
    check_fit_destination(out)
    file = open_model(bundled("models") / "recruitment.toml" if priors is None else as_path(priors))
    spec = parse_recruitment_specification(file, curve, error, steepness)
    rates = load_life_table(source, TableOptions(spawning_time, plus_group, f_ages, years, average))
    tree = fit_recruitment_curve(
        spec, load_pairs(pairs, rates, lag), rates, settings, progress=progress
    )
    if out is not None:
        save(tree, as_path(out))
    warn(open_fit(tree, RecruitmentFit).warnings)
    return tree


@in_chosen_language
def stock_recruit(
    source: PathLike,
    *,
    pairs: PathLike | None = None,
    lag: int | None = None,
    steepness: Sequence[float] | float = PAPER_STEEPNESS,
    error: str = "additive",
    each_draw: bool = False,
    nafo_ratios: tuple[float, float, float] = NAFO_RATIOS,
    ssb: float | None = None,
    previous_limit: float | None = None,
    spawning_time: float | None = None,
    plus_group: bool = True,
    f_ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    average: str = "median",
    figures: PathLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The analysis of Gullage et al. (2024): both curves by maximum likelihood, at each
    `steepness` and with it estimated, and the NAFO points of each.

    They are fitted to the medians of an assessment's draws or, with `each_draw`, to every draw.
    `figures` is a folder for the curves and leaves, on which `previous_limit` is marked; `ssb`
    is the current one, if not the latest in the data. The tables
    are "fixed", "estimated", "fixed-points", "estimated-points" and "curves"; the other options are
    those of `fit_recruitment`.
    """
    check_output(out, table, ("fixed", "estimated", "fixed-points", "estimated-points", "curves"))
    require_choice("error", error, ERRORS)
    ratios = checked_ratios(as_list(nafo_ratios))
    values = list(dict.fromkeys(checked_steepness("ricker", each) for each in as_list(steepness)))
    if not values:
        raise InputError("steepness: none given. Give one value or more.")
    if figures is not None:
        check_writable(as_path(figures) / "figure.png")
    rates = load_life_table(source, TableOptions(spawning_time, plus_group, f_ages, years, average))
    paired = load_pairs(pairs, rates, lag)
    current = _current(paired, rates, ssb, previous_limit)
    if not each_draw:
        paired, rates = paired.median(), rates.median()
    elif not (paired.draw_labels or rates.draw_labels):
        raise InputError(f"each draw: {paired.source} has no column of draws. Add one, named draw.")
    fitted = list(candidates(paired, rates, error, values))
    documents = recruitment_tables.recruitment_documents(
        fitted, paired, rates, error, ratios, current
    )
    if figures is not None:
        _save_figures(documents, as_path(figures))
    return deliver_tables(documents, table, out)


def _table_and_fit(
    source: PathLike | xr.DataTree, recruitment: FitLike | None, options: TableOptions
) -> tuple[LifeTable, RecruitmentFit | None]:
    if not isinstance(source, xr.DataTree) and as_path(source).suffix.lower() != ".nc":
        fit = None if recruitment is None else open_fit(recruitment, RecruitmentFit)
        rates = load_life_table(source, options)
        if fit and rates.rates.sizes["sex"] != fit.life_table.rates.sizes["sex"]:
            raise InputError(
                f"{rates.source} and {fit.source}: one has the SSB of females, the other of both "
                "sexes. Fit the curve to a table of the same kind."
            )
        return rates, fit
    fit = open_fit(source, RecruitmentFit)
    if recruitment is not None or options != TableOptions():
        raise InputError(
            f"{fit.source}: has its own life table. To change that, give the table first and the "
            "fit as --recruitment."
        )
    return fit.life_table, fit


def _given_curve(curve: str | None, given: dict[str, float], rates: LifeTable) -> Curve | None:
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


def _current(
    pairs: Pairs | None, rates: LifeTable, ssb: float | None, previous_limit: float | None = None
) -> dict[str, float]:
    """The latest SSB, from the user, the pairs or the numbers at age; and that year's F."""
    history, current = rates.history or xr.Dataset(), dict.fromkeys(("year", "ssb", "F"), math.nan)
    last_with_numbers = int(history["year"][-1]) if "ssb" in history else -1
    if ssb is not None:
        current["ssb"] = require_number("ssb", ssb, "a spawning biomass of 0 or more")
    elif pairs is not None and pairs.latest_year >= last_with_numbers:
        current |= {"year": pairs.latest_year, "ssb": pairs.latest_ssb}
    elif "ssb" in history:
        current |= {
            "year": int(history["year"][-1]),
            "ssb": float(history["ssb"].isel(year=-1).median()),
        }
    if (fishing := rates.f_in(current["year"])) is not None:
        current["F"] = fishing
    limit = (
        math.nan
        if previous_limit is None
        else require_number("previous limit", previous_limit, "a spawning biomass")
    )
    return current | {"previous_limit": limit}


def _from_fit(document: Document, fit: RecruitmentFit, points: points_of.Points) -> Document:
    priors = [
        Estimated(name, fit.spec.priors[name], fit.spec.domain(name), values)
        for name, values in fit.with_priors.items()
    ]
    results = {"limit": points["msy", "ssb"][0], "F_msy": points["msy", "F"][0]}
    errors = tr(recruitment_tables.ERRORS[fit.spec.error])
    return replace(
        document,
        notes=[*document.notes, f"{labels.data_used(fit)} {errors}"],
        warnings=fit.warnings,
        provenance=labels.provenance(fit),
        prior_caution=caution_about(priors, results),
    )


def _save_figures(documents: dict[str, Document], folder: Path) -> None:
    from stripedbass_bayes.reporting.figures import recruitment, style

    curves = documents["curves"].exported
    points = pd.concat([documents[name].exported for name in ("fixed-points", "estimated-points")])
    for name, draw, table in (
        ("curves", recruitment.curves_together, curves),
        ("bands", recruitment.curves_with_bands, curves),
        ("leaves", recruitment.leaves, points),
    ):
        style.save(partial(draw, table), folder, name)
