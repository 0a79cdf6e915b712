"""Checks that refit the model many times."""

from collections.abc import Sequence
from typing import Any, TypedDict, Unpack, cast

import pandas as pd

from stripedbass_bayes.api import analyses
from stripedbass_bayes.api.delivery import as_list, check_output, deliver_tables, in_chosen_language
from stripedbass_bayes.diagnostics.refits import Recipe, Study, settings_like
from stripedbass_bayes.diagnostics.retrospective import run_peels
from stripedbass_bayes.diagnostics.self_test import run_self_test
from stripedbass_bayes.diagnostics.sensitivity import WIDTHS
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NO_SIZE_LIMITS,
    Scenario,
    conventions_named,
)
from stripedbass_bayes.errors import InputError, require_choice, require_number, require_whole
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.fitting.life_cycle import check_size
from stripedbass_bayes.inference.batch.runner import Runner
from stripedbass_bayes.inference.fit_file import FitLike, kind_of, open_fit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.reporting import peel_tables, sensitivity_tables


class RefitOptions(TypedDict, total=False):
    limit: str
    upper: str
    mortality: str
    slot: tuple[float, float]
    release_mortality: float
    conventions: str
    seed: int | None
    chains: int | None
    draws: int | None
    tune: int | None
    target_accept: float | None
    workers: int | None
    scheduler: str | None
    work: PathLike | None
    progress: bool


@in_chosen_language
def retrospective(
    fit: FitLike,
    *,
    peels: int = 5,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Unpack[RefitOptions],
) -> pd.DataFrame:
    """Mohn's rho, from refits that each drop one more calendar year.

    The tables are "rho", "peels" and "series". `options` are the points `limit` and `upper`; the
    scenario and conventions of `refpoints`; the sampler settings of `fit`, by default the fit's
    own; and `workers` (local processes), `scheduler` (a Dask address), `work` (a folder that keeps
    finished refits) and `progress`.

    A two-sex model, as a file or a fit, is peeled by maximum likelihood, and takes the last four.
    """
    check_output(out, table, ("rho", "peels", "series"))
    if analyses.is_model_file(fit) or kind_of(fit) == "two_sex":
        documents = analyses.two_sex_retrospective(fit, peels, _plain_runner(options))
        return deliver_tables(documents, table, out)
    study = _open_study(fit, **options)
    documents = peel_tables.retrospective_documents(study, run_peels(study, peels))
    return deliver_tables(documents, table, out)


@in_chosen_language
def hindcast(
    fit: FitLike,
    *,
    peels: int = 5,
    horizon: int = 3,
    totals: PathLike | None = None,
    at_age: PathLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Unpack[RefitOptions],
) -> pd.DataFrame:
    """Forecast skill (MASE) of `peels` refits, up to `horizon` years ahead.

    Given `totals` or `at_age`, it makes no refit, and scores the fit itself against all their later
    years. The tables are "skill" and "forecasts"; `options` are as in `retrospective`.
    """
    check_output(out, table, ("skill", "forecasts"))
    require_whole("horizon", horizon, 1, 500)
    require_whole("peels", peels, 1, 500)
    study = _open_study(fit, **options)
    if totals is None and at_age is None:
        documents = peel_tables.peel_hindcast(study, run_peels(study, peels), horizon)
    else:
        stock = with_later_counts(study.fit.life_cycle.stock, totals, at_age)
        documents = peel_tables.later_hindcast(study, stock)
    if not documents:
        raise InputError(
            f"{totals or at_age or study.fit.source}: no count of a fitted series comes after the "
            "last year fitted, so there is nothing to score. Give "
            + ("later years." if totals or at_age else "more --peels.")
        )
    return deliver_tables(documents, table, out)


@in_chosen_language
def sensitivity(
    fit: FitLike,
    *,
    priors: Sequence[str] | str | None = None,
    widths: Sequence[float] | float = WIDTHS,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Unpack[RefitOptions],
) -> pd.DataFrame:
    """What each prior does to the reference points.

    The table "refits" widens each of `priors` (by default all) by each of `widths`, and refits.
    "power-scaling" covers every parameter and needs no refit. `options` are as in `retrospective`.
    """
    check_output(out, table, ("refits", "power-scaling"))
    wanted = "factors from 0.01 to 1,000, such as 10 for ten times as wide"
    factors = sorted({require_number("widths", w, wanted, 0.01, 1000) for w in as_list(widths)})
    study = _open_study(fit, **options)
    documents = sensitivity_tables.sensitivity_documents(
        study, as_list(priors), [] if table == "power-scaling" else factors
    )
    return deliver_tables(documents, table, out)


@in_chosen_language
def self_test(
    fit: FitLike,
    *,
    replicates: int = 100,
    truth: str = "posterior",
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Unpack[RefitOptions],
) -> pd.DataFrame:
    """Bias and interval coverage of parameters and reference points, on simulated counts.

    Each replicate's truth is a draw from the "posterior" or, for simulation-based calibration, the
    "prior". The tables are "summary" and "replicates"; `options` are as in `retrospective`.
    """
    check_output(out, table, ("summary", "replicates"))
    require_choice("truth", truth, ("posterior", "prior"))
    require_whole("replicates", replicates, 1, 100_000)
    study = _open_study(fit, **options)
    batch = run_self_test(study, replicates, truth)
    return deliver_tables(sensitivity_tables.self_test_documents(study, batch, truth), table, out)


def _plain_runner(options: RefitOptions) -> Runner:
    """The command line passes every option, so only those that were changed are refused."""
    defaults, given = cast(dict[str, Any], _open_study.__kwdefaults__), dict(options)
    workers, scheduler, work, progress = (
        given.pop(name, defaults[name]) for name in ("workers", "scheduler", "work", "progress")
    )
    for name in (name for name, value in given.items() if value != defaults.get(name)):
        raise InputError(f"{name.replace('_', ' ')}: does not apply to a two-sex model.")
    return analyses.runner_for(0, workers, scheduler, work, progress)


def _open_study(
    fit: FitLike,
    *,
    limit: str = "half_capacity",
    upper: str = "bmsy80",
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    seed: int | None = None,
    chains: int | None = None,
    draws: int | None = None,
    tune: int | None = None,
    target_accept: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    work: PathLike | None = None,
    progress: bool = True,
) -> Study:
    scenario = Scenario(mortality, slot, release_mortality)
    conventions_named(conventions)
    points = require_choice("limit", limit, EQUILIBRIA), require_choice("upper", upper, EQUILIBRIA)
    opened = open_fit(fit, LifeCycleFit, whole=False)
    settings = settings_like(
        opened, seed=seed, chains=chains, draws=draws, tune=tune, target_accept=target_accept
    )
    check_size(opened.life_cycle, settings.chains * settings.draws)
    runner = analyses.runner_for(settings.seed, workers, scheduler, work, progress)
    return Study(opened, Recipe(settings, scenario, conventions, points), runner)
