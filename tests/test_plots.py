import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes import plots
from tests.helpers import TESTS, thinned
from tests.plain_loops import COUNTED, EGGS_PER_SPAWNER

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label().startswith(label)]
    return pd.Series(np.asarray(found.get_ydata()), np.asarray(found.get_xdata()))


def ticks(figure, axes):
    figure.savefig(io.BytesIO())
    return [label.get_text() for label in axes.get_yticklabels()]


def test_spawners_shows_the_posterior_and_the_counts(default_fit):
    (axes,) = plots.spawners(default_fit(5)).axes
    total = sb.load_fit(default_fit(5))["posterior"]["total_spawners"].median(("chain", "draw"))
    np.testing.assert_allclose(line(axes, "Predicted"), total / 1e3)
    fitted, others = (dict(bars.lines[0].get_xydata()) for bars in axes.containers)
    assert fitted == {y: COUNTED[y, "total"] / 1e3 for y in range(2008, 2020) if y != 2012}
    assert list(others) == list(range(1994, 2008))


def test_proportions_pool_the_older_fish(default_fit):
    oldest = plots.proportions_at_age(default_fit(5)).axes[-1]
    at_age = [COUNTED[2019, age] for age in range(3, 16)]
    assert oldest.get_title("left") == "Age 8+"
    assert line(oldest, "Assessed")[2019] == pytest.approx(100 * sum(at_age[5:]) / sum(at_age))


def test_stock_recruit_pairs_eggs_with_the_fish_of_three_years_later(default_fit):
    young, _, spawning = plots.stock_recruit(default_fit(5)).axes
    eggs = sum(COUNTED[1996, age] * each for age, each in EGGS_PER_SPAWNER.items())
    cohorts = line(spawning, "Assessed")
    assert (cohorts.index[0], cohorts.iloc[0]) == pytest.approx(
        (eggs / 1e6, COUNTED[1999, 3] / 1e3)
    )
    capacity = sb.summary(default_fit(5)).set_index("parameter").loc["capacity", "median"]
    assert line(young, "Capacity").iloc[0] == pytest.approx(capacity / 1e6)


@pytest.mark.parametrize("conventions", ["published", "standard"])
def test_the_curves_pass_through_their_reference_points(one, conventions):
    options = {"conventions": conventions, "slot": (47, 61), "release_mortality": 0.09}
    catch, _, spawners, spr = plots.equilibrium(one, **options).axes
    points = sb.refpoints(one, **options).set_index(["reference", "quantity"])["median"]

    def height(axes, reference):
        curve = line(axes, "Median")
        return np.interp(points[reference, "F"], curve.index, curve)

    assert line(catch, "Median").max() == pytest.approx(points["msy", "catch_biomass"], rel=0.005)
    assert height(spr, "spr30") == pytest.approx(30, abs=0.2)
    limit = line(spawners, "Half K").iloc[0]
    assert height(spawners, "half_capacity") == pytest.approx(limit, rel=0.01)


def test_the_age_structure_has_the_engines_mean_age(default_fit):
    shares = line(plots.age_structure(default_fit(5)).axes[2], "F_MSY")
    mean_age = sb.refpoint_draws(default_fit(5))["mean_age"].sel(reference="msy").mean()
    assert shares @ shares.index / 100 == pytest.approx(float(mean_age))


def test_the_slot_surface_puts_each_slot_in_its_cell(default_fit):
    table = sb.regulations(thinned(default_fit(5), 20), min_cm=[30, 47, 70], max_cm=[61, 150])
    axes = plots.regulations(table, release_mortality=0).axes[0]
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    row = table.query("min_cm == 47 and max_cm == 61 and release_mortality == 0").iloc[0]
    assert cells[1.5, 0.5].removesuffix("*") == f"{row['catch_t']:.0f}"
    slots = table.query("release_mortality == 0").set_index(["min_cm", "max_cm"])
    goals = slots[["catch_t", "catch_fish", "eggs"]]
    low, high = (goals / goals.max()).min(axis=1, skipna=False).idxmax()
    starred = [place for place, text in cells.items() if text.endswith("*")]
    assert starred == [([30, 47, 70].index(low) + 0.5, [61, 150].index(high) + 0.5)]
    assert (2.5, 0.5) not in cells


def test_zones_are_named_and_bounded_by_the_points(default_fit):
    table = sb.status(default_fit(4))
    axes = plots.status(table).axes[0]
    assert [text.get_text() for text in axes.texts] == ["critical", "cautious", "healthy"]
    edges = [patch.get_y() for patch in axes.patches]
    assert edges == pytest.approx([0, table["limit"][0] / 1e3, table["upper"][0] / 1e3])


@pytest.mark.slow
def test_the_retrospective_shows_the_tables_rho(default_fit, tmp_path):
    options = {"peels": 2, "workers": 1, "progress": False, "work": tmp_path}
    axes = plots.retrospective(sb.retrospective(default_fit(5), table="series", **options)).axes[0]
    rho = sb.retrospective(default_fit(5), **options)["mohn_rho"][0]
    assert axes.get_title("left") == f"Mohn's rho = {rho:.2f}"


def test_a_cohorts_line_falls_at_its_z():
    regression = line(plots.cohort_decline().axes[4], "Regression")
    assert np.diff(np.log(regression)) == pytest.approx(-sb.cohort_decline()["Z"][4])


def test_tag_survival_shows_the_published_periods():
    (axes,) = plots.tag_survival(sb.tag_survival()).axes
    assert -np.log(line(axes, "2003-2009").iloc[0]) == pytest.approx(0.409, abs=0.001)


def test_ticks_keep_their_language_until_saved_and_the_users_style_is_untouched(default_fit):
    table, before = sb.status(default_fit(5)), dict(mpl.rcParams.items())
    french, english = plots.status(table, lang="fr"), plots.status(table)
    assert "1\N{NO-BREAK SPACE}000" in ticks(french, french.axes[0])
    assert "1,000" in ticks(english, english.axes[0])
    assert mpl.rcParams["font.size"] == before["font.size"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["spawners", "proportions_at_age", "stock_recruit", "priors", "residual_bubbles",
     "residual_trends", "equilibrium", "age_structure", "reference_points", "chains"],
)  # fmt: skip
def test_a_failed_fit_is_said_on_the_figure(short_fit, name):
    tree = sb.load_fit(short_fit)
    tree.attrs["model"] = r"$\oops$.toml"
    figure = getattr(plots, name)(tree)
    figure.savefig(io.BytesIO())
    assert "FAILED" in figure.get_suptitle()


@pytest.mark.slow
def test_growth_has_a_panel_for_each_group(tmp_path):
    generator = np.random.default_rng(0)
    fish = pd.DataFrame({"sex": ["F", "M"] * 100, "age": generator.integers(1, 12, 200)})
    fish["length_cm"] = 90 * (1 - np.exp(-0.2 * fish["age"])) + generator.normal(0, 2, 200)
    fish.to_csv(tmp_path / "fish.csv", index=False)
    few = {"sampler": "pymc", "chains": 2, "draws": 20, "tune": 20, "progress": False}
    fit = sb.fit("growth", lengths=tmp_path / "fish.csv", group="sex", error="additive", **few)
    panels = plots.growth(fit).axes
    assert [axes.get_title("left") for axes in panels] == ["F", "M"]
    assert line(panels[1], "Predicted").iloc[-1] == pytest.approx(80, abs=2)


def test_the_wrong_input_is_explained(short_fit):
    with pytest.raises(sb.InputError, match=r"Give what status\(fit\) returns"):
        plots.status(short_fit)
    with pytest.raises(sb.InputError, match='table="series"'):
        plots.retrospective(sb.summary(short_fit))
    with pytest.raises(sb.InputError, match="Give a life-cycle fit"):
        plots.spawners(TESTS / "fixtures" / "growth_fit_format_1.nc")
    with pytest.raises(sb.InputError, match="Make it with lang='fr' too"):
        plots.project(sb.project(short_fit), lang="fr")
    with pytest.raises(sb.InputError, match="en, fr"):
        plots.spawners(short_fit, lang="de")


def test_the_catch_at_age_follows_baranovs_equation(one):
    points = sb.refpoints(one, mortality="model").set_index(["reference", "quantity"])["median"]
    fishing, fitted = points["msy", "F"], one["posterior"]["survival"].to_numpy().ravel()
    biology = pd.read_csv(TESTS.parent / "data" / "biology_at_age.csv")
    length, sd = (
        biology[name].rolling(2).mean().shift(-1).fillna(biology[name])
        for name in ("fork_length_cm", "length_sd_cm")
    )
    selected = stats.norm(length, sd).cdf(150) - stats.norm(length, sd).cdf(30)
    alive, catch = 1.0, np.zeros(13)
    for years_since_recruiting in range(300):
        age = min(years_since_recruiting, 12)
        total = fishing * selected[age] - np.log(fitted[min(age, 5)])
        catch[age] += alive * fishing * selected[age] / total * (1 - np.exp(-total))
        alive *= np.exp(-total)
    shown = line(plots.age_structure(one, mortality="model").axes[3], "F_MSY")
    np.testing.assert_allclose(shown, 100 * catch / catch.sum(), rtol=1e-6)


def test_the_status_on_a_log_scale_keeps_its_zones_and_every_bar(default_fit):
    table = sb.status(default_fit(4)).query("quantity == 'spawners'")
    (axes,) = plots.status(table, log_scale=True).axes
    assert axes.get_yscale() == "log"
    assert 0 < axes.get_ylim()[0] < table["p5"].min() / 1e3
    edges = [patch.get_y() for patch in axes.patches[1:]]
    assert edges == pytest.approx([table["limit"][0] / 1e3, table["upper"][0] / 1e3])


def test_the_plus_group_is_labelled(short_fit):
    for axes in (plots.age_structure(short_fit).axes[-1], plots.selectivity(short_fit).axes[-1]):
        assert (axes.get_xticks()[-1], axes.get_xticklabels()[-1].get_text()) == (15, "15+")


def test_a_chain_that_sits_apart_is_shown_first_with_the_top_ranks(default_fit):
    tree = thinned(default_fit(5), 5)
    tree["posterior"]["capacity"].values[2] += 1e9
    tree["posterior"]["deviance"].values[2] += 1e9
    trace, ranks, *others = plots.chains(tree).axes
    assert "deviance" not in [axes.get_title("left") for axes in (trace, *others)]
    assert trace.get_title("left") == "capacity"
    np.testing.assert_array_equal(trace.lines[2].get_ydata(), tree["posterior"]["capacity"][2])
    assert list(ranks.patches[2].get_data().values) == pytest.approx([0] * 15 + [20] * 5)


def test_the_hindcast_shows_each_forecast_and_its_count(default_fit):
    later = pd.DataFrame({"year": [2020, 2021], "median": [3e5, 4e5]})
    table = sb.hindcast(default_fit(5), totals=later, table="forecasts")
    (axes,) = plots.hindcast(table).axes
    assert line(axes, "Assessed").to_dict() == {2020: 300, 2021: 400}
    medians, _, (bars,) = axes.containers[0].lines
    np.testing.assert_allclose(medians.get_xydata(), table[["year", "median"]] / [1, 1e3])
    np.testing.assert_allclose(np.array(bars.get_segments())[..., 1], table[["p5", "p95"]] / 1e3)


def test_the_trade_off_rings_the_shortlisted_slots(default_fit):
    options = {"min_cm": [30, 55], "max_cm": [61, 150], "release_mortality": 0}
    table = sb.regulations(thinned(default_fit(5), 20), **options)
    fish, eggs = plots.regulations(table, trade_off=True).axes
    most = table.loc[table["catch_fish"].idxmax()]
    for axes, height in ((fish, most["catch_fish"] / 1e3), (eggs, most["eggs"] / 1e9)):
        assert line(axes, "Most fish: 30 to 61 cm").to_dict() == {most["catch_t"]: height}
    large = table.query("min_cm == 55").set_index("catch_t")["catch_fish"] / 1e3
    assert line(fish, "Minimum fork length 55").to_dict() == large.to_dict()
