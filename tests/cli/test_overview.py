import re
import subprocess
import sys

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.cli.main import main
from tests.helpers import TESTS


def said(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    return stop.value.code, "".join(capsys.readouterr())


def test_alone_it_lists_every_command_once_with_the_yearly_path_first(capsys):
    status, text = said(capsys)
    assert (status, text) == said(capsys, "--help")
    listed = re.findall(r"^  ([a-z-]+)  ", text, re.MULTILINE)
    functions = {name.replace("_", "-") for name in sb.__all__ if name.islower()}
    only_in_python = {"--version--", "load-fit", "model", "plots", "refpoint-draws", "to-arviz"}
    assert sorted(listed) == sorted(functions - only_in_python)
    assert 0 < text.index("\n  fit ") < text.index("\n  status ") < text.index("\n  mse ")
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("stauts", "Did you mean 'status'?"),
        ("self_test", "Did you mean 'self-test'?"),
        ("xyzzy", "alone lists them"),
        ("status a.nc --previus=b.nc", "Did you mean '--previous'?"),
        ("summary a.nc b.nc", "stripedbass summary --help"),
    ],
)
def test_a_typo_gets_the_nearest_name(capsys, arguments, advice):
    status, text = said(capsys, *arguments.split())
    assert (status, advice in text, text.count("\n")) == (2, True, 1)


def make(*arguments):
    command = ["make", "--no-print-directory", "-C", TESTS.parent, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_make_refuses_an_old_python_by_name(tmp_path):
    old = tmp_path / "python3.9"
    pretend = "import sys; sys.version_info = (3, 9, 0); exec(sys.argv[2])"
    old.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{pretend}" "$@"\n')
    old.chmod(0o755)
    done = make("fit", f"PYTHON={old}", f"VENV={tmp_path / 'venv'}")
    assert done.returncode != 0
    assert "python3.9 is Python 3.9, but 3.11 or later is needed" in done.stderr
    assert not (tmp_path / "venv").exists()


@pytest.mark.parametrize(("target", "wanted"), [("fit", "'.'"), ("lint", "'.[lint]'")])
@pytest.mark.parametrize(("uv", "installer"), [("", "bin/pip install"), ("uv", '"uv" pip install')])
def test_a_target_installs_only_what_it_needs(tmp_path, target, wanted, uv, installer):
    planned = make("--dry-run", target, f"UV={uv}", f"VENV={tmp_path}").stdout.splitlines()
    (line,) = [each for each in planned if "--editable" in each]
    assert installer in line
    assert line.endswith(wanted)
