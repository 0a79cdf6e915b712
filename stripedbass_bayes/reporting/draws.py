"""Posterior draws as a flat table, and as CODA files."""

import re
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from stripedbass_bayes.diagnostics.posterior import flat_draws, parameter_draws
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write
from stripedbass_bayes.inference.bugs_names import to_bugs
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.reporting.labels import provenance

_SERIES = ("total_spawners", "eggs", "ssb", "F", "index")
_BUGS_NAMES = {
    "total_spawners": "sum.S",
    "eggs": "tot.eggs",
    "l_inf": "Linf",
    "k": "K",
    "a0": "age.0",
    "sigma": "sig.eps",
    "deviance": "deviance",
}


def draws_table(fit: Fit, *, bugs_names: bool) -> pd.DataFrame:
    posterior = fit.posterior
    if not bugs_names or fit.kind not in ("life_cycle", "growth"):  # no other has a BUGS model
        yearly = posterior[
            [name for name in _SERIES if "year" in getattr(posterior.get(name), "dims", ())]
        ]
        columns = parameter_draws(posterior) | flat_draws(yearly)
        if bugs_names:  # CODA's index separates its columns by spaces
            columns = {"_".join(name.split()): draws for name, draws in columns.items()}
    else:
        columns = {}
        if isinstance(fit, LifeCycleFit):
            columns = to_bugs(fit.life_cycle.spec, fit.parameters)
            posterior = posterior.drop_vars("sigma", errors="ignore")
        names = {name: node for name, node in _BUGS_NAMES.items() if name in posterior}
        nodes = posterior[list(names)].rename(names)
        from_one = {dim: range(1, size + 1) for dim, size in nodes.sizes.items()}
        columns |= flat_draws(nodes.assign_coords(from_one))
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
