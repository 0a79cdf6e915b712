"""Any stock: life tables, stock-recruit fits and NAFO's framework."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from stripedbass_bayes.api.delivery import (
    as_list,
    check_output,
    command,
    deliver_tables,
    warn,
)
from stripedbass_bayes.api.opening import open_table_or_fit
from stripedbass_bayes.equilibrium.scenario import (
    NAFO_RATIOS,
    PAPER_STEEPNESS,
    USUAL_SPR_PERCENTS,
    checked_ratios,
)
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.families.recruitment import tables as recruitment_tables
from stripedbass_bayes.families.recruitment.data import load_pairs
from stripedbass_bayes.families.recruitment.least_squares import candidates
from stripedbass_bayes.families.recruitment.points import current_state, life_table_documents
from stripedbass_bayes.families.recruitment.results import (
    RecruitmentFit,
    chosen_curve,
    table_and_fit,
)
from stripedbass_bayes.families.recruitment.setup import (
    Recruitment,
    checked_steepness,
)
from stripedbass_bayes.files import PathLike, as_path, bundled
from stripedbass_bayes.inference.fit_file import FitLike, check_fit_destination, save
from stripedbass_bayes.inference.fitting import fit_setup
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.life_table import TableOptions, load_life_table
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.inputs.priors import ERRORS
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.presentation.document import Document


@command
def life_table(
    source: TableLike | xr.DataTree,
    *,
    spr: Sequence[float] | float = USUAL_SPR_PERCENTS,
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
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Any stock's F0.1, Fmax and F at SPR; with a curve, also MSY, F_crash and NAFO's points.

    Parameters
    ----------
    source
        A table at age, a folder of year-by-age matrices, or a fit from `fit_recruitment`, which
        brings its own table and curve.
    spr
        Percentages of the unfished spawning biomass per recruit.
    table
        "points"; with a curve, also "framework" or "fishing", which sets each year's F against
        F_MSY.

    Examples
    --------
    >>> sb.life_table("groundfish", curve="ricker", steepness=0.7, r0=5000)
    """
    check_output(out, table, ("points", "framework", "fishing"))
    wanted, ratios = "percentages from 1 to 99, such as 40", checked_ratios(as_list(nafo_ratios))
    percents = sorted({require_number("spr", each, wanted, 1, 99) for each in as_list(spr)})
    options = TableOptions(spawning_time, plus_group, f_ages, years, average)
    with named_columns(columns):
        rates, fit = table_and_fit(open_table_or_fit(source, RecruitmentFit), recruitment, options)
    numbers = {"steepness": steepness, "r0": r0, "alpha": alpha, "beta": beta}
    recruits = chosen_curve(fit, curve, numbers, rates)
    if recruits is None and (table in ("framework", "fishing") or ssb is not None):
        raise InputError("curve: NAFO's points rest on MSY. Give --curve or --recruitment.")
    documents = life_table_documents(rates, recruits, curve, fit, percents, ratios, ssb)
    if table == "fishing" and table not in documents:
        raise InputError(
            f"{rates.source}: fishing pressure needs F by year and age. Give a folder with it."
        )
    return deliver_tables(documents, table, out)


@command
def fit_recruitment(
    source: TableLike,
    *,
    pairs: TableLike | None = None,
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
    sampler: str = Settings.sampler,
    columns: ColumnNames | None = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> xr.DataTree:
    """The posterior of a stock-recruit curve.

    Parameters
    ----------
    source
        A table at age, or a folder of year-by-age matrices.
    curve
        "beverton_holt" or "ricker".
    steepness
        A value to fix it at. Otherwise it is estimated.
    priors
        An edited copy of recruitment.toml.
    out
        A .nc file to save the fit in.

    Returns
    -------
    xarray.DataTree
        As from `fit`.

    Examples
    --------
    >>> fit = sb.fit_recruitment("groundfish")
    """
    settings = Settings(seed, chains, draws, tune, target_accept, sampler)
    check_fit_destination(out)
    file = open_model(bundled("models") / "recruitment.toml" if priors is None else as_path(priors))
    setup = read_setup(
        file,
        Recruitment,
        columns=columns,
        source=source,
        pairs=pairs,
        lag=lag,
        curve=curve,
        steepness=steepness,
        error=error,
        spawning_time=spawning_time,
        plus_group=plus_group,
        f_ages=f_ages,
        years=years,
        average=average,
    )
    tree = fit_setup(setup, settings, progress=progress)
    if out is not None:
        save(tree, as_path(out))
    warn(open_fit(tree, RecruitmentFit).warnings)
    return tree


@command
def stock_recruit(
    source: TableLike,
    *,
    pairs: TableLike | None = None,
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
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The analysis of Gullage et al. (2024): both curves by maximum likelihood, with NAFO's points.

    Parameters
    ----------
    source
        A table at age, or a folder of year-by-age matrices.
    steepness
        The values to fix it at. It is also estimated.
    each_draw
        Whether to fit every draw of an assessment, in place of their medians.
    previous_limit
        A spawning biomass to mark on the leaves.
    table
        "fixed", "estimated", "fixed-points", "estimated-points" or "curves".

    Examples
    --------
    >>> sb.stock_recruit("groundfish", table="fixed-points")
    """
    check_output(
        out, table, ("fixed", "estimated", "fixed-points", "estimated-points", "curves"), figures
    )
    require_choice("error", error, ERRORS)
    ratios = checked_ratios(as_list(nafo_ratios))
    values = list(dict.fromkeys(checked_steepness("ricker", each) for each in as_list(steepness)))
    if not values:
        raise InputError("steepness: none given. Give one value or more.")
    options = TableOptions(spawning_time, plus_group, f_ages, years, average)
    with named_columns(columns):
        rates = load_life_table(source, options)
        paired = load_pairs(pairs, rates, lag)
    current = current_state(paired, rates, ssb, previous_limit)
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


def _save_figures(documents: dict[str, Document], folder: Path) -> None:
    from stripedbass_bayes.families.recruitment import figures as recruitment
    from stripedbass_bayes.presentation import style

    curves = documents["curves"].exported
    points = pd.concat([documents[name].exported for name in ("fixed-points", "estimated-points")])
    for name, draw, table in (
        ("curves", recruitment.curves_together, curves),
        ("bands", recruitment.curves_with_bands, curves),
        ("leaves", recruitment.leaves, points),
    ):
        style.save(partial(draw, table), folder, name)
