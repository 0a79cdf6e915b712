"""Reading a command line. Until a command is named, nothing imports a scientific library."""

import argparse
import glob
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from stripedbass_bayes._version import __version__
from stripedbass_bayes.cli.overview import PURPOSES, overview, suggestion
from stripedbass_bayes.errors import InputError

_DESTINATIONS = ("out", "figures", "work", "folder")


def options_in(arguments: Sequence[str]) -> dict[str, Any]:
    """With the command's name as "command". Without any arguments, it prints the list of them."""
    command, *rest = arguments or ["--help"]
    if command in ("-h", "--help", "--version"):
        print(f"stripedbass {__version__}\n" if command == "--version" else overview(), end="")
        sys.exit(0)
    if command not in PURPOSES:
        advice = suggestion(command, PURPOSES) or " 'stripedbass' alone lists them."
        _refuse(f"'{command}' is not a command.{advice}")
    from stripedbass_bayes.cli.options import command_parser

    parser = command_parser(command)
    given, unknown = parser.parse_known_args(rest)
    if unknown:
        advice = suggestion(unknown[0].partition("=")[0], flags_of(parser))
        advice = advice or f" See 'stripedbass {command} --help'."
        _refuse(f"{command} does not take {' '.join(unknown)}.{advice}")
    return vars(given) | {"command": command}


def flags_of(parser: argparse.ArgumentParser) -> list[str]:
    return [flag for action in parser._actions for flag in action.option_strings]


def _refuse(problem: str) -> NoReturn:
    print(f"stripedbass: error: {problem}", file=sys.stderr)
    sys.exit(2)


def with_wildcards_expanded(options: dict[str, Any]) -> dict[str, Any]:
    """Windows' shells leave * and ? in the names of input files to the program."""
    expanded = dict(options)
    for name, value in options.items():
        if isinstance(value, list) and all(isinstance(each, Path) for each in value):
            expanded[name] = [path for pattern in value for path in _matches(pattern)]
        elif isinstance(value, Path) and name not in _DESTINATIONS:
            expanded[name], *others = _matches(value)
            if others:
                raise InputError(f"{value}: matches {len(others) + 1} files. Name one here.")
    return expanded


def _matches(pattern: Path) -> list[Path]:
    if not {"*", "?"} & set(str(pattern)) or glob.glob(glob.escape(str(pattern))):  # noqa: PTH207
        return [pattern]
    # To Windows, a bracket is an ordinary part of a name.
    found = sorted(glob.glob(str(pattern).replace("[", "[[]")))  # noqa: PTH207
    if not found:
        raise InputError(f"{pattern}: no file matches. Check the path.")
    return [Path(each) for each in found]
