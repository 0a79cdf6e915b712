"""The options of the commands that give advice."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from stripedbass_bayes.cli import any_stock_parsers, options
from stripedbass_bayes.equilibrium import scenario

_STOCK = "a life-cycle fit, a recruitment fit, or a life table with --curve or --recruitment"


def _add_later_counts(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "counts that add to or replace the fit's years, without a refit"
    )
    options.add_files(group, "--totals", "--at-age")


def add_status(commands: Any) -> None:
    parser = options.add_command(commands, "status", "give each year's zone, with its chances")
    options.add_fit(parser)
    parser.add_argument(
        "--abundance",
        choices=("assessed", "model"),
        help="the counts with their percentiles, or the model's estimate",
    )
    _add_recovery(parser)
    options.add_previous(parser)
    options.add_table_out(parser, "status", "recovery", "fishing", "update", "changes")
    options.add_zones(parser)
    _add_later_counts(parser)
    options.add_basis(parser)


def add_traffic_light(commands: Any) -> None:
    parser = options.add_command(commands, "traffic-light", "cluster the totals into three zones")
    options.add_files(parser, "--totals")
    parser.add_argument("--scale", choices=("log", "natural"), help="of the clustering")
    parser.add_argument("--exclude", nargs="+", type=int, metavar="YEAR", help="years to leave out")
    options.add_table_out(parser, "zones", "by-year")


def add_project(commands: Any) -> None:
    parser = options.add_command(commands, "project", "project the stock under harvest options")
    parser.add_argument("fit", type=Path, metavar="FIT", help=_STOCK)
    rates = f"a number, {', '.join(scenario.NAMED_RATES)}"
    harvest = parser.add_argument_group(
        "harvest options",
        "The fitted mortality is always shown. With no other: F = 0, F_MSY and the ramp.",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    harvest.add_argument(
        "--fishing", metavar="F", help=f"constant F of all fisheries: {rates}", **many
    )
    for flag, purpose in (
        ("--catch", "constant retained catch of all fisheries together"),
        ("--added-catch", "constant retained catch on top of the fitted mortality"),
    ):
        harvest.add_argument(flag, type=float, metavar="C", help=purpose, **many)
    harvest.add_argument("--catch-unit", choices=("t", "fish"), help="of either catch")
    harvest.add_argument(
        "--rule", help="ramp (DFO's), or leaf, leaf-upper and leaf-lower (NAFO's)", **many
    )
    harvest.add_argument("--rule-fishing", metavar="F", help=f"the ramp's top: {rates}")
    options.add_nafo_ratios(harvest)
    parser.add_argument("--years", type=int, metavar="N", help="to project")
    parser.add_argument(
        "--from-year", type=int, metavar="YEAR", help="default: the one after the last count"
    )
    parser.add_argument(
        "--recruitment-sd",
        type=float,
        metavar="S",
        help="for models 1 to 7 or a life table: the SD of future year classes, on the log scale",
    )
    _add_curve_as(parser)
    later = parser.add_argument_group("later counts, which the options start after")
    options.add_files(later, "--totals")
    options.add_table_out(parser)
    _add_zones_in(options.add_zones(parser, life_tables=True))
    options.add_basis(parser)
    any_stock_parsers.add_table_as_stock(parser)


def _add_curve_as(group: Any) -> None:
    purpose = "what the curve is of future year classes (default: as fitted, or else the mean)"
    group.add_argument("--curve-as", choices=scenario.CURVE_READINGS, help=purpose)


def _add_zones_in(group: Any) -> None:
    group.add_argument("--zones-in", choices=scenario.ZONE_MEASURES, help="what the zones count")


def add_mse(commands: Any) -> None:
    parser = options.add_command(commands, "mse", "test harvest rules in closed loop")
    parser.add_argument("fits", nargs="+", type=Path, metavar="FIT", help=_STOCK)
    _add_rules(parser)
    parser.add_argument("--years", type=int, metavar="N", help="to simulate")
    parser.add_argument(
        "--replicates", type=int, metavar="N", help="default 4000, or 100 if a rule refits"
    )
    _add_weights(parser)
    parser.add_argument("--seed", type=int, metavar="N", help="of the futures and any refits")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="save them as PNG")
    options.add_table_out(parser, "performance", "details", "errors", "trajectories", "measures")
    noise = parser.add_argument_group(
        "sources of chance",
        "SDs are on the log scale. The defaults are the stock's, and are printed.",
    )
    for flag, metavar, purpose in (
        ("--recruitment-sd", "S", "of year classes; models 8 and 9 keep their own"),
        ("--recruitment-correlation", "R", "from one year class to the next"),
        ("--count-sd", "S", "of the count that a rule sees"),
        ("--implementation-sd", "S", "of the F or the catch about what a rule sets"),
    ):
        noise.add_argument(flag, type=float, metavar=metavar, help=purpose)
    _add_curve_as(noise)
    risk = parser.add_argument_group("risk")
    risk.add_argument(
        "--risk",
        choices=scenario.RISKS,
        metavar="NAME",
        help=f"one of: {', '.join(scenario.RISKS)}",
    )
    risk.add_argument("--risk-level", type=float, metavar="P", help="the most that is accepted")
    risk.add_argument(
        "--find-target",
        action="store_true",
        help="tune each rule to the highest target within that level",
    )
    zones = options.add_zones(parser, life_tables=True)
    _add_zones_in(zones)
    options.add_nafo_ratios(zones)
    options.add_files(
        parser.add_argument_group("later counts, which the rules start after"), "--totals"
    )
    options.add_basis(parser, growth=False)
    options.add_sampler(options.add_batch(parser), like_the_fit=True, seed=False)
    any_stock_parsers.add_table_as_stock(parser)


def _add_rules(parser: ArgumentParser) -> None:
    purpose = "harvest rules; 'stripedbass template' gives the usual five, to edit"
    parser.add_argument("--rules", type=Path, metavar="FILE", help=purpose)


def _add_weights(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--weights", nargs="+", type=float, metavar="W", help="one for each fit (default equal)"
    )


def add_regulations(commands: Any) -> None:
    parser = options.add_command(commands, "regulations", "compare size limits at equilibrium")
    options.add_fit(parser)
    for flag, unit, purpose in (
        ("--min-cm", "CM", "minimum fork lengths"),
        ("--max-cm", "CM", "maximum fork lengths; 150 is none"),
        ("--release-mortality", "P", "shares of released fish that die"),
    ):
        parser.add_argument(flag, nargs="+", type=float, metavar=unit, help=purpose)
    parser.add_argument(
        "--fishing",
        type=float,
        metavar="F",
        help="one F for all slots, in place of each one's F_MSY",
    )
    options.add_table_out(parser, "slots", "shortlist")
    options.add_basis(parser, slot=False)


def add_ensemble(commands: Any) -> None:
    parser = options.add_command(commands, "ensemble", "pool reference points and status over fits")
    options.add_fit(parser, "fits", nargs="+")
    _add_weights(parser)
    options.add_table_out(parser, "refpoints", "status", "members")
    options.add_zones(parser)
    _add_later_counts(parser)
    options.add_basis(parser)


def add_report(commands: Any) -> None:
    parser = options.add_command(commands, "report", "write one HTML report, in English or French")
    options.add_fit(parser, "fits", nargs="+")
    options.add_language(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="the .html file (default: beside the first fit)"
    )
    parser.add_argument("--stock", metavar="NAME", help="the title (default: the southern Gulf's)")
    parser.add_argument(
        "--previous",
        action="append",
        type=Path,
        metavar="FIT",
        help="an earlier fit; repeat it for each life-cycle fit, in order",
    )
    _add_recovery(parser)
    _add_rules(parser)
    parser.add_argument("--log-scale", action="store_true", help="for the status figure")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="also save each as a PNG")
    parser.add_argument(
        "--no-refits",
        dest="refits",
        action="store_false",
        help="leave out the retrospective and the wider priors",
    )
    parser.add_argument("--quiet", dest="progress", action="store_false", help="show no progress")
    options.add_zones(parser)
    _add_later_counts(parser)
    options.add_basis(parser, growth=False)


def _add_recovery(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--recovery",
        nargs=2,
        type=float,
        metavar=("LIMIT", "TARGET"),
        help="recovery objectives, in spawners",
    )
