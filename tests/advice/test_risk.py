"""Projections with process error, and what is said of those without."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.population.process_error import Drift, ProcessError
from tests import state_space_loops as loops
from tests.helpers import thinned, third_party_file
from tests.plain_loops import AGES, EGGS_PER_SPAWNER, young_from

pytestmark = pytest.mark.filterwarnings(
    "ignore:An F, a catch or a rule replaces",
    "ignore:The data pull these medians",  # a single draw, repeated, may lie in a prior's tail
)
LATER = pd.DataFrame({"year": [2021, 2025], "p5": 2e5, "median": [3e5, 4e5], "p95": 8e5})


def one_draw(path, copies=20_000):
    """Its parameters, and a fit that repeats it, with a tagging survival of 0.8 exactly."""
    tree = sb.load_fit(path).isel(chain=[0], draw=[7])
    tree.attrs["specification"] = tree.attrs["specification"].replace(
        "a = 82, b = 18", "a = 8e17, b = 2e17"
    )
    (p,) = loops.each_draw(tree)
    kept = tree.drop_nodes(list(set(tree.children) - {"posterior", "constant_data"}))
    return p, tree["posterior"], kept.isel(draw=[0] * copies)


def simulated(p, posterior, sigma, fishing, drift=None, curve_as=None, runs=100_000):
    """The spawners of 2024. From 2020, `fishing` replaces the fitted mortality."""
    generator, ages = np.random.default_rng(5), np.array(AGES)
    fraction = np.array(p["spawning_fraction"])[np.minimum(ages - 3, 3)]
    fitted = -np.log(p["survival"])[np.minimum(ages - 3, 5)]
    n, eggs = np.tile(posterior["numbers"][0, 0, -1], (runs, 1)), list(p["eggs"][:-1])
    u = np.full((runs, 1), p.get("mortality_deviation", [0])[-1])
    for year in range(2019, 2024):
        eggs.append(n @ (fraction * list(EGGS_PER_SPAWNER.values())))
        z = fitted * np.exp(u)
        if fishing is not None and year >= 2020:
            z = np.where(ages == 3, fitted, -np.log(0.8)) + fishing
            if drift == "natural":
                when_tagged = np.mean(p["mortality_deviation"][2014 - 1996 : 2019 - 1996])
                natural = np.where(ages == 3, fitted, -np.log(0.8) / np.exp(when_tagged))
                z = natural * np.exp(u) + fishing
        log_median = 0 if curve_as == "median" else -(sigma**2) / 2
        alive, strength = n * np.exp(-z), generator.lognormal(log_median, sigma, runs)
        recruits = young_from(eggs[-3], p) * p["survival_0_to_3"] * strength
        n = np.column_stack([recruits, alive[:, :-2], alive[:, -2:].sum(axis=1)])
        rho, sd = p.get("rho_mortality", 0), p.get("sigma_mortality", 0)
        u = rho * u + generator.normal(0, sd * np.sqrt(1 - rho**2), u.shape)
    return n @ fraction


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "given", "reading"),
    [
        (5, 0.8, {}),
        (5, 0.8, {"curve_as": "median"}),
        (8, None, {}),
        (9, None, {}),
        (9, None, {"drift": "natural"}),
    ],
)
@pytest.mark.filterwarnings("ignore:M from tagging is higher")  # its one draw may have a low Z
def test_the_ranges_and_risks_match_a_plain_simulation(default_fit, model, given, reading):
    p, posterior, fit = one_draw(default_fit(model))
    sigma = given or p["sigma_recruitment"]
    spawners = [simulated(p, posterior, sigma, fishing, **reading) for fishing in (None, 0.3)]
    limit = np.quantile(spawners[0], 0.3)
    table = sb.project(
        fit, fishing=0.3, years=5, recruitment_sd=given, limit=limit, upper=1e7, **reading
    )
    survey = 0 if model == 5 else loops.SURVEY_SD.loc[2015:].median()
    error = np.hypot(p.get("sigma_total") or p["sigma"][-1], survey)
    for row, truth in zip(table.query("year == 2024").itertuples(), spawners, strict=True):
        for ours, share in ((row.spawners_p5, 0.05), (row.spawners, 0.5), (row.spawners_p95, 0.95)):
            noise = np.sqrt(share * (1 - share) * (1 / 20_000 + 1 / len(truth)))
            assert (truth < ours).mean() == pytest.approx(share, abs=4 * noise)
        assert row.p_critical == pytest.approx((truth < limit).mean(), abs=0.015)
        low_count = stats.norm.cdf(np.log(limit / truth) / error).mean()
        assert row.p_count_below_limit == pytest.approx(low_count, abs=0.01)
    assert table["process_error"].all()
    assert "no process error" not in table["scope"][0]


def test_the_drift_goes_on_from_the_last_fitted_year(default_fit):
    p, posterior, fit = one_draw(default_fit(9), copies=4000)
    before, last = p["mortality_deviation"][-2:]
    assert abs(last - before) > 1e-3
    ages = np.array(AGES)
    survival = np.array(p["survival"])[np.minimum(ages - 3, 5)] ** np.exp(last)
    fraction = np.array(p["spawning_fraction"])[np.minimum(ages - 2, 3)]
    older = posterior["numbers"][0, 0, -1].to_numpy() * survival @ fraction
    fit["posterior"]["capacity"] = 1e-9 * fit["posterior"]["capacity"]  # no recruits to speak of
    with pytest.warns(sb.ResultWarning):
        row = sb.project(fit, years=1, limit=1e5, upper=2e5).iloc[0]
    assert row["spawners"] == pytest.approx(older, rel=1e-6)


def test_each_draw_keeps_its_own_process_error_when_draws_are_taken():
    sd = np.array([0.0, 1.0, 0.0, 2.0])
    noise = ProcessError(sd, Drift(sd, 0 * sd, np.log1p(sd))).take(np.array([3, 0, 1, 3, 2]))
    future = noise.future(5, np.random.default_rng(0))
    first, second = next(future), next(future)
    np.testing.assert_allclose(first.mortality, [3, 1, 2, 3, 1])
    assert list(noise.recruitment_sd) == [2, 0, 1, 2, 0]
    for factors in (first.year_class, second.mortality):
        assert list(factors == 1) == [False, True, False, False, True]


@pytest.mark.parametrize(
    ("drift", "risk", "msy", "f_msy"), [("fishing", 0.015, 267, 0.20), ("natural", 0.2, 151, 0.32)]
)
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_each_reading_of_the_drift_gives_its_independent_figures(
    default_fit, drift, risk, msy, f_msy
):
    points = sb.refpoints(default_fit(9), drift=drift)
    at_msy = points.query("reference == 'msy'").set_index("quantity")["median"]
    assert at_msy["catch_biomass"] == pytest.approx(msy, rel=0.08)
    assert at_msy["F"] == pytest.approx(f_msy, rel=0.08)
    loop = sb.mse(default_fit(9), rules={"none": {"F": 0}}, drift=drift)
    assert loop["p_below_limit_long_term"][0] == pytest.approx(risk, abs=0.005 + 0.1 * risk)
    for table in (points, loop, sb.project(default_fit(9), drift=drift, years=1)):
        assert set(table["drift"]) == {drift}
        assert f"drift as {drift}" in table.attrs["title"].replace("taken ", "")


def test_the_reading_of_the_curve_is_always_stated_and_changes_the_recruits(default_fit):
    fit, options = thinned(default_fit(4), 4), {"recruitment_sd": 0.8, "years": 1}
    mean, median = (sb.project(fit, **options, curve_as=each) for each in (None, "median"))
    assert (mean["curve_as"][0], median["curve_as"][0]) == ("mean", "median")
    assert median["spawners"][0] > mean["spawners"][0]
    for table in (mean, median):
        assert "1.38 times as many" in " ".join(table.attrs["notes"])  # exp(0.8 ** 2 / 2)
    assert "mean of future recruits, as it was" in str(sb.project(default_fit(8), years=1).attrs)
    with pytest.raises(sb.InputError, match="with the curve as their mean"):
        sb.project(default_fit(8), curve_as="median")
    with pytest.raises(sb.InputError, match="Give --recruitment-sd too"):
        sb.project(fit, curve_as="median")


def test_every_option_and_a_hindcast_meet_the_same_year_classes(default_fit):
    table = sb.project(default_fit(9), mortality="model", fishing=0, years=6)
    np.testing.assert_allclose(table["spawners_p95"][:6], table["spawners_p95"][6:])
    forecasts = sb.hindcast(default_fit(9), totals=LATER, table="forecasts")
    np.testing.assert_allclose(forecasts["median"], table["spawners"][[1, 5]])


def test_a_recruitment_sd_is_for_models_without_their_own(default_fit):
    with pytest.raises(sb.InputError, match="model 8 estimates its own"):
        sb.project(default_fit(8), recruitment_sd=0.5)
    with pytest.raises(sb.InputError, match="recruitment sd: -1"):
        sb.project(default_fit(5), recruitment_sd=-1)
    assert sb.project(default_fit(5), recruitment_sd=0).equals(sb.project(default_fit(5)))


@pytest.mark.slow
def test_without_process_error_the_chance_of_a_low_count_leads(default_fit, run):
    for model, leads in ((4, True), (8, False)):
        text, table = run("project", default_fit(model))[1], sb.project(default_fit(model))
        assert (text.index("Count low") < text.index("Critical")) == leads
        chance = f"there is a {table['p_count_below_limit'][0]:.0%} chance that the count of 2020"
        assert (chance in table.attrs["notes"][1]) == leads
        of_zone, of_count, *_ = sb.plots.project(table).axes  # in this order for every model
        assert ("without process error" in of_zone.get_title("left")) == leads
        for panel, column in ((of_zone, "p_critical_uncertain"), (of_count, "p_count_below_limit")):
            np.testing.assert_allclose(panel.lines[1].get_ydata(), 100 * table[column][10:20])


def test_model_5_to_2025_gives_2026_a_low_count_one_time_in_six():
    fit = sb.fit(5, totals=third_party_file("bass/spawners_1994_2025.csv"), progress=False)
    row = sb.project(fit).iloc[0]
    assert (row["year"], row["p_count_below_limit"]) == (2026, pytest.approx(0.17, abs=0.015))


def test_options_start_after_the_later_counts_which_the_figure_shows(default_fit):
    forecast = sb.project(default_fit(5), years=6)["spawners"][5]
    doubt = f"expects {round(forecast, -3):,.0f} spawners in 2025, where 400,000 were assessed"
    with pytest.warns(sb.ResultWarning, match=doubt):
        table = sb.project(default_fit(5), totals=LATER, years=3)
    assert list(table["year"][:3]) == [2026, 2027, 2028]
    with pytest.raises(sb.InputError, match="from year: 2021"):
        sb.project(default_fit(5), totals=LATER, from_year=2021)

    panels = sb.plots.project(table).axes[2:-1]
    assert [axes.get_title("left") for axes in panels] == list(table["option"].unique())
    counts = dict(panels[1].containers[0].lines[0].get_xydata())
    assert (counts[2019], counts[2025]) == (313.6, 400)
    band = panels[1].collections[0].get_paths()[0].vertices[:, 1]
    rows = table[3:6]
    assert (band.min(), band.max()) == pytest.approx(
        (rows["spawners_p5"].min() / 1e3, rows["spawners_p95"].max() / 1e3)
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", [sb.project, sb.status])
def test_a_slot_that_moves_the_zones_is_said_to(default_fit, command):
    def moves(**options):
        table = command(default_fit(5), **options)
        return round(table["upper"][0], -4), [n for n in table.attrs["notes"] if "has moved" in n]

    (before, none), (after, (note,)) = moves(), moves(slot=(47, 61))
    assert f"the upper stock reference from {before:,.0f} to {after:,.0f}" in note
    assert none == moves(slot=(47, 61), limit=3e5, upper=7e5)[1] == []


def test_points_say_which_years_mortality_they_use(default_fit):
    assert "mortality_years" not in sb.refpoints(default_fit(8))
    table = sb.refpoints(default_fit(9), mortality="model")
    assert set(table["mortality_years"]) == {"1996-2019"}
    assert "long-term median, estimated over 1996-2019" in " ".join(table.attrs["notes"])


def test_an_ensemble_mixes_them_with_the_published_models(default_fit):
    fits = [default_fit(model) for model in (9, 5)]
    table = sb.ensemble(fits, table="status")
    limits = [sb.status(fit)["limit"][0] for fit in fits]
    assert limits[0] < table["limit"][0] < limits[1]
    assert "warning" not in table
    notes = " ".join(table.attrs["notes"])
    assert "Mortality varies by year in model 9" in notes
    assert notes.count("not been peer reviewed") == 1
    assert re.findall(r"Model (.): The prior", table["prior_caution"][0]) == ["9", "5"]


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")
def test_yearly_mortality_without_year_classes_is_still_too_little_risk(edited):
    smooth = edited("models/model9.toml", ("year_classes = true", "year_classes = false"))
    fit = sb.fit(smooth, chains=2, draws=50, tune=100, progress=False)
    with pytest.warns(sb.ResultWarning, match="risks are still too low"):
        sb.project(fit, years=2)
