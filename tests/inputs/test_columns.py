"""Naming a column, the names that need no naming, and what is said of the columns left over."""

import inspect

import numpy as np
import openpyxl
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.cli.options import command_parser
from stripedbass_bayes.cli.overview import PURPOSES
from stripedbass_bayes.cli.parser import flags_of
from stripedbass_bayes.inputs.biology import read_biology
from stripedbass_bayes.inputs.column_names import named_columns
from stripedbass_bayes.inputs.counts import read_at_age, read_totals
from stripedbass_bayes.inputs.length_frequencies import read_length_frequencies
from stripedbass_bayes.inputs.length_weight import read_weighed_fish
from stripedbass_bayes.inputs.remarks import long_gaps
from stripedbass_bayes.inputs.stock_data import default_paths
from stripedbass_bayes.inputs.tags import read_tags
from tests.helpers import life_cycle, prepared

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
FISH = pd.DataFrame({"length_cm": [40, 50, 60, 70], "weight_kg": [0.8, 1.6, 2.7, 4.4]})


@pytest.fixture
def file(tmp_path):
    def saved(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return saved


def scrambled(path):
    """The file with names that say nothing, and the mapping that gives them back."""
    table = pd.read_csv(path)
    names = {name: f"{path.stem} {'q' * (at + 1)}" for at, name in enumerate(table)}
    table.rename(columns=names).to_csv(path, index=False)
    return names


def test_every_column_of_the_life_cycles_tables_can_be_named(tmp_path):
    sb.template(tmp_path)
    files = {key: tmp_path / path.name for key, path in default_paths().items()}
    columns = {}
    for path in files.values():
        for meaning, name in scrambled(path).items():
            if meaning not in ("mean", "sd", "mature_male", "mature_female"):
                columns.setdefault(meaning, []).append(name)
    ours, clean = life_cycle(5, columns=columns, **files).data, life_cycle(5).data
    np.testing.assert_array_equal(ours.at_age, clean.at_age)
    pd.testing.assert_frame_equal(ours.percentiles, clean.percentiles)
    np.testing.assert_array_equal(ours.biology.length_sd_cm, clean.biology.length_sd_cm)
    assert not ours.cautions


@pytest.mark.parametrize("model", ["reference", "cpue", "tags"])
def test_a_model_file_names_the_columns_of_its_data(tmp_path, model):
    sb.template(tmp_path, example="sturgeon")
    path = tmp_path / f"{model}.toml"
    expected, columns = prepared(path).inputs, {}
    for source in expected.settings["data"].values():
        for meaning, name in scrambled(tmp_path / source).items():
            columns.setdefault("unused" if meaning == "day" else meaning, []).append(name)
    lines = (f'"{meaning}" = {names}' for meaning, names in columns.items())
    path.write_text(path.read_text() + "\n[columns]\n" + "\n".join(lines))
    (tmp_path / "child.toml").write_text(f'format_version = 1\nbased_on = "{path.name}"')
    for each in (path, tmp_path / "child.toml"):
        np.testing.assert_equal(prepared(each).inputs.tables, expected.tables)


def test_every_command_that_takes_a_table_takes_the_option():
    for name in PURPOSES:
        arguments = inspect.signature(getattr(sb, name.replace("-", "_"))).parameters
        takes_a_table = any("DataFrame" in str(each.annotation) for each in arguments.values())
        among_options = name in ("check", "hindcast", "retrospective", "sensitivity")
        has_keyword = "columns" in arguments or among_options
        assert has_keyword or not takes_a_table, name
        assert ("--column" in flags_of(command_parser(name))) == has_keyword, name


def test_a_name_brings_its_unit_and_wins_over_the_usual_one(run, file):
    path = file("length,girth,SL_mm,dry\n1,9,400,800\n2,9,500,1600\n3,9,600,2700\n4,9,700,4400")
    named = ["--column", "length=SL_mm", "--column", "weight_g=dry"]
    assert run("length-weight", path, *named, "--out", "line.csv")[0] == 0
    assert pd.read_csv("line.csv")["intercept"][0] == pytest.approx(
        sb.length_weight(FISH)["intercept"][0]
    )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"length": "sll"}, "no table has a column 'sll'. They have 'length_cm'"),
        ({"lenght": "length_cm"}, "out of: length, sex, weight, year, unused"),
        ({"length": 3}, "must be text"),
        (["length"], "Give a mapping"),
    ],
)
def test_a_name_that_is_not_used_is_refused(columns, message):
    with pytest.raises(sb.InputError, match=message):
        sb.length_weight(FISH, columns=columns)


def test_a_name_never_applies_to_a_bundled_table(short_fit):
    with pytest.raises(sb.InputError, match="no table of yours"):
        sb.check(5, columns={"median": "mean"})
    with pytest.raises(sb.InputError, match="no table of yours"):
        sb.status(short_fit, columns={"median": "mean"})
    for study in (sb.hindcast, sb.retrospective):
        with pytest.raises(sb.InputError, match="no table of yours"):
            study(short_fit, columns={"median": "mean"})


@pytest.mark.parametrize(
    ("length", "weight"), [("sl", "w"), ("TL", "wt"), ("fl", "wgt"), ("len", "mass"), ("LCat", "W")]
)
def test_short_names(length, weight):
    fish, _ = read_weighed_fish(FISH.set_axis([length, weight], axis=1))
    np.testing.assert_array_equal(fish[["length_cm", "weight_kg"]], FISH)


def test_a_short_name_yields_to_a_full_one():
    fish, _ = read_weighed_fish(FISH.assign(sl=1, w=1))
    np.testing.assert_array_equal(fish[["length_cm", "weight_kg"]], FISH)


@pytest.mark.parametrize(
    ("read", "text", "missing", "seen"),
    [
        (read_totals, "Spawners, by year\n\nyear;run\n2000;4,5\n", "median", "'year', 'run'"),
        (read_at_age, "season,3,4\n2000,1,2\n", "year", "'season', '3', '4'"),
        (read_biology, "age,length,weight\n3,40,1\n", "prop_female", "'age', 'length', 'weight'"),
        (read_weighed_fish, "girth\tweight\n4\t1\n", "length", "'girth', 'weight'"),
        (read_tags, "year,available,heard\n2000,5,4\n", "detected", "'year', 'available', 'heard'"),
        (sb.life_table, "class,M\n1,0.2\n", "age", "'class', 'M'"),
        (lambda path: sb.check("growth", lengths=path), '"","tl"\n"1",9\n"2",9\n', "age", "'tl'"),
    ],
)
def test_a_missing_column_is_reported_as_that(file, read, text, missing, seen):
    message = f"no column of {missing} among {seen}. .* --column {missing}=NAME"
    with pytest.raises(sb.InputError, match=message):
        read(file(text))


@pytest.mark.parametrize(
    "text",
    [
        '"","median"\n"2000",5\n"2001",6\n',
        '"median"\n"2000" 5\n"2001" 6\n',
        "median\n2000,5\n2001,6\n",
        "X;median\nX2000;5\nX2001;6\n",
        "age,year,unit,season,area,iter,data\nall,2000,unique,all,unique,1,5\nall,2001,u,a,u,1,6\n",
        "year,50%\n2000,5\n2001,6\n",
    ],
)
def test_years_as_row_names_and_other_forms_of_totals(file, text):
    assert read_totals(file(text)).yearly_sums == {2000: 5, 2001: 6}


def test_row_names_in_the_other_readers(file):
    wide = pd.read_csv(default_paths()["at_age"], index_col=0).rename_axis(None)
    for table in (wide, wide.T, file(wide.T.to_csv(index_label="Age/Year"))):
        assert read_at_age(table).get(2019, 15) == wide["15+"][2019]
    biology = pd.read_csv(default_paths()["biology"], index_col=0).rename_axis(None)
    assert read_biology(biology)[0].ages.tolist() == list(range(3, 16))
    grid = pd.DataFrame({2018: [1, 2], 2019: [3, 4]}, [40, 45])
    for table in (grid, grid.T):
        assert read_length_frequencies(table, "cm").counts[2019, 40] == 3
    tags = pd.DataFrame({"available": 9, "detected": [4, 5]}, [2010, 2011])
    assert read_tags(tags)[0]["year"].tolist() == [2010, 2011]


def test_row_names_that_may_only_number_the_rows_are_flagged(file):
    path = file('"","2000","2001"\n"1",5,6\n"2",3,4\n')
    assert "may only number the rows" in read_at_age(path).remarks().cautions[0]
    with named_columns({"age": ""}):
        assert not read_at_age(path).remarks().cautions


@pytest.mark.parametrize(
    "labels",
    [
        ["40-45", "45-50"],
        ["40 \u2013 45", "45 à 50"],
        ["[40,45)", "(45,50]"],
        ["40-45", "45+"],
        ["[40,45)", "[45,Inf)"],
        ["<45", "45-50"],
        ["X40.45", "X45.50"],
    ],
)
def test_classes_of_length_down_or_across(labels):
    long = pd.DataFrame({"year": 2019, "length": labels, "count": [1, 2]})
    across = pd.DataFrame([[2019, 1, 2]], columns=["year", *labels])
    for table in (long, across):
        read = read_length_frequencies(table, "cm")
        assert read.counts[2019].to_dict() == {42.5: 1, 47.5: 2}
        assert bool(read.remarks.cautions) == bool({"45+", "<45", "[45,Inf)"} & set(labels))


def test_an_unknown_column_beside_lengths_that_never_repeat_is_not_passed_over():
    table = pd.DataFrame({"year": 2019, "length_cm": [40, 41, 42, 43], "caught": [3, 9, 9, 2]})
    with pytest.raises(sb.InputError, match=r"column 'caught': may be a count.*count=caught"):
        read_length_frequencies(table, None)
    with pytest.raises(sb.InputError, match="column 'caught': may be a count"):
        sb.check("growth", lengths=table.assign(age=range(1, 5)))
    for meaning, fish in (("count", 23), ("unused", 4)):
        with named_columns({meaning: "caught"}):
            assert read_length_frequencies(table, None).counts.sum() == fish
    by_river = pd.concat([table.assign(river=name) for name in "ab"])
    assert "'caught' may be a count" in read_length_frequencies(by_river, None).remarks.cautions[0]
    for single_fish in (pd.concat([table, table]), table.rename(columns={"caught": "depth"})):
        assert not read_length_frequencies(single_fish, None).remarks.cautions


def test_other_columns_that_may_or_may_not_be_counts():
    def said(lengths, **columns):
        table = pd.DataFrame({"year": 2019, "length_cm": lengths, **columns})
        try:
            return " ".join(read_length_frequencies(table, None).remarks.cautions)
        except sb.InputError as refusal:
            return str(refusal)

    distinct, counts = np.arange(30, 50), np.arange(20) % 7
    assert "may be a count of fish" in said(distinct, catch_per_tow=counts)
    assert "Add the sexes together" in said(distinct, males=counts, females=counts)
    assert "'qty' may be a count" in said(distinct.clip(31), qty=counts)
    assert "is not applied" in said(distinct, count=counts, raising_factor=2)
    assert "numbers the rows" in said(distinct, number=np.arange(20)[::-1])
    assert "may be each fish's number" in said(distinct, number=distinct**2)
    assert "may be each fish's number" in said(distinct // 5 * 5, number=counts)
    assert "may be each fish's number" in said(distinct, fish_number=counts)
    assert not said(distinct, number=counts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.rename(columns={"length_cm": "length"}), "lengths have no unit"),
        (lambda t: t.rename(columns={"weight_kg": "weight"}), "weights have no unit"),
        (
            lambda t: t.assign(weight_kg=[0.8, 16, 2.7, 4.4]),
            "mistyped, are used: 1 rows, from row 3",
        ),
        (lambda t: t.assign(weight_kg=[0.08, 1.6, 2.7, 4.4]), "from row 2"),
        (lambda t: t.assign(weight_kg=[0.8, 1.6, 2.7, None]), "1 of 4 rows have no weight"),
        (lambda t: t.assign(n=[5, 1, 9, 2]), "every row counts as one fish"),
    ],
)
def test_what_could_change_a_regression_is_a_warning(change, message):
    assert "warning" not in sb.length_weight(FISH)
    assert message in sb.length_weight(change(FISH))["warning"][0]


def test_a_column_among_the_ages_is_not_dropped_quietly():
    wide = pd.read_csv(default_paths()["at_age"])
    expected = sb.cohort_decline()
    for label in ("7E+00", "\uff17"):
        table = sb.cohort_decline(at_age=wide.rename(columns={"7": label}).assign(total=1))
        pd.testing.assert_frame_equal(table, expected)
    warning = sb.cohort_decline(at_age=wide.rename(columns={"7": "seven"}))["warning"][0]
    assert "not understood, and are left out: seven" in warning
    assert "has no age 7" in warning


def test_a_year_far_from_the_rest():
    assert long_gaps([2012, 2013, 2014, 2015, 2051]) == [(2015, 2051)]
    assert long_gaps([2003, 2012, 2013, 2014, 2015]) == [(2003, 2012)]
    assert long_gaps([1995, 1996, 2007, 2008, 2009, 2016]) == []
    tags = pd.DataFrame({"year": [2010, 2011, 2102], "available": 9, "detected": 4})
    assert "nothing between 2011 and 2102" in sb.tag_survival(tags=tags)["warning"][0]
    totals = pd.read_csv(default_paths()["totals"]).replace({"year": {2019: 2091}})
    assert "between 2018 and 2091" in sb.traffic_light(totals)["warning"][0]


def test_merged_headers_titles_and_numbers(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    for row in (
        ["year"],
        ["year", "length_cm", "count"],
        [],
        [2019, 40, 5],
        [None, 41],
        [None, 42, 1],
    ):
        sheet.append(row)
    for span in ("A1:C1", "A2:A3", "B2:B3", "C2:C3", "A4:A6", "C4:C5"):
        sheet.merge_cells(span)
    workbook.save(tmp_path / "lengths.xlsx")
    read = read_length_frequencies(tmp_path / "lengths.xlsx", None)
    assert read.counts[2019].to_dict() == {40: 5, 41: 5, 42: 1}
    assert [text.rpartition(": ")[2] for text in read.remarks.cautions] == ["count."]
