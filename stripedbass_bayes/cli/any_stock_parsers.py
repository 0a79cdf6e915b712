"""The options of the commands for any stock."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from stripedbass_bayes.cli import options

_CURVES = ("beverton_holt", "ricker")
_SOURCE = "a table at age, or a folder of year-by-age matrices"


def _add_table_options(parser: ArgumentParser, years_flag: str = "--years") -> None:
    group = parser.add_argument_group("life table")
    group.add_argument(
        "--spawning-time", type=float, metavar="SHARE", help="of the year, before it (default 0)"
    )
    group.add_argument(
        "--no-plus-group",
        dest="plus_group",
        action="store_false",
        help="fish die after the last age",
    )
    span: dict[str, Any] = {"nargs": 2, "type": int, "metavar": ("FIRST", "LAST")}
    group.add_argument("--f-ages", help="report F as their mean (default: the top age's)", **span)
    group.add_argument(years_flag, help="summarise matrices over these (default all)", **span)
    group.add_argument("--average", choices=("median", "mean"), help="of the years' rates")


def _add_pairs(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="TABLE", help=_SOURCE)
    parser.add_argument(
        "--pairs",
        type=Path,
        metavar="FILE",
        help="year, ssb, recruits (default: from numbers at age)",
    )
    parser.add_argument(
        "--lag", type=int, metavar="YEARS", help="from spawning to recruits; 0 if already paired"
    )
    parser.add_argument("--error", choices=("lognormal", "additive"), help="of the recruits")


def _add_recruitment(parser: ArgumentParser, use_of_ssb: str) -> Any:
    group = parser.add_argument_group("recruitment of a life table")
    group.add_argument("--curve", choices=_CURVES, help="with two of the next four numbers")
    for flag, purpose in (
        ("--steepness", "with --r0"),
        ("--r0", "unfished recruitment"),
        ("--alpha", "with --beta: alpha S / (1 + beta S), or alpha S exp(-beta S)"),
        ("--beta", "per unit of spawning biomass"),
        ("--ssb", f"the current spawning biomass, {use_of_ssb}"),
    ):
        group.add_argument(flag, type=float, metavar="X", help=purpose)
    group.add_argument("--recruitment", type=Path, metavar="FIT", help="from 'fit-recruitment'")
    return group


def add_table_as_stock(parser: ArgumentParser) -> None:
    """For the commands that run a stock forward, whose --years are those to come."""
    _add_recruitment(parser, "to start from in place of the numbers at age")
    _add_table_options(parser, "--rate-years")


def add_life_table(commands: Any) -> None:
    parser = options.add_command(
        commands, "life-table", "give F0.1, Fmax, F at SPR, MSY and NAFO's points"
    )
    parser.add_argument(
        "source", type=Path, metavar="TABLE", help=f"{_SOURCE}, or a recruitment fit"
    )
    parser.add_argument("--spr", nargs="+", type=float, metavar="PERCENT", help="give F at these")
    options.add_table_out(parser, "points", "framework", "fishing")
    options.add_nafo_ratios(_add_recruitment(parser, "for the zone and the leaf"))
    _add_table_options(parser)


def add_stock_recruit(commands: Any) -> None:
    purpose = "fit curves at each steepness, with NAFO's points"
    parser = options.add_command(commands, "stock-recruit", purpose)
    _add_pairs(parser)
    parser.add_argument(
        "--steepness",
        nargs="+",
        type=float,
        metavar="H",
        help="fix it at each of these; it is also estimated",
    )
    parser.add_argument(
        "--each-draw", action="store_true", help="fit every draw, not their medians"
    )
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="save the curves and leaves")
    parser.add_argument(
        "--ssb", type=float, help="the current one (default: the latest in the data)"
    )
    parser.add_argument("--previous-limit", type=float, metavar="SSB", help="to mark on the leaves")
    options.add_nafo_ratios(parser)
    options.add_table_out(
        parser, "fixed", "estimated", "fixed-points", "estimated-points", "curves"
    )
    _add_table_options(parser)


def add_fit_recruitment(commands: Any) -> None:
    purpose = "fit a stock-recruit curve's posterior"
    parser = options.add_command(commands, "fit-recruitment", purpose)
    _add_pairs(parser)
    parser.add_argument("--curve", choices=_CURVES, help="its form")
    parser.add_argument("--steepness", type=float, metavar="H", help="fix it (default: estimated)")
    parser.add_argument("--priors", type=Path, metavar="FILE", help="an edited recruitment.toml")
    default = Path("results/recruitment.nc")
    parser.add_argument(
        "--out", type=Path, default=default, metavar="FILE", help=f"default {default}"
    )
    parser.add_argument("--quiet", dest="progress", action="store_false", help="show no progress")
    _add_table_options(parser)
    options.add_sampler(parser.add_argument_group("sampler"))
