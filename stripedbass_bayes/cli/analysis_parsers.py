"""The options of the commands for the tag-recovery, CPUE and two-sex models."""

from argparse import Action, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from stripedbass_bayes.cli import options

_TABLES = "status parameters series projection selectivity compositions index aic residuals"


class _NameThenValues(Action):
    def __call__(self, parser: ArgumentParser, into: Namespace, values: Any, _: Any = None) -> None:
        into.over = getattr(into, "over", {}) | {values[0]: values[1:]}


def _add_figures(parser: ArgumentParser) -> None:
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="save the plots there")


def add_estimates(commands: Any) -> None:
    purpose = "give the results of a tag, CPUE or two-sex model"
    parser = options.add_command(commands, "estimates", purpose)
    source = "a model file, for the maximum likelihood; or its fit, for the posterior too"
    parser.add_argument("source", type=Path, metavar="MODEL_OR_FIT", help=source)
    _add_figures(parser)
    options.add_table_out(parser, *_TABLES.split())


def add_scenarios(commands: Any) -> None:
    parser = options.add_command(
        commands, "scenarios", "fit two-sex models, and set them side by side"
    )
    parser.add_argument(
        "models", type=Path, nargs="+", metavar="MODEL", help="files, or folders of them"
    )
    _add_figures(parser)
    options.add_table_out(parser, "status", "fishing", "points", "decline", "series")
    batch = options.add_batch(parser)
    batch.add_argument("--posterior", action="store_true", help="sample each model too")
    options.add_sampler(batch)


def add_profile(commands: Any) -> None:
    parser = options.add_command(commands, "profile", "give a likelihood profile")
    parser.add_argument("source", type=Path, metavar="MODEL_OR_FIT", help="two-sex or tag-recovery")
    parser.add_argument(
        "--over",
        nargs="+",
        action=_NameThenValues,
        metavar=("NAME", "VALUE"),
        help="steepness (the default) or r0; for tags, natural_mortality and retention (the "
        "default) or reporting_rate. Give it twice for a joint profile",
    )
    _add_figures(parser)
    options.add_table_out(parser)
    options.add_batch(parser)
