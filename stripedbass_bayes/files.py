"""Finding bundled files, reading users' files, and writing without ever leaving half a file."""

import codecs
import os
import secrets
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.safeguards import will_read, will_write

PathLike = str | os.PathLike[str]


def bundled(folder: str) -> Path:
    """`data`, `models` or `examples`: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder


def windows_app_data() -> str | None:
    """Where Windows keeps caches. None on other systems."""
    return os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None


def cache_folder() -> Path:
    if folder := os.environ.get("STRIPEDBASS_CACHE"):
        return Path(folder)
    usual = windows_app_data() or os.path.expanduser("~/.cache")  # noqa: PTH111
    caches = os.environ.get("XDG_CACHE_HOME") or usual
    return Path(caches) / "stripedbass_bayes"


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"A {type(value).__name__} was given for a file. Give the file's path.")
    return Path(value)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    will_read(path)
    limit = limit_mb * 2**20
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # zero for a pipe, whose length is known only once read
            content = b"" if size > limit else file.read(size or limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if max(size, len(content)) > limit:
        raise InputError(f"{path}: larger than the limit of {limit_mb} MB. Is it the right file?")
    return content


def decode(content: bytes, path: Path) -> str:
    """Text as Excel, R or Notepad save it, with plain line ends."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def check_writable(path: Path) -> None:
    """Refuse a destination now rather than after the work is done."""
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file.")
    will_write(path)
    # Only trying tells: on Windows, os.access ignores permissions and other programs' locks.
    probe = _scratch_in(folder)
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        raise InputError(f"{path}: cannot write in {folder}. Choose another folder.") from None
    try:
        if path.is_file():
            path.open("rb+").close()
    except OSError as error:
        raise _unwritable(path, error) from None


def _scratch_in(folder: Path, suffix: str = "") -> Path:
    return folder / f".{secrets.token_hex(6)}.partial{suffix}"


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror or error}). "
        "Close it if it is open, free some space or choose another place."
    )


@contextmanager
def _signals_held(tidy_up: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect at its end. Inside a library they may be swallowed."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM) if is_main}
    handlers = {key: each for key, each in handlers.items() if each not in (signal.SIG_IGN, None)}
    received: list[int] = []
    for each in handlers:
        signal.signal(each, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)
        for number in received[:1]:
            if signal.getsignal(number) == signal.SIG_DFL:  # the process ends at once
                tidy_up()
            signal.raise_signal(number)


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only once it is complete."""
    check_writable(path)
    scratch = _scratch_in(path.parent, path.suffix)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with _signals_held(lambda: scratch.unlink(missing_ok=True)):
                yield scratch
                with scratch.open("rb+") as file:
                    os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None
