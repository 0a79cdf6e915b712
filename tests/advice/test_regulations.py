import numpy as np
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.advice.regulations import is_unbeaten
from tests.helpers import expected, thinned

COLUMNS = {"F": "F_msy", "catch_biomass": "catch_t", "catch_number": "catch_fish", "eggs": "eggs"}


def test_the_sweep_matches_an_independent_implementation(default_fit):
    table = sb.regulations(
        default_fit(5),
        min_cm=[30, 47],
        max_cm=[61, 65, 150],
        release_mortality=[0, 0.09],
        conventions="standard",
    ).set_index(["min_cm", "max_cm", "release_mortality"])
    truth = expected("standard_reference_points").query(
        "model == 5 and mortality == 'tagging' and reference == 'msy'"
    )
    truth = truth[truth["quantity"].isin(COLUMNS)]
    assert len(truth) >= 15
    for row in truth.itertuples():
        ours = table.loc[(row.min_cm, row.max_cm, row.release_mortality), COLUMNS[row.quantity]]
        assert ours == pytest.approx(row.median, rel=0.03)


def test_marks_match_a_comparison_of_every_pair(default_fit):
    table = sb.regulations(thinned(default_fit(5), 20), release_mortality=[0, 0.2])
    for _, rivals in table.groupby("release_mortality"):
        sound = rivals[rivals["share_undefined"] <= 0.05]
        goals = sound[["catch_t", "catch_fish", "eggs"]].to_numpy().tolist()
        beaten = [any(o != g and all(np.greater_equal(o, g)) for o in goals) for g in goals]
        assert list(~sound["best_trade_off"]) == beaten
        assert 0 < sum(beaten) < len(beaten)
        assert "catch_fish" in sound.loc[sound["catch_fish"].idxmax(), "highest"]


def test_ties_are_both_marked():
    assert list(is_unbeaten(np.array([[1, 2], [1, 2], [1, 1], [0, 3]]))) == [1, 1, 0, 1]


def test_a_slot_without_a_maximum_yield_is_explained_and_not_marked(default_fit):
    table = sb.regulations(default_fit(5), min_cm=[47, 90], max_cm=100, release_mortality=0)
    assert list(table["best_trade_off"]) == [True, False]
    assert "no interior maximum" in table["note"][1]


def test_at_one_f_release_mortality_costs_eggs_and_kills_fish(default_fit):
    table = sb.regulations(
        default_fit(5), min_cm=47, max_cm=61, release_mortality=[0, 0.09], fishing=0.3
    )
    assert list(table["F"]) == [0.3, 0.3]
    assert table["eggs"][1] < table["eggs"][0]
    assert table["dead_releases"][0] == 0 < table["dead_releases"][1]


def test_the_shortlist_is_that_of_a_plain_search(default_fit):
    fit, options = thinned(default_fit(5), 20), {"min_cm": [30, 47, 90], "max_cm": [61, 100]}
    every, picks = (sb.regulations(fit, **options, table=name) for name in ("slots", "shortlist"))
    assert len(picks) == 8
    goals = ("catch_t", "catch_fish", "eggs")
    for pick in picks.to_dict("records"):
        slots = [
            slot
            for slot in every.to_dict("records")
            if slot["release_mortality"] == pick["release_mortality"]
            and slot["share_undefined"] <= 0.05
        ]
        best = {goal: max(slot[goal] for slot in slots) for goal in goals}
        counted = goals if pick["goal"] == "balance" else [pick["goal"]]
        scores = [min(slot[goal] / best[goal] for goal in counted) for slot in slots]
        winner = slots[scores.index(max(scores))]
        assert (pick["min_cm"], pick["max_cm"]) == (winner["min_cm"], winner["max_cm"])
        assert pick["eggs_share"] == pytest.approx(winner["eggs"] / best["eggs"])


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_without_a_sound_slot_nothing_is_shortlisted(short_fit):
    options = {"min_cm": 90, "max_cm": 100, "release_mortality": 0}
    assert sb.regulations(short_fit, **options, table="shortlist", out="-").empty
    figure = sb.plots.regulations(sb.regulations(short_fit, **options), trade_off=True)
    assert figure.axes[0].texts[0].get_text() == "Does not exist"
