import warnings

import numpy as np
import pytest
import xarray as xr

import stripedbass_bayes as sb
from stripedbass_bayes.inputs.priors import POSITIVE, PROPORTION, Prior
from tests import plain_loops
from tests.helpers import each_draw, thinned

pytestmark = pytest.mark.filterwarnings(
    "ignore::stripedbass_bayes.ConvergenceWarning", "ignore:The ages and the tags disagree"
)
QUIET = {"workers": 1, "progress": False}
CAPACITY = '{ distribution = "normal", mean = 100_000, sd = 3_162_278, lower = 100_000 }'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "limits"), [(4, [322e3, 496e3, 826e3]), (5, [555e3, 889e3, 1655e3])]
)
def test_refits_find_that_the_prior_on_k_sets_the_limit(default_fit, model, limits):
    table = sb.sensitivity(default_fit(model), priors=["sigma[3]", "capacity"], **QUIET)
    assert list(table["prior"]) == ["", "capacity", "capacity", "sigma[3]", "sigma[3]"]
    np.testing.assert_allclose(table["limit"][:3], limits, rtol=0.05)
    assert table["F_msy"].between(0.165, 0.185).all()
    assert (table["limit_change"][3:].abs() < 0.05).all()


def test_power_scaling_predicts_the_refits(default_fit):
    table = sb.sensitivity(default_fit(5), table="power-scaling").set_index("quantity")
    # A third prior, on the youngest spawning fraction, lies on the threshold.
    dominant = set(table.index[table["dominates"]]) - {"spawning_fraction[3]"}
    assert dominant == {"capacity", "survival_0_to_3"}
    assert table.loc["capacity", "diagnosis"] == "conflict"
    refits = sb.sensitivity(default_fit(5), priors="capacity", widths=2, **QUIET)
    assert table.loc["capacity", "limit_change"] == pytest.approx(
        refits["limit_change"][1], abs=0.07
    )


@pytest.mark.slow
def test_power_scaling_matches_arviz_on_densities_from_plain_loops(default_fit):
    from arviz_stats import psense

    tree = thinned(default_fit(5), 8)
    ours = sb.sensitivity(tree, table="power-scaling").set_index("quantity")
    log_prior = np.reshape([plain_loops.log_prior(5, p) for p in each_draw(tree)], (4, -1))
    tree["log_prior"] = xr.Dataset(
        {"all": (("chain", "draw"), log_prior)}, tree["posterior"]["deviance"].coords
    )
    names = ["capacity", "survival_0_to_3", "delta"]
    for group in ("prior", "likelihood"):
        theirs = psense(tree, group=group, var_names=names)
        expected = [float(theirs[name]) for name in names]
        assert list(ours.loc[names, f"{group}_sensitivity"]) == pytest.approx(expected, rel=0.1)


def caution_of(model):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sb.PriorWarning)
        sb.fit(model, progress=False)
    return " ".join(str(each.message) for each in caught if each.category is sb.PriorWarning)


def test_the_caution_follows_the_evidence_not_the_name(edited):
    tight_k = (CAPACITY, '{ distribution = "lognormal", meanlog = 16, sdlog = 0.02 }')
    assert "prior on survival_0_to_3 sets" in caution_of(edited("models/model5.toml", tight_k))
    bounded = (CAPACITY, '{ distribution = "uniform", lower = 0, upper = 5e6 }')
    tight_survival = ("a = 5, b = 45", "a = 2000, b = 18000")  # or the two priors all but tie
    model = edited("models/model5.toml", bounded, tight_survival)
    assert "prior on capacity sets" in caution_of(model)


def test_no_caution_once_the_data_show_the_capacity(default_fit, tmp_path):
    years = np.arange(2020, 2080)
    plateau = 400_000 * np.random.default_rng(1).lognormal(0, 0.1, years.size)
    rows = [(y, n) for (y, s), n in plain_loops.COUNTED.items() if s == "total"]
    totals = tmp_path / "totals.csv"
    totals.write_text(
        "year,median\n"
        + "".join(f"{y},{n}\n" for y, n in [*rows, *zip(years, plateau, strict=True)])
    )
    assert "prior_caution" not in sb.refpoints(sb.fit(6, totals=totals, progress=False))
    assert "prior_caution" in sb.refpoints(default_fit(6))


def test_fit_and_refpoints_say_so_in_one_line(run):
    """In model 6. In model 5 another prior comes within Monte Carlo error of capacity's."""
    for command in (
        ["fit", 6],
        ["refpoints", "results/model6.nc"],
        ["refpoints", "results/model6.nc", "--out", "p.csv"],
    ):
        status, out, err = run(*command)
        (line,) = [line for line in (out + err).splitlines() if "The prior on" in line]
        assert status == 0
        assert line.startswith("CAUTION: The prior on capacity sets the limit reference point")
        assert line.endswith("wide).")


@pytest.mark.parametrize(
    ("prior", "domain"),
    [
        (Prior("beta", (5, 45), PROPORTION), PROPORTION),
        (Prior("gamma", (6, 4), POSITIVE), POSITIVE),
        (Prior("normal", (1, 3), POSITIVE), POSITIVE),
    ],
)
def test_widening_is_a_power_of_the_density(prior, domain):
    points = np.linspace(0.05, 0.9, 9)
    wider = prior.widened(3, domain).to_scipy().logpdf(points)
    np.testing.assert_allclose(np.diff(wider), np.diff(prior.to_scipy().logpdf(points)) / 9)
    np.testing.assert_allclose(np.diff(prior.widened(3, domain).log_kernel(points)), np.diff(wider))


def test_a_lognormal_is_widened_on_the_log_scale_about_its_median():
    prior = Prior("lognormal", (2, 0.5), POSITIVE)
    before, after = (
        np.log(each.to_scipy().ppf([0.05, 0.5, 0.95]))
        for each in (prior, prior.widened(3, POSITIVE))
    )
    np.testing.assert_allclose(after - 2, 3 * (before - 2), atol=1e-12)


@pytest.mark.parametrize(
    ("bounds", "domain", "wider"),
    [((0, 3), POSITIVE, (0, 6)), ((0.5, 0.9), PROPORTION, (0.3, 1)), ((0, 1), PROPORTION, (0, 1))],
)
def test_bounds_stretch_within_the_parameters_range(bounds, domain, wider):
    assert Prior("uniform", bounds, bounds).widened(2, domain).support == pytest.approx(wider)


def test_refits_report_the_points_that_the_user_chose(default_fit):
    table = sb.sensitivity(default_fit(5), priors="capacity", widths=10, limit="bmsy40", **QUIET)
    assert table["limit"][0] == sb.status(default_fit(5), limit="bmsy40")["limit"][0]
    assert table["limit"][1] > 2 * table["limit"][0]
