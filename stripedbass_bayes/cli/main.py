"""The entry point: turns errors and interruptions into one message and an exit status.

It imports little at the top, since Ctrl-C there would give a traceback.
"""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from stripedbass_bayes.errors import InputError, PriorWarning, ResultWarning, SolverError

_INTERRUPTED = 130


def run_program() -> int:
    """`main`, for a process that ends with it."""
    # Searching the scientific libraries' objects for garbage slows every short command.
    gc.set_threshold(200_000)
    presses: list[int] = []

    def on_ctrl_c(number: int, _: object) -> None:
        presses.append(number)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, on_ctrl_c)
        sys.unraisablehook = _interrupt_again
    try:
        status = main()
    except Exception:
        if not presses:  # a library that is interrupted as it loads may raise any error
            raise
        status = _say_interrupted()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.freeze()
    return status


def _interrupt_again(unraisable: Any) -> None:
    """Python drops a Ctrl-C that lands in a finaliser, and the command would go on."""
    import _thread
    import threading

    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(0.01, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        print(f"stripedbass: error: {error}", file=sys.stderr)
        return 2
    except SolverError as error:
        print(f"stripedbass: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _say_interrupted()
    except BrokenPipeError:  # as with `| head`
        _drop_output()
        return 141
    except OSError as error:
        place = f"{error.filename!s:.200}" if error.filename else "input or output failed"
        remedy = "Check the path, and that the disk has room."
        print(f"stripedbass: error: {place}: {error.strerror or error}. {remedy}", file=sys.stderr)
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        return 2
    return 0


def _run(arguments: Sequence[str]) -> None:
    from stripedbass_bayes.cli.parser import options_in, with_wildcards_expanded
    from stripedbass_bayes.presentation.export.console import PLAIN_SIGNS

    options = options_in(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=PLAIN_SIGNS)
    with _warnings_last(options.get("lang", "en")):
        from stripedbass_bayes.cli.commands import run

        run(options.pop("command"), with_wildcards_expanded(options))
        sys.stdout.flush()


def _say_interrupted() -> int:
    print("\nstripedbass: interrupted. No file was left half written.", file=sys.stderr)
    return _INTERRUPTED


def _drop_output() -> None:
    """Or Python would try to write it again as it ends."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _warnings_last(lang: str) -> Iterator[None]:
    """Print each warning once, after the output, where it cannot scroll out of sight."""
    from stripedbass_bayes.language import speaking, tr

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        warnings.simplefilter("ignore", PriorWarning)  # it is printed with its table
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        yield
    with speaking(lang):
        heading = tr("warning", "WARNING")
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            line = tr("headed_text", "{heading}: {text}", heading=heading, text=message)
            print(line, file=sys.stderr)
