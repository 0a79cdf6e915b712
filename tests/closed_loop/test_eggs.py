"""Risks in eggs, beside those in spawners."""

import numpy as np
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.presentation.closed_loop.wording import risk
from tests.helpers import thinned

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
NAMED = {"limit": "half_capacity", "upper": "bmsy80"}
RISKS = ["p_below_limit", "p_below_limit_worst_year", "p_ever_below_limit"]
RISKS += ["p_below_limit_long_term"]
IN_EGGS = [name.replace("limit", "egg_limit") for name in RISKS]
RULES = {"it": {"F": 0.3, "ramp": True}, "hard": {"F": 0.5}}


def test_without_noise_the_risks_in_eggs_are_those_of_the_projection(without_noise, five):
    loop = without_noise({"it": {"F": 0.6}}, **NAMED, zones_in="eggs").iloc[0]
    years = sb.project(five, fishing=0.6, years=12, zones_in="eggs").iloc[12:]
    low = years["p_critical_uncertain"]
    assert 0 < low.mean() < 1
    wanted = [low.mean(), low.max(), low[-10:].mean()]
    for names in (RISKS, IN_EGGS):
        assert list(loop[[names[0], names[1], names[3]]]) == pytest.approx(wanted)
    assert loop["p_above_upper"] == pytest.approx(years["p_healthy_uncertain"].mean())
    assert loop["limit"] == pytest.approx(years["limit"].iloc[0])


def test_the_measure_changes_how_a_rule_is_judged_and_not_what_it_does(mse):
    spawners, eggs = (mse(RULES, **NAMED, zones_in=each) for each in ("spawners", "eggs"))
    same = ["catch_t", "p_closed", "rule_limit", "final_spawners", *IN_EGGS]
    np.testing.assert_allclose(spawners[same], eggs[same])
    np.testing.assert_allclose(mse({"hard": RULES["hard"]})[IN_EGGS], eggs[IN_EGGS][1:])


@pytest.mark.parametrize("limit", ["half_capacity", "half_equilibrium"])
def test_the_two_measures_are_compared_at_the_chosen_limit(mse, limit):
    options = {"rules": RULES, "limit": limit, "upper": "bmsy80"}
    spawners, eggs = (mse(**options, zones_in=each) for each in ("spawners", "eggs"))
    for zones_in in ("spawners", "eggs"):
        both = mse(**options, zones_in=zones_in, table="measures").set_index("zones_in")
        np.testing.assert_allclose(both.loc["spawners", RISKS], spawners[RISKS])
        np.testing.assert_allclose(both.loc["eggs", RISKS], eggs[RISKS])


def test_a_verdict_that_rests_on_the_measure_is_said_to(mse):
    rule = {"it": {"F": 0.17}}
    row = mse(rule, **NAMED).iloc[0]
    spawners, eggs = row["p_below_limit"], row["p_below_egg_limit"]
    assert eggs < spawners
    between = mse(rule, **NAMED, risk_level=(spawners + eggs) / 2)["warning"][0]
    assert f"in eggs, but not in spawners: it ({risk(eggs)} against {risk(spawners)})" in between
    assert "differ in level too" not in between
    assert "differ in level too" in mse(rule, limit=1e5)["warning"][0]
    assert "but not in" not in mse(rule, **NAMED, risk_level=0.9)["warning"][0]


def test_a_disagreement_in_the_pool_is_not_passed_off_as_one_stocks(mse, five, default_fit):
    rule = {"it": {"F": 0.17}}
    for fits, is_pooled in (([five], False), ([five, thinned(default_fit(4), 20)], True)):
        row = mse(rule, fits, **NAMED).iloc[-1]
        level = (row["p_below_limit"] + row["p_below_egg_limit"]) / 2
        warning = mse(rule, fits, **NAMED, risk_level=level)["warning"][0]
        assert "Spawners and eggs disagree" in warning
        assert ("These risks are for the models pooled" in warning) == is_pooled


def test_the_figure_shows_eggs_against_their_zones(mse):
    options = {"rules": RULES, **NAMED, "zones_in": "eggs"}
    table, years = mse(**options), mse(**options, table="trajectories")
    drawn = {
        each.get_label(): each.get_ydata() for each in sb.plots.trajectories(table).axes[0].lines
    }
    np.testing.assert_allclose(drawn["Median"], years["eggs"][:12] / 1e6)
    assert drawn["Limit reference point"][0] == pytest.approx(table["limit"][0] / 1e6)
    assert drawn["Assessed"][-1] > 0.2 * drawn["Limit reference point"][0]


def test_eggs_need_a_named_point_a_capacity_and_a_life_cycle_fit(mse, default_fit):
    with pytest.raises(sb.InputError, match="no equivalent in eggs"):
        mse(RULES, zones_in="eggs")
    assert mse({"it": {"F": 0.1}}, thinned(default_fit(7), 20))[IN_EGGS].isna().all(axis=None)
    curve = {"curve": "ricker", "steepness": 0.7, "r0": 3e4}
    for option in ({"zones_in": "eggs"}, {"table": "measures"}):
        with pytest.raises(sb.InputError, match="life table"):
            sb.mse(bundled("examples") / "groundfish", **curve, **option)
