"""The options of the commands on field data."""

from pathlib import Path
from typing import Any

from stripedbass_bayes.cli import options
from stripedbass_bayes.inputs.units import WEIGHT_CHOICES


def add_age_key(commands: Any) -> None:
    parser = options.add_command(
        commands, "age-key", "turn length frequencies into spawners at age"
    )
    key = "a fit from 'fit growth'; or a table of aged fish, for the empirical key"
    parser.add_argument("growth", type=Path, metavar="GROWTH_FIT|AGED", help=key)
    parser.add_argument("frequencies", type=Path, metavar="FILE", help="spawners' lengths by year")
    options.add_files(parser, "--totals", "--biology")
    parser.add_argument(
        "--add-to", type=Path, metavar="FILE", help="a table at age whose other years are kept"
    )
    options.add_length_unit(parser)
    parser.add_argument(
        "--class-width", type=float, metavar="CM", help="of the empirical key (default: the file's)"
    )
    options.add_table_out(parser)


def add_length_weight(commands: Any) -> None:
    parser = options.add_command(commands, "length-weight", "regress weight on length")
    parser.add_argument("fish", type=Path, metavar="FILE", help="length and weight, one fish a row")
    options.add_group(parser)
    options.add_length_unit(parser)
    parser.add_argument(
        "--weight-unit", choices=WEIGHT_CHOICES, help="if the file does not name it (default kg)"
    )
    options.add_table_out(parser)


def add_natural_mortality(commands: Any) -> None:
    parser = options.add_command(
        commands, "natural-mortality", "predict M from size or from maximum age"
    )
    options.add_growth_fit(parser, "L_inf, K and the lengths at age")
    parser.add_argument("--l-inf", type=float, metavar="CM", help="default: the 2022 paper's 90.7")
    parser.add_argument("--k", type=float, help="default: the 2022 paper's 0.1685")
    parser.add_argument(
        "--at-lengths", nargs="+", type=float, metavar="CM", help="in place of the lengths at age"
    )
    options.add_conventions(parser)
    for flag, purpose in (
        ("--max-age", "the oldest observed; gives the table of estimators"),
        ("--maturity-age", "when half are mature; adds the generation time to that table"),
    ):
        parser.add_argument(flag, type=float, metavar="YEARS", help=purpose)
    which = "default: estimators if either age is given, and otherwise at-age"
    parser.add_argument("--table", choices=("at-age", "estimators"), help=which)
    options.add_table_out(parser)


def add_cohort_decline(commands: Any) -> None:
    parser = options.add_command(
        commands, "cohort-decline", "estimate Z from each cohort's decline"
    )
    options.add_files(parser, "--at-age")
    parser.add_argument(
        "--ages", nargs=2, type=int, metavar=("FIRST", "LAST"), help="of the regression"
    )
    parser.add_argument(
        "--min-ages", type=int, metavar="N", help="the fewest counts a cohort needs"
    )
    parser.add_argument("--from-year", type=int, metavar="YEAR", help="the first year used")
    options.add_table_out(parser)


def add_tag_survival(commands: Any) -> None:
    parser = options.add_command(commands, "tag-survival", "estimate survival from acoustic tags")
    options.add_files(parser, "--tags")
    parser.add_argument(
        "--period",
        dest="periods",
        action="append",
        nargs=2,
        type=int,
        metavar=("FIRST", "LAST"),
        help="years to summarise together; may be repeated",
    )
    parser.add_argument("--by-size", action="store_true", help="give each size group apart")
    options.add_table_out(parser)
