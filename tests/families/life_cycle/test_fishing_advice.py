"""Reference points, status, futures and figures of a model with fleets, against plain loops."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.closed_loop import refitting
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.review.refits import Recipe, Refit
from tests import fishing_loops as loops
from tests.helpers import fishing_example, life_cycle, thinned
from tests.plain_loops import YEARS

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
STANDARD = {"conventions": "standard"}


def natural_mortality(p):
    """At the drift's long-term median, the seals' mean and the step's last value."""
    return -np.log([p["survival"][min(age, 5)] for age in range(13)]) * np.exp(p["effect"][3])


def fleets_in(every_part, years):
    """In proportion to their F of these years, under the rules of the last."""
    case, rates = every_part.case, every_part.s.F
    summed = np.array([sum(rates[fleet, year] for year in years) for fleet in case.fleets])
    return [
        (
            share,
            loops.kept_share(case, fleet, years[-1]),
            loops.killed_share(case, fleet, years[-1]),
        )
        for fleet, share in zip(case.fleets, summed / summed.sum(), strict=True)
    ]


def msy_in(every_part, years):
    p = every_part.p
    return loops.msy(p, natural_mortality(p), fleets_in(every_part, years), np.exp(p["effect"][1]))


def points(fit, **options):
    return sb.refpoints(fit, **STANDARD, **options).set_index(["reference", "quantity"])["median"]


def test_msy_is_for_the_fitted_m_and_the_recent_mix(every_part):
    rate, spawners, tonnes = msy_in(every_part, [2017, 2018, 2019])
    msy = points(every_part.one)["msy"]
    assert (msy["F"], msy["spawner_number"]) == pytest.approx((rate, spawners), rel=0.003)
    by_fleet = msy[["catch_biomass[nets]", "catch_biomass[anglers]"]]
    assert list(by_fleet) == pytest.approx(list(tonnes), rel=0.003)
    assert by_fleet.sum() == pytest.approx(msy["catch_biomass"])
    assert msy["F[nets]"] + msy["F[anglers]"] == pytest.approx(msy["F"])
    drawn = sb.refpoint_draws(every_part.one, **STANDARD)["msy_catch_biomass_by_fleet"]
    assert drawn.sel(fleet="anglers").item() == pytest.approx(by_fleet.iloc[1])


def test_the_tables_say_their_basis(every_part):
    table = sb.refpoints(every_part.one)
    assert "M as fitted, the fleets' recent mix" in table.attrs["title"]
    assert "as their F was in 2017-2019" in " ".join(table.attrs["notes"])
    assert (table["mortality"][0], table["fleets"][0]) == ("model", "nets, anglers")
    assert table["min_cm"].isna().all()
    assert "twice" not in table["warning"][0]
    assert "twice" in sb.refpoints(every_part.one, mortality="tagging")["warning"][0]


def test_a_title_says_which_model_has_which_basis(fishing_fit, short_fit):
    fits = [short_fit, thinned(fishing_fit("paper"), 10)]
    title = sb.project(fits, years=1).attrs["title"]
    without_fleets, with_fleets = title.split("; ")
    assert "M from tagging" in without_fleets
    assert without_fleets.endswith("(Model 5)")
    assert "recent mix" in with_fleets
    assert with_fleets.endswith("(Model paper.toml)")


def test_a_slot_replaces_the_fleets(every_part):
    p, legal = every_part.p, loops.kept_share(every_part.case, "nets", 2018)
    one = [(1, legal, legal + 0.2 * (1 - legal))]
    rate, *_ = loops.msy(p, natural_mortality(p), one, np.exp(p["effect"][1]))
    msy = points(every_part.one, slot=(40, 80), release_mortality=0.2)["msy"]
    assert msy["F"] == pytest.approx(rate, rel=0.003)
    assert "F[nets]" not in msy


def test_covariates_can_be_held_at_other_values(every_part):
    p, warmth = every_part.p, every_part.case.series["warmth"]
    given = {"warmth": warmth.mean() + warmth.std(), "since_2012": 0}
    natural = natural_mortality(p) / np.exp(p["effect"][3])
    on_recruits, fleets = np.exp(p["effect"][0] + p["effect"][1]), fleets_in(every_part, [2019])
    unfished, _ = loops.equilibrium(p, natural, fleets, 0, on_recruits)
    found = points(every_part.one, covariates=given)["unfished", "spawner_number"]
    assert found == pytest.approx(unfished)
    beyond = sb.refpoints(every_part.one, covariates={"warmth": 30})["warning"][0]
    assert "outside its fitted range of 12.7 to 16.9" in beyond


def test_tagging_m_is_that_of_its_own_years_whatever_the_covariates(every_part):
    fit, p = open_fit(every_part.one, LifeCycleFit), every_part.p
    then = np.log([loops.factor(every_part.case, p, "mortality", y) for y in range(2014, 2019)])
    drift = np.mean(p["mortality_deviation"][2014 - 1996 : 2019 - 1996])
    tagged = fit.stock(Scenario("tagging", conventions="standard")).rates.natural_mortality[0, -1]
    without = fit.setup.point_settings.tagging_survival.draw(
        (1, 1), np.random.default_rng([fit.seed, *b"tagging survival"])
    )
    assert tagged * np.exp(then.mean() + drift - p["effect"][3]) == pytest.approx(-np.log(without))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drift": "fishing"}, "its drift is in M alone"),
        ({"release_mortality": 0.1}, "give a slot too"),
        ({"covariates": {"wind": 1}}, "Choose one of: warmth, dam, seals, since_2012"),
        ({"covariates": {"dam": 2008}}, "it is a step"),
        ({"covariates": {"warmth": "hot"}}, "covariates, warmth: 'hot' is not valid"),
    ],
)
def test_a_scenario_that_cannot_hold_is_refused(every_part, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.refpoints(every_part.one, **options)


@pytest.mark.parametrize(
    "command", ["refpoints", "status", "project", "mse", "regulations", "report", "retrospective"]
)
def test_a_fit_without_covariates_refuses_their_values(run, short_fit, tmp_path, command):
    status, _, err = run(command, shutil.copy(short_fit, tmp_path), "--covariate", "warmth=16")
    assert (status, "has none" in err) == (2, True)


def test_each_years_f_is_set_against_the_msy_of_its_own_mix(every_part):
    table = sb.status(every_part.one, table="fishing", **STANDARD).set_index("year")
    for year in (2005, 2014, 2015, 2019):
        rate, spawners, _ = msy_in(every_part, [year])
        total = sum(every_part.s.F[fleet, year] for fleet in every_part.case.fleets)
        over_msy = every_part.p["total_spawners"][year - 1996] / spawners
        found = table.loc[year, ["F", "F_reference", "F_over_reference", "stock_over_msy"]]
        assert list(found) == pytest.approx([total, rate, total / rate, over_msy], rel=0.003)
    assert table.loc[2015, "released[anglers]"] == pytest.approx(every_part.p["released"][1][19])
    assert table.loc[2000, "F_over_reference"] == 0
    assert list(table.index[table["measured"]]) == [1996, 2000, 2001, 2005]


def test_only_a_measured_year_has_a_chance_of_overfishing(fishing_fit):
    paper, invented = (
        sb.status(thinned(fishing_fit(case), 10), table="fishing") for case in ("paper", "invented")
    )
    assert list(paper["year"][paper["p_above_reference"].notna()]) == [2010]
    assert "In 1996-2009, 2011-2019 (*)" in paper["warning"][0]
    assert "cannot be judged" in paper.attrs["notes"][1]
    assert invented["p_above_reference"].notna().all()  # by catches, or by an effort tied to them
    assert "fishing" in sb.status(thinned(fishing_fit("paper"), 10)).attrs["other_tables"]


def test_a_future_starts_from_the_year_classes_that_the_index_has_seen(every_part):
    stock = open_fit(every_part.one, LifeCycleFit).stock(Scenario())
    np.testing.assert_allclose(
        stock.carried_to(2020, stock.future()).numbers[0], every_part.s.n[2020]
    )
    for year in (2021, 2022):
        recruits = stock.carried_to(year, stock.future()).numbers[0, 0]
        assert recruits == pytest.approx(
            every_part.s.young[year - 3] * every_part.p["survival_0_to_3"]
        )
    latest = sb.project(every_part.one, from_year=2019, years=1).iloc[0]
    assert latest["catch_fish"] == pytest.approx(np.sum(every_part.p["kept"], axis=0)[-1])
    assert "Catches do not measure the F of 2019" in latest["warning"]


def test_later_years_resample_each_series_unless_it_is_held(every_part):
    fit, p, case = open_fit(every_part.one, LifeCycleFit), every_part.p, every_part.case

    def fifth_step(*held):
        stock = fit.stock(Scenario(covariates=dict(held))).take(np.zeros(2000, int))
        return [step for step, _ in zip(stock.future(), range(5), strict=False)][-1]

    resampled, held = fifth_step(), fifth_step(("warmth", 15.0), ("seals", 5.0))
    of_seals = [
        loops.factor(case, p, "mortality", y) / np.exp(p["effect"][3] * (y >= 2012)) for y in YEARS
    ]
    of_warmth = [
        loops.factor(case, p, "recruitment", y) / np.exp(p["effect"][1] * (y >= 2008))
        for y in YEARS
    ]
    for factors, fitted in (
        (resampled.covariates, of_seals),
        (resampled.year_class / held.year_class, of_warmth),
    ):
        is_match = np.isclose(factors[:, None], fitted)
        assert is_match.any(axis=1).all()
        assert is_match.any(axis=0).all()
    assert (held.covariates == 1).all()


def test_later_catches_leave_each_fleet_as_it_was(every_part):
    setup = open_fit(every_part.fit, LifeCycleFit).setup
    counts = refitting.with_totals(setup.data, {2020: 3e5})

    def fishery(anglers):
        caught = setup.with_catches({2020: 1000}, {"nets": (1, 0), "anglers": anglers}, None)
        return setup.with_counts(replace(counts, removals=caught.data.removals)).fishery

    closed, releasing = fishery((0, 0)), fishery((0, 4))
    assert closed.is_open[:, -1].tolist() == [True, False]
    assert closed.slots[0, -1].tolist() == [45, 90]  # those of 2019, not the model file's
    assert releasing.is_open[:, -1].all()
    assert releasing.given("released")[1, -1] == 4000


def test_later_counts_leave_each_fleet_as_it_was(every_part):
    closed = pd.read_csv(every_part.files["removals"]).query("year != 2019 or fleet == 'nets'")
    closed = pd.concat([closed, pd.DataFrame([{"year": 2019, "fleet": "anglers", "kept": 0}])])
    setup = life_cycle(every_part.model, removals=closed, series=every_part.files["series"])
    fishery = setup.with_counts(refitting.with_totals(setup.data, {2022: 3e5})).fishery
    assert fishery.is_open[:, -4:].tolist() == [[True] * 4, [False] * 4]
    assert fishery.slots[0, -4:].tolist() == [[45, 90]] * 4
    assert np.isnan(fishery.given("high")[0, -3:]).all()  # a bound is of its own year alone


def test_a_refit_in_the_loop_is_given_the_simulated_catches(every_part, monkeypatch):
    setups, seen = [], {}

    def refit(self, setup, seed):
        setups.append(setup)
        return Refit(setup, {}, seed, "not sampled")

    def rule(observed):
        seen["catches"] = observed.catches[0]
        return {"quota": 0 if observed.year == 2021 else 20_000}

    monkeypatch.setattr(Recipe, "refit", refit)
    rules = {"it": {"function": rule, "refit_every": 3}}
    sb.mse(every_part.fit, rules=rules, years=4, replicates=1, workers=1, progress=False)
    fishery = setups[-1].fishery
    assert fishery.years[-1] == 2022
    np.testing.assert_allclose(fishery.given("kept")[:, -3:].sum(axis=0), seen["catches"])
    assert fishery.is_open[:, -3:].tolist() == [[True, False, True]] * 2
    assert set(fishery.removals.query("year == 2022 and fleet == 'anglers'")["cv"].dropna()) == {
        0.3
    }


def test_a_missed_catch_and_an_f_that_rests_on_its_prior_are_warned_of(fishing_fit):
    fit = thinned(fishing_fit("invented"), 10).copy(deep=True)
    assert "three SDs" not in sb.summary(fit)["warning"][0]
    fit["constant_data"]["removals_value"].values[
        fit["constant_data"]["removals_value"] == 9000
    ] = 11e3
    assert "over three SDs: commercial: kept, 2018." in sb.summary(fit)["warning"][0]
    assert "rests on its prior" not in sb.summary(fit)["warning"][0]
    paper = thinned(fishing_fit("paper"), 10).copy(deep=True)
    assert "on any bounds: recreational, commercial." in sb.summary(paper)["warning"][0]
    paper["constant_data"]["removals_value"].values[-1] = 3000
    assert "commercial: upper bound, 2019." in sb.summary(paper)["warning"][0]


@pytest.mark.parametrize(
    ("tagging", "said"),
    [
        ("a = 82, b = 18", "at these ages: 8-15"),
        ("a = 72, b = 28", None),
        ("a = 30, b = 70", "far below"),
    ],
)
def test_a_fitted_m_far_from_the_tags_is_warned_of(fishing_fit, tagging, said):
    fit = thinned(fishing_fit("invented"), 10).copy()
    fit.attrs["specification"] = fit.attrs["specification"].replace("a = 82, b = 18", tagging)
    found = [text for text in open_fit(fit, LifeCycleFit).warnings if "of the tags" in text]
    assert [said in text for text in found] == ([True] if said else [])


def test_a_drift_does_not_hide_the_m_that_the_points_take(every_part):
    fit = every_part.fit.copy(deep=True)
    fit["posterior"]["mortality_deviation"].values[:] = -3
    fit["posterior"]["survival"].values[..., -1] = 0.05
    assert "far above the total mortality of the tags" in sb.refpoints(fit)["warning"][0]


def test_a_mix_that_cannot_reach_a_point_says_so(fishing_fit):
    fit = thinned(fishing_fit("invented"), 10).copy()
    assert "half K is overstated" not in sb.refpoints(fit)["warning"][0]
    text = fit.attrs["specification"].replace(
        "first_year = 2016", "first_year = 2016\nkept_share = 0"
    )
    fit.attrs["specification"] = text.replace("kept_share = 0.5", "kept_share = 0")
    fit["constant_data"] = fit["constant_data"].to_dataset().isel(removals_row=[2])  # an effort
    table = sb.status(fit, table="fishing")
    for said in ("half K is overstated", "keep no fish", "the mix of fleets is partly assumed"):
        assert said in table["warning"][0]
    assert "There is no F_MSY for 2013-2019" in " ".join(table.attrs["notes"])


def test_a_previous_fit_shows_revised_removals_and_another_basis(fishing_fit, short_fit):
    new = thinned(fishing_fit("invented"), 20)
    old = new.copy(deep=True)
    old["constant_data"]["removals_value"].values[
        old["constant_data"]["removals_value"] == 21e3
    ] = 2e4
    old["constant_data"]["series_values"].values[-1, 0] = 200
    changes = sb.refpoints(new, previous=old, table="changes").iloc[:2, 1:4].to_numpy().tolist()
    assert changes == [
        ["Removals revised: 2019. Largest revision: 2019, kept[commercial]", "20,000", "21,000"],
        ["Indices and covariates revised: 2019. Largest revision: 2019, seine", "200", "221.2"],
    ]
    assert "same mix of fleets" in sb.refpoints(new, previous=short_fit)["warning"][0]
    assert "same mix" not in sb.refpoints(new, previous=short_fit, slot=(47, 61))["warning"][0]


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return pd.Series(np.asarray(found.get_ydata(), float), np.asarray(found.get_xdata()))


def by_title(figure):
    return {(axes.get_title("left"), axes.get_ylabel()): axes for axes in figure.axes}


def test_the_figure_of_removals_has_each_kind_in_its_own_unit(every_part):
    panels, case, s = by_title(sb.plots.removals(every_part.one)), every_part.case, every_part.s
    in_tonnes, released = (
        panels["nets: kept", "t"],
        panels["anglers: released", "Thousands of fish"],
    )
    assert line(in_tonnes, "Median")[2005] == pytest.approx(
        loops.removed(case, s, "nets", 2005, unit="t")
    )
    assert np.isnan(line(in_tonnes, "Median")[2000])
    assert line(in_tonnes, "At most").to_dict() == {2019: 40}
    assert line(panels["nets: kept", "Thousands of fish"], "At least").to_dict() == {2010: 5}
    by_loops = loops.removed(case, s, "anglers", 2018, "released")
    assert line(released, "Median")[2018] == pytest.approx(by_loops / 1e3)
    points, _, (bars,) = released.containers[-1].lines
    assert dict(points.get_xydata()) == {2014: 40, 2015: 70}
    assert bars.get_segments()[1][:, 1] == pytest.approx([43.2, 113.4], abs=0.1)


def test_the_figure_of_f_and_m_marks_what_is_not_measured(every_part):
    nets, anglers, natural = sb.plots.f_and_m(every_part.one).axes
    s, p = every_part.s, every_part.p
    assert line(anglers, "Median")[2018] == pytest.approx(s.F["anglers", 2018])
    marked = line(nets, "F not measured by catches")
    assert set(YEARS) - set(marked.index) == {1996, 2000, 2001, 2005}
    assert "F not measured by catches" not in [each.get_label() for each in anglers.lines]
    ages = np.mean([s.n[year] / s.n[year].sum() for year in YEARS], axis=0)[2:]
    in_2013 = s.z[2013] - s.F["nets", 2013] * loops.killed_share(every_part.case, "nets", 2013)
    wanted = -np.log(np.average(np.exp(-in_2013[2:]), weights=ages))
    assert line(natural, "Median")[2013] == pytest.approx(wanted)
    assert p["F"][1][2013 - 1996] == 0


def test_the_figures_of_indices_and_effects_show_the_model(every_part):
    p, s, case = every_part.p, every_part.s, every_part.case
    for axes, name in zip(sb.plots.indices(every_part.one).axes, case.indices, strict=True):
        assert line(axes, "Median")[2010] == pytest.approx(
            loops.expected_index(case, p, s, name, 2010)
        )
        assert (
            dict(axes.containers[0].lines[0].get_xydata()) == case.series[name].dropna().to_dict()
        )
    warmth, dam, seals, _ = sb.plots.effects(every_part.one).axes
    curve = line(warmth, "Median")
    assert (curve.index[0], curve.iloc[0]) == pytest.approx(
        (12.7, loops.factor(case, p, "recruitment", 2005))
    )
    assert list(line(dam, "Median")[2007.5]) == pytest.approx([1, np.exp(p["effect"][1])])
    assert (dam.get_ylabel(), seals.get_ylabel()) == ("Factor on recruits", "Factor on mortality")


def test_the_kobe_plot_crosses_the_years_that_are_not_measured(every_part):
    table = sb.status(every_part.one, table="fishing")
    crosses = line(sb.plots.kobe(table).axes[0], "F not measured by catches")
    doubtful = table[~table["measured"]].dropna(subset=["F_over_reference"])
    assert crosses.to_dict() == dict(doubtful[["stock_over_msy", "F_over_reference"]].to_numpy())


@pytest.mark.parametrize("name", ["removals", "f_and_m", "indices", "effects"])
def test_a_figure_of_a_part_that_the_model_lacks_is_refused(short_fit, name):
    with pytest.raises(sb.InputError, match=r"has no (fleets|indices|covariates)"):
        getattr(sb.plots, name)(short_fit)


@pytest.mark.slow
def test_peels_and_wider_priors_cover_the_new_parts(fishing_fit):
    short = {"chains": 2, "draws": 200, "tune": 200, "workers": 1, "progress": False}
    peels = sb.retrospective(fishing_fit("paper"), peels=2, table="peels", **short)
    of_f = peels.query("quantity == 'F'").set_index("last_year")
    full = sb.load_fit(fishing_fit("paper"))["posterior"]["F"].sum("fleet").sel(year=2017).median()
    assert of_f.loc[2017, "full"] == pytest.approx(float(full))
    assert of_f.loc[2017, "peel"] == pytest.approx(float(full), rel=0.6)
    widened = {"priors": "effect[since_2010]", "widths": 0.1, "table": "refits"}
    narrow = sb.sensitivity(fishing_fit("invented"), **widened, **short).iloc[-1]
    assert -0.3 < narrow["parameter_median"] < 0  # it is -0.8 as fitted


@pytest.mark.slow
def test_a_change_in_python_keeps_the_fleets():
    priors = {"effect[june_temperature]": 0.0}
    fit = sb.fit(**fishing_example("invented"), priors=priors, chains=2, draws=50, progress=False)
    assert fit.attrs["modified"] == '{"changed": ["effect[june_temperature]"]}'
    assert "do not follow" not in sb.refpoints(fit)["warning"][0]
