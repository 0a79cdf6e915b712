"""Models 8 and 9: their definition, their coordinates and their posteriors."""

import numpy as np
import pytest
import xarray as xr
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.likelihood import (
    pointwise_log_likelihood,
    predictions_of,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.inference.evaluation import groups_of
from stripedbass_bayes.inference.pymc_model import build_model
from stripedbass_bayes.inference.settings import SAMPLERS
from tests import state_space_loops as loops
from tests.densities import assert_coordinates_leave_the_posterior, assert_tape_is_the_model
from tests.helpers import TESTS, expected, life_cycle, thinned, third_party_file

SPREAD = '{ distribution = "normal", mean = 0, sd = 1, lower = 0 }'
EVEN = '{ distribution = "beta", a = 2, b = 2 }'
ALL_PRIORS = (
    "[priors]\n",
    f"[priors]\nsigma_recruitment = {SPREAD}\nsigma_mortality = {SPREAD}\nrho_mortality = {EVEN}\n",
)


def only(*parts):
    """Edits that give model 5 these parts."""
    switches = "".join(f"{part} = true\n" for part in parts)
    return ALL_PRIORS, ("[priors]\n", f"[state_space]\n{switches}tags_from_age = 6\n[priors]\n")


@pytest.mark.parametrize("number", [8, 9])
def test_the_model_and_a_fits_densities_match_plain_loops(default_fit, number):
    fit, model = thinned(default_fit(number), 2000), remove_value_transforms(sb.model(number))
    outputs = [model.datalogp, *model.replace_rvs_by_values([model["numbers"]])]
    function = model.compile_fn(
        outputs, inputs=model.value_vars, mode="FAST_COMPILE", on_unused_input="ignore"
    )
    effects = fit["log_prior"].to_dataset()[list(life_cycle(number).random_effects)]
    for chain, p in enumerate(loops.each_draw(fit)):
        likelihood, numbers = function({v.name: np.array(p[v.name]) for v in model.value_vars})
        assert likelihood == pytest.approx(loops.log_likelihood(p), abs=1e-4)
        assert p["deviance"] == pytest.approx(-2 * likelihood)
        by_loops = [[loops.numbers_at_age(p)[0][y, a] for a in (3, 9, 15)] for y in (1997, 2019)]
        np.testing.assert_allclose(numbers[[1, -1], ::6], by_loops)
        np.testing.assert_allclose(fit["posterior"]["numbers"][chain, 0], numbers)
        saved = sum(float(each[chain, 0].sum()) for each in effects.values())
        assert saved == pytest.approx(loops.log_prior_of_effects(p))


def test_the_priors_are_those_of_the_definition():
    priors = {each.name: each.prior.to_scipy() for each in life_cycle(9).parameters.estimated}
    scales = {"sigma_recruitment": 1, "sigma_total": 0.5, "sigma_ages": 1, "sigma_mortality": 0.5}
    for name, scale in scales.items():
        assert priors[name].pdf(0.3) == pytest.approx(stats.halfnorm.pdf(0.3, scale=scale))
    five, nine = (life_cycle(number).parameters.estimated for number in (5, 9))
    assert {each for each in five if each.parameter != "sigma"} < set(nine)


def test_the_key_blurs_as_an_independent_calculation_has_it(default_fit):
    assert life_cycle(8).data.key_blur[0, :3] == pytest.approx([0.708, 0.186, 0.020], abs=6e-4)
    np.testing.assert_allclose(life_cycle(8).data.key_blur, loops.BLUR, atol=1e-7)
    from_growth = life_cycle(8, growth=default_fit("growth")).data.key_blur
    assert 1e-3 < np.abs(from_growth - loops.BLUR).max() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "edits"),
    [
        (8, ()),
        (9, ()),
        (9, (('"beverton_holt"', '"ricker"'), ("age_groups =", "# age_groups ="))),
        (5, only("year_classes", "key_blur")),
        (5, only("survey_error", "yearly_mortality")),
        (4, only("tags")),
        (7, (*only("year_classes"), ('"observed"', '"estimated"'))),
    ],
)
def test_the_tape_is_the_model_in_any_coordinates(edited, model, edits):
    cycle = life_cycle(edited(f"models/model{model}.toml", *edits))
    start = cycle.search("accelerated", progress=False).start
    assert_tape_is_the_model(build_model(cycle), start, count=1)
    assert_coordinates_leave_the_posterior(cycle, build_model(cycle))


@pytest.mark.slow
def test_a_fits_groups_are_the_same_without_the_accelerator(default_fit):
    cycle, posterior = life_cycle(9), thinned(default_fit(9), 1000)["posterior"]
    model = build_model(cycle)
    drawn = {each.name: posterior[each.name].to_numpy() for each in model.free_RVs}
    ours, theirs = (groups_of(cycle, model, drawn, [], 1, each) for each in SAMPLERS)
    assert ours.keys() == theirs.keys()
    for name in ours:
        xr.testing.assert_allclose(ours[name], theirs[name], rtol=1e-9)


def test_residuals_rest_on_the_likelihood_that_was_fitted(default_fit):
    fit = open_fit(thinned(default_fit(9), 1000), LifeCycleFit)
    counts, ages, tags = predictions_of(fit.setup, fit.draws).values()
    of_ages = [
        stats.multivariate_normal(cov=covariance).logpdf(ages.observed - mean)
        for mean, covariance in zip(ages.mean, ages.covariance, strict=True)
    ]
    of_counts = stats.lognorm.logpdf(counts.observed, counts.sigma, scale=np.exp(counts.log_median))
    expected = np.hstack([of_counts, of_ages, tags.log_likelihood()])
    np.testing.assert_allclose(pointwise_log_likelihood(fit), expected, atol=1e-5)


def gaps_in_sd(ours, theirs):
    sd = np.log(theirs["p95"] / theirs["p5"]) / 3.29
    return (np.log(ours / theirs["median"]) / sd).dropna()


@pytest.mark.parametrize("model", [8, 9])
def test_the_posterior_and_its_points_are_the_independent_ones(default_fit, model):
    fit = sb.load_fit(default_fit(model))
    theirs = expected("state_space").query(f"model == {model}").set_index("parameter")
    totals = fit["posterior"]["total_spawners"].median(("chain", "draw")).to_series()
    forecast = sb.project(fit, years=6).iloc[5]
    ours = sb.summary(fit).set_index("parameter")["median"].to_dict()
    ours |= {f"total_spawners[{year}]": value for year, value in totals.items()}
    ours["total_spawners[2025]"] = forecast["spawners"]
    of_model, of_points = theirs[:-3], theirs[-3:]
    gaps = gaps_in_sd(of_model.index.map(ours), of_model)
    assert (fit.attrs["convergence"], len(gaps)) == ("passed", len(of_model))
    assert gaps.abs().max() < 0.2
    ends = of_model.loc["total_spawners[2025]", ["p5", "p95"]]
    assert list(forecast[["spawners_p5", "spawners_p95"]]) == pytest.approx(list(ends), rel=0.12)
    points = sb.refpoints(fit, conventions="standard").set_index(["reference", "quantity"])
    for name, median in of_points["median"].items():
        assert points.loc[tuple(name.split()), "median"] == pytest.approx(median, rel=0.08)


def test_they_put_the_limit_four_to_six_times_lower(default_fit):
    """As the README and the report say."""
    limit = {m: sb.status(default_fit(m))["limit"][0] for m in (5, 8, 9)}
    assert limit[5] / limit[9] == pytest.approx(4, abs=0.5)
    assert limit[5] / limit[8] == pytest.approx(6, abs=0.8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("to_2025", [False, True])
@pytest.mark.parametrize("model", [8, 9])
def test_the_defaults_converge(model, to_2025, seed):
    totals = third_party_file("bass/spawners_1994_2025.csv") if to_2025 else None
    fit = sb.fit(model, totals=totals, seed=seed, progress=False)
    assert fit.attrs["convergence_problems"] == ""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
@pytest.mark.parametrize(("model", "replicates"), [(8, 60), (9, 30)])
def test_the_sampler_is_calibrated(edited, model, replicates):
    """Under priors with which a stock persists."""
    viable = edited(f"models/model{model}.toml", ("mean = 1, sd = 31.62278", "mean = 7, sd = 0.7"))
    short = {"chains": 2, "draws": 250, "tune": 250, "progress": False}
    table = sb.self_test(sb.fit(viable, **short), truth="prior", replicates=replicates, **short)
    assert 0.85 <= table["coverage_90"].mean() <= 0.95
    assert table["p_uniform"].min() > 0.01 / len(table)


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_a_saved_state_space_fit_opens_whole():
    fit = sb.load_fit(TESTS / "fixtures" / "state_space_fit_format_2.nc")
    assert set(fit["log_likelihood"]) == {"observed_spawners", "observed_ages", "observed_tags"}
    assert len(sb.summary(fit)) == 68
    assert set(sb.residuals(fit)["series"]) >= {"total", "8-10", "tags"}
    assert sb.project(fit, years=2)["process_error"].all()
    deviance = sb.compare(fit)["deviance"][0]
    assert deviance == pytest.approx(
        np.mean([-2 * loops.log_likelihood(p) for p in loops.each_draw(fit)])
    )
