import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests.helpers import TESTS
from tests.plain_loops import EGGS_PER_SPAWNER

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
GROUNDFISH = bundled("examples") / "groundfish"
CURVE = {"curve": "beverton_holt", "steepness": 0.7, "r0": 50_000, "f_ages": (4, 7)}


def eggs_per_recruit(survival, spawning):
    """Over one cohort's life. Both are by age from 3, and their last value holds on."""
    alive, eggs = 1.0, 0.0
    for age in range(3, 400):
        eggs += alive * spawning[min(age - 3, len(spawning) - 1)] * EGGS_PER_SPAWNER[min(age, 15)]
        alive *= survival[min(age - 3, len(survival) - 1)]
    return eggs


@pytest.mark.parametrize(("model", "slot"), [(5, (30, 150)), (5, (40, 75)), (9, (30, 150))])
def test_f_leaves_the_eggs_per_recruit_that_the_fitted_z_does(one, default_fit, model, slot):
    if model == 9:
        one = sb.load_fit(default_fit(9)).isel(chain=[0], draw=[3])
    draw = one["posterior"].to_dataset().squeeze(("chain", "draw"))
    basis = {"slot": slot, "conventions": "standard"}  # with one M from age 4
    table = sb.status(one, **basis, table="fishing")
    biology = pd.read_csv(bundled("data") / "biology_at_age.csv")
    length, sd = (
        biology[name].rolling(2).mean().shift(-1).fillna(biology[name])
        for name in ("fork_length_cm", "length_sd_cm")
    )
    kept = stats.norm(length, sd).cdf(slot[1]) - stats.norm(length, sd).cdf(slot[0])
    fitted, spawning = draw["survival"].to_numpy(), draw["spawning_fraction"].to_numpy()
    unfished = np.r_[fitted[0], np.full(12, np.exp(-table["M"][0]))]
    factors = np.exp(draw.get("mortality_deviation", 0 * draw["eggs"])).to_numpy()
    for fishing, factor in zip(table["F"], factors, strict=True):
        ours = eggs_per_recruit(unfished * np.exp(-fishing * kept), spawning)
        wanted = min(eggs_per_recruit(each, spawning) for each in (fitted**factor, unfished))
        assert ours == pytest.approx(wanted, rel=1e-6)
    assert table["F"].max() > 0
    tagged = draw["numbers"].sel(year=2019, age=slice(4 if model == 5 else 5, None))
    survival = fitted[np.minimum(tagged["age"] - 3, 5)] ** factors[-1]
    assert np.exp(-table["Z"].iloc[-1]) == pytest.approx(np.average(survival, weights=tagged))
    assert ("one Z for all years" in table["caveat"][0]) == (model == 5)

    points = sb.refpoints(one, **basis).set_index(["reference", "quantity"])["median"]
    np.testing.assert_allclose(table["F_over_reference"], table["F"] / points["msy", "F"])
    stock = draw["total_spawners"] / points["msy", "spawner_number"]
    np.testing.assert_allclose(table["stock_over_msy"], stock)


def test_fishing_at_that_f_leads_where_the_fitted_mortality_does(one):
    fishing = sb.status(one, table="fishing")["F"].iloc[-1]
    ends = sb.project(one, fishing=fishing, years=200).groupby("option")["eggs"].last()
    assert ends.iloc[0] == pytest.approx(ends.iloc[1], rel=1e-3)


def test_without_catches_it_is_given_only_on_request_and_with_a_warning(run, default_fit):
    printed = " ".join(run("status", default_fit(5))[1].split())
    assert "catches are unknown" in printed
    assert "F_MSY" not in printed
    assert "F_MSY" in run("status", default_fit(5), "--table", "fishing")[1]
    assert run("status", default_fit(5), "--out", "status.xlsx")[0] == 0
    sheets = pd.read_excel("status.xlsx", sheet_name=None)
    assert list(sheets)[:4] == ["status", "recovery", "Provenance", "fishing"]
    assert "not a fishing rate" in sheets["fishing"]["warning"][0]
    assert "warning" not in sheets["status"]


def test_an_f_that_no_fishing_in_the_slot_can_reach_is_not_zero(one):
    """Fish of 95 to 100 cm are too few for any F on them to explain the fitted Z."""
    table = sb.status(one, slot=(95, 100), table="fishing")
    assert sb.status(one, table="fishing")["F"].iloc[-1] > 0
    assert not (table["F"] < 10).any()


def test_it_is_not_stated_where_it_has_no_meaning(run, default_fit):
    assert run("status", default_fit(5), "--mortality", "model", "--table", "fishing")[0] == 2
    notes = sb.status(default_fit(5), slot=(60, 65), table="fishing").attrs["notes"]
    assert "nan" not in " ".join(notes)
    table = sb.status(default_fit(7), table="fishing")
    assert table[["F_over_reference", "p_above_reference"]].isna().all(axis=None)
    assert "no removal reference" in " ".join(table.attrs["notes"])
    assert sb.plots.kobe(table).axes[0].texts[0].get_text() == "Does not exist"
    with pytest.raises(sb.InputError, match="needs F by year and age"):
        sb.life_table(GROUNDFISH / "life_table.csv", **CURVE, table="fishing")


def test_a_life_tables_f_is_its_assessments_and_the_kobe_plot_follows_it():
    matrices = {
        name: pd.read_csv(GROUNDFISH / f"{name}.csv", index_col=0)
        for name in ("F", "numbers", "maturity", "stock_weight")
    }
    fishing = matrices["F"].iloc[:, 3:7].mean(axis=1)
    ssb = (matrices["numbers"] * matrices["maturity"] * matrices["stock_weight"]).sum(axis=1)
    points = sb.life_table(GROUNDFISH, **CURVE, table="framework").iloc[0]
    table = sb.life_table(GROUNDFISH, **CURVE, table="fishing")
    track = np.column_stack([ssb / points["b_msy"], fishing / points["F_msy"]])
    np.testing.assert_allclose(table[["stock_over_msy", "F_over_reference"]], track)
    assert table["p_above_reference"].isna().all()  # one curve has no uncertainty to give
    (axes,) = sb.plots.kobe(table).axes
    np.testing.assert_allclose(axes.lines[0].get_xydata(), track)
    np.testing.assert_allclose(axes.containers[0].lines[0].get_xydata(), track[-1:])


def test_the_kobe_plot_has_the_last_years_intervals_and_is_red_where_both_are_bad(short_fit):
    table = sb.status(short_fit, table="fishing")
    (axes,) = sb.plots.kobe(table).axes
    across, upright = (bars.get_segments()[0] for bars in axes.containers[0].lines[2])
    for ends, name in ((across[:, 0], "stock_over_msy"), (upright[:, 1], "F_over_reference")):
        np.testing.assert_allclose(ends, table[[f"{name}_p5", f"{name}_p95"]].iloc[-1])

    def red_over_green(place):
        areas = [each for each in axes.collections if each.get_zorder() == 0]
        (area,) = [each for each in areas if each.get_paths()[0].contains_point(place)]
        red, green, *_ = area.get_facecolor()[0]
        return red - green

    places = [(0.5, 1.5), (1.5, 1.5), (0.5, 0.5), (1.5, 0.5)]  # from the worst to the best
    assert sorted(places, key=red_over_green, reverse=True) == places


def test_the_chance_of_overfishing_is_the_share_of_curves_with_a_lower_f_msy():
    tree = sb.load_fit(TESTS / "fixtures" / "recruitment_fit_format_1.nc")
    options = {"f_ages": (4, 7), "table": "fishing"}
    tree = tree.isel(chain=[0], draw=slice(5))
    each = [
        sb.life_table(GROUNDFISH, recruitment=tree.isel(draw=[draw]), **options)["F_over_reference"]
        for draw in range(5)
    ]
    table = sb.life_table(GROUNDFISH, recruitment=tree, **options)
    np.testing.assert_allclose(table["p_above_reference"], (np.array(each) > 1).mean(axis=0))
    assert {0, 1} <= set(table["p_above_reference"])
