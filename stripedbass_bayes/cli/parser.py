"""The commands and their options. Nothing here imports a scientific library."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stripedbass_bayes._version import __version__
from stripedbass_bayes.cli import (
    advice_parsers,
    analysis_parsers,
    any_stock_parsers,
    field_parsers,
    options,
    review_parsers,
)
from stripedbass_bayes.cli.defaults import CommandParser
from stripedbass_bayes.cli.overview import overview, suggestion

_MODEL_HELP = "1 to 9, all (the published seven), growth, or the path of a TOML file"
_READ_TABLES = """
fit check report status traffic-light ensemble retrospective hindcast age-key length-weight
cohort-decline tag-survival import-coda life-table stock-recruit fit-recruitment estimates
scenarios profile project sensitivity mse
"""


class ProgramParser(argparse.ArgumentParser):
    commands: Mapping[str, CommandParser]

    def format_help(self) -> str:
        return overview(self.commands)

    def options_in(self, arguments: Sequence[str]) -> dict[str, Any]:
        """With the command's name as "command". Without any arguments, it prints the help."""
        name = arguments[0] if arguments else "--help"
        if not name.startswith("-") and name not in self.commands:
            advice = suggestion(name, self.commands) or " 'stripedbass' alone lists them."
            self.exit(2, f"{self.prog}: error: '{name}' is not a command.{advice}\n")
        given, unknown = self.parse_known_args(arguments or [name])
        if unknown:
            flags = self.commands[given.command].flags
            advice = suggestion(unknown[0].partition("=")[0], flags)
            advice = advice or f" See 'stripedbass {given.command} --help'."
            problem = f"{given.command} does not take {' '.join(unknown)}."
            self.exit(2, f"{self.prog}: error: {problem}{advice}\n")
        return vars(given)


def build_parser() -> ProgramParser:
    parser = ProgramParser(prog="stripedbass", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=CommandParser
    )
    parser.commands = commands.choices
    for add in (
        _add_fit,
        _add_summary,
        _add_refpoints,
        advice_parsers.add_report,
        _add_tables,
        advice_parsers.add_status,
        advice_parsers.add_traffic_light,
        advice_parsers.add_project,
        advice_parsers.add_mse,
        advice_parsers.add_regulations,
        advice_parsers.add_ensemble,
        review_parsers.add_compare,
        review_parsers.add_residuals,
        review_parsers.add_retrospective,
        review_parsers.add_hindcast,
        review_parsers.add_sensitivity,
        review_parsers.add_self_test,
        _add_template,
        _add_check,
        field_parsers.add_age_key,
        field_parsers.add_length_weight,
        field_parsers.add_natural_mortality,
        field_parsers.add_cohort_decline,
        field_parsers.add_tag_survival,
        _add_export_draws,
        _add_import_coda,
        any_stock_parsers.add_life_table,
        any_stock_parsers.add_stock_recruit,
        any_stock_parsers.add_fit_recruitment,
        analysis_parsers.add_estimates,
        analysis_parsers.add_scenarios,
        analysis_parsers.add_profile,
    ):
        add(commands)
    for name in _READ_TABLES.split():
        options.add_columns(commands.choices[name])
    return parser


def _add_fit(commands: Any) -> None:
    parser = options.add_command(commands, "fit", "fit a model and save its posterior")
    parser.add_argument("model", metavar="MODEL", help=_MODEL_HELP)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the .nc file to write (default results/model5.nc for model 5); a folder with 'all'",
    )
    parser.add_argument("--quiet", dest="progress", action="store_false", help="show no progress")
    _add_inputs(parser)
    options.add_sampler(parser.add_argument_group("sampler"))


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    data = parser.add_argument_group("life-cycle data (CSV, TSV or xlsx), in place of the bundled")
    options.add_files(data, "--at-age", "--totals", "--biology", "--length-weight", "--tags")
    options.add_years_option(data)
    options.add_growth_fit(data, "the lengths and weights at age")
    growth = parser.add_argument_group("growth model")
    options.add_files(growth, "--lengths")
    options.add_length_unit(growth)
    options.add_group(growth)
    growth.add_argument(
        "--max-per-age",
        type=int,
        metavar="N",
        help="cap the fish of each age; the 2022 paper used 200",
    )
    growth.add_argument("--error", metavar="KIND", help="lognormal (the default) or additive")


def _add_summary(commands: Any) -> None:
    parser = options.add_command(commands, "summary", "summarise the posterior of a saved fit")
    options.add_fit(parser)
    options.add_table_out(parser)


def _add_refpoints(commands: Any) -> None:
    parser = options.add_command(commands, "refpoints", "compute reference points from a saved fit")
    options.add_fit(parser)
    options.add_previous(parser)
    options.add_table_out(parser, "refpoints", "changes")
    options.add_basis(parser)


def _add_tables(commands: Any) -> None:
    purpose = "rebuild the 2022 paper's Tables 4.2, 4.3 and 6.2-6.5"
    parser = options.add_command(commands, "tables", purpose)
    options.add_fit(parser, "fits", nargs="+")
    options.add_conventions(parser)
    options.add_language(parser)
    parser.add_argument(
        "--out", metavar="FOLDER", help="write CSV, Markdown and Excel files instead of printing"
    )


def _add_template(commands: Any) -> None:
    purpose = "copy the bundled inputs, or an example, into a folder"
    parser = options.add_command(commands, "template", purpose)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to put the files")
    parser.add_argument("--model", help="1 to 9")
    parser.add_argument(
        "--example", metavar="NAME", help="copy this instead: update, groundfish or sturgeon"
    )


def _add_check(commands: Any) -> None:
    parser = options.add_command(commands, "check", "check a model and its inputs without fitting")
    parser.add_argument("model", nargs="?", metavar="MODEL", help=_MODEL_HELP)
    _add_inputs(parser)


def _add_export_draws(commands: Any) -> None:
    parser = options.add_command(commands, "export-draws", "write a fit's draws as CSV or CODA")
    options.add_fit(parser)
    parser.add_argument("--format", choices=("csv", "coda"), help="coda has the BUGS names")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="PATH", help="a .csv file, or a folder for CODA"
    )


def _add_import_coda(commands: Any) -> None:
    parser = options.add_command(commands, "import-coda", "make a fit from an OpenBUGS or JAGS run")
    parser.add_argument("index", type=Path, metavar="INDEX", help="the CODA index, or its folder")
    parser.add_argument(
        "chains", nargs="*", type=Path, metavar="CHAIN", help="default: those beside the index"
    )
    parser.add_argument("--model", required=True, help="the run's model: 1 to 7 or a TOML file")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the .nc to write")
    options.add_files(parser, "--at-age", "--totals", "--biology")
    options.add_years_option(parser)
    options.add_setting(parser, "seed")
