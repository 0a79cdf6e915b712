"""Small files that once gave a wrong number or a wrong refusal, each with its right result."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.inputs.stock_data import default_paths
from tests.helpers import TESTS, life_cycle, prepared

CASES = TESTS / "fixtures" / "cases"
pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


@pytest.fixture
def growth(default_fit):
    return default_fit("growth")


@pytest.fixture
def sturgeon(tmp_path):
    """A model file based on the example's, with these lines."""

    def model(text):
        sb.template(tmp_path / "sturgeon", example="sturgeon")
        path = tmp_path / "sturgeon" / "mine.toml"
        path.write_text(f'format_version = 1\nbased_on = "reference.toml"\n{text}')
        return path

    return model


def f40(case, name="stock", **options):
    table = sb.life_table(CASES / case / name, spr=40, **options)
    return table.set_index(["reference", "quantity"])["median"]["spr40", "F"]


def test_a_column_of_counts_is_read(growth):
    table = sb.age_key(growth, CASES / "count_column/lengths.csv")
    assert "2,006 fish measured" in " ".join(table.attrs["notes"])


def test_merged_sexes_hold_for_all_their_rows(sturgeon):
    model = sturgeon(f"data.lengths = '{CASES / 'merged_cells/lengths.xlsx'}'")
    merged, plain = (prepared(each) for each in (model, model.with_name("reference.toml")))
    assert not merged.cautions
    for name, column in plain.inputs.tables["lengths"].items():
        np.testing.assert_array_equal(merged.inputs.tables["lengths"][name], column)


def test_formulas_stored_as_zero_are_refused_by_cell(sturgeon):
    model = sturgeon(f"data.catch = '{CASES / 'uncalculated_formulas/catch.xlsx'}'")
    with pytest.raises(sb.InputError, match=r"row \d+, column 'catch': '=.*never calc.*rows \d+"):
        sb.check(model)


def test_headers_typed_as_percentages_are_percentiles(default_fit):
    typed = sb.status(default_fit(5), totals=CASES / "percent_headers/totals.xlsx")
    columns = ["p5", "p95", "p_below_limit", "p_below_limit_uncertain"]
    pd.testing.assert_frame_equal(typed[columns], sb.status(default_fit(5))[columns])
    last = typed.query("year == 2019 and quantity == 'spawners'")
    assert last["p_below_limit_uncertain"].item() == pytest.approx(0.85, abs=0.03)


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("pf_pm_ignored", {}, 0.1803),
        ("row_names_matrix", {}, 0.2165),
        ("flr_long_form", {}, 0.2165),
        ("lowestoft", {}, 0.2165),
        ("unequal_years", {"years": (2020, 2022)}, 0.2165),
    ],
)
def test_folders_give_their_f40(case, options, expected):
    assert f40(case, **options) == pytest.approx(expected, abs=5e-5)


def test_a_mature_age_that_weighs_nothing_is_flagged():
    with pytest.warns(sb.ResultWarning, match="age 6 are mature or fished but weigh nothing"):
        f40("zero_weight_plus_group", "life_table.csv")


def test_mm_and_g_without_labels_are_not_taken_for_cm_and_kg():
    fish = CASES / "mm_and_g_unlabelled/fish.csv"
    with pytest.raises(sb.InputError, match="nothing has a unit"):
        sb.length_weight(fish)
    line = sb.length_weight(fish, length_unit="mm", weight_unit="g")
    assert line["intercept"].item() == pytest.approx(-11.049, abs=1e-3)


def test_the_length_at_age_0_is_that_of_the_users_fish(growth):
    fit = sb.fit("growth", lengths=CASES / "age0_length_is_the_bass/fish.csv", progress=False)
    with pytest.warns(sb.ResultWarning, match="No fish under age 1 was sampled"):
        first = sb.natural_mortality(growth=fit, conventions="standard").iloc[0]
    # The curve behind these fish gives 6.6 cm and an M of 3.11, which the posterior must cover.
    l_inf, k, a0 = (fit["posterior"][name].to_numpy() for name in ("l_inf", "k", "a0"))
    low, median, high = np.quantile(l_inf * (1 - np.exp(-k * (0.5 - a0))), [0.05, 0.5, 0.95])
    assert first["length_cm"] == pytest.approx(median, rel=0.005)
    assert low < 6.6 < high < 7.5
    assert 2.4 < first["M_p5"] < 3.11 < first["M_p95"] < 3.8
    assert sb.natural_mortality(growth=growth)["length_cm"][0] == 13.5


def test_the_key_says_which_total_it_used(growth):
    lengths = CASES / "age_key_bundled_total/lengths.csv"
    with pytest.warns(sb.ResultWarning, match=r"bundled totals .*2019: 313,600"):
        sb.age_key(growth, lengths)
    own = sb.age_key(growth, lengths, totals=pd.DataFrame({"year": [2019], "total": [900]}))
    assert "totals of DataFrame (2019: 900)" in " ".join(own.attrs["notes"])
    assert "warning" not in own


def test_a_k_that_the_data_leave_unbounded_is_flagged():
    with pytest.warns(sb.ResultWarning, match="The data do not determine k"):
        sb.fit("growth", lengths=CASES / "k_unbounded/fish.csv", draws=300, progress=False)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("missing_percentile", "totals of 2020 have no p95. It is inferred"),
        ("mistyped_year", "no counts between 2019 and 2052"),
    ],
)
def test_doubtful_later_totals_are_flagged(short_fit, case, message):
    assert message in sb.status(short_fit, totals=CASES / case / "totals.csv")["warning"][0]


def test_later_totals_replace_the_bundled_with_a_warning_or_add_to_them(run):
    totals = CASES / "later_totals_only/totals.csv"
    assert "those of 2008-2011, 2013-2019 are not fitted" in run("check", 5, "--totals", totals)[2]
    _, output, errors = run("check", 5, "--totals", totals, "--add-years")
    assert ("Total: 2008-2011, 2013-2021" in output, errors) == (True, "")
    whole = pd.concat([pd.read_csv(default_paths()["totals"]), pd.read_csv(totals)])
    added, by_hand = life_cycle(5, totals=totals, add_years=True), life_cycle(5, totals=whole)
    np.testing.assert_array_equal(added.observations.counts, by_hand.observations.counts)
    pd.testing.assert_frame_equal(added.data.percentiles, by_hand.data.percentiles)


@pytest.fixture
def coda(tmp_path):
    return shutil.copytree(TESTS / "fixtures" / "jags_model5", tmp_path / "coda")


def test_copies_of_one_chain_fail_the_checks(coda):
    for number in (2, 3, 4):
        shutil.copy(coda / "CODAchain1.txt", coda / f"CODAchain{number}.txt")
    assert "chains 1 and 2 are identical" in sb.import_coda(coda, model=5).convergence_problems


def test_the_pd_of_jags_is_no_chain(coda):
    expected = sb.import_coda(coda, model=5)["posterior"]
    (coda / "CODAindex0.txt").write_text("pD 1 2\n")
    (coda / "CODAchain0.txt").write_text("301 18.7\n302 21.6\n")
    for chains in ([], sorted(coda.glob("CODAchain*"))):
        assert sb.import_coda(coda, chains, model=5)["posterior"].equals(expected)


def test_a_narrow_slot_gives_the_highest_f_at_any_age(default_fit, capsys):
    fit = default_fit(5)
    table = sb.refpoints(fit, slot=(47, 52))
    msy = table.set_index(["reference", "quantity"])["median"]["msy"]
    assert [msy["F"], msy["highest_F"]] == pytest.approx([1.99, 0.83], abs=0.02)
    assert "is 0.42 times the fully recruited F" in " ".join(table.attrs["notes"])
    assert "highest_F" not in set(sb.refpoints(fit)["quantity"])
    slots = sb.regulations(fit, min_cm=47, max_cm=52, release_mortality=0, out="-")
    assert slots["peak_selectivity"].item() == pytest.approx(0.42, abs=0.005)
    assert f" {msy['highest_F']:.3f} " in capsys.readouterr().out


def test_a_length_named_sl_is_read():
    assert "5 fish of ages 1 to 5" in sb.check("growth", lengths=CASES / "length_named_sl/fish.csv")


def test_one_of_two_lengths_can_be_chosen(growth):
    path = CASES / "two_length_columns/lengths.csv"
    with pytest.raises(sb.InputError, match='--column "length=total_length"'):
        sb.age_key(growth, path)
    chosen = sb.age_key(growth, path, columns={"length": "fork_length"})
    alone = sb.age_key(growth, pd.read_csv(path).drop(columns="total_length"))
    np.testing.assert_array_equal(chosen.iloc[:, :14], alone.iloc[:, :14])


def test_classes_of_length_are_their_midpoints(growth):
    midpoints = pd.DataFrame({"year": 2019, "length": [42, 47], "count": [120, 310]})
    classes = sb.age_key(growth, CASES / "length_classes/lengths.csv")
    np.testing.assert_array_equal(classes.iloc[:, :14], sb.age_key(growth, midpoints).iloc[:, :14])


def test_pairs_at_lag_0_need_no_years():
    rates, pairs = (CASES / "pairs_without_year" / f"{n}.csv" for n in ("life_table", "pairs"))
    options = {"lag": 0, "steepness": 0.7, "table": "estimated-points"}
    dated = sb.stock_recruit(rates, pairs=pd.read_csv(pairs).assign(year=range(8)), **options)
    undated = sb.stock_recruit(rates, pairs=pairs, **options)
    np.testing.assert_array_equal(undated["b_msy"], dated["b_msy"])
    assert undated["ssb"].isna().all()  # no row is known to be the latest
    with pytest.raises(sb.InputError, match="no column of year"):
        sb.stock_recruit(rates, pairs=pairs, lag=1)


def test_a_model_file_inherits_its_kind(sturgeon):
    model = sturgeon("")
    shutil.copy(CASES / "based_on_without_kind/mine.toml", model)
    assert (
        prepared(model).file.kind,
        prepared(model).inputs.settings["recruitment"]["steepness"],
    ) == (
        "two_sex",
        0.7,
    )


@pytest.mark.slow
def test_a_month_without_any_catch_is_left_out():
    with warnings.catch_warnings(action="error", category=sb.ResultWarning):
        table = sb.estimates(CASES / "cpue_month_without_catch/cpue.toml", table="index")
    expected = [0.706, 0.564, 0.673, 1.262, 1.221, 1.243, 1.364, 0.968]
    np.testing.assert_allclose(table["index"], expected, atol=6e-4)
    assert "nothing was caught in month 7" in " ".join(table.attrs["notes"])


def test_a_retrospective_says_why_its_points_are_missing(default_fit):
    table = sb.retrospective(default_fit(7), peels=1, workers=1, draws=100, progress=False)
    missing = sb.refpoints(default_fit(7)).query("reference == 'half_capacity'")["note"].iloc[-1]
    assert missing.startswith("Does not exist")
    assert missing in table["warning"][0]
