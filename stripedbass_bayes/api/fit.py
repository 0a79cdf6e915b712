"""Checking inputs, building a model, fitting it, and opening a fit."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from stripedbass_bayes.advice.zones import key_draws
from stripedbass_bayes.api.delivery import command, warn, warn_of_prior
from stripedbass_bayes.api.parameters import documented
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.changes import checked_changes
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import Fit, FitLike, check_fit_destination, save
from stripedbass_bayes.inference.fitting import fit_model, fit_setup
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.stacks import for_arviz, in_double_precision
from stripedbass_bayes.inputs.column_names import ColumnNames
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.presentation.captions import prior_caution
from stripedbass_bayes.presentation.export.console import show
from stripedbass_bayes.stock.abilities import ModelledFit

if TYPE_CHECKING:
    import pymc as pm


@command
def fit(
    model: "int | PathLike | pm.Model" = 5,
    *,
    at_age: TableLike | None = None,
    totals: TableLike | None = None,
    biology: TableLike | None = None,
    growth: FitLike | None = None,
    length_weight: TableLike | None = None,
    tags: TableLike | None = None,
    removals: TableLike | None = None,
    series: TableLike | None = None,
    lengths: TableLike | None = None,
    length_unit: str | None = None,
    group: str | None = None,
    max_per_age: int | None = None,
    error: str | None = None,
    add_years: bool = False,
    priors: Mapping[str, Any] | None = None,
    change: "Callable[[pm.Model], Any] | None" = None,
    trace: Any = None,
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
    """Fit a model, and check that it converged.

    A fit that fails its checks is returned and saved all the same, with `attrs["convergence"] ==
    "failed"` and a `ConvergenceWarning`. The fit of a PyMC model that was changed, or sampled
    elsewhere, is marked as modified.

    Parameters
    ----------
    model
        1 to 9, "growth" or the path of a TOML file. A tag-recovery, CPUE or two-sex file names its
        own data. In Python, it may also be a PyMC model from `model`.
    length_weight
        Weighed fish, whose regression gives the weight at each length.
    removals
        A table of the fish kept and released by year, for each of the model file's fleets.
    series
        A table by year, with a column for each of the model file's indices and covariates.
    lengths
        Aged fish that replace the growth model's bundled sample: one a row, or their count, mean
        and SD by age.
    length_unit
        The unit of `lengths`, if the table does not name it: "mm", "in" or "cm", the default.
    max_per_age
        A cap on the fish of each age. Chaput and Douglas (2022) used 200.
    error
        The growth model's error: "lognormal", the default, or "additive".
    priors
        Replacements for priors, as in `model`.
    change
        A function of the model, as in `model`. Later steps rebuild a life-cycle model with it and
        with `priors`, as long as the fit stays in memory. A saved fit holds no code, so those steps
        then take both as arguments.
    trace
        What `pm.sample` returned for `model`. It is made into a fit, without sampling.
    out
        A .nc file to save the fit in.

    Returns
    -------
    xarray.DataTree
        The draws in ArviZ's groups, with the data and the model file.

    Examples
    --------
    >>> fit = sb.fit(5, out="results/model5.nc")
    """
    settings = Settings(seed, chains, draws, tune, target_accept, sampler)
    changes = checked_changes(priors, change)
    check_fit_destination(out)
    data: dict[str, Any] = {
        "at_age": at_age,
        "totals": totals,
        "biology": biology,
        "growth": growth,
        "length_weight": length_weight,
        "tags": tags,
        "removals": removals,
        "series": series,
        "lengths": lengths,
        "length_unit": length_unit,
        "group": group,
        "max_per_age": max_per_age,
        "error": error,
        "add_years": add_years or None,
        "columns": columns,
    }
    if _is_pymc_model(model):
        if changes:
            raise InputError("change, priors: this PyMC model is built. Give these to sb.model.")
        if given := [name for name, value in data.items() if value is not None]:
            raise InputError(f"{given[0]}: a PyMC model has its data. Give this to sb.model.")
        tree = fit_model(model, trace, settings, progress=progress)
    elif trace is not None:
        raise InputError("trace: give the PyMC model that was sampled too, from sb.model.")
    else:
        setup = read_setup(open_model(model), Setup, settings.seed, **data)
        if progress:
            show("\n".join(setup.describe()))
        tree = fit_setup(setup, settings, changes=changes, progress=progress)
    if out is not None:
        save(tree, Path(out))
    opened = open_fit(tree, Fit)
    warn(opened.warnings)
    if isinstance(opened, ModelledFit):
        stock = opened.setup.stock(opened.draws, Scenario(), opened.seed)
        warn_of_prior(prior_caution(opened, key_draws(stock)))
    return tree


def _is_pymc_model(model: object) -> bool:
    """Without importing PyMC: whoever has one of its models has imported it already."""
    return "pymc" in sys.modules and isinstance(model, sys.modules["pymc"].Model)


@documented
def model(
    model: int | PathLike = 5,
    *,
    priors: Mapping[str, Any] | None = None,
    change: "Callable[[pm.Model], Any] | None" = None,
    seed: int = Settings.seed,
    **inputs: Any,
) -> "pm.Model":
    """The PyMC model of any model file, to read, sample or change. `fit` takes it back.

    Parameters
    ----------
    model
        As in `fit`, or "recruitment" for a stock-recruit curve.
    priors
        Replacements, by the name of a parameter or of one element, such as "survival[8]". Each is a
        PyMC distribution, a function of `name` and `dims` that makes the variable, or a number to
        fix it at. A life cycle also takes "year_class" and "mortality_deviation", and its
        "survival" may be by year and age.
    change
        A function of the model, which is run inside it each time that it is built. It may add data
        or variables, or return another model, as `pm.do` does.
    seed
        The seed of the subsample that `max_per_age` takes.
    **inputs
        The data options of `fit` or, for a stock-recruit curve, of `fit_recruitment`.

    Returns
    -------
    pymc.Model
        With the names and dimensions that its fit has.

    Examples
    --------
    >>> import pymc as pm
    >>> def with_tags(model):
    ...     pm.Binomial("tags", n=20, p=model["survival"][-1], observed=17)
    >>> model = sb.model(5, priors={"capacity": pm.LogNormal.dist(16, 0.5)}, change=with_tags)
    """
    setup = read_setup(open_model(model), Setup, Settings(seed).seed, **inputs)
    changes = checked_changes(priors, change)
    warn(setup.cautions)
    with in_double_precision():
        from stripedbass_bayes.inference.pymc_model import build_model

        return build_model(setup, changes)


@documented
def check(model: int | PathLike = 5, **inputs: Any) -> str:
    """Read and check a model and its inputs, without fitting.

    Anything that `fit` would refuse raises `InputError`.

    Parameters
    ----------
    model
        1 to 9, "growth" or the path of a TOML file.
    **inputs
        The data options of `fit`.

    Returns
    -------
    str
        What a fit would use.

    Examples
    --------
    >>> print(sb.check(5))
    """
    setup = read_setup(open_model(model), Setup, **inputs)
    warn(setup.cautions)
    return "\n".join(setup.describe())


@documented
def load_fit(path: PathLike) -> xr.DataTree:
    """Read a saved fit whole, and repeat its warnings.

    Parameters
    ----------
    path
        A .nc file from `fit`.

    Returns
    -------
    xarray.DataTree
        As from `fit`.

    Examples
    --------
    >>> fit = sb.load_fit("results/model5.nc")
    """
    opened = open_fit(path, Fit)
    warn(opened.warnings)
    return opened.tree


@documented
def to_arviz(fit: FitLike) -> Any:
    """A fit in the form that the installed ArviZ takes.

    Returns
    -------
    arviz.InferenceData or xarray.DataTree
        The first for ArviZ 0.x, the second from ArviZ 1.

    Examples
    --------
    >>> import arviz as az
    >>> az.summary(sb.to_arviz("results/model5.nc"), var_names=["capacity"])
    """
    opened = open_fit(fit, Fit)
    warn(opened.warnings)
    return for_arviz(opened.tree)
