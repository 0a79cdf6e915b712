"""Inputs that are easy to take wrongly, or to refuse without cause, each with its right result."""

import json
import shutil
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.counts import read_at_age
from tests.helpers import TESTS, life_cycle, prepared, thinned

CASES = TESTS / "fixtures" / "cases"
CURVE = {"curve": "beverton_holt", "steepness": 0.7, "r0": 1000}
pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


def said(function, *arguments, **options):
    """Its warnings, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sb.ResultWarning)
        function(*arguments, **options)
    return " ".join(str(each.message) for each in caught)


def notes(table):
    return " ".join(table.attrs["notes"])


@pytest.fixture(scope="module")
def five(default_fit):
    return thinned(default_fit(5), 20)


@pytest.fixture(scope="module")
def with_pairs():
    case = CASES / "pairs_override_numbers"
    return sb.fit_recruitment(case / "table.csv", pairs=case / "pairs.csv", lag=0, progress=False)


@pytest.mark.parametrize("is_of_an_earlier_release", [False, True])
def test_a_tables_later_numbers_come_before_the_last_pair(with_pairs, is_of_an_earlier_release):
    fit = with_pairs.copy()
    if is_of_an_earlier_release:
        saved = json.loads(fit.attrs["recruitment"])
        del saved["life_table"]["ssb_by_year"]
        fit.attrs = fit.attrs | {"recruitment": json.dumps(saved)}
    table = sb.project(fit, fishing=0.2, years=2)
    assert "SSB of 1,800 in year 2024, fished at F = 0.400" in notes(table)
    assert table["p_critical_uncertain"].max() < 0.01
    row = sb.life_table(fit, table="framework").iloc[0]
    assert list(row[["year", "ssb", "F"]]) == pytest.approx([2024, 1796, 0.4], abs=0.5)
    assert row["p_below_limit"] < 0.01


def test_a_lognormal_fit_is_run_about_its_median(with_pairs):
    options = {"fishing": 0.2, "years": 40}
    median, mean = (sb.project(with_pairs, **options, curve_as=each) for each in (None, "mean"))
    assert (median["curve_as"][0], mean["curve_as"][0]) == ("median", "mean")
    assert "as it was fitted. Their mean is 1.20 times" in notes(median)
    assert "fitted as the median of the recruits, but is run as" in mean["warning"][0]
    on_the_curve = sb.project(with_pairs, **options, recruitment_sd=0)["ssb"].iloc[-1]
    assert mean["ssb"].iloc[-1] < on_the_curve < median["ssb"].iloc[-1]
    assert median["ssb"].iloc[-1] > 1.2 * mean["ssb"].iloc[-1]
    assert set(sb.mse(with_pairs, years=2, replicates=20)["curve_as"]) == {"median"}


def test_numbers_without_a_year_are_the_start():
    path = CASES / "numbers_without_year" / "table.csv"
    table = sb.project(path, **CURVE, fishing=0.2, added_catch=0, years=2)
    assert "SSB of 1,800 in year 0, fished at F = 0.400" in notes(table)
    dated = sb.project(pd.read_csv(path).assign(year=2024), **CURVE, fishing=0.2, years=2)
    np.testing.assert_allclose(table["ssb"][:4], dated["ssb"])
    np.testing.assert_allclose(table["ssb"][4:], table["ssb"][:2])
    row = sb.life_table(path, **CURVE, table="framework").iloc[0]
    assert (round(row["ssb"]), row["F"], np.isnan(row["year"])) == (1796, 0.4, True)


@pytest.mark.parametrize("numbers", [np.nan, [1000, np.nan, 510, 300, 200]])
def test_undated_numbers_with_a_gap_are_left_out_aloud(numbers):
    table = pd.read_csv(CASES / "numbers_without_year" / "table.csv").assign(numbers=numbers)
    row = sb.life_table(table, **CURVE, table="framework").iloc[0]
    assert np.isnan(row["ssb"])
    assert "column 'numbers'" in row["warning"]
    with pytest.raises(sb.InputError, match="column 'numbers'"):
        sb.project(table, **CURVE)


def test_an_f_without_a_year_is_that_of_the_only_numbers(tmp_path):
    table = pd.read_csv(CASES / "numbers_without_year" / "table.csv")
    for name in table.columns[1:]:
        dated = {"year": 2024} if name == "numbers" else {}
        table[["age", name]].assign(**dated).to_csv(tmp_path / f"{name}.csv", index=False)
    assert "year 2024, fished at F = 0.400" in notes(sb.project(tmp_path, **CURVE, years=1))


def test_the_first_age_of_the_numbers_counts():
    table = pd.read_csv(CASES / "max_change_first_year" / "table.csv")
    more = table.assign(numbers=table["numbers"] + [1000, 0, 0, 0, 0])
    usual, strong = (sb.project(each, **CURVE, years=1)["ssb"][0] for each in (table, more))
    assert strong - usual == pytest.approx(1000 * np.exp(-0.2 - 0.07) * 0.2 * 0.6)


def test_a_stock_too_low_for_any_f_to_hold_is_not_taken_as_unfished():
    table = pd.read_csv(CASES / "brood_year" / "table.csv").assign(F=[0, 0, 0, 0, 0.4])
    assert sb.project(table, **CURVE, ssb=1, years=1)["F"][0] == 10


def test_the_proportion_female_gives_female_biomass():
    table = pd.read_csv(CASES / "prop_female_life_table" / "table.csv")
    points = sb.life_table(table, spr=40)
    assert points.query("reference == 'spr40'")["median"].iloc[0] == pytest.approx(0.167, abs=5e-4)
    assert "warning" not in points
    blank = table.assign(prop_female=table["prop_female"].where(table["maturity"] > 0))
    assert sb.life_table(blank, spr=40).equals(points)
    table = table.assign(year=2020, numbers=100.0)
    ssb = 100 * (table["maturity"] * table["prop_female"] * table["stock_weight"]).sum()
    assert sb.life_table(table, **CURVE, table="framework")["ssb"][0] == pytest.approx(ssb)
    with pytest.raises(sb.InputError, match="count the females twice"):
        sb.life_table(pd.concat([table.assign(sex=sex) for sex in "FM"]))


@pytest.mark.parametrize("remark", ["Source WG\n", "", "1 remark, with a comma\n"])
@pytest.mark.parametrize("after_each_row", ["", " kg, from the survey"])
def test_a_remark_does_not_split_decimal_commas(tmp_path, remark, after_each_row):
    folder = shutil.copytree(CASES / "lowestoft_comma_remark" / "stock", tmp_path / "stock")
    lines = (folder / "sw.dat").read_text().splitlines()[:-1]
    rows = [line + after_each_row * (at > 4) + "\n" for at, line in enumerate(lines)]
    (folder / "sw.dat").write_text("".join(rows) + remark)
    points = sb.life_table(folder).set_index(["reference", "quantity"])["median"]
    assert points["unfished", "ssb_per_recruit"] == pytest.approx(5.25, abs=0.005)


def test_a_missing_value_among_decimal_commas_is_refused(tmp_path):
    folder = shutil.copytree(CASES / "lowestoft_comma_remark" / "stock", tmp_path / "stock")
    (folder / "sw.dat").write_text((folder / "sw.dat").read_text().replace("0,048\t", "", 1))
    with pytest.raises(sb.InputError, match="9 values, but its heading"):
        sb.life_table(folder)


@pytest.mark.parametrize("name", ["brood.year", "Year class", "année de fraie", "cohort"])
def test_a_brood_year_is_the_year_and_a_row_number_is_not(name, capsys):
    case = CASES / "brood_year"
    pairs = pd.read_csv(case / "pairs.csv").rename(columns={"brood.year": name})
    options = {"lag": 0, "steepness": 0.7, "table": "curves"}
    dated = sb.stock_recruit(case / "table.csv", pairs=pairs, **options)
    assert dated.query("observed")["year"].iloc[0] == 2001
    both = sb.stock_recruit(case / "table.csv", pairs=pairs.assign(year=pairs[name] + 1), **options)
    assert both.query("observed")["year"].iloc[0] == 2002
    unknown = pairs.rename(columns={name: "when"})
    undated = sb.stock_recruit(case / "table.csv", pairs=unknown, **options, out="-")
    printed = capsys.readouterr().out
    assert undated["year"].isna().all()
    assert "not understood, and are left out: when" in undated["warning"][0]
    assert "are left out: 2." in undated["warning"][0]
    assert printed.split("\n\n")[1].split()[:2] == ["SSB", "Recruits"]


def test_the_first_year_of_a_rule_moves_from_the_last_known_f_or_catch():
    case = CASES / "max_change_first_year"
    options = CURVE | {"recruitment_sd": 0.3, "implementation_sd": 0, "years": 4}
    options |= {"replicates": 20, "table": "trajectories"}
    years = sb.mse(case / "table.csv", rules=case / "rules.toml", **options)
    np.testing.assert_allclose(years["F"], [0.360, 0.324, 0.292, 0.262], atol=5e-4)
    assert "max_change does not limit" not in years["warning"][0]
    table = pd.read_csv(case / "table.csv")
    z = table["M"] + table["F"]
    last = (table["numbers"] * table["F"] / z * (1 - np.exp(-z)) * table["catch_weight"]).sum()
    quota = sb.mse(table, rules={"it": {"quota": 50, "max_change": 0.1}}, **options)
    assert quota["yield"][0] == pytest.approx(0.9 * last)
    unknown = sb.mse(table, rules=case / "rules.toml", ssb=1800, **options)
    assert unknown["F"][0] == pytest.approx(0.1)
    assert "max_change does not limit the first year" in unknown["warning"][0]


def test_a_rules_slot_gets_the_checks_of_the_option(five):
    short = {"years": 2, "replicates": 20}
    text = said(sb.mse, five, rules=CASES / "rule_slot_unit" / "rules.toml", **short)
    for name in ("mm", "inches"):
        assert f"{name}: The slot holds almost no fish" in text
    assert "total length" in said(sb.mse, five, rules={"it": {"F": 0.1, "slot": (50, 65)}}, **short)


def test_a_function_gets_the_checks_of_a_rules_file(five):
    def run(advice):
        return sb.mse(five, rules={"it": lambda _: advice}, years=2, replicates=20)["warning"][0]

    assert "it: 300 is under 1% of the latest count" in run({"quota": 300})
    assert "under 1%" not in run({"quota": 30_000})
    assert "total of every fishery. Check that of: it" in run({"F": 0.1})
    for advice, message in (({"f": 0.1}, "the key 'f'"), ({"F": True}, "not 20 numbers")):
        with pytest.raises(sb.InputError, match=message):
            run(advice)


@pytest.mark.parametrize("command", [sb.project, sb.mse, sb.status])
def test_revised_totals_call_for_a_refit(five, command):
    options = {} if command is sb.status else {"years": 2}
    table = command(five, totals=CASES / "revised_totals" / "totals.csv", **options)
    assert "changes the counts of 2018-2019" in table["warning"][0]
    if command is sb.project:
        assert "in 2019 (assessed: 20,000)" in notes(table)
    same = said(command, five, totals=bundled("data") / "spawners_total.csv", **options)
    assert "changes the counts" not in same


def test_added_years_say_what_they_replace():
    text = said(sb.check, 9, tags=CASES / "tags_add_years" / "tags.csv", add_years=True)
    assert "replaces all 88 bundled tags of 2018 with its own 3" in text
    totals = pd.DataFrame({"year": [2018, 2019, 2020], "median": [4e5, np.nan, 4e5]})
    cycle = life_cycle(5, totals=totals, add_years=True)
    assert "replaces the bundled counts of 2018." in " ".join(cycle.notes)
    assert "counts of 2019, and leaves some of them empty" in " ".join(cycle.cautions)


def test_a_prior_that_is_too_small_is_warned_of_and_so_is_another_stock(five):
    case = CASES / "prior_too_small"
    files = {name: case / f"{name}.csv" for name in ("at_age", "totals", "biology")}
    big = sb.fit(case / "mine.toml", **files, chains=2, draws=200, tune=300, progress=False)
    for command in (sb.summary, sb.refpoints, sb.status):
        assert "0.1% tail of their priors: capacity = " in said(command, big)
        assert "0.1% tail" not in said(command, five)
    for command in (sb.status, sb.refpoints):
        assert "fitted to different counts" in said(command, big, previous=five)
        assert "fitted to different counts" not in said(command, five, previous=five)


@pytest.mark.parametrize("priors", [{"survival[8]": 1.2}, {"survival": 0}, {"capacity": -1}])
def test_a_fixed_number_must_be_possible(priors):
    with pytest.raises(sb.InputError, match=r"is not valid\. Give a number above 0"):
        sb.model(5, priors=priors)


def test_a_code_for_no_age_is_pointed_out_wherever_fish_are_aged(tmp_path):
    case = CASES / "age_code_99"
    text = said(sb.age_key, case / "aged.csv", case / "lengths.csv", totals=case / "totals.csv")
    warning = "Fish of age 99, far older than the rest, which may be a code for no age"
    assert warning in text
    assert warning in said(sb.check, "growth", lengths=case / "aged.csv")
    sb.template(tmp_path, example="sturgeon")
    ages = pd.read_csv(tmp_path / "simulated_ages.csv")
    ages.loc[0, "age"] = 99
    ages.to_csv(tmp_path / "simulated_ages.csv", index=False)
    assert warning in " ".join(prepared(tmp_path / "reference.toml").cautions)


def test_classes_without_labels_are_not_taken_quietly_as_exact(default_fit):
    case = CASES / "growth_key_unlabelled_classes"
    ends, labelled = (
        sb.age_key(default_fit("growth"), case / f"{name}.csv", totals=case / "totals.csv")
        for name in ("lower_ends", "labelled")
    )
    assert labelled["3"][0] == pytest.approx(30_014, rel=0.01)
    assert "steps of 5 cm" in ends["warning"][0]
    slip = pd.read_csv(case / "lower_ends.csv").replace({"length_cm": {80: 87}})
    assert "steps of 5 cm" in said(sb.age_key, default_fit("growth"), slip.assign(year=2019))
    assert "steps of" not in labelled.get("warning", [""])[0]
    lengths = np.repeat([30.0, 35, 40, 45, 50], 4)
    fish = pd.DataFrame({"length_cm": lengths, "weight_kg": 1e-5 * lengths**3})
    fish["age"] = lengths / 5 + np.tile([0, 1], 10)
    assert "steps of 5 cm" in said(sb.check, "growth", lengths=fish)
    assert "steps of 5 cm" in said(sb.length_weight, fish)
    assert "steps of 5 cm" in said(sb.age_key, fish, pd.DataFrame({"length_cm": range(30, 55)}))


@pytest.mark.parametrize("is_finer", ["aged", "measured"])
def test_samples_measured_differently_get_the_same_classes(is_finer):
    fine, ages = np.array([39.6, 40.4, 40.6, 41.4, 41.6]), [3, 3, 4, 4, 5]
    aged, measured = (fine, fine.round()) if is_finer == "aged" else (fine.round(), fine)
    table = sb.age_key(
        pd.DataFrame({"length_cm": aged, "age": ages}), pd.DataFrame({"length_cm": measured})
    )
    assert list(table["fish_at_age"]) == pytest.approx([2, 2, 1])
    assert "to the nearest 1 cm" in table["warning"][0]


def test_one_partly_aged_sample_needs_no_year_or_total():
    path = CASES / "one_sample_key" / "fish.csv"
    table = sb.age_key(path, path)
    assert list(table["age"]) == [3, 4, 5]
    assert list(table["share_at_age"]) == pytest.approx([4 / 9, 3 / 9, 2 / 9])
    assert "warning" not in table
    assert "not used" not in notes(table)
    assert "columns not used: age" in notes(sb.age_key(pd.read_csv(path), path))
    fish = pd.read_csv(path).assign(year=2031, age=lambda rows: 9 * rows["age"] - 26)
    dated = sb.age_key(fish, fish).set_index("age")
    assert list(dated["share_at_age"][[1, 10, 19]]) == pytest.approx([4 / 9, 3 / 9, 2 / 9])
    assert "no total to raise this sample to" in dated["warning"][1]
    with pytest.raises(sb.InputError, match="no column of year"):
        sb.age_key(path, path, totals=CASES / "age_code_99" / "totals.csv")


def test_a_title_or_an_unknown_column_of_years_does_not_make_one_sample(tmp_path):
    aged, path = CASES / "one_sample_key" / "fish.csv", tmp_path / "lengths.csv"
    path.write_text("Length\nyear,length_cm\n2019,40\n2019,41\n")
    assert sb.age_key(aged, path)["year"].tolist() == [2019]
    for text in ("season,length_cm\n2018,40\n2019,41\n", "date,l\n5/6/2018,40\n1/6/2019,41\n"):
        path.write_text(text)
        with pytest.raises(sb.InputError, match="--column year=NAME"):
            sb.age_key(aged, path)


def test_an_aged_row_counts_as_many_fish_as_it_says():
    aged = pd.DataFrame({"length_cm": 40, "age": [3, 4], "count": [3, 1]})
    table = sb.age_key(aged, pd.DataFrame({"length_cm": [40], "count": 100}))
    assert list(table["fish_at_age"]) == pytest.approx([75, 25])


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_an_input_opens_on_its_data_and_an_edit_of_its_printed_copy_is_noticed(tmp_path, lang):
    case, path = CASES / "age_code_99", tmp_path / "ages.xlsx"
    options = {"totals": case / "totals.csv", "lang": lang, "out": path}
    sb.age_key(case / "aged.csv", case / "lengths.csv", **options)
    book = openpyxl.load_workbook(path)
    assert book.active is book.worksheets[0]
    assert "differs" not in " ".join(read_at_age(path).remarks().cautions)
    (count,) = [cell for row in book.worksheets[2] for cell in row if cell.value == 70_056]
    for edit in (75_000, count.offset(column=1).value, None):
        count.value = edit
        book.save(path)
        assert f"differs from it in row {count.row}" in str(read_at_age(path).remarks().cautions)


@pytest.mark.slow  # the model has to be compiled
def test_the_notes_of_an_index_follow_its_terms():
    text = notes(sb.estimates(CASES / "cpue_year_only_note" / "cpue.toml", table="index"))
    assert "each year's rate" in text
    assert not any(words in text for words in ("flow", "predictions for months", "Months without"))


def test_month_names_are_read_and_weights_are_refused_with_that_cause(tmp_path):
    folder = shutil.copytree(CASES / "logbook_as_kept", tmp_path / "case")
    assert list(prepared(folder / "names.toml").rows["month"]) == [5, 6, 5, 6]
    with pytest.raises(sb.InputError, match="cannot take a catch in weight"):
        prepared(folder / "weights.toml")
    rows = "2020,août,5,1\n2020,Juil.,5,1\n2021,SEPT,5,1\n2021,February,5,1\n"
    (folder / "names.csv").write_text(f"year,month,catch,effort\n{rows}", encoding="utf-8")
    assert list(prepared(folder / "names.toml").rows["month"]) == [8, 7, 9, 2]
    (folder / "names.csv").write_text(
        "year,month,catch_kg,catch,effort\n2020,5,9.5,4,1\n2021,5,8,3,1"
    )
    assert list(prepared(folder / "names.toml").rows["catch"]) == [4, 3]
    (folder / "names.csv").write_text(f"year,month,catch_kg,effort\n{rows}", encoding="utf-8")
    with pytest.raises(sb.InputError, match="cannot take a catch in weight"):
        prepared(folder / "names.toml")


def test_a_two_sex_file_names_all_its_missing_keys_and_needs_only_those_of_its_data(tmp_path):
    sb.template(tmp_path, example="sturgeon")
    lines = (tmp_path / "reference.toml").read_text().splitlines()

    def without(*starts):
        kept = [line for line in lines if not line.startswith(starts)]
        (tmp_path / "mine.toml").write_text("\n".join(kept))
        return prepared(tmp_path / "mine.toml")

    missing = "missing: stock.oldest_age, fitting.stray_share, reporting.f_age. Add"
    with pytest.raises(sb.InputError, match=missing):
        without("oldest_age", "stray_share", "f_age")
    assert without("lengths =", "ages =", "stray_share").spec.stray_share == 0
