"""A model that is changed in Python, from its fit to its advice."""

import json

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
import xarray as xr
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inference.pymc_model import changes_in
from tests.helpers import TESTS, thinned
from tests.pages import Page

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning"),
]


def with_a_new_prior_and_a_term():
    with sb.model(5, priors={"capacity": pm.LogNormal.dist(np.log(8e6), 0.25)}) as model:
        pm.Binomial("tags", n=20, p=model["survival"][-1], observed=17)
    return model


@pytest.fixture(scope="module")
def modified(default_fit, tmp_path_factory):
    """With model 5's draws, as if they were a user's."""
    path, trace = tmp_path_factory.mktemp("modified") / "modified.nc", thinned(default_fit(5), 2)
    sb.fit(with_a_new_prior_and_a_term(), trace=trace, out=path, progress=False)
    return path


@pytest.fixture
def draws(default_fit):
    """The free variables of model 5, as if they were a user's."""
    tree = thinned(default_fit(5), 20)
    tree["posterior"] = tree["posterior"].to_dataset()[[str(each) for each in sb.model(5).free_RVs]]
    return tree


def test_its_groups_hold_the_new_prior_and_the_new_term(modified):
    fit, prior = sb.load_fit(modified), stats.lognorm(0.25, scale=8e6)
    posterior = fit["posterior"]
    np.testing.assert_allclose(
        fit["log_prior"]["capacity"], prior.logpdf(posterior["capacity"]), rtol=1e-6
    )
    assert stats.kstest(fit["prior"]["capacity"].to_numpy().ravel(), prior.cdf).pvalue > 0.001
    tags = stats.binom(20, posterior["survival"].sel(survival_age=8)).logpmf(17)
    np.testing.assert_allclose(fit["log_likelihood"]["tags"], tags, rtol=1e-5)
    (axes,) = [
        each for each in sb.plots.priors(modified).axes if "capacity" in each.get_title("left")
    ]
    x, density = axes.lines[0].get_data()
    assert np.interp(8, x, density) == pytest.approx(prior.pdf(8e6) * 1e6, rel=0.2)


def test_arviz_scales_its_likelihood_with_the_added_term(modified):
    from arviz_stats import psense

    fit = sb.load_fit(modified)
    both, counts = (
        psense(fit, group="likelihood", var_names=["survival"], group_var_names=names)["survival"]
        for names in (None, ["observed_spawners"])
    )
    assert np.isfinite(both).all()
    assert both[-1] != counts[-1]


@pytest.mark.parametrize(
    "command", ["summary", "refpoints", "status", "project --years 2", "residuals"]
)
def test_later_steps_take_it_and_mark_it(run, modified, command):
    name, *options = command.split()
    status, out, _ = run(name, modified, *options)
    said = " ".join(out.split())
    assert status == 0
    assert "model 5 (modified)" in said
    assert "Changed in Python: capacity. Added in Python: tags." in said
    assert "prior on capacity" not in said  # the file's prior was not used


@pytest.mark.usefixtures("unrendered")
def test_the_report_takes_it_and_says_what_it_left_out(modified, default_fit, tmp_path):
    fits = [thinned(path, 4) for path in (modified, default_fit(4))]
    path = sb.report(fits, out=tmp_path / "report.html", refits=False, progress=False)
    text = Page(path).text
    assert "Changed in Python: capacity" in text
    assert "comparison of models are left out" in text
    assert "Power-scaling of model 4" in text
    assert "Power-scaling of model 5" not in text


@pytest.mark.parametrize(
    "command", ["retrospective", "hindcast", "sensitivity", "self-test", "compare", "tables"]
)
def test_a_step_that_rebuilds_it_needs_its_changes(run, modified, command):
    status, out, err = run(command, modified)
    assert (status, out) == (2, "")
    assert "has to rebuild the model" in err


def test_advice_follows_the_saved_states_not_the_parameters(draws):
    usual = sb.model(5)
    doubled = pm.do(usual, {"numbers": 2 * usual["numbers"].owner.inputs[0]})
    before, after = (sb.fit(each, trace=draws) for each in (usual, doubled))
    assert "numbers" in after.attrs["modified"]
    assert "do not follow from" in " ".join(sb.project(after, years=1)["warning"])
    assert "do not follow from" not in " ".join(sb.project(before, years=1)["warning"])
    for table in (
        lambda fit: sb.status(fit, abundance="model")["median"],
        lambda fit: sb.project(fit, years=1, from_year=2019)["spawners"],
        lambda fit: sb.residuals(fit)["predicted"],
    ):
        np.testing.assert_allclose(table(after), 2 * table(before))


def test_a_value_fixed_by_pm_do_reaches_the_reference_points(draws):
    fit = sb.fit(pm.do(sb.model(5), {"capacity": 5e6, "alpha": 3e-4}), trace=draws)
    assert (fit["posterior"]["alpha"] == 3e-4).all()
    points = sb.refpoint_draws(fit).sel(reference="half_capacity")
    np.testing.assert_allclose(points["eggs"].median(), 5e6 / 3e-4)
    assert "cannot be computed" not in fit.attrs["convergence_problems"]


def test_a_sampled_series_by_year_is_checked_and_survives_the_file(draws, tmp_path):
    with sb.model(5) as model:
        pm.Normal("deviation", dims="year")
    noise = np.random.default_rng(0).normal(size=(4, 50, 24))
    noise[0, :, 5] += 50
    draws["posterior"]["deviation"] = xr.DataArray(noise, dims=("chain", "draw", "year"))
    fit = sb.fit(model, trace=draws, out=tmp_path / "fit.nc")
    assert "for deviation[2001] (limit 1.01)" in fit.attrs["convergence_problems"]
    assert "deviation" in fit.attrs["sampled_variables"]
    assert "spawners" in fit.attrs["derived_variables"]
    shown = set(sb.summary(tmp_path / "fit.nc")["parameter"])
    assert "deviation[2001]" in shown
    assert "eggs[2001]" not in shown


def survival_by_element(draws):
    survival = draws["posterior"]["survival"]
    return {f"survival[{age}]": survival.sel(survival_age=age, drop=True) for age in range(3, 9)}


def test_a_number_fixes_one_element_or_a_whole_parameter(draws):
    others = draws["posterior"].to_dataset().drop_vars("survival")
    draws["posterior"] = others.assign(survival_by_element(draws))
    fixed = {"survival[8]": 0.8, "sigma": 0.5, "capacity": 5_000_000}
    fit = sb.fit(sb.model(5, priors=fixed), trace=draws)
    posterior = fit["posterior"]
    assert set(json.loads(fit.attrs["modified"])["changed"]) == set(fixed)
    assert (posterior["survival"].sel(survival_age=8) == 0.8).all()
    assert (posterior["sigma"] == 0.5).all()
    np.testing.assert_allclose(
        posterior["numbers"][..., 9, -1], 0.8 * posterior["numbers"][..., 8, -2:].sum("age")
    )
    points = sb.refpoint_draws(fit).sel(reference="half_capacity")
    np.testing.assert_allclose(points["eggs"].median(), 5e6 / posterior["alpha"].median(), 0.05)
    assert "cannot be computed" not in fit.attrs["convergence_problems"]

    draws["posterior"]["survival[7]"] = xr.full_like(draws["posterior"]["survival[7]"], 0.7)
    stuck = sb.fit(sb.model(5, priors=fixed), trace=draws)
    assert "cannot be computed" in stuck.attrs["convergence_problems"]


def test_draws_from_another_prior_or_term_get_a_warning(draws, modified):
    assert "log densities" in sb.summary(modified)["warning"][0]
    assert "log-densités" in sb.summary(modified, lang="fr")["warning"][0]
    for sign in (1, -1):  # NumPyro records the energy
        draws["sample_stats"]["lp"] = sign * draws["sample_stats"]["lp"] + 7
        assert "log densities" not in sb.fit(sb.model(5), trace=draws).attrs["cautions"]


def test_priors_of_one_element_and_with_priors_of_their_own(draws):
    def pooled(name, dims):
        return pm.HalfNormal(name, pm.Exponential("typical_sigma", 1), dims=dims)

    model = sb.model(
        5,
        priors={
            "survival[8]": pm.Truncated.dist(pm.Logistic.dist(0.8, 0.1), 0, 1),
            "sigma": pooled,
        },
    )
    posterior, parts = draws["posterior"].to_dataset(), survival_by_element(draws)
    draws["posterior"] = posterior.assign(**parts, typical_sigma=posterior["sigma"].mean("series"))
    fit = sb.fit(model, trace=draws)
    names = sb.summary(fit)["parameter"]
    assert names.is_unique
    assert json.loads(fit.attrs["modified"]) == {
        "changed": ["survival[8]", "sigma"],
        "added": ["typical_sigma"],
    }
    assert {"survival[8]", "typical_sigma"} <= set(names)
    kept = np.diff(stats.logistic(0.8, 0.1).cdf([0, 1]))
    expected = stats.logistic(0.8, 0.1).logpdf(parts["survival[8]"]) - np.log(kept)
    np.testing.assert_allclose(
        fit["log_prior"]["survival"].sel(survival_age=8), expected, rtol=1e-5
    )
    assert (
        np.corrcoef(
            fit["prior"]["typical_sigma"].data.flat, fit["prior"]["sigma"][..., 0].data.flat
        )[0, 1]
        > 0.3
    )


def test_impossible_values_from_a_new_prior_are_said(draws):
    draws["posterior"]["spawning_fraction"] = 2 * draws["posterior"]["spawning_fraction"]
    fit = sb.fit(sb.model(5, priors={"spawning_fraction": pm.HalfNormal.dist(1)}), trace=draws)
    assert "draws of spawning_fraction are impossible" in sb.summary(fit)["warning"][0]


def test_changes_are_found_by_what_they_compute():
    tags = bundled("examples") / "sturgeon" / "tags.toml"
    for file in (5, "growth", tags):
        assert changes_in(sb.model(file).copy(), sb.model(file)) == {}
    with sb.model(tags) as model:
        pm.set_data({"natural_mortality": 0.1})
        pm.Potential("smooth", -(pt.diff(model["F"]) ** 2).sum())
    assert changes_in(model, sb.model(tags)) == {
        "changed": ["natural_mortality"],
        "added": ["smooth"],
    }


def test_an_untouched_model_gives_the_ordinary_fit(default_fit):
    fit = sb.fit(sb.model(5), progress=False)
    assert "modified" not in fit.attrs
    xr.testing.assert_equal(fit["posterior"], sb.load_fit(default_fit(5))["posterior"])


def test_what_cannot_be_made_a_fit_is_refused(draws, default_fit):
    def refused(message, *arguments, **options):
        with pytest.raises(sb.InputError, match=message):
            sb.fit(*arguments, **options)

    with pm.Model() as foreign:
        pm.Normal("x")
    refused("did not come from sb.model", foreign)
    refused("Give this to sb.model", sb.model(5), totals="totals.csv")
    refused("give the PyMC model", 5, trace=draws)
    refused("has no posterior", sb.model(5), trace={"capacity": [1]})
    refused("no draws of juvenile_survival", sb.model(4), trace=draws)
    refused(
        "not what this model gives",
        pm.do(sb.model(5), {"capacity": 5e6}),
        trace=thinned(default_fit(5), 20),
    )
    narrow = sb.model(5, priors={"capacity": pm.Uniform.dist(1e6, 2e6)})
    refused("rules out its draws of capacity", narrow, trace=draws)
    totals = pd.read_csv(bundled("data") / "spawners_total.csv")[["year", "median"]]
    totals.iloc[-1, 1] += 100_000
    refused("other values of observed_spawners", sb.model(5, totals=totals), trace=draws)
    counts = draws["observed_data"]["observed_spawners"].to_numpy()
    refused("Give the new data", pm.observe(sb.model(5), {"observed_spawners": 3 * counts}))
    with pytest.raises(sb.InputError, match=r"sb.fit\(model, trace="):
        sb.refpoints(xr.DataTree.from_dict({"posterior": draws["posterior"].to_dataset()}))


def test_format_2_opens_whole():
    path = TESTS / "fixtures" / "modified_fit_format_2.nc"
    fit = sb.load_fit(path)
    assert fit.attrs["stripedbass_format_version"] == 2
    assert {"prior", "log_prior"} < set(fit.children)
    table = sb.refpoints(path, lang="fr")
    assert table["median"].notna().all()
    assert "Modifié en Python" in table["warning"][0]
    with pytest.raises(sb.InputError, match="has to rebuild"):
        sb.retrospective(path)
