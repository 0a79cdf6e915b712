"""The public functions: one for each command."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import cast

import pandas as pd
import xarray as xr

from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, Scenario, conventions_named
from stripedbass_bayes.errors import ConvergenceWarning, require_choice
from stripedbass_bayes.files import PathLike, check_writable
from stripedbass_bayes.fitting import fit_life_cycle
from stripedbass_bayes.inference.fit_file import Fit, FitLike, open_fit, save
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.specification import load_specification
from stripedbass_bayes.inputs.stock import load_stock
from stripedbass_bayes.population.life_cycle import LifeCycle
from stripedbass_bayes.reporting.document import Document
from stripedbass_bayes.reporting.export import write_document
from stripedbass_bayes.reporting.fit_tables import basis, refpoints_document, summary_document


def fit(
    model: int | PathLike = 5,
    *,
    at_age: PathLike | None = None,
    totals: PathLike | None = None,
    biology: PathLike | None = None,
    seed: int = Settings.seed,
    chains: int = Settings.chains,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    target_accept: float = Settings.target_accept,
    out: PathLike | None = None,
    progress: bool = True,
) -> xr.DataTree:
    """Fit a life-cycle model: 1 to 7, or the path of a TOML file.

    `at_age`, `totals` and `biology` replace the bundled tables. `draws` and `tune` are per chain.
    `out` saves the fit as netCDF. `progress` prints the data used and shows a progress bar.

    A fit that fails its convergence checks is returned and saved all the same, with
    `attrs["convergence"] == "failed"` and a `ConvergenceWarning`.
    """
    settings = Settings(seed, chains, draws, tune, target_accept)
    if out is not None:
        require_choice(f"{out}, extension", Path(out).suffix.lower(), [".nc"])
        check_writable(Path(out))
    spec = load_specification(model)
    life_cycle = LifeCycle(spec, load_stock(spec, at_age, totals, biology))
    if progress:
        print(*life_cycle.describe(), "Compiling and sampling...", sep="\n", flush=True)
    tree = fit_life_cycle(life_cycle, settings, progress=progress)
    if out is not None:
        save(tree, Path(out))
    return _opened(tree).tree


def load_fit(path: PathLike) -> xr.DataTree:
    """Read a saved fit whole."""
    return _opened(path).tree


def summary(fit: FitLike, *, out: PathLike | None = None) -> pd.DataFrame:
    """Mean, SD, median, 5th and 95th percentiles, ESS and R-hat of each parameter.

    `fit` is a fit or its path. `out` also writes the table, as .csv, .xlsx or .md.
    """
    opened = _opened(fit)
    return _delivered(summary_document(opened), out, "Summary")


def refpoints(
    fit: FitLike,
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """The median and 5th and 95th percentiles of each quantity at each reference point.

    `mortality` is "tagging" or "model"; `slot` the smallest and largest fork length kept, in cm;
    `release_mortality` the share of released fish that die; `conventions` "published" or
    "standard". `share_undefined` and `note` say where a point does not exist.
    """
    scenario = Scenario(mortality, slot, release_mortality)
    opened = _opened(fit)
    return _delivered(refpoints_document(opened, scenario, conventions), out, "Reference points")


def refpoint_draws(
    fit: FitLike,
    *,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
) -> xr.Dataset:
    """The values behind `refpoints`: a variable for each quantity, by chain, draw and reference.

    A value is NaN where the point does not exist, and the variable `outcome` gives the reason.
    """
    from stripedbass_bayes.equilibrium.reference_points import reference_point_draws

    scenario = Scenario(mortality, slot, release_mortality)
    opened = _opened(fit)
    draws = reference_point_draws(opened, [scenario], conventions).isel(scenario=0)
    return draws.assign_attrs(basis(opened, scenario, conventions))


def tables(
    fits: Iterable[FitLike], *, conventions: str = "published", out: PathLike | None = None
) -> dict[str, pd.DataFrame]:
    """Tables 4.2, 4.3 and 6.2-6.5 of Chaput and Douglas (2022), by number.

    Table 4.2 covers every fit given. The others appear when their model (4, 5 or 6) is among
    them. `out` is a folder for the CSV, Markdown and Excel files.
    """
    from stripedbass_bayes.reporting.report_tables import report_documents, write_report_tables

    conventions_named(conventions)
    is_single = isinstance(fits, str | Path | xr.DataTree)
    opened = [_opened(each) for each in cast(Iterable[FitLike], [fits] if is_single else fits)]
    documents = report_documents(opened, conventions)
    if out is not None:
        write_report_tables(documents, Path(out))
    return {number: document.exported for number, document in documents.items()}


def _opened(fit: FitLike) -> Fit:
    opened = open_fit(fit)
    if opened.warning:
        warnings.warn(opened.warning, ConvergenceWarning, stacklevel=3)
    return opened


def _delivered(document: Document, out: PathLike | None, sheet: str) -> pd.DataFrame:
    if out is not None:
        write_document(document, Path(out), sheet)
    return document.exported
