"""The entry point: turns errors and interruptions into one message and an exit status."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from stripedbass_bayes.cli.parser import build_parser
from stripedbass_bayes.cli.wildcards import with_wildcards_expanded
from stripedbass_bayes.errors import InputError, PriorWarning, ResultWarning, SolverError
from stripedbass_bayes.language import speaking, tr
from stripedbass_bayes.output.console import PLAIN_SIGNS


def run_program() -> int:
    """`main`, for a process that ends with it."""
    # Searching the scientific libraries' objects for garbage slows every short command.
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().options_in(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=PLAIN_SIGNS)
    try:
        with _warnings_last(options.get("lang", "en")):
            from stripedbass_bayes.cli.commands import run

            run(options.pop("command"), with_wildcards_expanded(options))
            sys.stdout.flush()
    except InputError as error:
        print(f"stripedbass: error: {error}", file=sys.stderr)
        return 2
    except SolverError as error:
        print(f"stripedbass: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nstripedbass: interrupted. No file was left half written.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


@contextmanager
def _warnings_last(lang: str) -> Iterator[None]:
    """Print each warning once, after the output, where it cannot scroll out of sight."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        warnings.simplefilter("ignore", PriorWarning)  # it is printed with its table
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        with speaking(lang):
            print(
                tr(
                    "headed_text",
                    "{heading}: {text}",
                    heading=tr("warning", "WARNING"),
                    text=message,
                ),
                file=sys.stderr,
            )
