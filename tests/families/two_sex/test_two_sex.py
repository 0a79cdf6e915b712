import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from scipy.optimize import brentq, minimize_scalar

import stripedbass_bayes as sb
from examples import simulate_sturgeon as simulator
from stripedbass_bayes.errors import SolverError
from stripedbass_bayes.families.two_sex import catch_history
from stripedbass_bayes.families.two_sex.catch_history import PastCatches, run_history
from stripedbass_bayes.families.two_sex.likelihood import log_likelihoods
from stripedbass_bayes.families.two_sex.vector_kernels import decay
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.pymc_model import layout_of
from stripedbass_bayes.inference.sampling import densities
from tests.densities import assert_tape_is_the_setups_model, random_points
from tests.helpers import differences, prepared, third_party_file

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*cap:stripedbass_bayes.ResultWarning"),
]
TRUTH = [200, 12, 178, 10, 150, 30, 20, 5000]
AT_THE_TRUTH = """
recruitment.r0 = 5000
fleets.river.female = { peak = 200, sd_below = 12 }
fleets.river.male = { peak = 178, sd_below = 10 }
fleets.fundy.both = { peak = 150, sd_below = 30, sd_above = 20 }
"""


def series(table, quantity, fleet=""):
    return table[(table["quantity"] == quantity) & (table["fleet"] == fleet)].set_index("year")[
        "ml"
    ]


def log_likelihood_of(model, estimated):
    values = model.parameters.with_fixed(estimated)
    return np.hstack([*log_likelihoods(model, values, model.history(values)).values()]).sum(axis=1)


def status(path):
    return sb.estimates(path).set_index("quantity")["ml"]


def test_the_history_is_that_of_a_simulator_that_was_given_f(variant):
    table, past = (
        sb.estimates(variant("reference", AT_THE_TRUTH), table="series"),
        simulator.history(),
    )
    np.testing.assert_allclose(series(table, "ssb"), past["ssb"], rtol=1e-4)
    np.testing.assert_allclose(series(table, "female_spawners"), past["females"], rtol=1e-4)
    np.testing.assert_allclose(series(table, "fleet_F", "river"), simulator.RIVER_F, atol=5e-5)
    np.testing.assert_allclose(series(table, "fleet_F", "fundy"), simulator.FUNDY_F, atol=5e-5)


@pytest.mark.parametrize(
    ("base", "changes"),
    [
        ("reference", ""),
        ("reference", "fitting.highest_f = 0.015\nfleets.river.sex_ratio = 'ignored'"),
        ("reference", "data = { lengths = false, ages = false }\nfitting.index_of = 'ssb'"),
        ("reference", "data.index = false\nstock = { recruitment_delay = 0, spawning_time = 0.2 }"),
        ("scenarios/separate_sexes", "fitting.highest_f = 0.4\nfleets.fundy.sample_weight = 0.3"),
        (
            "scenarios/dome",
            "recruitment.steepness = { distribution = 'uniform', lower = 0.3, upper = 1 }\n"
            "fleets.river.male.height = { distribution = 'beta', a = 4, b = 2 }",
        ),
    ],
)
def test_the_samplers_model_is_that_of_the_tables(variant, base, changes):
    model = prepared(variant(base, changes))
    assert_tape_is_the_setups_model(model)
    likelihood, coordinates = (
        densities(model, "accelerated", progress=False)[1],
        Coordinates.of(model.parameters.estimated),
    )
    for start in model.starts():
        (free,) = random_points(model, start, count=1)
        in_numpy = log_likelihood_of(model, coordinates.values(free)[None])[0]
        assert likelihood(free)[0] - model.likelihood_constant == pytest.approx(in_numpy, rel=1e-9)


def test_a_term_on_ssb_or_f_has_the_right_gradient(example):
    model = sb.model(example / "reference.toml")
    term = (model["ssb"][-30:] / 100).sum() + (50 * model["F"][-30:]).sum()
    (term,) = model.replace_rvs_by_values([term])
    function = model.compile_fn([term, *pt.grad(term, model.value_vars)], mode="FAST_COMPILE")
    layout = layout_of(model)
    names = [each.name for each in prepared(example / "reference.toml").parameters.estimated]
    point = layout.coordinates.free(dict(zip(names, TRUTH, strict=True)))

    def at(free):
        return function(dict(zip(map(str, model.value_vars), layout.split(free), strict=True)))

    slopes = differences(lambda free: at(free)[0], point, 1e-5)
    np.testing.assert_allclose(np.hstack(at(point)[1:]), slopes, rtol=1e-4)


def test_the_series_for_exp_is_as_exact_as_it_says():
    for highest in (16, 200):
        rates, out = np.linspace(0, highest, 500), np.empty(500)
        decay.py_func(out, rates, 1.0)
        np.testing.assert_allclose(out, np.exp(-rates), rtol=1e-13)


@pytest.mark.parametrize("seed", range(5))
def test_any_catch_is_taken_exactly_or_else_at_the_cap(example, seed):
    model, generator = (
        prepared(example / "scenarios" / "separate_sexes.toml"),
        np.random.default_rng(seed),
    )
    values = model.parameters.with_fixed(
        np.array([150, 30, 20, 200, 12, 178, 10, 5000]) * generator.uniform(0.8, 1.2, (20, 8))
    )
    amounts = generator.lognormal(7, 2, (40, 3)) * (generator.random((40, 3)) < 0.7)
    catches = PastCatches(amounts, generator.random((40, 3)) < 0.7, generator.uniform(0.5, 6))
    life = model.spec.life
    numbers = model.r0(values)[:, None, None] * life.unfished_per_recruit
    history = run_history(
        life, model.r0_and_steepness(values), model.selectivity(values), numbers, catches
    )
    is_capped = history.fishing == catches.highest_f
    assert 0 < is_capped.mean() < 0.7
    assert ((history.fishing >= 0) & (history.fishing <= catches.highest_f)).all()
    np.testing.assert_allclose(
        history.caught, amounts * (1 - catches.shortfall(history)), rtol=1e-8
    )


def test_one_fleet_at_a_low_cap_leaves_the_others_catch_exact(variant):
    model = prepared(variant("reference", "fitting.highest_f = 0.015"))
    drawn = TRUTH * np.random.default_rng(0).lognormal(0, 0.3, (500, 8))
    history, catches = model.history(model.parameters.with_fixed(drawn)), model.observed.catches
    np.testing.assert_allclose(
        history.caught, catches.amounts * (1 - catches.shortfall(history)), rtol=1e-8, atol=1e-9
    )


def test_a_solver_that_does_not_converge_says_so(run, variant, monkeypatch):
    path = variant("reference", AT_THE_TRUTH)
    assert run("estimates", path)[0] == 0
    monkeypatch.setattr(catch_history, "MOST_STEPS", 1)
    status, out, err = run("estimates", path)
    assert (status, "SSB" in out, "cannot be evaluated" in err) == (2, False, True)
    model = prepared(path)
    with pytest.raises(SolverError, match="was not found in 1 steps"):
        model.history(model.parameters.with_fixed(np.empty((1, 0))))


def test_recent_f_is_the_mean_of_the_last_years(variant):
    path = variant("reference", f"{AT_THE_TRUTH}reporting.recent_years = 4")
    fishing = series(sb.estimates(path, table="series"), "F")
    assert status(path)["F_recent"] == pytest.approx(fishing[[2017, 2018, 2019, 2020]].mean())


@pytest.mark.parametrize("delay", [0, 1])
def test_a_stock_left_alone_stays_unfished(variant, delay):
    model = prepared(variant("reference", f"{AT_THE_TRUTH}stock.recruitment_delay = {delay}"))
    values, life = model.parameters.with_fixed(np.zeros((1, 0))), model.spec.life
    idle = PastCatches(np.zeros((100, 2)), np.zeros((100, 2), bool), 3)
    numbers = 5000 * life.unfished_per_recruit[None]
    history = run_history(
        life, model.r0_and_steepness(values), model.selectivity(values), numbers, idle
    )
    np.testing.assert_allclose(history.ssb, 5000 * life.unfished_ssb_per_recruit)


def test_reference_points_are_those_of_a_search_over_cohorts(variant):
    life = simulator.biology()
    fished = life["lengths"] * np.array(
        [[simulator.curve(*simulator.RIVER[s])] for s in simulator.SEXES]
    )
    fished /= fished[0, 60].sum()
    ages = np.minimum(np.arange(600), 60)  # in place of a plus group

    def per_recruit(f):
        z = (life["M"][..., 0] + f * fished.sum(axis=2))[:, ages]
        alive = 0.5 * np.exp(z - z.cumsum(axis=1))
        mature, caught = (
            (each * life["weight"]).sum(axis=2)[:, ages]
            for each in (life["lengths"] * life["mature"], f * fished)
        )
        return (alive * np.exp(-z / 2) * mature)[0].sum(), (
            alive * (1 - np.exp(-z)) / z * caught
        ).sum()

    def recruits(f):
        return 5000 * (2.4 - 0.4 * per_recruit(0)[0] / per_recruit(f)[0]) / 2

    def slope(f):
        return (per_recruit(f + 1e-7)[1] - per_recruit(f)[1]) / 1e-7

    f_msy = minimize_scalar(
        lambda f: -recruits(f) * per_recruit(f)[1], bounds=(0, 1), options={"xatol": 1e-8}
    ).x
    expected = {
        "spr40": brentq(lambda f: per_recruit(f)[0] / per_recruit(0)[0] - 0.4, 0, 2),
        "f01": brentq(lambda f: slope(f) / slope(0) - 0.1, 0, 2),
        "F_msy": f_msy,
        "ssb_msy": recruits(f_msy) * per_recruit(f_msy)[0] / 1000,
        "msy": recruits(f_msy) * per_recruit(f_msy)[1] / 1000,
        "ssb0": 5 * per_recruit(0)[0],
    }
    found = status(variant("reference", AT_THE_TRUTH))
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)


def test_a_projection_continues_the_history(folder, variant):
    """The same catches, added to the file, give the same stock."""
    base = "scenarios/separate_sexes"
    fixed = AT_THE_TRUTH.replace("river.female", "river_female.female").replace(
        "river.male", "river_male.male"
    )
    projected = sb.estimates(variant(base, fixed), table="projection")
    with (folder / "simulated_catch_by_sex.csv").open("a") as file:
        file.writelines(f"{year},{fleet},0.175\n" for year in range(2021, 2031) for fleet in (1, 2))
    extended = sb.estimates(variant(base, fixed), table="series")
    for quantity in ("ssb", "F", "male_spawners"):
        np.testing.assert_allclose(
            series(projected, quantity), series(extended, quantity)[-10:], rtol=1e-8
        )


def test_a_catch_by_sex_touches_only_that_sex_and_an_impossible_one_is_said(variant):
    def projected(catch):
        changes = f"{AT_THE_TRUTH}projection.catch = {{ {catch} }}"
        return sb.estimates(variant("reference", changes), table="projection")

    idle = projected("")
    with pytest.warns(sb.ResultWarning, match="projected catch cannot all be taken"):
        males = projected("river = { female = 0, male = 2000 }")
    np.testing.assert_allclose(series(males, "ssb"), series(idle, "ssb"))
    shortfall, fishing = (series(males, name, "river male") for name in ("shortfall", "fleet_F"))
    assert (shortfall > 0).any()
    assert (shortfall > 0).equals(fishing == 3)
    assert (series(idle, "ssb").diff().dropna() > 0).all()


def test_a_cap_that_binds_is_reported_with_its_shortfall(variant):
    with pytest.warns(sb.ResultWarning, match=r"cap of 1 in 1882.*\(river\)"):
        table = sb.estimates(
            variant("reference", f"{AT_THE_TRUTH}fitting.highest_f = 1"), table="series"
        )
    assert series(table, "fleet_F", "river").max() == 1
    assert 0.1 < series(table, "shortfall", "river")[1882] < 0.3


def test_simulated_values_are_recovered(example):
    found = sb.estimates(example / "reference.toml", table="parameters")
    assert "warning" not in found
    assert (np.abs(found["ml"] - TRUTH) < 2.6 * found["se"]).all()
    fit = sb.estimates(example / "reference.toml", table="compositions")
    assert 0.8 < fit["residual"][fit["expected"] > 2].std() < 1.2
    assert 0.7 < sb.estimates(example / "reference.toml", table="index")["residual"].std() < 1.3


@pytest.mark.parametrize(
    ("kept", "changes"),
    [("year < 2013", ""), ("year > 0", "fleets.river.sex_ratio = 'ignored'")],
)
def test_males_that_were_not_measured_do_not_bias_the_stock(folder, variant, kept, changes):
    lengths = pd.read_csv(folder / "simulated_lengths.csv").query(f"sex != 'male' or {kept}")
    if changes:
        lengths["count"] *= 1 + (lengths["sex"] == "female")
    lengths.to_csv(folder / "simulated_lengths.csv", index=False)
    r0 = sb.estimates(variant("reference", changes), table="parameters").iloc[-1]
    assert abs(r0["ml"] - 5000) < 2.6 * r0["se"]


def test_a_fishery_for_males_alone_has_no_reference_points(folder, variant):
    path = folder / "simulated_catch_by_sex.csv"
    pd.read_csv(path).query("fleet != 1 or year < 2018").to_csv(path, index=False)
    with pytest.warns(sb.ResultWarning, match="no reference point is given"):
        found = status(variant("scenarios/separate_sexes"))
    assert found[["f01", "ssb_msy", "ssb_last_over_ssb_msy"]].isna().all()


@pytest.mark.parametrize("model", ["reference.toml", "scenarios/max_f_1.toml"])
def test_the_sampler_converges_with_and_without_the_kink(example, model):
    fit = sb.fit(example / model, progress=False)
    assert fit.attrs["convergence"] == "passed"
    found = sb.estimates(fit, table="parameters")
    assert ((found["p5"] < found["ml"]) & (found["ml"] < found["p95"])).all()


def test_at_the_kink_the_posterior_is_that_of_quadrature(variant):
    fixed = AT_THE_TRUTH.replace("recruitment.r0 = 5000", "fitting.highest_f = 0.9")
    path = variant("reference", fixed)
    draws, model = (
        sb.fit(path, draws=2000, progress=False)["posterior"]["r0"].to_numpy(),
        prepared(path),
    )
    r0 = np.linspace(0.98 * draws.min(), 1.02 * draws.max(), 1500)
    log_density = log_likelihood_of(model, r0[:, None])
    log_density += model.parameters.estimated[0].prior.to_scipy().logpdf(r0)
    shares = np.cumsum(np.exp(log_density - log_density.max()))
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    capped = model.history(
        model.parameters.with_fixed(np.quantile(draws, [[0.05], [0.95]]))
    ).fishing.max(axis=(1, 2))
    assert capped[0] == 0.9 > capped[1]
    np.testing.assert_allclose(
        np.interp(np.quantile(draws, levels), r0, shares / shares[-1]), levels, atol=0.03
    )


@pytest.mark.filterwarnings("ignore:.*'se' is taken as")
@pytest.mark.filterwarnings("ignore:.*no row for")
def test_the_authors_data_give_table_5(with_authors_data):
    table = sb.estimates(with_authors_data / "reference.toml", table="series")
    published = pd.read_csv(third_party_file("sturgeon/report_refmodel2.csv"))[1:]
    np.testing.assert_allclose(series(table, "ssb"), published["SSB (F)"], rtol=0.05)
    np.testing.assert_allclose(series(table, "F"), published["Summary F"], atol=0.01)
