"""Files for other programs and from them: templates, draws as CSV, and CODA."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from stripedbass_bayes.api.delivery import open_any_fit, warn
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.files import PathLike, atomic_write, bundled, check_writable
from stripedbass_bayes.fitting.life_cycle import import_life_cycle, prepare_life_cycle
from stripedbass_bayes.inference.fit_file import FitLike, check_fit_destination, save
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.coda import open_coda
from stripedbass_bayes.inputs.model_file import bundled_models, open_model
from stripedbass_bayes.reporting.draws import draws_table, write_coda
from stripedbass_bayes.reporting.export import write_csv

_EXAMPLES = {"groundfish": ["recruitment.toml"], "sturgeon": []}  # with their bundled models


def template(folder: PathLike, *, model: int | str = 5, example: str | None = None) -> list[Path]:
    """Copy the bundled data, a model file and the growth model into `folder`, to be edited.

    `example="groundfish"` copies a simulated assessment and the stock-recruit priors instead, and
    `example="sturgeon"` the tag-recovery, CPUE and two-sex models with their data.
    Nothing is written if any of these files is already there.
    """
    models = bundled_models()
    chosen = {models[require_choice("model", str(model), models)], models["growth"]}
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


def export_draws(fit: FitLike, *, format: str = "csv", out: PathLike | None = None) -> pd.DataFrame:
    """The posterior draws, one a row.

    "csv" has our names, and `out` is a .csv file. "coda" has the node names of the report's BUGS
    models, and `out` is a folder for CODAindex.txt and a file for each chain.
    """
    is_coda = require_choice("format", format, ("csv", "coda")) == "coda"
    opened = open_any_fit(fit)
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


def import_coda(
    index: PathLike,
    chains: Sequence[PathLike] = (),
    *,
    model: int | PathLike,
    at_age: PathLike | None = None,
    totals: PathLike | None = None,
    biology: PathLike | None = None,
    seed: int = Settings.seed,
    out: PathLike | None = None,
) -> xr.DataTree:
    """Make a fit from an OpenBUGS or JAGS run that uses the report's node names.

    `index` is the CODA index or its folder; the chains are found beside it unless given. `model`
    and the data must be those of the run. `seed` is for the draws of tagging survival.
    """
    check_fit_destination(out)
    life_cycle = prepare_life_cycle(open_model(model), at_age, totals, biology)
    tree = import_life_cycle(life_cycle, open_coda(index, chains), Settings(seed).seed)
    if out is not None:
        save(tree, Path(out))
    warn(open_any_fit(tree).warnings)
    return tree
