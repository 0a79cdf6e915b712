import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.families.life_cycle.status import recovery_table
from stripedbass_bayes.files import bundled
from stripedbass_bayes.stock.abundance import Assessed
from tests import plain_loops
from tests.helpers import expected, third_party_file

ignoring_doubts = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


def rows(table, quantity="spawners"):
    return table[table["quantity"] == quantity].set_index("year")


def totals_file(tmp_path, text):
    (path := tmp_path / "later.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("percents", [(5, 95), (2.5, 25, 75, 97.5), (5,), (90,)])
def test_a_lognormal_is_recovered_from_any_of_its_percentiles(percents):
    truth = stats.lognorm(0.4, scale=300_000)
    assessed = Assessed(truth.median(), {p: truth.ppf(p / 100) for p in percents})
    levels = np.geomspace(2e4, 5e6, 40)
    np.testing.assert_allclose(assessed.below(levels), truth.cdf(levels), atol=1e-12)
    assert assessed.quantile(0.05) == pytest.approx(truth.ppf(0.05))


def test_each_published_percentile_is_met_exactly():
    published = pd.read_csv(bundled("data") / "spawners_total.csv").dropna()
    for row in published.to_dict("records"):
        given = {float(name[1:]): value for name, value in row.items() if name[0] == "p"}
        shares = Assessed(row["median"], given).below(np.array(list(given.values())))
        np.testing.assert_allclose(100 * shares, list(given))


def test_probabilities_match_a_simulation(default_fit, tmp_path):
    count = stats.lognorm(0.5, scale=700_000)
    later = totals_file(
        tmp_path, f"year,p5,median,p95\n2021,{count.ppf(0.05)},7e5,{count.ppf(0.95)}"
    )
    row = rows(sb.status(default_fit(5), totals=later)).loc[2021]
    points = sb.refpoint_draws(default_fit(5))["spawner_number"]
    limit, upper = (points.sel(reference=r).values.ravel() for r in ("half_capacity", "bmsy80"))
    simulated = count.rvs((200, limit.size), random_state=1)
    assert row["zone"] == "cautious"
    assert row["p_below_limit"] == pytest.approx(count.cdf(np.median(limit)))
    assert row["p_above_upper"] == pytest.approx(count.sf(np.median(upper)))
    assert row["p_below_limit_uncertain"] == pytest.approx((simulated < limit).mean(), abs=0.003)
    assert row["p_above_upper_uncertain"] == pytest.approx((simulated > upper).mean(), abs=0.003)


def test_eggs_agree_with_section_6_3_3(default_fit):
    four, five = (rows(sb.status(default_fit(model)), "eggs") for model in (4, 5))
    by_loop = sum(plain_loops.COUNTED[2019, a] * e for a, e in plain_loops.EGGS_PER_SPAWNER.items())
    assert five.loc[2019, "median"] == pytest.approx(by_loop, rel=1e-4)
    assert 2012 not in five.index
    # The report read "over 75% except in 2017" off a figure; 2019 is just under.
    assert (five["p_below_limit"].drop([2017, 2019]) > 0.75).all()
    assert five.loc[2017, "p_below_limit"] < 0.25
    assert (four.loc[2017:, "p_below_limit"] < 0.5).all()


def test_the_models_own_abundance_is_compared_draw_by_draw(default_fit):
    total = sb.load_fit(default_fit(5))["posterior"]["total_spawners"].sel(year=2019)
    limit = sb.refpoint_draws(default_fit(5))["spawner_number"].sel(reference="half_capacity")
    row = rows(sb.status(default_fit(5), abundance="model")).loc[2019]
    assert row["p_below_limit_uncertain"] == pytest.approx(float((total < limit).mean()))
    assert row["p_below_limit"] == pytest.approx(float((total < limit.median()).mean()))


def test_other_candidates(default_fit):
    table = rows(sb.status(default_fit(5), limit="brecover", upper=330_000))
    assert table["limit"].iloc[0] == pytest.approx(4471, abs=0.5)
    assert list(table.loc[[1999, 2016, 2018], "zone"]) == ["critical", "cautious", "healthy"]
    lights = rows(sb.status(default_fit(5), limit="traffic_light", upper="traffic_light"))
    assert list(lights["zone"]) == list(sb.traffic_light()["zone"])


def test_a_point_that_does_not_exist_gives_no_zone(default_fit):
    with pytest.warns(sb.ResultWarning) as caught:
        table = sb.status(default_fit(7))
    assert any("Half K does not exist" in str(each.message) for each in caught)
    assert table[["p_below_limit", "p_below_limit_uncertain"]].isna().all(axis=None)
    assert set(table["zone"]) == {""}


def test_crossed_points_are_said_to_leave_no_cautious_zone(default_fit):
    with pytest.warns(sb.ResultWarning, match="no cautious zone"):
        table = rows(sb.status(default_fit(5), mortality="model"))
    assert set(table["zone"]) == {"critical", "healthy"}


def test_a_count_without_percentiles_is_not_passed_off_as_certain(default_fit, tmp_path):
    with pytest.warns(sb.ResultWarning, match="totals of 2021 have no percentiles"):
        table = sb.status(default_fit(5), totals=totals_file(tmp_path, "year,median\n2021,500000"))
    row = rows(table).loc[2021]
    assert np.isnan(row["p_below_limit"])
    assert 0.5 < row["p_below_limit_uncertain"] < 0.8
    assert rows(table).loc[2019, "p5"] == 140_900


@ignoring_doubts
def test_a_fit_saved_without_percentiles_finds_the_bundled_ones(short_fit):
    assert rows(sb.status(short_fit)).loc[2019, "p95"] == 663_200


@ignoring_doubts
@pytest.mark.parametrize(
    "header",
    ["p5;median;p95", "val5.0pc;median__médiane;val95.0pc", "5%;médiane;95 %", "X5.;median;X95.",
     "5th percentile;Median;95th percentile", "5e centile;Médiane;95e centile", "q0.05;p50;q0.95"],
)  # fmt: skip
def test_names_of_percentiles(short_fit, tmp_path, header):
    later = totals_file(tmp_path, f"année;{header}\n2021;130 000;260 700;585 000\n")
    row = rows(sb.status(short_fit, totals=later)).loc[2021]
    assert list(row[["p5", "median", "p95"]]) == [130_000, 260_700, 585_000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,p5,median,p95\n2021,585000,260700,130000", "row 2, column 'p5'"),
        ("year,p75,median,p95\n2021,600000,260700,500000", "column 'p95'"),
        ("year,p5,median\n2021,0,260700", "positive number"),
        ("year,median\n2021,260.7", "thousands"),
        ("year,median\n2019,9900000", "thousands"),
        ("year,median\n21,260700", "far from the fit's years"),
    ],
)
def test_bad_later_totals(short_fit, tmp_path, text, message):
    with pytest.raises(sb.InputError, match=message):
        sb.status(short_fit, totals=totals_file(tmp_path, text))


def test_faulty_percentiles_do_not_stop_a_fit(edited):
    totals = edited("data/spawners_total.csv", ("140900", "unknown"))
    with pytest.warns(sb.ResultWarning, match="the percentiles are left out"):
        sb.check(5, totals=totals)


def test_the_series_to_2025(default_fit):
    path = third_party_file("bass/spawners_1994_2025.csv")
    table = sb.status(default_fit(4), totals=path)
    spawners = rows(table)
    assert list(spawners.loc[2019:].index) == [2019, 2021, 2022, 2023, 2024, 2025]
    assert rows(table, "eggs").index.max() == 2019
    sd = np.log(547_300 / 316_500) / stats.norm.ppf(0.95)
    expected = stats.lognorm.cdf(spawners.loc[2025, "limit"], sd, scale=547_300)
    assert spawners.loc[2025, "p_below_limit"] == pytest.approx(expected)
    assert spawners.loc[2025, "zone"] == "cautious"


def test_both_recovery_objectives_were_first_met_in_2011(default_fit):
    table = sb.status(default_fit(5), table="recovery").set_index("year")
    assert list((table[["limit_met", "target_met"]] == "yes").idxmax()) == [2011, 2011]


@pytest.mark.parametrize("seed", range(5))
def test_compliance_counts_calendar_years(seed):
    generator = np.random.default_rng(seed)
    years = [year for year in range(2000, 2040) if generator.random() < 0.9]
    p5 = dict(zip(years, generator.uniform(5, 35, len(years)), strict=True))
    table = recovery_table({y: Assessed(2 * v, {5: v}) for y, v in p5.items()}, 10, 22)
    for row in table.itertuples():
        # Each missing year is tried both high and low.
        window = [[p5[y]] if y in p5 else [0, 99] for y in range(row.year - 5, row.year + 1)]
        at_limit = [(sum(v >= 10 for v in each) >= 5, each) for each in product(*window)]
        at_target = {met and sum(v >= 22 for v in each) >= 3 for met, each in at_limit}
        for answer, cases in (
            (row.limit_met, {met for met, _ in at_limit}),
            (row.target_met, at_target),
        ):
            assert answer == ("unknown" if len(cases) > 1 else "yes" if True in cases else "no")


@pytest.mark.parametrize("levels", [{"limit": 330, "upper": 700}, {"recovery": (21.6, 31.2)}])
def test_levels_in_thousands_are_noticed(default_fit, levels):
    with pytest.warns(sb.ResultWarning, match="in fish, not thousands"):
        sb.status(default_fit(5), **levels)


@ignoring_doubts
def test_the_proposed_points_are_those_of_the_papers_model_4(short_fit):
    published = expected("published_reference_points").query("table == '6.3b'")
    published = published.query("mortality == 'tagging'").set_index(["reference", "quantity"])
    points = sb.refpoints(short_fit, slot=(47, 61)).set_index(["reference", "quantity"])["median"]
    assert points["proposed_limit", "spawner_number"] == 330_000
    assert points["proposed_limit", "eggs"] == published["median"]["half_capacity", "eggs"]
    for quantity in ("spawner_number", "eggs"):
        assert points["proposed_upper", quantity] == published["median"]["bmsy80", quantity]
    named = sb.status(short_fit, limit="proposed_limit", upper="proposed_upper")
    as_numbers = sb.status(short_fit, limit=330_000, upper=720_000).select_dtypes("number")
    assert named[as_numbers.columns][: len(as_numbers)].equals(as_numbers)


@ignoring_doubts
def test_another_stock_has_no_proposed_points(short_fit):
    fit = sb.load_fit(short_fit).copy(deep=True)
    for name in ("spawners_at_age", "spawners_total"):
        fit["constant_data"][name].values[:] *= 3
    assert not sb.refpoints(fit)["reference"].str.startswith("proposed").any()
    assert not sb.ensemble([short_fit, fit])["reference"].str.startswith("proposed").any()
    assert set(sb.status(fit, table="latest")["limit_point"]) == {"half_capacity"}
    with pytest.raises(sb.InputError, match="proposed for southern Gulf striped bass"):
        sb.status(fit, limit="proposed_limit")


@ignoring_doubts
def test_the_latest_year_is_printed_against_both_sets_of_points(run, short_fit):
    _, out, _ = run("status", short_fit)
    rows = [re.split(r"\s{2,}", line) for line in out.splitlines() if "  2019  " in line]
    limit = sb.status(short_fit)["limit"][0]
    assert out.startswith("Latest year: Status by model 5")
    assert (len(rows), "2018" in out) == (4, False)
    assert (rows[0][0], rows[0][5]) == ("Half K, 80% B_MSY", f"{limit / 1e3:.0f}")
    assert (rows[2][0], rows[2][5:7]) == ("Proposed limit, Proposed upper", ["330", "720"])
    latest = sb.status(short_fit, table="latest").iloc[2]
    against_numbers = sb.status(short_fit, limit=330_000, upper=720_000).iloc[-1]
    for name in ("year", "zone", "p_below_limit", "p_above_upper"):
        assert latest[name] == against_numbers[name]
    assert "  2018  " in run("status", short_fit, "--table", "status")[1]
    assert "Recovery objectives" not in out
    assert "Recovery objectives" in run("status", short_fit, "--recovery", 3e4, 5e4)[1]
