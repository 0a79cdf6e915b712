"""Compiled code on disk, and the keys of refits: neither can be stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import stripedbass_bayes as sb
from stripedbass_bayes.inference import machine_code

MODULE = """
from stripedbass_bayes.inference.machine_code import helper

FACTOR = 2.0

@helper
def scaled(x):
    return FACTOR * x + 0.0

def function(size, given, unused, results, data):
    results[0] = scaled(given[0])
    return 0
"""


@pytest.fixture
def fresh_start(tmp_path, monkeypatch, capsys):
    """Runs a module's function on 3 as a new process would. Also says whether it was compiled."""
    monkeypatch.setenv("STRIPEDBASS_CACHE", str(tmp_path / "cache"))

    def run(source=MODULE):
        exec(source, scope := {"__name__": "kernel"})
        given, results = np.array([3.0]), np.zeros(1)
        compiled = machine_code.compiled(scope["function"], progress=True)
        compiled.call(1, given.ctypes.data, 0, results.ctypes.data, 0)
        return results[0], "Compiling" in capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:500] + bytes([content[500] ^ 1]) + content[501:],
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_replaced(fresh_start, tmp_path, damage):
    assert [fresh_start(), fresh_start()] == [(6, True), (6, False)]
    (path,) = (tmp_path / "cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [fresh_start(), fresh_start()] == [(6, True), (6, False)]


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("2.0", "5.0", 15),
        ("+ 0.0", "+ 1.0", 7),
        ("* x", "/ x", 2 / 3),
        ("= scaled", "= -scaled", -6),
    ],
    ids=["a global", "a constant in a helper", "an operation there", "the function itself"],
)
def test_the_key_follows_the_code_that_is_loaded(fresh_start, old, new, result):
    assert fresh_start() == (6, True)
    assert fresh_start(MODULE.replace(old, new)) == (result, True)
    assert fresh_start(f"# Only a comment differs.\n{MODULE}") == (6, False)


def test_code_from_other_versions_is_not_used(fresh_start, tmp_path, monkeypatch):
    fresh_start()
    (old,) = (tmp_path / "cache").iterdir()
    monkeypatch.setattr(machine_code, "_environment", lambda: "a later release")
    assert fresh_start() == (6, True)
    (new,) = set((tmp_path / "cache").iterdir()) - {old}
    old.replace(new)
    assert fresh_start() == (6, True)


def test_a_cache_that_cannot_be_written_costs_only_time(fresh_start, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert [fresh_start(), fresh_start()] == [(6, True), (6, True)]


def test_code_that_needs_a_missing_symbol_is_refused_before_llvm_sees_it():
    with pytest.raises(LookupError, match="no_such_symbol"):
        machine_code.load("entry", ["no_such_symbol"], b"")


def test_another_model_needs_no_compiling(default_fit, edited, monkeypatch):
    default_fit(5)
    monkeypatch.delattr(machine_code, "_compile")
    other = edited(
        "models/model4.toml",
        ('"beverton_holt"', '"ricker"'),
        ('"uniform", lower = 0, upper = 3', '"gamma", shape = 2, rate = 3'),
        ("earliest_year = 1996", "earliest_year = 1999"),
    )
    fit = sb.fit(
        other, totals=edited("data/spawners_total.csv", ("313600", "400000")), progress=False
    )
    assert (fit.attrs["sampler"], fit["posterior"].sizes["year"]) == ("accelerated", 21)
    assert fit["observed_data"]["observed_spawners"].sel(observation="2019:total") == 400_000


A_BATCH = """
import sys
import stripedbass_bayes as sb
if sys.argv[1:]:  # as a `git pull` would, while Python is running
    with open("stripedbass_bayes/errors.py", "a") as file:
        file.write("# changed\\n")
from stripedbass_bayes.batch.jobs import Job
from stripedbass_bayes.batch.runner import Runner
from pathlib import Path
def job(seed):
    print("ran")
    return {"seed": seed}
Runner(1, workers=1, work=Path("work")).run([Job("a job", job, ())])
"""


@pytest.mark.slow
def test_a_refit_is_never_kept_under_the_key_of_other_code(tmp_path):
    shutil.copytree(Path(sb.__file__).parent, tmp_path / "stripedbass_bayes")

    def batch(*arguments):
        command = [sys.executable, "-c", A_BATCH, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert [batch().stdout, batch().stdout] == ["ran\n", ""]
    assert "Restart Python" in batch("pull").stderr
    assert [batch().stdout, batch().stdout] == ["ran\n", ""]


def start_fit(out, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "stripedbass_bayes", "fit", "5", "--out", out],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def assert_same_draws(*paths):
    xr.testing.assert_equal(*(sb.load_fit(path)["posterior"].to_dataset() for path in paths))


@pytest.mark.slow
def test_a_new_process_gives_the_same_draws_without_compiling(default_fit, tmp_path):
    first = default_fit(5)
    assert "Compiling" not in start_fit(tmp_path / "again.nc").communicate()[0]
    assert_same_draws(first, tmp_path / "again.nc")


@pytest.mark.slow
def test_two_first_fits_at_once(default_fit, tmp_path):
    cache = {"STRIPEDBASS_CACHE": str(tmp_path / "cache")}
    fits = [start_fit(tmp_path / f"{n}.nc", **cache) for n in (1, 2)]
    assert all("Compiling" in fit.communicate()[0] for fit in fits)
    assert "Compiling" not in start_fit(tmp_path / "3.nc", **cache).communicate()[0]
    for n in (1, 2, 3):
        assert_same_draws(default_fit(5), tmp_path / f"{n}.nc")


@pytest.mark.slow
def test_a_home_folder_that_cannot_be_written(default_fit, tmp_path):
    (tmp_path / "file").touch()
    home = str(tmp_path / "file" / "home")
    fit = start_fit(tmp_path / "fit.nc", HOME=home, XDG_CACHE_HOME="", STRIPEDBASS_CACHE="")
    errors = fit.communicate()[1]
    assert fit.returncode == 0, errors[-1500:]
    assert_same_draws(default_fit(5), tmp_path / "fit.nc")
