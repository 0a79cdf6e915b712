"""The commands and their options. Nothing here imports a scientific library."""

import argparse
from pathlib import Path
from typing import Any

from stripedbass_bayes._version import __version__
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS, MORTALITIES, Scenario
from stripedbass_bayes.inference.settings import Settings

_EXAMPLES = """\
examples:
  stripedbass fit 5
  stripedbass refpoints results/model5.nc --slot 47 61 --out slot.xlsx
"""
_FIT_HELP = "a file written by 'stripedbass fit'"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stripedbass",
        description="Life-cycle models and reference points for southern Gulf of St. Lawrence\n"
        "striped bass, after Chaput and Douglas (2022).",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add in (_add_fit, _add_summary, _add_refpoints, _add_tables):
        add(commands)
    return parser


def _command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later option shares its start.
    description = f"{purpose[0].upper()}{purpose[1:]}."
    return commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)


def _add_fit(commands: Any) -> None:
    parser = _command(commands, "fit", "fit a life-cycle model and save its posterior")
    parser.add_argument("model", metavar="MODEL", help="1 to 7, all, or the path of a TOML file")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the .nc file to write (default results/model5.nc for model 5); a folder with 'all'",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    _add_data_options(parser)
    sampler = parser.add_argument_group("sampler")
    for name, purpose in {
        "seed": "the same seed gives the same draws",
        "chains": "number of chains",
        "draws": "draws kept from each chain",
        "tune": "warm-up draws for each chain",
        "target_accept": "raise it towards 1 to remove divergences",
    }.items():
        default = getattr(Settings, name)
        sampler.add_argument(
            f"--{name.replace('_', '-')}",
            type=type(default),
            default=default,
            metavar="N" if isinstance(default, int) else "P",
            help=f"{purpose} (default {default})",
        )


def _add_data_options(parser: argparse.ArgumentParser) -> None:
    data = parser.add_argument_group("your own data (CSV, TSV or xlsx), in place of the bundled")
    for flag, purpose in {
        "--at-age": "spawners by year and age",
        "--totals": "total spawners by year",
        "--biology": "length, weight and proportion female by age",
    }.items():
        data.add_argument(flag, type=Path, metavar="FILE", help=purpose)


def _add_summary(commands: Any) -> None:
    parser = _command(commands, "summary", "summarise the posterior of a saved fit")
    parser.add_argument("fit", type=Path, metavar="FIT", help=_FIT_HELP)
    _add_table_out(parser)


def _add_refpoints(commands: Any) -> None:
    parser = _command(commands, "refpoints", "compute reference points from a saved fit")
    parser.add_argument("fit", type=Path, metavar="FIT", help=_FIT_HELP)
    parser.add_argument(
        "--mortality",
        choices=MORTALITIES,
        default=Scenario.mortality,
        help="natural mortality from acoustic tags, or equal to the fitted Z (default tagging)",
    )
    parser.add_argument(
        "--slot",
        nargs=2,
        type=float,
        default=Scenario.slot,
        metavar=("MIN", "MAX"),
        help="fork lengths that may be kept, in cm (default 30 150)",
    )
    parser.add_argument(
        "--release-mortality",
        type=float,
        default=Scenario.release_mortality,
        metavar="P",
        help="the share of released fish that die, such as 0.09 (default 0)",
    )
    _add_conventions(parser)
    _add_table_out(parser)


def _add_tables(commands: Any) -> None:
    parser = _command(commands, "tables", "rebuild the report's Tables 4.2, 4.3 and 6.2-6.5")
    parser.add_argument("fits", nargs="+", type=Path, metavar="FIT", help=_FIT_HELP)
    _add_conventions(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="write CSV, Markdown and Excel files there instead of printing",
    )


def _add_conventions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--conventions",
        choices=CONVENTIONS,
        default="published",
        help="compute as the published tables did, or by usual practice (default published)",
    )


def _add_table_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write .csv, .xlsx or .md instead of printing"
    )
