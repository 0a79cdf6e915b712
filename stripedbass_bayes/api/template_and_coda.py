"""Files for other programs and from them: templates, draws as CSV, and CODA."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from stripedbass_bayes.api.delivery import command, warn
from stripedbass_bayes.api.parameters import documented
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families import open_fit, read_setup
from stripedbass_bayes.families.life_cycle.imported import import_life_cycle
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.files import PathLike, atomic_write, bundled, check_writable
from stripedbass_bayes.inference.fit_file import Fit, FitLike, check_fit_destination, save
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.coda import open_coda
from stripedbass_bayes.inputs.column_names import ColumnNames
from stripedbass_bayes.inputs.model_file import bundled_models, open_model
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.presentation.export.draws import draws_table, write_coda
from stripedbass_bayes.presentation.export.tables import write_csv

# With the bundled files that go with each.
_EXAMPLES = {
    "fishing": [],
    "groundfish": ["recruitment.toml", "rules.toml"],
    "sturgeon": [],
    "update": [],
}


@documented
def template(folder: PathLike, *, model: int | str = 5, example: str | None = None) -> list[Path]:
    """Copy the bundled data, a model file, the growth model, harvest rules and an advice file.

    Nothing is written if any of these files is already there.

    Parameters
    ----------
    folder
        The folder to copy them into.
    model
        1 to 9.
    example
        Instead, "update" copies simulated new seasons of striped bass; "fishing", models with
        removals, indices and covariates; "groundfish", a simulated assessment with its priors and
        rules; "sturgeon", the tag-recovery, CPUE and two-sex models.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Examples
    --------
    >>> sb.template("inputs", model=4)
    """
    models = bundled_models()
    chosen = {models[require_choice("model", str(model), models)], models["growth"]}
    chosen |= {bundled("models") / name for name in ("rules.toml", "advice.toml")}
    source = bundled("data")
    if example is not None:
        source = bundled("examples") / require_choice("example", example, _EXAMPLES)
        chosen = {bundled("models") / name for name in _EXAMPLES[example]}
    names = {path: path.relative_to(source) for path in source.rglob("*") if path.is_file()}
    names |= {path: Path(path.name) for path in chosen}
    copies = {Path(folder) / names[path]: path for path in sorted(names)}
    for copy in copies:
        check_writable(copy)
        if copy.exists():
            raise InputError(f"{copy}: already exists, and is left as it is. Choose a new folder.")
    for copy, original in copies.items():
        with atomic_write(copy) as scratch:
            scratch.write_bytes(original.read_bytes())
    return list(copies)


@command
def export_draws(fit: FitLike, *, format: str = "csv", out: PathLike | None = None) -> pd.DataFrame:
    """The posterior draws, for another program.

    Parameters
    ----------
    format
        "csv" has our names; "coda" has the node names of the paper's BUGS models.
    out
        A .csv file or, for "coda", a folder for CODAindex.txt and a file for each chain.

    Returns
    -------
    pandas.DataFrame
        One draw a row.

    Examples
    --------
    >>> sb.export_draws("results/model5.nc", format="coda", out="coda")
    """
    is_coda = require_choice("format", format, ("csv", "coda")) == "coda"
    opened = open_fit(fit, Fit)
    table = draws_table(opened, bugs_names=is_coda)
    if is_coda and out is not None:
        write_coda(table, opened, Path(out))
    if opened.warnings:
        table["warning"] = " ".join(opened.warnings)
    if not is_coda and out is not None:
        require_choice(f"{out}, extension", Path(out).suffix.lower(), [".csv"])
        write_csv(table, Path(out))
    warn(opened.warnings)
    return table


@command
def import_coda(
    index: PathLike,
    chains: Sequence[PathLike] = (),
    *,
    model: int | PathLike,
    at_age: TableLike | None = None,
    totals: TableLike | None = None,
    biology: TableLike | None = None,
    add_years: bool = False,
    seed: int = Settings.seed,
    columns: ColumnNames | None = None,
    out: PathLike | None = None,
) -> xr.DataTree:
    """Make a fit from an OpenBUGS or JAGS run that uses the paper's node names.

    Parameters
    ----------
    index
        The CODA index, or its folder.
    chains
        The chains' files, by default those beside the index.
    model
        The run's model: 1 to 7, or the path of a TOML file.
    seed
        The seed of the draws of tagging survival.
    out
        A .nc file to save the fit in.

    Returns
    -------
    xarray.DataTree
        As from `fit`.

    Examples
    --------
    >>> fit = sb.import_coda("coda", model=5)
    """
    check_fit_destination(out)
    setup = read_setup(
        open_model(model),
        LifeCycle,
        columns=columns,
        at_age=at_age,
        totals=totals,
        biology=biology,
        add_years=add_years or None,
    )
    tree = import_life_cycle(setup, open_coda(index, chains), Settings(seed).seed)
    if out is not None:
        save(tree, Path(out))
    warn(open_fit(tree, Fit).warnings)
    return tree
