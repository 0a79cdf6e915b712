"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import Any

from stripedbass_bayes.equilibrium.scenario import CONVENTIONS
from stripedbass_bayes.inputs.units import LENGTH_CHOICES

_FILES = {
    "--at-age": "spawners by year and age",
    "--totals": "total spawners by year",
    "--biology": "length, weight and proportion female by age",
    "--length-weight": "weighed fish, whose regression gives the weights at age",
    "--lengths": "aged fish, one a row, or count, mean and SD by age",
    "--tags": "tags available and detected by year",
}


def add_command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later option shares its start.
    description = f"{purpose[0].upper()}{purpose[1:]}."
    return commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)


def add_files(parser: Any, *flags: str) -> None:
    for flag in flags:
        parser.add_argument(flag, type=Path, metavar="FILE", help=_FILES[flag])


def add_fit(parser: argparse.ArgumentParser, name: str = "fit", **options: Any) -> None:
    purpose = "a file written by 'stripedbass fit'"
    parser.add_argument(name, type=Path, metavar="FIT", help=purpose, **options)


def add_growth_fit(parser: Any, replaces: str) -> None:
    parser.add_argument("--growth", type=Path, metavar="FIT", help=f"a growth fit, for {replaces}")


def add_length_unit(parser: Any) -> None:
    purpose = "if the file does not name it (default cm)"
    parser.add_argument("--length-unit", choices=LENGTH_CHOICES, help=purpose)


def add_group(parser: Any) -> None:
    parser.add_argument("--group", metavar="COLUMN", help="fit each of its values, such as sex")


def add_conventions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--conventions",
        choices=CONVENTIONS,
        default="published",
        help="compute as the published tables did, or by usual practice (default published)",
    )


def add_table_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FILE", help="write .csv, .xlsx or .md instead of printing"
    )
