"""Posterior draws as a flat table, and as CODA files."""

import re
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.posterior import flat_draws
from stripedbass_bayes.presentation.labels import provenance


def draws_table(fit: Fit, *, bugs_names: bool) -> pd.DataFrame:
    posterior = fit.posterior
    columns = fit.bugs_nodes() if bugs_names else None
    if columns is None:
        series = [name for name in fit.exported_series if name in posterior]
        columns = fit.parameter_draws() | flat_draws(posterior[series])
    if bugs_names:  # CODA's index separates its columns by spaces
        columns = {"_".join(name.split()): draws for name, draws in columns.items()}
    index = pd.MultiIndex.from_product([posterior[name].to_numpy() for name in DRAWS], names=DRAWS)
    return pd.DataFrame(
        {name: draws.ravel() for name, draws in columns.items()}, index
    ).reset_index()


def write_coda(table: pd.DataFrame, fit: Fit, folder: Path) -> None:
    """CODA has no room for comments, so the warnings and provenance go in a file beside it."""
    chains = [draws.drop(columns=list(DRAWS)) for _, draws in table.groupby("chain")]
    length = len(chains[0])
    texts = {
        f"CODAchain{number}.txt": "".join(
            f"{iteration}\t{value!r}\n"
            for _, values in chain.items()
            for iteration, value in enumerate(values.tolist(), start=1)
        )
        for number, chain in enumerate(chains, start=1)
    }
    for other in folder.glob("CODAchain*.txt"):
        if other.name not in texts and re.fullmatch(r"CODAchain[0-9]+", other.stem):
            raise InputError(f"{other}: would pass for a chain of this fit. Choose a new folder.")
    texts["CODAindex.txt"] = "".join(
        f"{node}\t{position * length + 1}\t{(position + 1) * length}\n"
        for position, node in enumerate(chains[0].columns)
    )
    about = [
        *(f"WARNING: {text}" for text in fit.warnings),
        *map(": ".join, provenance(fit).items()),
    ]
    texts["about.txt"] = "\n".join(about) + "\n"
    with ExitStack() as files:  # none replaces an earlier file until all are complete
        for name, text in texts.items():
            files.enter_context(atomic_write(folder / name)).write_text(text, encoding="utf-8")
