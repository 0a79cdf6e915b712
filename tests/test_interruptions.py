"""An interruption or a full disk gives one message, and leaves every file as it was."""

import subprocess
import sys
from pathlib import Path

import pytest

import stripedbass_bayes as sb

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

# A writer that gets the signal half way, and swallows any exception, as HDF5's callbacks do.
WRITER = """
import contextlib, signal, pandas as pd
def to_csv(self, path, **options):
    path.write_text("half")
    with contextlib.suppress(BaseException):
        signal.raise_signal(signal.{name})
pd.DataFrame.to_csv = to_csv
"""
ON_IMPORT = """
import signal, sys
class Finder:
    def find_spec(self, name, *_):
        if name == "stripedbass_bayes.cli.parser":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:
                raise {error}
sys.meta_path.insert(0, Finder())
"""
IN_A_FINALISER = """
import signal, time, stripedbass_bayes.cli.commands as commands
class Closing:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
commands.run = lambda *_: (Closing().__class__, [time.sleep(0.01) for _ in range(3000)])
"""


def command(before, folder, *arguments, **streams):
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"{before}\nfrom stripedbass_bayes.cli.main import run_program\n"
        "raise SystemExit(run_program())"
    )
    return subprocess.run(
        [sys.executable, "-c", program, "tag-survival", *arguments],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
        **streams,
    )


@pytest.mark.parametrize(
    ("before", "status"),
    [
        (WRITER.format(name="SIGINT"), 130),
        (WRITER.format(name="SIGTERM"), -15),
        (ON_IMPORT.format(error="error"), 130),
        (ON_IMPORT.format(error="ImportError"), 130),
        (IN_A_FINALISER, 130),
    ],
    ids=["ctrl-c", "sigterm", "import", "import error", "finaliser"],
)
def test_a_signal_keeps_the_old_file_and_leaves_no_other(tmp_path, before, status):
    (tmp_path / "out.csv").write_text("old")
    ended = command(before, tmp_path, "--out", "out.csv")
    assert ended.returncode == status
    assert "Traceback" not in ended.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_a_full_disk_is_one_message(tmp_path):
    with Path("/dev/full").open("w") as full:
        ended = command("", tmp_path, stdout=full)
    (message,) = ended.stderr.splitlines()
    assert (ended.returncode, "No space left" in message) == (2, True)


@pytest.mark.parametrize(
    "arguments",
    [("tag-survival", "--out"), ("tag-survival", "--tags"), ("summary",), ("check",), ("project",)],
)
def test_a_name_that_is_too_long_is_one_message(run, arguments):
    status, _, errors = run(*arguments, "x" * 300 + ".csv")
    assert (status, len(errors.splitlines())) == (2, 1)


def test_in_python_it_is_bad_input(tmp_path):
    with pytest.raises(sb.InputError, match="too long"):
        sb.tag_survival(out=tmp_path / ("x" * 300 + ".csv"))
