"""The entry point: turns errors and interruptions into one message and an exit status."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from stripedbass_bayes.cli.parser import build_parser
from stripedbass_bayes.errors import ConvergenceWarning, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a file's name must not crash a plain console
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the commands print it
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            from stripedbass_bayes.cli.commands import COMMANDS

            COMMANDS[options.command](options)
            sys.stdout.flush()
    except InputError as error:
        print(f"stripedbass: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("stripedbass: interrupted. No file was left half written.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
