"""`sb.model` gives an ordinary PyMC model, of every kind."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inference.stacks import as_tree
from tests.helpers import TESTS, expected, thinned

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
STURGEON = bundled("examples") / "sturgeon"
# A model file and its options, a parameter with a value for it, and an observed variable.
KINDS = {
    "life_cycle": (5, {}, ("capacity", 5e6), "observed_spawners"),
    "growth": ("growth", {}, ("k", 0.2), "mean_length"),
    "recruitment": (
        "recruitment",
        {"source": bundled("examples") / "groundfish", "error": "additive"},
        ("steepness", 0.6),
        "observed_recruits",
    ),
    "tag_recovery": (STURGEON / "tags.toml", {}, ("retention", 0.8), "recaptures"),
    "cpue": (STURGEON / "cpue.toml", {}, ("theta", 5.0), "catches"),
    "two_sex": (STURGEON / "reference.toml", {}, ("r0", 6000.0), "compositions"),
}


def uncompiled():
    """A new dict each time, because PyMC 5 adds to it."""
    return {"compile_kwargs": {"mode": "FAST_COMPILE"}}


def exercise(kind, options=dict, draws=4, **sampling):
    file, inputs, (name, value), observed = KINDS[kind]
    with sb.model(file, **inputs) as model:
        assert name in map(str, model.free_RVs)
        assert not model.potentials
        trace = pm.sample(
            draws, tune=draws, chains=2, cores=1, random_seed=1, progressbar=False,
            compute_convergence_checks=False, **sampling, **options(),
        )  # fmt: skip
        prior = pm.sample_prior_predictive(3, random_seed=1, **options())
        replicates = pm.sample_posterior_predictive(trace, progressbar=False, **options())
        likelihood = pm.compute_log_likelihood(trace, progressbar=False, **options())
    shape = model.rvs_to_values[model[observed]].data.shape
    assert prior.prior_predictive[observed].shape == (1, 3, *shape)
    assert replicates.posterior_predictive[observed].shape == (2, draws, *shape)
    assert np.isfinite(likelihood.log_likelihood[observed]).all()
    assert all(each in pm.model_to_graphviz(model).source for each in (name, observed))
    assert name not in map(str, pm.do(model, {name: value}).free_RVs)
    return model, trace


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["life_cycle", "growth", "recruitment"])
def test_pymcs_functions_take_it_uncompiled(kind, tmp_path):
    step = {"nuts_sampler": "pymc", "max_treedepth": 3, "init": "adapt_diag"}
    assert_the_draws_make_a_fit(kind, *exercise(kind, uncompiled, **step), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [each for each in KINDS if each != "life_cycle"])
def test_pymcs_functions_take_it_with_their_defaults(kind, tmp_path):
    assert_the_draws_make_a_fit(kind, *exercise(kind), tmp_path)


@pytest.mark.slow
def test_pymcs_functions_take_it_with_their_defaults_and_find_model_5s_posterior(tmp_path):
    model, trace = exercise("life_cycle", draws=1000, target_accept=0.9)
    assert_the_draws_make_a_fit("life_cycle", model, trace, tmp_path)
    ours = sb.summary(tmp_path / "fit.nc").set_index("parameter")
    theirs = expected("posteriors").query("model == 5").set_index("parameter")
    # A median's error is about 1.25 SD over the root of its effective sample size.
    errors = (ours["median"] - theirs["median"]) / theirs["sd"] / 1.25 * np.sqrt(ours["ess_bulk"])
    assert ours["ess_bulk"].min() > 100
    assert errors.abs().max() < 4


def assert_the_draws_make_a_fit(kind, model, trace, tmp_path):
    fit = sb.fit(model, trace=trace, progress=False, out=tmp_path / "fit.nc")
    released = sb.load_fit(
        TESTS / "fixtures" / f"{kind}_fit_format_1.nc".removeprefix("life_cycle_")
    )
    for group in ("posterior", "log_likelihood"):
        for name, variable in released[group].data_vars.items():
            assert fit[group][name].dims == variable.dims
    warning = sb.summary(tmp_path / "fit.nc")["warning"][0]
    assert "outside this package" in warning
    assert "lp" in fit["sample_stats"]
    assert "log densities" not in warning

    # Our one pass over the draws gives what PyMC's own functions give.
    log_prior = pm.stats.compute_log_prior(trace, model=model, progressbar=False, **uncompiled())
    theirs = as_tree(log_prior)
    for group in ("posterior", "log_prior"):
        for name, variable in theirs[group].data_vars.items():
            np.testing.assert_allclose(fit[group][name], variable, rtol=1e-9)
    in_pymc = sum(each.sum(each.dims[2:]) for each in theirs["log_likelihood"].data_vars.values())
    constant = fit["posterior"]["deviance"] + 2 * in_pymc
    np.testing.assert_allclose(constant, constant[0, 0], atol=1e-9 * np.abs(in_pymc).max().item())


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [1, 4, 5, 7, pytest.param(STURGEON / "reference.toml", id="two_sex")]
)
def test_a_fits_own_draws_give_the_same_fit_through_pymc(model):
    ours = sb.fit(model, chains=2, draws=150, tune=100, progress=False)
    trace = ours.copy()
    if model == 1:  # a fit repeats its one survival at every age
        trace["posterior"] = ours["posterior"].to_dataset().isel(survival_age=[0])
    theirs = sb.fit(sb.model(model), trace=trace, sampler="pymc", progress=False)
    assert set(ours.children) == set(theirs.children)
    assert "log densities" not in theirs.attrs["cautions"]
    for name in ours.children.keys() - {"prior", "posterior_predictive"}:
        xr.testing.assert_allclose(
            ours[name].to_dataset(), theirs[name].to_dataset(), rtol=1e-7, atol=1e-7
        )
    assert list(ours["posterior"].data_vars) == list(theirs["posterior"].data_vars)
    for group in ours.children.keys() & {"prior", "posterior_predictive"}:
        for name, variable in ours[group].data_vars.items():
            last = [
                each.to_numpy().reshape(300, -1)[:, -1] for each in (variable, theirs[group][name])
            ]
            assert stats.ks_2samp(*last, method="asymp").pvalue > 1e-4, name


def test_the_prior_groups_are_the_model_files(default_fit):
    fit = sb.load_fit(default_fit(5))
    prior, posterior = fit["prior"], fit["posterior"]
    assert (
        stats.kstest(prior["survival_0_to_3"].to_numpy().ravel(), stats.beta(5, 45).cdf).pvalue
        > 0.001
    )
    np.testing.assert_allclose(prior["alpha"], np.exp(-prior["delta"]))
    np.testing.assert_allclose(
        fit["log_prior"]["survival"], stats.beta(6, 4).logpdf(posterior["survival"])
    )


def test_arviz_takes_a_fit_and_scales_its_priors(default_fit):
    from arviz_stats import psense

    data = sb.to_arviz(default_fit(5))
    ours = sb.summary(data).set_index("parameter").loc["capacity"]
    theirs = az.summary(data, var_names=["capacity"], round_to="none").loc["capacity"]
    assert theirs["mean"] == pytest.approx(ours["mean"])
    tree = thinned(default_fit(5), 8)
    scaled = sb.sensitivity(tree, table="power-scaling").set_index("quantity")["prior_sensitivity"]
    found = psense(tree, group="prior", var_names=["capacity"])["capacity"]
    assert float(found) == pytest.approx(scaled["capacity"], rel=0.1)


def test_dataframes_are_read_as_their_files_are(default_fit):
    names = {"at_age": "spawners_at_age", "totals": "spawners_total", "biology": "biology_at_age"}
    frames = {key: pd.read_csv(bundled("data") / f"{name}.csv") for key, name in names.items()}
    frames["at_age"] = frames["at_age"].set_index("year").rename(columns={"3": 3})
    frames["totals"] = frames["totals"].iloc[::-1]
    fit, usual = sb.fit(5, **frames, progress=False), sb.load_fit(default_fit(5))
    xr.testing.assert_equal(fit["constant_data"].to_dataset(), usual["constant_data"].to_dataset())
    assert "totals = DataFrame" in sb.refpoints(fit)["data"][0]

    later = pd.DataFrame({"year": [2020, 2021], "median": pd.array([None, 400_000], "Int64")})
    assert sb.status(fit, totals=later).query("year == 2021")["median"].tolist() == [400_000]
    assert sb.hindcast(fit, totals=later)["n"].tolist() == [1]
    with pytest.raises(sb.InputError, match=r"DataFrame \(year, median\), row 3, column 'median'"):
        sb.check(5, totals=later.assign(median=["1000", "many"]))
    rates = bundled("examples") / "groundfish" / "life_table.csv"
    assert sb.life_table(pd.read_csv(rates))["median"].equals(sb.life_table(rates)["median"])


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"K": pm.Normal.dist()}, "Choose one of: delta, capacity"),
        ({"capacity": "5e6"}, "not a distribution.*or a number"),
        ({"capacity": np.nan}, "not a distribution"),
        ({"capacity": pm.LogNormal}, "not a distribution"),
        ({"capacity": pm.LogNormal.dist(pm.Normal.dist(16, 1) + 1)}, "random.*Give a function"),
        ({"capacity": lambda name: pm.HalfNormal(name)}, "must take a name and dims"),
        ({"capacity": pm.Normal.dist(shape=2)}, r"shape \(2,\)"),
        ({"survival": pm.Beta.dist([1, 2], 3)}, r"shape \(2,\). Give \(6,\)"),
        ({"survival": pm.Beta.dist(1, 1), "survival[3]": pm.Beta.dist(2, 2)}, "is part of"),
        ({"capacity": lambda name, dims: 3}, "must make and return"),
        ([pm.Normal.dist()], "give a dict"),
    ],
)
def test_a_bad_prior_is_refused(priors, message):
    with pytest.raises(sb.InputError, match=message):
        sb.model(5, priors=priors)


def test_a_prior_for_a_number_that_the_file_fixes_is_refused():
    with pytest.raises(sb.InputError, match="the model file does not estimate it"):
        sb.model(STURGEON / "tags.toml", priors={"natural_mortality": pm.HalfNormal.dist(0.1)})
