"""Comparison and residuals."""

import json

import numpy as np
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.review.time_patterns import pattern_tests
from tests import plain_loops
from tests.helpers import each_draw, thinned

pytestmark = pytest.mark.filterwarnings("ignore:Model .* Pareto k")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
def test_loo_matches_arviz_and_deviance_matches_table_4_2(default_fit):
    import arviz as az

    table = sb.compare([default_fit(m) for m in (1, 5)]).set_index("model")
    assert list(table.index) == ["5", "1"]

    def loo_by_arviz(model):
        # The tail that gives k depends on the efficiency, which ArviZ would take from the states
        # too. Model 1 repeats its one survival at every age.
        data = az.from_netcdf(default_fit(model))
        sampled = json.loads(sb.load_fit(default_fit(model)).attrs["sampled_variables"])
        names = ["alpha" if name == "delta" else name for name in sampled]
        ess = az.ess(data, var_names=names, method="mean")
        sizes = [np.unique(ess[name]) for name in names]
        return az.loo(data, pointwise=True, reff=np.concatenate(sizes).mean() / 4000)

    theirs = {model: loo_by_arviz(int(model)) for model in table.index}
    by_count = {
        m: np.array(getattr(t, "elpd_i", None) if hasattr(t, "elpd_i") else t.loo_i)
        for m, t in theirs.items()
    }
    for model, loo in theirs.items():
        assert table.loc[model, "elpd_loo"] == pytest.approx(by_count[model].sum(), abs=0.05)
        # From ArviZ's pointwise values: its releases differ between n and n - 1 in the variance.
        se = np.sqrt(by_count[model].size * by_count[model].var())
        assert table.loc[model, "elpd_se"] == pytest.approx(se, abs=0.05)
        assert table.loc[model, "highest_pareto_k"] == pytest.approx(
            loo.pareto_k.values.max(), abs=0.05
        )
    gaps = by_count["1"] - by_count["5"]
    assert table.loc["1", "difference_se"] == pytest.approx(gaps.std() * gaps.size**0.5, abs=0.05)
    assert list(table["openbugs_deviance"]) == pytest.approx([2395, 2440], abs=1)
    assert list(table["aic_prime"] - table["deviance"]) == pytest.approx([40, 34])


def test_loo_matches_a_refit_without_the_count(default_fit, edited):
    without = edited(
        "data/spawners_total.csv", ("2011,227100,121700,69860,89790,153800,203200", "2011,,,,,,")
    )
    posterior = sb.fit(5, totals=without, progress=False)["posterior"]
    # The empty total is left out, though its ages stay.
    density = stats.lognorm.pdf(
        203_200,
        posterior["sigma"].sel(series="total"),
        scale=posterior["total_spawners"].sel(year=2011),
    )
    counts = sb.compare(default_fit(5), table="counts").set_index(["year", "series"])
    assert counts.loc[(2011, "total"), "elpd_loo"] == pytest.approx(
        np.log(density.mean()), abs=0.04
    )


def test_a_count_that_the_fit_leans_on_is_named(edited):
    outlier = edited(
        "data/spawners_total.csv", ("763400,990200,1296000,2083000,2507000", ",25000000,,,")
    )
    fit = sb.fit(5, totals=outlier, progress=False)
    with pytest.warns(sb.ResultWarning, match=r"Pareto k is above 0.70 .*\(Total, 2017"):
        sb.compare(fit)


def test_fits_to_different_counts_are_refused(default_fit):
    other = sb.load_fit(default_fit(4))
    other["constant_data"]["spawners_total"].loc[2015] = 298_601
    with pytest.raises(sb.InputError, match=r"different counts \(first in 2015, the total\)"):
        sb.compare([default_fit(5), other])


def test_residuals_match_plain_loops(default_fit):
    fit = thinned(default_fit(4), 100)
    table = sb.residuals(fit).set_index(["year", "series"])
    runs = [plain_loops.numbers_at_age(p) for p in each_draw(fit)]
    for year, age in [(1999, 3), (2013, 5), (2019, 8)]:
        predicted = np.median([np.log(n[year, age] * fraction[age]) for n, fraction in runs])
        residual = np.log(plain_loops.COUNTED[year, age]) - predicted
        assert table.loc[(year, str(age)), "residual"] == pytest.approx(residual)
    assert len(table) == 116


@pytest.mark.parametrize("model", [4, 5, 6])
def test_the_findings_of_appendix_5(default_fit, model):
    tests = sb.residuals(default_fit(model), table="tests").set_index("series").drop("all")
    assert list(tests.index[tests["p_trend"] < 0.05]) == ["7", "8"]
    assert (tests["p_autocorrelation"] > 0.05).all()


def test_coverage_and_correlations_match_the_saved_draws(default_fit):
    tree = sb.load_fit(default_fit(5))
    observed = tree["observed_data"]["observed_spawners"]
    low, high = tree["posterior_predictive"]["observed_spawners"].quantile(
        [0.05, 0.95], ("chain", "draw")
    )
    inside = float(((observed > low) & (observed < high)).mean())
    assert sb.residuals(tree, table="tests")["coverage_90"].iloc[-1] == pytest.approx(
        inside, abs=0.01
    )
    top = sb.residuals(tree, table="correlations").iloc[0]
    pair = [tree["posterior"][name].values.ravel() for name in ("alpha", "survival_0_to_3")]
    assert (top["parameter"], top["other"]) == ("alpha", "survival_0_to_3")
    assert top["pearson"] == pytest.approx(np.corrcoef(pair)[0, 1])


def test_time_patterns_match_r():
    """With x <- c(...) below, NA for its gaps, in R 4.2:

    summary(lm(x ~ seq_along(x))); a <- arima(x, c(1, 0, 0), method = "ML")
    2 * pnorm(-abs(coef(a)[1]) / sqrt(a$var.coef[1, 1]))
    """
    x = np.array(
        [-1.2, -0.4, -0.1, -0.6, 0.2, np.nan, -0.4, -0.1, 0.2, np.nan, np.nan, 0.3, 0.9, 0.5, 0.1]
    )
    years = np.flatnonzero(~np.isnan(x))
    tests = pattern_tests(years, x[years])
    assert (tests["trend"], tests["p_trend"]) == pytest.approx((0.0875119, 0.00311358), rel=1e-4)
    assert tests["autocorrelation"] == pytest.approx(0.5183, abs=1e-3)
    assert tests["p_autocorrelation"] == pytest.approx(0.0710, abs=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_rank_test_matches_its_beta_approximation_without_gaps(seed):
    n = 24
    values = np.convolve(np.random.default_rng(seed).normal(size=n + 1), [1, 0.3], "valid")
    ratio = 12 * (np.diff(stats.rankdata(values)) ** 2).sum() / (n * (n**2 - 1))
    shape = 5 * n * (n + 1) * (n - 1) ** 2 / (2 * (n - 2) * (5 * n**2 - 2 * n - 9)) - 0.5
    tests = pattern_tests(np.arange(n), values)
    assert tests["von_neumann_ratio"] == pytest.approx(ratio)
    p = 2 * stats.beta.cdf(min(ratio, 4 - ratio) / 4, shape, shape)
    assert tests["p_von_neumann"] == pytest.approx(p, abs=0.015)


def test_years_across_a_gap_are_not_neighbours():
    values = np.array([1.0, 3, 2, 5, 4, 6])
    assert "p_autocorrelation" not in pattern_tests(np.arange(0, 12, 2), values)
    tests = pattern_tests(np.array([0, 1, 2, 5, 6, 7]), values)
    assert tests["von_neumann_ratio"] == pytest.approx((4 + 1 + 1 + 4) * 5 / 4 / 17.5)
