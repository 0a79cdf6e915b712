"""The accelerator takes any model, and nothing depends on it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inference import machine_code, pymc_sampler
from stripedbass_bayes.inference.accelerator import recorder, sampling, steps
from stripedbass_bayes.inference.sampling import sample
from stripedbass_bayes.inference.settings import Settings
from tests.helpers import prepared

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
SHORT = {"chains": 2, "draws": 5, "tune": 10, "progress": False}


def fail(*_, **__):
    raise AttributeError("a later release has moved this")


@pytest.mark.parametrize(
    "broken", [(machine_code, "_from_disk"), (recorder, "perform"), (sampling, "_for_nutpie")]
)
def test_any_failure_falls_back_to_pymc_with_a_warning(
    default_fit, uncompiled_pymc, monkeypatch, broken
):
    default_fit("growth")
    monkeypatch.setattr(machine_code, "_in_memory", {})
    monkeypatch.setattr(*broken, fail)
    with pytest.warns(RuntimeWarning, match="accelerator could not be used.*a later release"):
        fit = sb.fit("growth", **SHORT)
    assert fit.attrs["sampler"] == "pymc"
    assert set(fit.children) == set(sb.load_fit(default_fit("growth")).children)


def test_a_discrete_variable_falls_back_too(uncompiled_pymc):
    with sb.model("growth") as model:
        pm.Poisson("unseen", 3)
    with pytest.warns(RuntimeWarning, match="only continuous"):
        assert "unseen" in sb.fit(model, **SHORT)["posterior"]


def test_an_unknown_operation_is_named_as_the_cause(uncompiled_pymc):
    def with_a_bessel_function(model):
        pm.Potential("ripple", pt.j0(model["k"]))

    with pytest.warns(RuntimeWarning, match="does not know the operation J0.*PyMC does the work"):
        fit = sb.fit("growth", change=with_a_bessel_function, **SHORT)
    assert fit.attrs["sampler"] == "pymc"


def test_so_is_a_model_that_is_too_large(monkeypatch):
    def with_many_data(model):
        pm.Normal("many", model["k"], 1e4, observed=np.zeros(steps.MOST_STEPS + 1))

    monkeypatch.setattr(pymc_sampler, "sample", lambda *_, **__: ({}, None))  # it takes minutes
    model, setup = sb.model("growth", change=with_many_data), prepared("growth")
    with pytest.warns(RuntimeWarning, match="would take over 1,000,000 steps"):
        sampled = sample(setup, model, {}, Settings())
    assert sampled.sampler == "pymc"


@pytest.mark.slow
def test_pymc_finds_the_posterior_without_a_mode_to_start_from(default_fit, monkeypatch):
    monkeypatch.setattr(pymc_sampler, "mode_and_covariance", lambda *_: None)
    fit = sb.fit("growth", sampler="pymc", chains=2, progress=False)
    ours, usual = sb.summary(fit), sb.summary(default_fit("growth"))
    assert ((ours["median"] - usual["median"]).abs() / usual["sd"]).max() < 0.3


def test_a_changed_models_states_come_from_the_tape_even_after_pymc_has_run_it(monkeypatch):
    """PyMC would take over without a word, and need ten seconds more."""
    model = sb.model(5, priors={"capacity": pm.LogNormal.dist(16, 0.25)})
    pm.draw(model["numbers"], mode="FAST_COMPILE")
    in_pymc, rows_in_pymc = pymc_sampler.function_of_rows, set()

    def watched(inputs, outputs):
        function = in_pymc(inputs, outputs)
        return lambda rows, values: rows_in_pymc.add(rows) or function(rows, values)

    monkeypatch.setattr(pymc_sampler, "function_of_rows", watched)
    assert sb.fit(model, **SHORT).attrs["sampler"] == "accelerated"
    assert rows_in_pymc == {1}  # the one draw by which a saved fit knows its changes


def run_command(*arguments, cwd, **environment):
    command = [sys.executable, "-m", "stripedbass_bayes", *map(str, arguments)]
    process = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert process.returncode == 0, process.stderr[-2000:]
    return process


FEW = ("--chains", 2, "--draws", 20, "--tune", 20, "--quiet")


@pytest.mark.slow
def test_without_numba(tmp_path):
    process = run_command("fit", 5, *FEW, cwd=tmp_path, NUMBA_DISABLE_JIT="1")
    assert "accelerator could not be used" in process.stderr
    assert "Half K" in process.stdout


@pytest.mark.slow
@pytest.mark.parametrize("model", [5, "growth"])
def test_single_precision_changes_nothing(default_fit, tmp_path, model):
    run_command("fit", model, "--out", "fit.nc", cwd=tmp_path, PYTENSOR_FLAGS="floatX=float32")
    ours, usual = (sb.summary(path) for path in (tmp_path / "fit.nc", default_fit(model)))
    assert ((ours["median"] - usual["median"]).abs() / usual["sd"]).max() < 0.15


def copy_the_project(to, *left_out):
    ignored = shutil.ignore_patterns("__pycache__", *left_out)
    shutil.copytree(Path(sb.__file__).parent, to / "stripedbass_bayes", ignore=ignored)
    for folder in ("data", "models"):
        shutil.copytree(bundled(folder), to / folder)


@pytest.mark.slow
def test_an_edit_to_a_line_of_the_model_changes_the_fit(default_fit, tmp_path):
    copy_the_project(tmp_path)
    source = tmp_path / "stripedbass_bayes" / "families" / "life_cycle" / "model.py"
    text = source.read_text("utf-8")
    assert text.count("survival=survival[:-1],") == 1
    source.write_text(text.replace("=survival[:-1],", "=survival[:-1] * 0.8,"), "utf-8")
    assert "could not be used" not in run_command("fit", 5, "--quiet", cwd=tmp_path).stderr
    usual, edited = (
        sb.load_fit(path)["posterior"] for path in (default_fit(5), tmp_path / "results/model5.nc")
    )
    before, after = (each["survival"].sel(survival_age=slice(3, 7)) for each in (usual, edited))
    assert after.mean() > 1.1 * before.mean()  # it makes up for much of the edit
    fish = edited["numbers"]
    lived = fish.sel(year=2010, age=9) / fish.sel(year=2009, age=8)
    np.testing.assert_allclose(lived, 0.8 * edited["survival"].sel(survival_age=8))


@pytest.mark.slow
def test_everything_runs_with_the_accelerator_deleted(tmp_path):
    copy_the_project(tmp_path, "accelerator")
    assert "could not be used" in run_command("fit", 5, *FEW, cwd=tmp_path).stderr
    assert "Half K" in run_command("refpoints", "results/model5.nc", cwd=tmp_path).stdout
    tags = bundled("examples") / "sturgeon" / "tags.toml"
    assert "2,298.96" in run_command("estimates", tags, cwd=tmp_path).stdout
