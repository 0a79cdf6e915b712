"""What differs on Windows, simulated."""

import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import cache_folder, check_writable
from stripedbass_bayes.inference import library_imports
from stripedbass_bayes.language import catalogue
from stripedbass_bayes.presentation.export.console import PLAIN_SIGNS
from tests.helpers import TESTS

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


def test_wildcards_are_expanded(run, short_fit):
    Path("run [1]").mkdir()
    for name in "ab":
        shutil.copy(short_fit, f"run [1]/{name}.nc")
    assert run("compare", "run [1]/*.nc") == run("compare", "run [1]/a.nc", "run [1]/b.nc")
    assert run("summary", "run [1]/a.n?")[0] == 0
    assert "matches 2 files" in run("summary", "run [1]/*.nc")[2]
    assert "no file matches" in run("compare", "*.nc")[2]


@pytest.mark.parametrize("path", [r'"C:\Users\me\tags.csv"', r'"data\tags.csv"'])
def test_a_backslash_between_double_quotes_is_explained(run, path):
    sb.template(".", example="sturgeon")
    Path("tags.toml").write_text(Path("tags.toml").read_text().replace('"tags.csv"', path))
    assert "a backslash starts a special character" in run("check", "tags.toml")[2]


def test_a_backslash_between_single_quotes_is_a_separator(run):
    sb.template("data", example="sturgeon")
    Path("mine.toml").write_text("format_version = 1\nbased_on = 'data\\tags.toml'")
    assert run("check", "mine.toml")[0] == 0


def test_extras_are_quoted_as_cmd_needs():
    root = TESTS.parent
    files = [root / "README.md", *root.glob("docs/*.md"), *root.glob("stripedbass_bayes/**/*.py")]
    commands = [
        c for f in files for c in re.findall(r"pip install (\S*\[\w+\]\S?)", f.read_text("utf-8"))
    ]
    assert len(commands) > 3
    assert [each for each in commands if not re.fullmatch(r'".*"', each)] == []


@pytest.mark.parametrize("from_python", [True, False])
def test_french_output_redirected_in_cp1252(run, short_fit, monkeypatch, from_python):
    saved = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", saved)
    if from_python:
        sb.compare(short_fit, lang="fr", out="-")
    else:
        run("compare", short_fit, "--lang", "fr")
    text = saved.buffer.getvalue().decode("cp1252")
    assert ("AIC'" in text, "Déviance" in text, "?" in text) == (True, True, False)


def test_all_the_french_has_a_form_in_cp1252():
    french = "".join(text for section in catalogue().values() for text in section.values())
    assert french.encode("cp1252", PLAIN_SIGNS).count(b"?") == french.count("?")


def test_a_folder_is_tried_since_access_always_says_yes(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Access is denied")

    check_writable(tmp_path / "new" / "fit.nc")
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(os, "access", lambda *_: True)
    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(sb.InputError, match="cannot write in"):
        check_writable(tmp_path / "fit.nc")


@pytest.mark.slow
def test_a_worker_ends_with_its_parent_though_getppid_never_changes():
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    code = f"""
import os, time
os.getppid = lambda: {parent.pid}
from stripedbass_bayes.batch.executors import _start_worker
_start_worker({parent.pid})
time.sleep(0.2)
print("alive", flush=True)
time.sleep(120)
"""
    with parent, subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as worker:
        said = worker.stdout.readline()
        parent.kill()
        assert (said.strip(), worker.wait()) == (b"alive", 1)


def test_caches_follow_localappdata(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(library_imports, "import_module", lambda _: seen.append(dict(os.environ)))
    for name in ("STRIPEDBASS_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert cache_folder() == tmp_path / "stripedbass_bayes"
        library_imports.import_despite_caches("pymc")
        (tmp_path / "PyTensor").touch()  # nothing can be written under a file
        library_imports.import_despite_caches("pymc")
    assert [each["LOCALAPPDATA"] == str(tmp_path) for each in seen] == [True, False]
    assert os.environ["LOCALAPPDATA"] == str(tmp_path)


@pytest.mark.slow
def test_a_missing_compiler_is_not_said_to_slow_the_fit(tmp_path):
    code = """
from stripedbass_bayes.inference.library_imports import import_despite_caches
import_despite_caches("pytensor")
import pytensor
print(repr(pytensor.config.cxx))
"""
    without = os.environ | {"PATH": str(tmp_path), "HOME": str(tmp_path), "PYTENSOR_FLAGS": ""}
    result = subprocess.run(
        [sys.executable, "-c", code], env=without, capture_output=True, text=True
    )
    assert (result.stdout.strip(), result.stderr) == ("''", "")
