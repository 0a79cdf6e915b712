"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import Any

from stripedbass_bayes.equilibrium.scenario import (
    CANDIDATES,
    CONVENTIONS,
    DRIFTS,
    EQUILIBRIA,
    MORTALITIES,
)
from stripedbass_bayes.inference.settings import IN_MODEL_FILES, SAMPLERS, Settings
from stripedbass_bayes.inputs.units import LENGTH_CHOICES
from stripedbass_bayes.language import LANGUAGES

SAMPLER_OPTIONS = {
    "seed": "the same seed gives the same draws",
    "chains": "number of chains",
    "draws": "draws kept from each chain",
    "tune": "warm-up draws for each chain",
    "target_accept": "raise it towards 1 to remove divergences",
}
_FILES = {
    "--at-age": "spawners by year and age",
    "--totals": "total spawners by year",
    "--biology": "length, weight and proportion female by age",
    "--length-weight": "weighed fish, whose regression gives the weights at age",
    "--lengths": "aged fish, one a row, or count, mean and SD by age",
    "--tags": "tags available and detected by year",
}


def add_command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    return commands.add_parser(name, description=f"{purpose[0].upper()}{purpose[1:]}.")


def add_files(parser: Any, *flags: str) -> None:
    for flag in flags:
        parser.add_argument(flag, type=Path, metavar="FILE", help=_FILES[flag])


class _MeaningAndName(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, into: argparse.Namespace, text: Any, _: Any = None
    ) -> None:
        meaning, equals, name = text.partition("=")
        if not equals or not meaning:
            parser.error(f"--column {text}: give what it holds and its name, as length=sl")
        columns = getattr(into, "columns", {})
        into.columns = columns | {meaning: [*columns.get(meaning, []), name]}


def add_columns(parser: Any) -> None:
    parser.add_argument(
        "--column",
        dest="columns",
        action=_MeaningAndName,
        metavar="WHAT=NAME",
        help="your table's own name for a column, as length=sl; may be repeated",
    )


def add_years_option(parser: Any) -> None:
    purpose = "keep the bundled years that your files do not list"
    parser.add_argument("--add-years", action="store_true", help=purpose)


def add_fit(parser: argparse.ArgumentParser, name: str = "fit", **options: Any) -> None:
    purpose = "a file written by 'stripedbass fit'"
    parser.add_argument(name, type=Path, metavar="FIT", help=purpose, **options)


def add_previous(parser: argparse.ArgumentParser) -> None:
    purpose = "an earlier fit, to show beside this one with what has changed"
    parser.add_argument("--previous", type=Path, metavar="FIT", help=purpose)


def add_growth_fit(parser: Any, replaces: str) -> None:
    parser.add_argument("--growth", type=Path, metavar="FIT", help=f"a growth fit, for {replaces}")


def add_length_unit(parser: Any) -> None:
    purpose = "if the file does not name it (default cm)"
    parser.add_argument("--length-unit", choices=LENGTH_CHOICES, help=purpose)


def add_group(parser: Any) -> None:
    parser.add_argument("--group", metavar="COLUMN", help="fit each of its values, such as sex")


def add_conventions(parser: Any) -> None:
    parser.add_argument(
        "--conventions",
        choices=CONVENTIONS,
        help="compute as the published tables did, or by usual practice",
    )


def add_basis(parser: argparse.ArgumentParser, *, slot: bool = True, growth: bool = True) -> None:
    """The choices that reference points rest on."""
    group = parser.add_argument_group("reference points")
    group.add_argument(
        "--mortality",
        choices=MORTALITIES,
        help="natural mortality from acoustic tags, or equal to the fitted Z",
    )
    group.add_argument(
        "--drift",
        choices=DRIFTS,
        help="what model 9's drift in mortality is (default: fishing, with M from tags)",
    )
    if slot:
        group.add_argument(
            "--slot",
            nargs=2,
            type=float,
            metavar=("MIN", "MAX"),
            help="fork lengths that may be kept, in cm",
        )
        group.add_argument(
            "--release-mortality",
            type=float,
            metavar="P",
            help="the share of released fish that die, such as 0.09",
        )
    add_conventions(group)
    if growth:
        add_growth_fit(group, "the selectivity and the weights")
        group.add_argument(
            "--growth-uncertainty", action="store_true", help="give each draw its own growth curve"
        )


def add_zones(
    parser: argparse.ArgumentParser, *, only_equilibria: bool = False, life_tables: bool = False
) -> Any:
    valid = (
        f"one of: {', '.join(EQUILIBRIA)}"
        if only_equilibria
        else f"a number of spawners, or one of: {', '.join(CANDIDATES)}"
    )
    if life_tables:
        valid += ". For a life table it is a spawning biomass, by default b_lim and b_trigger"
    group = parser.add_argument_group("zones", f"Each point is {valid}.")
    group.add_argument("--limit", metavar="POINT", help="limit reference point")
    group.add_argument("--upper", metavar="POINT", help="upper stock reference")
    return group


def add_nafo_ratios(parser: Any) -> None:
    parser.add_argument(
        "--nafo-ratios",
        nargs=3,
        type=float,
        metavar=("B_LIM", "B_TRIGGER", "F_TARGET"),
        help="as shares of B_MSY and F_MSY",
    )


def add_setting(parser: Any, name: str, remark: str = "") -> None:
    kind = int if isinstance(getattr(Settings, name), int) else float
    flag, metavar = f"--{name.replace('_', '-')}", "N" if kind is int else "P"
    parser.add_argument(flag, type=kind, metavar=metavar, help=SAMPLER_OPTIONS[name] + remark)


def add_sampler(parser: Any, *, like_the_fit: bool = False, seed: bool = True) -> None:
    for name in (name for name in SAMPLER_OPTIONS if seed or name != "seed"):
        if like_the_fit:
            add_setting(parser, name, " (default: as in the fit)")
        else:
            add_setting(parser, name, "; a model file may set it" if name in IN_MODEL_FILES else "")
    purpose = "pymc runs the same model through PyMC alone, more slowly"
    parser.add_argument("--sampler", choices=SAMPLERS, help=purpose)


def add_batch(parser: argparse.ArgumentParser) -> Any:
    batch = parser.add_argument_group("refits", "An interrupted run resumes when it is repeated.")
    batch.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    batch.add_argument("--work", type=Path, metavar="FOLDER", help="keep finished refits, to reuse")
    batch.add_argument("--quiet", dest="progress", action="store_false", help="show no progress")
    return batch


def add_language(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", choices=LANGUAGES, help="of the output")


def add_table_out(parser: argparse.ArgumentParser, *tables: str) -> None:
    add_language(parser)
    if tables:
        parser.add_argument(
            "--table", choices=tables, help="only this one (default: all; in a CSV file, the first)"
        )
    parser.add_argument(
        "--out", metavar="FILE", help="write .csv, .xlsx or .md instead of printing"
    )
