"""What one command has read and will write, so that it destroys neither an input nor its work."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from stripedbass_bayes.errors import InputError


@dataclass
class _Command:
    inputs: set[Path] = field(default_factory=set)
    outputs: set[Path] = field(default_factory=set)  # only those that exist already
    last_steps: list[Callable[[], None]] = field(default_factory=list)


_command: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def safeguarded() -> Iterator[None]:
    """Around a public function. One that it calls is part of the same command."""
    if _command.get() is not None:
        yield
        return
    command = _Command()
    token = _command.set(command)
    try:
        yield
    except OSError as error:
        if error.errno != errno.ENAMETOOLONG:
            raise
        raise InputError(f"{error.filename!s:.60}...: the name is too long. Shorten it.") from None
    finally:
        _command.reset(token)
    for step in command.last_steps:
        step()


def will_read(path: Path) -> None:
    if command := _command.get():
        command.inputs.add(path)
        for output in command.outputs:
            _refuse_if_same(output, path)


def will_write(path: Path) -> None:
    if (command := _command.get()) and os.path.exists(path):  # noqa: PTH110 (it never raises)
        command.outputs.add(path)
        for source in command.inputs:
            _refuse_if_same(path, source)


def _refuse_if_same(output: Path, source: Path) -> None:
    with suppress(OSError):
        if output.samefile(source):
            raise InputError(
                f"{output}: writing it would replace the input {source}. Give --out another name."
            )


def after_success(step: Callable[[], None]) -> None:
    """Once the command has written all its results; never, if it fails."""
    if command := _command.get():
        command.last_steps.append(step)
    else:
        step()
