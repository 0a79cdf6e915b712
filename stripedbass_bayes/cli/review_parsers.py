"""The options of the commands that a reviewer asks for."""

from argparse import ArgumentParser
from typing import Any

from stripedbass_bayes.cli import options


def _add_refits(parser: ArgumentParser, *, has_points: bool = True) -> None:
    batch = options.add_batch(parser)
    options.add_sampler(batch, like_the_fit=True)
    if has_points:
        options.add_zones(parser, only_equilibria=True)
        options.add_basis(parser, growth=False)


def _add_peels(parser: ArgumentParser) -> None:
    parser.add_argument("--peels", type=int, metavar="N", help="years to drop")


def add_compare(commands: Any) -> None:
    parser = options.add_command(commands, "compare", "compare fits by deviance, AIC', DIC and LOO")
    options.add_fit(parser, "fits", nargs="+")
    options.add_table_out(parser, "models", "counts")


def add_residuals(commands: Any) -> None:
    parser = options.add_command(
        commands, "residuals", "give residuals, their tests and correlations"
    )
    options.add_fit(parser)
    options.add_table_out(parser, "residuals", "tests", "correlations")


def add_retrospective(commands: Any) -> None:
    parser = options.add_command(
        commands, "retrospective", "refit without the last years: Mohn's rho"
    )
    options.add_fit(parser)
    _add_peels(parser)
    options.add_table_out(parser, "rho", "peels", "series")
    _add_refits(parser)


def add_hindcast(commands: Any) -> None:
    parser = options.add_command(commands, "hindcast", "score forecasts against unseen counts")
    options.add_fit(parser)
    _add_peels(parser)
    parser.add_argument("--horizon", type=int, metavar="N", help="years ahead")
    options.add_table_out(parser, "skill", "forecasts")
    later = parser.add_argument_group("later counts, to score the fit itself in place of peels")
    options.add_files(later, "--totals", "--at-age")
    _add_refits(parser, has_points=False)


def add_sensitivity(commands: Any) -> None:
    purpose = "test each prior, and the counts against the tags"
    parser = options.add_command(commands, "sensitivity", purpose)
    options.add_fit(parser)
    parser.add_argument(
        "--priors", nargs="+", metavar="NAME", help="those to widen, such as capacity (default all)"
    )
    parser.add_argument(
        "--widths",
        nargs="+",
        type=float,
        metavar="X",
        help="how many times as wide",
    )
    options.add_files(parser, "--tags")
    options.add_table_out(parser, "refits", "power-scaling", "survival")
    _add_refits(parser)


def add_self_test(commands: Any) -> None:
    parser = options.add_command(
        commands, "self-test", "refit to simulated counts: bias and coverage"
    )
    options.add_fit(parser)
    parser.add_argument("--replicates", type=int, metavar="N", help="simulations and refits")
    parser.add_argument(
        "--truth",
        choices=("posterior", "prior"),
        help="source of the true values; prior is simulation-based calibration",
    )
    options.add_table_out(parser, "summary", "replicates")
    _add_refits(parser)
