"""Importing libraries that write under the home folder as they load, as ArviZ and PyTensor do."""

import atexit
import logging
import os
import shutil
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import check_writable, windows_app_data

_HOMES = ("HOME", "XDG_CACHE_HOME", "USERPROFILE", "LOCALAPPDATA")


def _is_not_about_the_compiler(record: logging.LogRecord) -> bool:
    """Without g++, PyTensor 2 foretells slowness. Our models are compiled by Numba."""
    return not record.getMessage().startswith("g++ not")


def _pytensor_folder() -> Path:
    app_data = windows_app_data()
    return Path(app_data) / "PyTensor" if app_data else Path.home() / ".pytensor"


def import_despite_caches(name: str) -> None:
    """If those files are read-only, damaged or in use by another fit, lend it a scratch home."""
    logging.getLogger("pytensor.configdefaults").addFilter(_is_not_about_the_compiler)
    with suppress(InputError, OSError, ValueError, RuntimeError):
        check_writable(_pytensor_folder() / "file")  # PyTensor cannot be imported twice
        import_module(name)
        return
    scratch, before = tempfile.mkdtemp(), {key: os.environ.get(key) for key in _HOMES}
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    os.environ.update(dict.fromkeys(_HOMES, scratch))
    try:
        import_module(name)
    finally:
        for key, value in before.items():
            if value is None:
                del os.environ[key]
            else:
                os.environ[key] = value
