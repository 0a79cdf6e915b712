import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests import plain_loops
from tests.helpers import each_draw, thinned
from tests.plain_loops import AGES, EGGS_PER_SPAWNER

pytestmark = pytest.mark.filterwarnings("ignore:An F, a catch or a rule replaces")
SLOT, RELEASED, TAGGED = (47, 61), 0.09, 0.8
BIOLOGY = pd.read_csv(bundled("data") / "biology_at_age.csv").set_axis(AGES)


@pytest.fixture(scope="module")
def few_draws(default_fit):
    """With a tagging survival of 0.8 exactly, which the loops can know."""
    tree = thinned(default_fit(5), 250)
    tree.attrs["specification"] = tree.attrs["specification"].replace(
        "a = 82, b = 18", "a = 8e17, b = 2e17"
    )
    return tree


def kept(age):
    length, sd = BIOLOGY.loc[[age, min(age + 1, 15)], ["fork_length_cm", "length_sd_cm"]].mean()
    return stats.norm.cdf(SLOT[1], length, sd) - stats.norm.cdf(SLOT[0], length, sd)


KEPT = {age: kept(age) for age in AGES}


def by_loops(p, choose_f, first_year, *, is_added=False):
    """Spawners and catch in tonnes to 2025; the fitted survival holds until `first_year`."""
    n, fraction = plain_loops.numbers_at_age(p)
    fitted = {a: p["survival"][min(a - 3, 5)] for a in AGES}
    natural = {a: -math.log(fitted[a] if a == 3 or is_added else TAGGED) for a in AGES}
    rows = []
    for year in range(2019, 2026):

        def z(a, f):
            return natural[a] + f * (KEPT[a] + (1 - KEPT[a]) * RELEASED)

        def catch(f, n=n, year=year):
            dead = {a: n[year, a] * (1 - math.exp(-z(a, f))) for a in AGES}
            return (
                sum(dead[a] * f * KEPT[a] / z(a, f) * BIOLOGY["weight_kg"][a] for a in AGES) / 1e3
            )

        survival, spawners = fitted, sum(n[year, a] * fraction[a] for a in AGES)
        if year >= first_year:
            f = choose_f(spawners, catch)
            rows.append((spawners, f, catch(f)))
            survival = {a: math.exp(-z(a, f)) for a in AGES}
        eggs = sum(n[year - 2, a] * fraction[a] * EGGS_PER_SPAWNER[a] for a in AGES)
        n[year + 1, 3] = plain_loops.young_from(eggs, p) * p["survival_0_to_3"]
        n |= {(year + 1, a + 1): n[year, a] * survival[a] for a in range(3, 15)}
        n[year + 1, 15] += n[year, 15] * survival[15]
    return rows


@pytest.mark.parametrize(
    ("option", "choose_f"),
    [
        ({"fishing": 0}, lambda *_: 0),
        ({"fishing": [0.6]}, lambda *_: 0.6),
        ({"catch": 150}, lambda _, catch: optimize.brentq(lambda f: catch(f) - 150, 0, 10)),
        (
            {"rule": "ramp", "rule_fishing": 0.5},
            lambda spawners, _: 0.5 * min(max((spawners - 6e5) / 2e5, 0), 1),
        ),
    ],
)
def test_options_match_plain_loops(few_draws, option, choose_f):
    zones = {"limit": 6e5, "upper": 8e5, "slot": SLOT, "release_mortality": RELEASED}
    table = sb.project(few_draws, from_year=2021, years=5, **zones, **option).iloc[5:]
    draws = np.array([by_loops(p, choose_f, 2021) for p in each_draw(few_draws)])
    assert list(table["year"]) == list(range(2021, 2026))
    np.testing.assert_allclose(table[["spawners", "F", "catch_t"]], np.median(draws, 0), rtol=1e-6)
    spawners = draws[..., 0]
    np.testing.assert_allclose(table["spawners_p5"], np.quantile(spawners, 0.05, axis=0), rtol=1e-6)
    np.testing.assert_allclose(table["p_critical"], (spawners < 6e5).mean(axis=0))
    np.testing.assert_allclose(table["p_healthy"], (spawners >= 8e5).mean(axis=0))


def test_an_added_catch_matches_plain_loops_and_at_zero_is_the_fitted_mortality(few_draws):
    options = {"from_year": 2021, "years": 5, "slot": SLOT, "release_mortality": RELEASED}
    table = sb.project(few_draws, added_catch=[0, 150], **options)
    fitted, nothing, added = (table[first : first + 5] for first in (0, 5, 10))

    def landing_150(_, catch):
        return optimize.brentq(lambda f: catch(f) - 150, 0, 10)

    draws = [by_loops(p, landing_150, 2021, is_added=True) for p in each_draw(few_draws)]
    np.testing.assert_allclose(added[["spawners", "F", "catch_t"]], np.median(draws, 0), rtol=1e-6)
    same = table.filter(regex="^(spawners|eggs|p_c[ra][iu]|p_healthy)").columns
    np.testing.assert_allclose(nothing[same], fitted[same])
    assert "warning" not in table


@pytest.mark.parametrize("drift", ["fishing", "natural"])
@pytest.mark.filterwarnings("ignore:.*cannot be taken in some draws", "ignore:M from tagging is")
def test_an_added_catch_keeps_the_drift_and_never_grows_the_stock(default_fit, drift):
    fit, amounts = thinned(default_fit(9), 20), [0, 50_000, 125_000]
    table = sb.project(fit, added_catch=amounts, catch_unit="fish", years=6, drift=drift)
    fitted, *added = table["spawners"].to_numpy().reshape(4, 6)
    np.testing.assert_allclose(added[0], fitted)
    assert (np.diff(added, axis=0)[:, 1:] < 0).all()


@pytest.mark.parametrize("option", [{"catch": 50}, {"fishing": 0.1}, {"rule": "ramp"}])
def test_an_option_is_said_to_be_the_total_of_every_fishery(few_draws, option):
    with pytest.warns(sb.ResultWarning, match="total of every fishery.*--added-catch"):
        sb.project(few_draws, years=1, **option)


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_a_stock_that_grows_without_end_still_gives_its_catch(default_fit):
    table = sb.project(thinned(default_fit(7), 4), years=60, catch=500)[60:]
    assert table["spawners_p95"].iloc[-1] > 1e15
    np.testing.assert_allclose(table[["catch_t", "catch_t_p95"]], 500, rtol=1e-6)


@pytest.mark.parametrize(
    ("rule", "x50"), [("leaf-upper", 0.25), ("leaf", 0.5), ("leaf-lower", 0.75)]
)
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")
def test_the_leaf_acts_on_the_number_of_spawners(one, rule, x50):
    msy = sb.refpoints(one).query("reference == 'msy'").set_index("quantity")["median"]
    spawners = one["posterior"]["total_spawners"].sel(year=2019).item()
    row = sb.project(one, rule=rule, nafo_ratios=(0.05, 0.9, 0.8), from_year=2019, years=1).iloc[1]
    x = (spawners / msy["spawner_number"] - 0.05) / 0.85
    assert 0 < x < 1
    assert row["F"] == pytest.approx(0.8 * msy["F"] * (1 - x50) * x / (x50 + (1 - 2 * x50) * x))


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")
def test_f_msy_leads_to_msy_and_no_fishing_to_the_unfished_stock(one):
    points = sb.refpoints(one, conventions="standard").set_index(["reference", "quantity"])[
        "median"
    ]
    table = sb.project(one, fishing=[0, "msy"], years=200, conventions="standard")
    _, unfished, fished = table[table["year"] == 2219].itertuples()
    assert unfished.spawners == pytest.approx(points["unfished", "spawner_number"], rel=1e-4)
    assert unfished.catch_t == 0
    assert fished.catch_t == pytest.approx(points["msy", "catch_biomass"], rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*no cautious zone")
def test_past_fishing_is_never_counted_twice(default_fit):
    table = sb.project(default_fit(5), mortality="model", fishing=0, years=3)
    np.testing.assert_allclose(table["spawners"][:3], table["spawners"][3:])
    assert table["catch_t"][:3].isna().all()
    for option in ({"fishing": 0.1}, {"catch": 10}, {"rule": "ramp"}):
        with pytest.raises(sb.InputError, match="count fishing twice"):
            sb.project(default_fit(5), mortality="model", **option)


def test_an_impossible_catch_is_reported(default_fit):
    with pytest.warns(sb.ResultWarning, match="Catch 9,000,000 fish cannot be taken .* are 100%"):
        table = sb.project(default_fit(5), catch=[0, 5e4, 9e6], catch_unit="fish", years=2)
    assert list(table["p_catch_impossible"]) == [0] * 6 + [1] * 2
    assert list(table["F_p5"][6:]) == [10, 10]
    np.testing.assert_allclose(table["catch_fish"][2:6], [0, 0, 5e4, 5e4])
    assert (table["catch_fish_p95"][6:] < 9e6).all()


def test_each_draw_is_placed_by_its_own_points(default_fit):
    table = sb.project(default_fit(5), from_year=2019, years=8, zones_in="eggs")
    now = sb.status(default_fit(5), abundance="model").iloc[-1]
    assert table["p_critical_uncertain"][0] == pytest.approx(now["p_below_limit_uncertain"])
    chances = table.filter(regex="^p_(critical|cautious|healthy)_uncertain")
    assert (chances >= 0).all(axis=None)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert any("no process error" in note for note in table.attrs["notes"])


def test_the_chance_of_a_low_count_matches_a_simulation(default_fit):
    posterior = sb.load_fit(default_fit(4))["posterior"]
    total, sigma = (
        posterior["total_spawners"].sel(year=2019),
        posterior["sigma"].sel(series="total"),
    )
    counts = np.random.default_rng(0).lognormal(np.log(total), sigma, (100, *total.shape))
    row = sb.project(default_fit(4), from_year=2019, years=1).iloc[0]
    assert row["p_count_below_limit"] == pytest.approx((counts < row["limit"]).mean(), abs=0.004)


def test_doubtful_starting_points_are_said(default_fit):
    with pytest.warns(sb.ResultWarning, match="start in 2026 is itself a forecast"):
        sb.project(default_fit(5), from_year=2026, years=1)
    with pytest.warns(sb.ResultWarning, match="(9.|100)% of draws, as if past fishing were negat"):
        sb.project(default_fit(2), years=1)
    with pytest.warns(sb.ResultWarning, match="[45].% of draws, as if past fishing were negative"):
        sb.project(default_fit(9), drift="natural", years=1)
    assert "warning" not in sb.project(default_fit(5), years=1)
