import dataclasses

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.population.process_error import ProcessError
from tests.helpers import expected, thinned
from tests.plain_loops import COUNTED

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
SLOT = {"slot": (47, 61), "release_mortality": 0.09}


def test_four_rules_match_the_independent_simulation(default_fit):
    rules = {
        "no_fishing": {"F": 0},
        "constant_F": {"F": 0.5},
        "ramp_F": {"F": 0.5, "ramp": True},
        "ramp_quota": {"quota_share": 0.2, "ramp": True, "average_years": 3},
    }
    noise = {"recruitment_sd": 0.6, "recruitment_correlation": 0.3}
    noise |= {"count_sd": 0.4, "implementation_sd": 0.2}
    zones = {"limit": 330_000, "upper": 720_000, "conventions": "standard", **SLOT}
    theirs = expected("closed_loop").set_index("rule")
    ours = sb.mse(default_fit(5), rules=rules, replicates=8000, **noise, **zones)
    ours = ours.set_index("rule")[theirs.columns]
    chances = theirs.filter(regex="^p_").columns
    np.testing.assert_allclose(ours[chances], theirs[chances], atol=0.03)
    eggs = "p_below_egg_limit"
    np.testing.assert_allclose(ours[eggs], theirs[eggs], atol=0.015)
    np.testing.assert_allclose(ours.drop(columns=chances), theirs.drop(columns=chances), rtol=0.05)


@pytest.mark.parametrize(
    ("rule", "option"),
    [
        ({"F": 0.6}, {"fishing": 0.6}),
        ({"F": "spr30"}, {"fishing": "spr30"}),
        ({"quota": 90_000}, {"catch": 90_000, "catch_unit": "fish"}),
        ({"F": 0.5, "ramp": True, "lag": 0}, {"rule": "ramp", "rule_fishing": 0.5}),
        ({"leaf": "lower", "lag": 0}, {"rule": "leaf-lower"}),
    ],
)
def test_without_noise_the_loop_is_the_projection(without_noise, five, rule, option):
    loop = without_noise({"it": rule}, table="trajectories", **SLOT)
    projected = sb.project(five, years=12, limit=4e5, upper=9e5, **SLOT, **option).iloc[12:]
    names = [
        "year",
        *(n + end for n in ("spawners", "catch_t", "F") for end in ("", "_p5", "_p95")),
    ]
    np.testing.assert_allclose(loop[names], projected[names], rtol=1e-6)
    np.testing.assert_allclose(loop["p_below_limit"], projected["p_critical"])


def test_without_noise_a_constant_f_ends_at_the_engines_equilibrium(without_noise, one):
    points = sb.refpoints(one, **SLOT).query("reference == 'msy'").set_index("quantity")["median"]
    rules = {"rate": {"F": "msy", **SLOT}, "share": {"quota_share": "msy", **SLOT}}
    table = without_noise(rules, one, years=200, replicates=1)
    np.testing.assert_allclose(table["final_spawners"], points["spawner_number"], rtol=1e-4)
    np.testing.assert_allclose(table["long_term_catch_t"], points["catch_biomass"], rtol=1e-4)


@pytest.mark.parametrize(("leaf", "x50"), [("upper", 0.25), (True, 0.5), ("lower", 0.75)])
def test_the_leaf_follows_last_years_count(without_noise, one, leaf, x50):
    msy = sb.refpoints(one).query("reference == 'msy'").set_index("quantity")["median"]
    options = {"replicates": 1, "nafo_ratios": (0.05, 0.9, 0.8), "table": "trajectories"}
    years = without_noise({"it": {"leaf": leaf}}, one, **options)
    seen = np.array([COUNTED[2019, "total"], *years["spawners"][:-1]])
    x = np.clip((seen / msy["spawner_number"] - 0.05) / 0.85, 0, 1)
    np.testing.assert_allclose(
        years["F"], 0.8 * msy["F"] * (1 - x50) * x / (x50 + (1 - 2 * x50) * x)
    )


def test_a_function_can_say_what_the_keys_say(mse):
    def by_hand(seen):
        mean = seen.counts[:, -3:].mean(axis=1)
        return {"quota": 0.2 * mean * np.clip((mean - 4e5) / 5e5, 0, 1)}

    keys = {"quota_share": 0.2, "ramp": True, "average_years": 3}
    table = mse({"keys": keys, "function": by_hand}).loc[:, "p_below_limit":"p_quota_short"]
    np.testing.assert_allclose(table.iloc[0], table.iloc[1], rtol=1e-6, atol=1e-9)


def test_a_rule_sees_only_the_counts_that_it_is_due(watched):
    seen = watched({"lag": 2, "count_every": 2, "years_without_count": [2023]})
    real = [year for year in range(1994, 2020) if year != 2012]
    assert seen[2020].count_years.tolist() == real[:-1]
    assert seen[2029].count_years.tolist() == [*real, 2021, 2025, 2027]
    assert (seen[2029].counts[:, : len(real)] == [COUNTED[year, "total"] for year in real]).all()
    assert (seen[2029].estimate == seen[2029].counts[:, -1]).all()
    assert seen[2029].catches.shape == (200, 9)
    assert np.isnan(seen[2020].last_advice).all()
    assert (seen[2021].last_advice == 0.2).all()
    for field in dataclasses.fields(seen[2029]):  # no array is a view of something larger
        assert getattr(getattr(seen[2029], field.name), "base", None) is None


def test_the_errors_have_the_sizes_asked_for(watched):
    quiet = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0, "replicates": 4000}
    true = watched(fishing=1e-6, years=2, **quiet)[2021]
    noisy = watched(fishing=1e-6, years=2, **quiet | {"count_sd": 0.5, "implementation_sd": 0.3})
    of_count = np.log(noisy[2021].counts[:, -1] / true.counts[:, -1])
    of_catch = np.log(noisy[2021].catches[:, 0] / true.catches[:, 0])
    np.testing.assert_allclose([of_count.std(), of_catch.std()], [0.5, 0.3], rtol=0.05)
    np.testing.assert_allclose(
        [of_count.mean(), np.corrcoef(of_count, of_catch)[0, 1]], 0, atol=0.05
    )


def test_year_classes_are_a_stationary_ar1_about_the_curve():
    future = ProcessError(0.6, None, 0.7).future(50_000, np.random.default_rng(0))
    factors = np.array([next(future).year_class for _ in range(4)])
    np.testing.assert_allclose(factors.mean(axis=1), 1, atol=0.015)
    np.testing.assert_allclose(np.log(factors).std(axis=1), 0.6, atol=0.01)
    np.testing.assert_allclose(np.corrcoef(np.log(factors))[0], 0.7 ** np.arange(4), atol=0.02)


def test_the_cap_holds_but_for_closing_and_reopening(mse):
    wanted, given = dict(enumerate([0.1, 0.5, 0.5, 0.01, 0, 0.4, 0.41, 0], start=2020)), []

    def erratic(seen):
        given.append(seen.last_advice[0])
        return {"F": wanted[seen.year]}

    table = mse({"it": {"function": erratic, "max_change": 0.2}}, years=8)
    assert "max_change does not limit the first year" in table["warning"][0]
    np.testing.assert_allclose(given[1:], [0.1, 0.12, 0.144, 0.1152, 0, 0.4, 0.41])


def test_rules_meet_the_same_chance_whatever_stands_beside_them(mse, five, default_fit):
    rule = {"quota_share": 0.3, "ramp": True}
    alone = mse({"it": rule}).loc[:, "p_below_limit":"p_quota_short_se"]
    beside = mse({"other": {"F": 1}, "it": rule}, [thinned(default_fit(4), 20), five])
    row = beside.query("rule == 'it' and stock == '5'")[alone.columns]
    pd.testing.assert_frame_equal(row.reset_index(drop=True), alone)
    assert mse({"it": rule}, seed=2)["catch_t"][0] != alone["catch_t"][0]


def test_a_rules_slot_is_that_of_the_command(mse):
    own = mse({"it": {"F": "msy", **SLOT}})
    of_all = mse({"it": {"F": "msy"}}, **SLOT)
    names = ["catch_t", "p_below_limit", "p_F_below_msy", "min_cm", "release_mortality"]
    np.testing.assert_allclose(own[names], of_all[names])


def test_a_quota_that_kills_the_stock_is_counted(mse):
    with pytest.warns(sb.ResultWarning) as caught:
        row = mse({"greed": {"quota": 1e8}}, years=30).iloc[0]
    assert (row["p_quota_short"], row["p_collapsed"]) == (1, 1)
    assert row["p_below_limit_long_term"] == 1
    assert np.isnan(row["years_to_rebuild"])
    said = " ".join(str(each.message) for each in caught)
    assert "greed: The quota cannot be landed" in said
    assert "greed: The stock collapses" in said


@pytest.mark.slow
def test_the_defaults_come_from_the_fit_and_its_data(mse, five, default_fit):
    eight = thinned(default_fit(8), 20)
    errors = mse(None, [five, eight], years=1, table="errors").set_index(["stock", "error"])
    modelled = five["posterior"]["spawners"].sel(age=3).median(("chain", "draw")).to_series()
    counted = pd.Series({year: COUNTED.get((year, 3), np.nan) for year in range(1999, 2020)})
    residuals = np.log(counted / modelled).loc[1999:]
    assert errors.loc[("5", "recruitment_sd"), "value"] == pytest.approx(residuals.std())
    assert errors.loc[("5", "recruitment_correlation"), "value"] == pytest.approx(
        max(residuals.autocorr(), 0)
    )
    totals = pd.read_csv(bundled("data") / "spawners_total.csv").tail(5)
    survey = np.median(np.log(totals["p95"] / totals["p5"]) / 3.29)
    assert errors.loc[("5", "count_sd"), "value"] == pytest.approx(survey, rel=1e-3)
    fitted = {n: np.median(eight["posterior"][n]) for n in ("sigma_recruitment", "sigma_total")}
    assert errors.loc["8", "value"].tolist() == pytest.approx(
        [fitted["sigma_recruitment"], 0, np.hypot(fitted["sigma_total"], survey), 0.2], rel=1e-3
    )
    assert errors["source"].tolist()[2:] == ["survey", "assumed", "fit", "fit", "fit", "assumed"]


def test_a_fit_with_process_error_supplies_its_own(mse, default_fit, five):
    nine = thinned(default_fit(9), 2)
    loop = mse({"it": {"F": 0.2}}, nine, replicates=4000, implementation_sd=0, table="trajectories")
    projected = sb.project(nine, fishing=0.2, years=12).iloc[-1]
    names = ["spawners", "spawners_p5", "spawners_p95"]
    np.testing.assert_allclose(loop[names].iloc[-1], projected[names].astype(float), rtol=0.2)
    with pytest.raises(sb.InputError, match="estimates its own"):
        mse(None, nine, recruitment_sd=0.5)
    with pytest.warns(sb.ResultWarning, match="Model 9: It keeps its own SD"):
        mse({"it": {"F": 0}}, [five, nine], recruitment_sd=0.5)


def test_rules_start_after_any_later_counts(watched):
    later = pd.DataFrame({"year": [2021, 2022], "median": [260_000, 470_000]})
    with pytest.warns(sb.ResultWarning, match="counts since 2020 have no part"):
        seen = watched(totals=later)
    assert min(seen) == 2023
    assert seen[2023].counts[0, -3:].tolist() == [COUNTED[2019, "total"], 260_000, 470_000]
