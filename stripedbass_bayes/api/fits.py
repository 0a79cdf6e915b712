"""Checking inputs, fitting, and opening a fit."""

from pathlib import Path
from typing import Any

import xarray as xr

from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.api.delivery import open_any_fit, warn, warn_of_prior
from stripedbass_bayes.equilibrium.reference_points import key_point_draws, key_values
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.fitting.analyses import fit_analysis, prepare_analysis
from stripedbass_bayes.fitting.growth import GrowthInputs, fit_growth, prepare_growth
from stripedbass_bayes.fitting.life_cycle import fit_life_cycle, prepare_life_cycle
from stripedbass_bayes.inference.fit_file import FitLike, check_fit_destination, save
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import ANALYSES, open_model
from stripedbass_bayes.population.life_cycle import LifeCycle
from stripedbass_bayes.reporting.captions import prior_caution

_OPTIONS = {
    "life_cycle": ("at_age", "totals", "biology", "growth", "length_weight"),
    "growth": ("lengths", "length_unit", "group", "max_per_age", "error"),
}


def fit(
    model: int | PathLike = 5,
    *,
    at_age: PathLike | None = None,
    totals: PathLike | None = None,
    biology: PathLike | None = None,
    growth: FitLike | None = None,
    length_weight: PathLike | None = None,
    lengths: PathLike | None = None,
    length_unit: str | None = None,
    group: str | None = None,
    max_per_age: int | None = None,
    error: str | None = None,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    target_accept: float = Settings.target_accept,
    out: PathLike | None = None,
    progress: bool = True,
) -> xr.DataTree:
    """Fit a model: 1 to 7, "growth", or the path of a TOML file.

    For a life-cycle model, `at_age`, `totals` and `biology` replace the bundled tables, `growth`
    (a growth fit) replaces the lengths and weights at age, and `length_weight` (a file of weighed
    fish) the weight at each length.

    For growth, `lengths` replaces the bundled sample, `length_unit` is "mm", "cm" or "in", `group`
    names a column with a curve for each of its values, `max_per_age` caps the fish of each age, and
    `error` is "lognormal" or "additive".

    A tag-recovery, CPUE or two-sex model names its data in its file; see `estimates`.

    `draws` and `tune` are per chain. `out` saves the fit as netCDF. `progress` prints the data used
    and shows a progress bar. A fit that fails its convergence checks is returned and saved all the
    same, with `attrs["convergence"] == "failed"` and a `ConvergenceWarning`.
    """
    settings = Settings(seed, chains, draws, tune, target_accept)
    check_fit_destination(out)
    inputs = _prepare(
        model,
        settings.seed,
        at_age=at_age,
        totals=totals,
        biology=biology,
        growth=growth,
        length_weight=length_weight,
        lengths=lengths,
        length_unit=length_unit,
        group=group,
        max_per_age=max_per_age,
        error=error,
    )
    if progress:
        print(*inputs.describe(), sep="\n", flush=True)
    if isinstance(inputs, LifeCycle):
        tree = fit_life_cycle(inputs, settings, progress=progress)
    elif isinstance(inputs, Analysis):
        tree = fit_analysis(inputs, settings, progress=progress)
    else:
        tree = fit_growth(inputs, settings, progress=progress)
    if out is not None:
        save(tree, Path(out))
    opened = open_any_fit(tree)
    warn(opened.warnings)
    if isinstance(opened, LifeCycleFit):
        points = key_point_draws(opened.draws, Scenario(), "published")
        warn_of_prior(prior_caution(opened, key_values(points)))
    return tree


def check(model: int | PathLike = 5, **inputs: Any) -> str:
    """Read and check a model and its inputs without fitting, and say what a fit would use.

    `inputs` are the data options of `fit`. Anything that `fit` would refuse raises `InputError`.
    """
    prepared = _prepare(model, Settings.seed, **inputs)
    if not isinstance(prepared, Analysis):
        warn((prepared.stock if isinstance(prepared, LifeCycle) else prepared.sample).cautions)
    return "\n".join(prepared.describe())


def load_fit(path: PathLike) -> xr.DataTree:
    """Read a saved fit whole."""
    opened = open_any_fit(path)
    warn(opened.warnings)
    return opened.tree


def _prepare(
    model: int | PathLike, seed: int, **options: Any
) -> LifeCycle | GrowthInputs | Analysis:
    file = open_model(model)
    if file.kind == "recruitment":
        raise InputError(
            f"{file.source}: a stock-recruit model. Give it to 'fit-recruitment --priors'."
        )
    given = {name: value for name, value in options.items() if value is not None}
    if file.kind in ANALYSES:
        for name in given:
            flag = name.replace("_", "-")
            raise InputError(
                f"--{flag}: does not apply to {file.source}, which names its own data."
            )
        return prepare_analysis(file)
    for name in (name for name in given if name not in _OPTIONS[file.kind]):
        flags = [f"--{option.replace('_', '-')}" for option in (name, *_OPTIONS[file.kind])]
        raise InputError(
            f"{flags[0]}: does not apply to model {file.name}. It takes {', '.join(flags[1:])}."
        )
    if file.kind == "growth":
        return prepare_growth(file, seed, **given)
    return prepare_life_cycle(file, **given)
