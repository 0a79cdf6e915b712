import numpy as np
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F, Outcome
from tests.helpers import thinned
from tests.published import SCENARIO, compare

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")

SMALLEST_ESS = 2000  # of the default fits of models 4 and 5
# Ours are lower than these published cells; docs/comparison.md gives the reasons.
KNOWN_EXCEPTIONS = [
    (model, "model", 30, 150, 0, reference, quantity)
    for model, reference, quantity in [
        (4, "unfished", "lifetime_reproductive_rate"),
        (5, "unfished", "lifetime_reproductive_rate"),
        (4, "spr30", "eggs"),
        (4, "spr30", "spawner_number"),
        (5, "spr30", "eggs"),
        (5, "spr30", "spawner_biomass"),
        (5, "spr30", "spawner_number"),
    ]
]


def table(fit, **options):
    return sb.refpoints(fit, **options).set_index(["reference", "quantity"])


@pytest.mark.parametrize("conventions", ["published", "standard"])
def test_medians_and_ranges_match_the_expected_tables(default_fit, conventions):
    cells = compare(default_fit, conventions)
    assert cells["median_ours"].notna().all()
    assert cells["agrees"].mean() >= 0.95
    # Several cells lie near 5%, so each is also allowed three times its own Monte Carlo error.
    sd = (cells["p95_ours"] - cells["p5_ours"]).fillna(0) / 3.29 / cells["median"]
    is_close = cells["error"].abs() <= 0.05 + 3 * 1.25 * sd / np.sqrt(SMALLEST_ESS)
    names = cells[[*SCENARIO, "reference", "quantity"]].apply(tuple, axis=1)
    is_known = names.isin(KNOWN_EXCEPTIONS if conventions == "published" else [])
    assert names[~(cells["agrees"] | is_close | is_known)].tolist() == []
    assert cells["error"][is_known].between(-0.14, 0).all()
    for end in ("p5", "p95"):
        assert (cells[f"{end}_ours"] / cells[end] - 1).abs().median() < 0.03
    crash = cells[cells["reference"] == "crash"]
    np.testing.assert_allclose(crash["median_ours"], crash["median"], atol=0.02)


def test_one_tagging_draw_for_all_ages_widens_the_range(default_fit):
    for conventions, bounds in {"published": [1.76e6, 5.61e6], "standard": [1.66e6, 6.3e6]}.items():
        row = table(default_fit(5), conventions=conventions).loc["unfished", "spawner_number"]
        assert [row["p5"], row["p95"]] == pytest.approx(bounds, rel=0.05)


def test_a_fifth_of_the_unfished_spawners_spans_the_papers_range(default_fit):
    """Chaput and Douglas (2022) give 360 to 620 thousand, for models 4 and 5."""
    for model, published in ((4, 360_000), (5, 620_000)):
        points = sb.refpoint_draws(default_fit(model))["spawner_number"]
        fifth, unfished = (points.sel(reference=name) for name in ("unfished20", "unfished"))
        np.testing.assert_allclose(fifth, 0.2 * unfished, rtol=1e-6)
        assert float(fifth.median()) == pytest.approx(published, rel=0.05)
    limit = sb.status(default_fit(5), limit="unfished20")["limit"][0]
    assert limit == pytest.approx(float(fifth.median()))


def test_the_regulations_total_lengths_are_not_taken_quietly_as_fork_lengths(default_fit):
    fit = thinned(default_fit(5), 50)
    for function, options in (
        (sb.refpoints, {"slot": (50, 65)}),
        (sb.status, {"slot": (50, 65)}),
        (sb.regulations, {"min_cm": 50, "max_cm": 65}),
    ):
        with pytest.warns(sb.ResultWarning, match="total length, which is 47 to 61 cm"):
            function(fit, **options)
    table = sb.refpoints(fit, slot=(47, 61))
    assert "warning" not in table
    assert "47 to 61 cm fork length" in table.attrs["title"]


def test_brecover_is_the_mean_of_1996_to_2000(short_fit):
    recover = table(short_fit).loc["brecover", "median"]
    assert recover["spawner_number"] == pytest.approx(4471)
    assert recover["spawner_biomass"] == pytest.approx(6.5, abs=0.05)
    assert recover["eggs"] == pytest.approx(221e6, abs=0.5e6)


@pytest.mark.parametrize("years", ["[1990, 2000]", "[2010, 2014]", "[1900, 1905]"])
def test_brecover_is_not_averaged_over_fewer_years(short_fit, years):
    fit = sb.load_fit(short_fit)
    fit.attrs["specification"] = fit.attrs["specification"].replace("[1996, 2000]", years)
    recover = table(fit).loc["brecover"]
    assert recover["median"].isna().all()
    assert recover["note"].str.contains("lack some of the recovery years").all()


def test_model_7_says_what_it_lacks(default_fit):
    points = table(default_fit(7), conventions="standard")
    assert (points.loc["half_capacity", "share_undefined"] == 1).all()
    assert points.loc["half_capacity", "note"].str.contains("no capacity").all()
    runaway = float((sb.load_fit(default_fit(7))["posterior"]["beta"] >= 1).mean())
    assert runaway <= points.loc[("msy", "F"), "share_undefined"] < runaway + 0.03
    assert points.loc[["msy", "crash", "unfished"], "median"].isna().all()
    assert points.loc[("spr50", "F"), "median"] > 0
    assert (points.loc[points["median"].isna(), "note"] != "").all()


@pytest.mark.parametrize("slot", [(60, 61), (70, 75), (90, 100)])
def test_narrow_slots_account_for_every_draw_and_never_give_the_search_limit(short_fit, slot):
    draws, points = sb.refpoint_draws(short_fit, slot=slot), table(short_fit, slot=slot)
    assert not (draws["F"] >= HIGHEST_F).any()
    for reference, row in points.xs("F", level="quantity").iterrows():
        point = draws.sel(reference=reference)
        assert row["share_undefined"] == point["F"].isnull().mean()
        assert (point["outcome"].to_numpy()[point["F"].isnull()] != Outcome.EXISTS).all()
    assert points["share_undefined"].max() > 0


def test_the_table_summarises_the_per_draw_values(short_fit):
    options = {"slot": (47, 61), "release_mortality": 0.09, "conventions": "standard"}
    draws = sb.refpoint_draws(short_fit, **options)
    eggs = draws["eggs"].sel(reference="bmsy80")
    assert eggs.dims == ("chain", "draw")
    row = table(short_fit, **options).loc["bmsy80", "eggs"]
    assert list(row[["p5", "median", "p95"]]) == pytest.approx(
        np.quantile(eggs, [0.05, 0.5, 0.95]), rel=1e-14
    )
    assert (draws.attrs["min_cm"], draws.attrs["convergence"]) == (47, "failed")


def test_eggs_at_half_capacity_are_capacity_over_alpha(short_fit):
    posterior = sb.load_fit(short_fit)["posterior"]
    eggs = sb.refpoint_draws(short_fit)["eggs"].sel(reference="half_capacity")
    np.testing.assert_allclose(eggs, posterior["capacity"] / posterior["alpha"], rtol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mortality": "Z"}, "tagging, model"),
        ({"conventions": "mine"}, "published, standard"),
        ({"slot": (61, 47)}, "larger maximum"),
        ({"slot": (float("nan"), 47)}, "larger maximum"),
        ({"slot": 47}, "larger maximum"),
        ({"release_mortality": 9}, "0.09 for 9%"),
    ],
)
def test_bad_options_are_refused(short_fit, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.refpoints(short_fit, **options)


def test_a_slot_in_millimetres_is_flagged(short_fit):
    with pytest.warns(sb.ResultWarning):
        assert "almost no fish" in sb.refpoints(short_fit, slot=(470, 610))["warning"][0]


@pytest.mark.filterwarnings("ignore:The data pull these medians")
def test_points_far_beyond_the_data_are_flagged(default_fit):
    fit = sb.load_fit(default_fit(5)).isel(draw=slice(20))
    fit["posterior"]["capacity"] = fit["posterior"]["capacity"] * 1000
    with pytest.warns(sb.ResultWarning, match="over 100 times the largest count"):
        assert "warning" in sb.tables(fit)["6.3a"]
    with pytest.warns(sb.ResultWarning, match="over 100 times the largest count"):
        sb.refpoint_draws(fit)
