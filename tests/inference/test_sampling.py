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
from pytensor.graph import Apply, Op

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inference.accelerator import code_cache, compiler, sampling
from stripedbass_bayes.inference.accelerator.model_program import model_program

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
SHORT = {"chains": 2, "draws": 5, "tune": 10, "progress": False}


def identity_of(model):
    return model_program(model)[0].identity


def regression(x, sd=1.0, link=pt.exp, power=2):
    with pm.Model() as model:
        slope = pm.Normal("slope", 0, sd)
        pm.Normal("y", link(slope * x) ** power, 1, observed=np.sqrt(x))
    return model


def test_code_is_shared_by_other_data_and_priors_and_by_nothing_else():
    x = np.linspace(1, 2, 5)
    usual = identity_of(regression(x))
    assert identity_of(regression(np.linspace(3, 9, 8), sd=2.5)) == usual
    assert identity_of(regression(x, link=pt.sin)) != usual
    assert identity_of(regression(x, power=3)) != usual


@pytest.mark.slow
def test_another_prior_on_k_or_other_counts_need_no_compiling(edited):
    totals = edited("data/spawners_total.csv", ("313600", "400000"))
    one = sb.model(5, priors={"capacity": pm.LogNormal.dist(16, 1)})
    other = sb.model(5, priors={"capacity": pm.LogNormal.dist(15.5, 0.3)}, totals=totals)
    assert identity_of(one) == identity_of(other) != identity_of(sb.model(5))


def test_code_with_a_users_own_operation_is_never_kept():
    class Halve(Op):
        __props__ = ()

        def make_node(self, x):
            return Apply(self, [x], [x.type()])

        def perform(self, node, inputs, outputs):
            outputs[0][0] = inputs[0] / 2

    assert identity_of(regression(np.linspace(1, 2, 5), link=Halve())) is None


def fail(*_, **__):
    raise AttributeError("a later release has moved this")


@pytest.mark.slow
@pytest.mark.parametrize(
    "broken", [(compiler, "compile_program"), (code_cache, "load"), (sampling, "_for_nutpie")]
)
def test_any_failure_falls_back_to_pymc_with_a_warning(
    default_fit, uncompiled_pymc, monkeypatch, tmp_path, broken
):
    default_fit("growth")
    if broken[0] is compiler:
        monkeypatch.setenv("STRIPEDBASS_CACHE", str(tmp_path))
    monkeypatch.setattr(code_cache, "_in_memory", {})
    monkeypatch.setattr(code_cache, "_failures", {})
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


@pytest.mark.slow
def test_everything_runs_with_the_accelerator_deleted(tmp_path):
    ignored = shutil.ignore_patterns("accelerator")
    shutil.copytree(Path(sb.__file__).parent, tmp_path / "stripedbass_bayes", ignore=ignored)
    for folder in ("data", "models"):
        shutil.copytree(bundled(folder), tmp_path / folder)
    assert "could not be used" in run_command("fit", 5, *FEW, cwd=tmp_path).stderr
    assert "Half K" in run_command("refpoints", "results/model5.nc", cwd=tmp_path).stdout
    tags = bundled("examples") / "sturgeon" / "tags.toml"
    assert "2,298.96" in run_command("estimates", tags, cwd=tmp_path).stdout
