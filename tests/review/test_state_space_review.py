"""Residuals, scores, the check against the tags and the figures of models 8 and 9."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from benchmarks.residual_tests import rejections
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.likelihood import LogisticNormal, predictions_of
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review.self_test import with_observations
from stripedbass_bayes.review.time_patterns import predictive_p_values
from tests import state_space_loops as loops
from tests.helpers import thinned
from tests.plain_loops import AGES, COUNTED, young_from

SHORT = {"chains": 2, "draws": 300, "tune": 200, "workers": 1, "progress": False}
UNCONVERGED = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")


@pytest.fixture(scope="module")
def few(default_fit):
    """Twelve draws of model 9, each with its numbers at age from plain loops."""
    fit = thinned(default_fit(9), 700)
    return fit, [(p, *loops.numbers_at_age(p)) for p in loops.each_draw(fit)]


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return pd.Series(np.asarray(found.get_ydata()), np.asarray(found.get_xdata()))


def points(axes):
    return pd.DataFrame(axes.containers[0].lines[0].get_xydata(), columns=["x", "y"])


def test_residuals_are_normal_scores_of_predictive_ranks(few):
    fit, draws = few
    table, ranks = sb.residuals(fit).set_index(["year", "series"]), []
    for p, n, fraction in draws:
        total = sum(n[2017, a] * fraction[a] for a in AGES)
        sd = np.hypot(p["sigma_total"], loops.SURVEY_SD[2017])
        # Age 5 against age 3, given age 4 against age 3.
        observed, mean, covariance = loops.log_ratios(p, 2001, n, fraction)
        contrasts = np.array([[-1, 1, 0, 0, 0, 0], [-1, 0, 1, 0, 0, 0]])
        (four, five), c = contrasts @ (observed - mean), contrasts @ covariance @ contrasts.T
        given = stats.norm(four * c[0, 1] / c[0, 0], np.sqrt(c[1, 1] - c[0, 1] ** 2 / c[0, 0]))
        tags = stats.binom(75, loops.tagged_survival(p, 2014, n))
        of_total = stats.lognorm.cdf(COUNTED[2017, "total"], sd, scale=total)
        ranks.append([of_total, given.cdf(five), (tags.cdf(64) + tags.cdf(65)) / 2])
    rows = table.loc[[(2017, "total"), (2001, "5"), (2014, "tags")]]
    np.testing.assert_allclose(rows["standardised"], stats.norm.ppf(np.mean(ranks, 0)), atol=1e-5)
    shares = loops.grouped([COUNTED[2001, a] for a in AGES])
    assert table.loc[(2001, "11+"), "observed"] == pytest.approx(shares[-1] / shares.sum())
    tests = sb.residuals(fit, table="tests").set_index("series")
    assert "3" not in tests.index
    assert tests.loc["5", "mean"] == pytest.approx(table.xs("5", level=1)["standardised"].mean())


def test_whitened_proportions_are_independent_standard_normals(few):
    _, mean, covariance = loops.log_ratios(few[1][0][0], 2001, *few[1][0][1:])
    term = LogisticNormal(mean, np.tile(mean, (50_000, 1)), covariance)
    simulated = term.draw(np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(simulated.T), covariance, atol=0.03 * covariance.max())
    whitened = LogisticNormal(simulated, mean, covariance).whitened()
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(6), atol=0.03)


def test_simulated_data_replace_the_fitted_ones_but_not_the_start_or_the_errors(few):
    fit, generator = open_fit(few[0], LifeCycleFit), np.random.default_rng(0)
    data = {
        name: term.draw(generator)[0] for name, term in predictions_of(fit.setup, fit.draws).items()
    }
    real = fit.setup
    other = with_observations(real, data, fit.draws["spawners"][0].sum(axis=-1))
    counts = other.observations
    found = [counts.values, counts.proportions.log_ratios, counts.tags.detected]
    for ours, given in zip(found, data.values(), strict=True):
        np.testing.assert_allclose(ours, given)
    np.testing.assert_allclose(counts.known_sd, real.observations.known_sd)
    np.testing.assert_allclose(*(np.hstack(each.starting_spawners) for each in (real, other)))


@pytest.mark.parametrize("pair", [(5, 8), (8, 9)])
def test_loo_is_refused_across_likelihoods(default_fit, pair):
    with pytest.raises(sb.InputError, match=r"different likelihoods.*hindcast"):
        sb.compare([default_fit(model) for model in pair])


def test_random_effects_are_not_counted_as_parameters_or_printed(default_fit, run):
    with pytest.warns(sb.ResultWarning, match="Pareto k"):
        row = sb.compare(default_fit(8)).iloc[0]
    assert np.isnan(row["aic_prime"])
    assert np.isfinite(row["elpd_loo"])
    assert "year_class[2016]" in set(sb.summary(default_fit(8))["parameter"])
    assert "year_class[" not in run("summary", default_fit(8))[1]


@pytest.mark.parametrize("model", [5, 8])
@pytest.mark.filterwarnings("ignore:The data pull these medians")  # of one repeated draw
def test_the_log_score_is_the_density_of_the_log_count(default_fit, model):
    """A year ahead of one draw, where only the next year class is unknown."""
    one = sb.load_fit(default_fit(model)).isel(chain=[0], draw=[7] * 5000)
    (p,) = loops.each_draw(one.isel(draw=[0]))
    spawners = one["posterior"]["spawners"][0, 0, -1].to_numpy()
    fraction = np.array(p["spawning_fraction"])[np.minimum(np.arange(14), 3)]
    older = spawners / fraction[:-1] * np.array(p["survival"])[np.minimum(np.arange(13), 5)]
    sigma = p.get("sigma_recruitment", 0)
    strengths = np.exp(sigma * stats.norm.ppf(np.arange(0.5, 2000) / 2000) - sigma**2 / 2)
    recruits = young_from(p["eggs"][-3], p) * p["survival_0_to_3"] * strengths
    totals = older @ fraction[1:] + recruits * fraction[0]
    sd = np.hypot(p["sigma_total"], np.log(4) / 3.29) if model == 8 else p["sigma"][-1]
    later = pd.DataFrame({"year": [2020], "p5": 2e5, "median": 4e5, "p95": 8e5})
    densities = stats.norm.pdf(np.log(4e5), np.log(totals), sd)
    score = sb.hindcast(one, totals=later)["log_score"][0]
    assert np.exp(score) == pytest.approx(densities.mean(), 1e-3, 4 * densities.std() / 5000**0.5)


@pytest.mark.slow
@UNCONVERGED
def test_peels_and_wider_priors_take_them(default_fit, tmp_path):
    options = SHORT | {"peels": 2, "work": tmp_path}
    peels = sb.retrospective(default_fit(8), table="peels", **options).set_index("quantity")
    files = {
        key: pd.read_csv(loops.DATA / f"spawners_{name}.csv").query("year <= 2017")
        for key, name in (("totals", "total"), ("at_age", "at_age"))
    }
    short = sb.fit(8, **files, progress=False)["posterior"]["total_spawners"][..., -1]
    assert peels.loc["spawners", "peel"].iloc[1] == pytest.approx(float(short.median()), rel=0.08)
    forecasts = sb.hindcast(default_fit(8), table="forecasts", **options)
    skill = sb.hindcast(default_fit(8), **options)
    assert list(forecasts["year"]) == [2018, 2019, 2019]
    assert skill["log_score"][0] == pytest.approx(forecasts["log_score"][[0, 2]].mean())
    wider = sb.sensitivity(default_fit(8), priors="capacity", widths=10, table="refits", **SHORT)
    assert wider["limit_change"][1] > 0.5


def test_the_check_against_the_tags_matches_a_simulation(default_fit):
    fit = thinned(default_fit(8), 20)
    tags = loops.TAGS.assign(detected=(0.6 * loops.TAGS["available"]).round())
    table = sb.sensitivity(fit, tags=tags.reset_index(), table="survival").set_index("source")
    survival = []
    for p in loops.each_draw(fit):
        n, _ = loops.numbers_at_age(p)
        by_year = [loops.tagged_survival(p, year, n) for year in tags.index]
        survival.append(np.average(by_year, weights=tags["available"]))
    available, detected = tags.sum()
    alone = np.random.default_rng(0).beta(1 + detected, 1 + available - detected, (2000, 1))
    assert list(table["Z"]) == pytest.approx(-np.log([np.median(alone), np.median(survival)]), 0.01)
    assert table["Z_p5"]["counts"] == pytest.approx(-np.log(np.quantile(survival, 0.95)))
    assert table["p_conflict"]["counts"] == pytest.approx(2 * (alone < survival).mean(), abs=0.01)
    assert "warning" not in table


@UNCONVERGED
@pytest.mark.parametrize("model", [8, 9])
def test_the_bundled_ages_and_tags_disagree(default_fit, model):
    with pytest.warns(sb.ResultWarning, match="ages and the tags disagree.* 0.25 from the tags"):
        table = sb.sensitivity(default_fit(model), table="survival", **SHORT)
    z = table.set_index("source")["Z"]
    assert z["counts"] == pytest.approx(0.72, abs=0.02 if model == 8 else 0.15)
    assert ("both" in z) == (model == 9)


def test_the_year_classes_are_drawn_by_year_of_spawning(few):
    fit, draws = few
    numbers, strength = map(points, sb.plots.year_classes(fit).axes)
    assert list(numbers["x"]) == list(range(1996, 2017))
    assert numbers["y"][2] == pytest.approx(np.median([n[2001, 3] for _, n, _ in draws]) / 1e3)
    assert strength["y"][2] == pytest.approx(
        np.median(np.exp([p["year_class"][2] for p, *_ in draws]))
    )


def test_recruits_are_drawn_against_the_eggs_of_three_years_before(few):
    fit, draws = few
    (axes,) = sb.plots.recruits_against_eggs(fit).axes
    pairs = [(p["eggs"][2] / 1e6, n[2001, 3] / 1e3) for p, n, _ in draws]
    assert list(points(axes).iloc[2]) == pytest.approx(np.median(pairs, axis=0))
    assert axes.texts[2].get_text() == "98"
    assert axes.texts[2].xy == pytest.approx(np.median(pairs, axis=0))
    eggs, mean = next(line(axes, "Median").items())
    curve = [young_from(1e6 * eggs, p) * p["survival_0_to_3"] / 1e3 for p, *_ in draws]
    assert mean == pytest.approx(np.median(curve))
    sigma = np.median([p["sigma_recruitment"] for p, *_ in draws])
    lowest = stats.lognorm.ppf(0.05, sigma, scale=mean * np.exp(-(sigma**2) / 2))
    assert line(axes, "90% of year classes")[eggs] == pytest.approx(lowest, rel=1e-3)


def test_mortality_is_drawn_beside_the_tags(few):
    fit, draws = few
    (axes,) = sb.plots.mortality(fit).axes
    z = [-np.log(loops.tagged_survival(p, 2010, n)) for p, n, _ in draws]
    assert line(axes, "Median")[2010] == pytest.approx(np.median(z))
    assert list(points(axes).iloc[0]) == pytest.approx([2003, -np.log(stats.beta.median(14, 7))])


def test_the_figure_of_proportions_passes_the_model_through_the_key(few):
    fit, draws = few
    assigned = np.array([[n[2001, a] * f[a] for a in AGES] for _, n, f in draws]) @ loops.BLUR
    shown = line(sb.plots.proportions_at_age(fit).axes[0], "Median")[2001]
    assert shown == pytest.approx(100 * np.median(assigned[:, 0] / assigned.sum(axis=1)), 1e-6)


def test_a_model_without_year_classes_has_no_figure_of_them(default_fit):
    with pytest.raises(sb.InputError, match="model 5 has no year classes"):
        sb.plots.year_classes(default_fit(5))


def test_a_predictive_check_is_uniform_on_noise_and_finds_a_pattern():
    generator, years = np.random.default_rng(0), np.delete(np.arange(1997, 2020), 15)
    series = generator.standard_normal((60, 1, years.size))
    p_values = pd.DataFrame(predictive_p_values(years, each) for each in series)
    assert all(stats.kstest(each, "uniform").pvalue > 0.001 for _, each in p_values.items())
    rising = predictive_p_values(years, series[0] + 0.3 * (years - 2008))
    waves = predictive_p_values(years, 0.3 * series[0] + np.sin((years - 2008) / 1.5) ** 3)
    assert max(rising["p_trend"], waves["p_autocorrelation"], waves["p_von_neumann"]) < 0.01


@pytest.mark.slow
def test_the_residual_tests_seldom_reject_a_true_model(default_fit):
    """In 40 replicates, a true rate of 27% gives three rejections or fewer once in 450 times."""
    shares = rejections(default_fit(8), 40, chains=1, draws=200, tune=300)
    assert (shares.loc["4"] <= 0.08).all()
    assert shares.mean(axis=None) <= 0.05
