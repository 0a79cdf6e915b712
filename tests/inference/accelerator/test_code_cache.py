import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import stripedbass_bayes as sb
from stripedbass_bayes.inference.accelerator import cache_files, code_cache, compiler
from stripedbass_bayes.inference.accelerator.density import densities
from stripedbass_bayes.inference.accelerator.machine_code import MachineCode, load
from stripedbass_bayes.inference.accelerator.program import kernel_program
from tests.helpers import life_cycle


@pytest.fixture(scope="module")
def compiled_once():
    return compiler.compile_program(kernel_program(life_cycle(5)))


@pytest.fixture
def fresh_start(compiled_once, tmp_path, monkeypatch):
    """Evaluate model 5 as a new process would, and say whether that needed compiling."""
    monkeypatch.setenv("STRIPEDBASS_CACHE", str(tmp_path / "cache"))
    point, results = np.linspace(0.1, 1, 20), set()

    def needs_compiling():
        calls = []
        monkeypatch.setattr(code_cache, "_in_memory", {})
        monkeypatch.setattr(compiler, "compile_program", lambda _: calls.append(1) or compiled_once)
        value, gradient = densities(life_cycle(5), progress=False)[0](point)
        results.add((value, *gradient))
        assert len(results) == 1
        assert np.isfinite(value)
        return bool(calls)

    return needs_compiling


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:5000] + bytes([content[5000] ^ 1]) + content[5001:],
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_replaced(fresh_start, tmp_path, damage):
    assert [fresh_start(), fresh_start()] == [True, False]
    (path,) = (tmp_path / "cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [fresh_start(), fresh_start()] == [True, False]


def test_code_from_other_sources_or_versions_is_not_used(fresh_start, tmp_path, monkeypatch):
    fresh_start()
    (old,) = (tmp_path / "cache").iterdir()
    monkeypatch.setattr(cache_files, "_environment", lambda: "a later release")
    assert fresh_start()
    (new,) = set((tmp_path / "cache").iterdir()) - {old}
    old.replace(new)
    assert fresh_start()


@pytest.mark.slow
@pytest.mark.parametrize("changed", ["families/life_cycle/kernel.py", "errors.py"])
def test_a_change_anywhere_in_the_source_changes_the_keys(tmp_path, changed):
    copy = tmp_path / "stripedbass_bayes"
    shutil.copytree(Path(sb.__file__).parent, copy)
    script = (
        "from stripedbass_bayes.batch.jobs import Job\n"
        "from stripedbass_bayes.inference.accelerator.cache_files import cache_key\n"
        "print(cache_key('a model'), Job('a job', print, ()).key(1))"
    )

    def keys():
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    before = keys()
    assert before[0] == cache_files.cache_key("a model")
    with (copy / changed).open("a") as file:
        file.write("# changed\n")
    assert not set(keys()) & set(before)


def test_a_cache_that_cannot_be_written_costs_only_time(fresh_start, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert [fresh_start(), fresh_start()] == [True, True]


def test_code_that_needs_a_missing_symbol_is_refused_before_llvm_sees_it():
    with pytest.raises(LookupError, match="no_such_symbol"):
        load(MachineCode("entry", ["no_such_symbol"], b""))


def test_other_data_years_priors_and_curves_need_no_compiling(
    default_fit, edited, tmp_path, monkeypatch
):
    default_fit(5)
    monkeypatch.delattr(compiler, "compile_program")
    other = edited(
        "models/model4.toml",
        ('"beverton_holt"', '"ricker"'),
        ('"uniform", lower = 0, upper = 3', '"gamma", shape = 2, rate = 3'),
        ("earliest_year = 1996", "earliest_year = 1999"),
    )
    fit = sb.fit(
        other, totals=edited("data/spawners_total.csv", ("313600", "400000")), progress=False
    )
    assert fit["posterior"].sizes["year"] == 21
    assert fit["observed_data"]["observed_spawners"].sel(observation="2019:total") == 400_000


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
def test_a_new_process_gives_the_same_draws_without_pymc(default_fit, tmp_path):
    first = default_fit(5)
    out, imports = start_fit(tmp_path / "again.nc", PYTHONPROFILEIMPORTTIME="1").communicate()
    assert "Compiling" not in out
    assert "nutpie.sample" in imports
    assert "pytensor.graph" not in imports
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
